//! Registers: `next` is captured on a rising edge of `clock`, and holds the value unless assigned.

use std::ops::{Index, IndexMut};

use rust_hdl::core::signal::get_signal_id;
use rust_hdl::prelude::{AtomKind, Block, In, Logic, LogicJoin, Probe};

use super::atom::{Role, View, Width};
use super::signal::{AllLanes, Flag, lane_tests};

/// A boolean register.
pub(crate) struct RegFlag {
    pub clock: Flag<In>,
    pub next: bool,
    value: bool,
    changed: bool,
    id: usize,
}

impl Default for RegFlag {
    fn default() -> Self {
        Self {
            clock: Flag::default(),
            next: false,
            value: false,
            changed: false,
            id: get_signal_id(),
        }
    }
}

impl RegFlag {
    #[inline(always)]
    pub(crate) fn val(&self) -> bool {
        self.value
    }

    #[inline(always)]
    fn step(&mut self, edge: bool) {
        if edge {
            self.value = self.next;
        }
        self.next = self.value;
    }

    fn show(&self, show: impl FnOnce(bool, Option<usize>, Width, &dyn Fn(usize) -> i64)) {
        show(true, None, Width::new(1, false), &|_| self.value.into());
    }
}

/// An integer register.
pub(crate) struct Reg {
    pub clock: Flag<In>,
    pub next: i64,
    value: i64,
    width: Width,
    changed: bool,
    id: usize,
}

impl Reg {
    pub(crate) fn new(bits: usize) -> Self {
        Self {
            clock: Flag::default(),
            next: 0,
            value: 0,
            width: Width::new(bits, false),
            changed: false,
            id: get_signal_id(),
        }
    }

    pub(crate) fn signed(bits: usize) -> Self {
        Self {
            width: Width::new(bits, true),
            ..Self::new(bits)
        }
    }

    #[inline(always)]
    pub(crate) fn val(&self) -> i64 {
        self.value
    }

    pub(crate) fn index(&self) -> usize {
        self.value as usize
    }

    #[inline(always)]
    fn step(&mut self, edge: bool) {
        if edge {
            self.value = self.width.wrap(self.next);
        }
        self.next = self.value;
    }

    fn show(&self, show: impl FnOnce(bool, Option<usize>, Width, &dyn Fn(usize) -> i64)) {
        show(false, None, self.width, &|_| self.value);
    }
}

/// One integer of a [`RegBus`].
#[derive(Clone, Default)]
pub(crate) struct RegLane {
    pub next: i64,
    value: i64,
}

impl RegLane {
    #[inline(always)]
    pub(crate) fn val(&self) -> i64 {
        self.value
    }
}

lane_tests!(RegLane);

impl Logic for RegLane {
    fn update(&mut self) {}
}

/// Integer registers of one format, side by side.
pub(crate) struct RegBus {
    pub clock: Flag<In>,
    lanes: Vec<RegLane>,
    width: Width,
    changed: bool,
    id: usize,
}

impl RegBus {
    pub(crate) fn new(lanes: usize, bits: usize) -> Self {
        assert!(lanes > 0, "a bus has at least one lane");
        let (lanes, width) = (vec![RegLane::default(); lanes], Width::new(bits, false));
        Self {
            clock: Flag::default(),
            lanes,
            width,
            changed: false,
            id: get_signal_id(),
        }
    }

    pub(crate) fn signed(lanes: usize, bits: usize) -> Self {
        Self {
            width: Width::new(bits, true),
            ..Self::new(lanes, bits)
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.lanes.len()
    }

    fn step(&mut self, edge: bool) {
        if edge {
            self.lanes
                .iter_mut()
                .for_each(|lane| lane.value = self.width.wrap(lane.next));
        }
        self.lanes
            .iter_mut()
            .for_each(|lane| lane.next = lane.value);
    }

    fn show(&self, show: impl FnOnce(bool, Option<usize>, Width, &dyn Fn(usize) -> i64)) {
        show(false, Some(self.len()), self.width, &|lane| {
            self.lanes[lane].value
        });
    }
}

impl Index<usize> for RegBus {
    type Output = RegLane;

    #[inline(always)]
    fn index(&self, lane: usize) -> &RegLane {
        &self.lanes[lane]
    }
}

impl IndexMut<usize> for RegBus {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut RegLane {
        &mut self.lanes[lane]
    }
}

impl AllLanes for RegBus {
    fn values(&self) -> impl ExactSizeIterator<Item = i64> {
        self.lanes.iter().map(RegLane::val)
    }

    fn set(&mut self, values: impl IntoIterator<Item = i64>) {
        self.lanes
            .iter_mut()
            .zip(values)
            .for_each(|(lane, value)| lane.next = value);
    }
}

impl LogicJoin for RegBus {}

macro_rules! register {
    ($($type:ident),*) => {$(
        impl Logic for $type {
            fn update(&mut self) {}
        }

        impl Block for $type {
            fn connect_all(&mut self) {}

            #[inline(always)]
            fn update_all(&mut self) {
                self.changed = self.clock.rose();
                self.step(self.changed);
            }

            fn has_changed(&self) -> bool {
                self.changed
            }

            fn accept(&self, name: &str, probe: &mut dyn Probe) {
                self.show(|flag, lanes, width, lane| {
                    let role = Role::Signal { register: true, flag, lanes };
                    probe.visit_atom(name, &View { id: self.id, kind: AtomKind::LocalSignal, role, width, lane });
                });
            }
        }
    )*};
}
register!(RegFlag, Reg, RegBus);
