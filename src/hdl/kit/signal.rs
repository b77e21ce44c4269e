//! Combinational signals whose widths are chosen at run time.
//!
//! A value is visible as soon as it is written, so a clock edge reaches every register in one
//! pass of the simulator, before any register has changed.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use rust_hdl::core::ast::{VerilogLink, VerilogLinkDetails};
use rust_hdl::core::signal::get_signal_id;
use rust_hdl::prelude::{AtomKind, Block, Direction, Logic, LogicJoin, LogicLink, Probe};

use super::atom::{Role, View, Width};

/// A boolean.
pub(crate) struct Flag<D> {
    pub next: bool,
    pub(super) last: bool,
    changed: bool,
    id: usize,
    direction: PhantomData<D>,
}

impl<D> Default for Flag<D> {
    fn default() -> Self {
        Self {
            next: false,
            last: false,
            changed: false,
            id: get_signal_id(),
            direction: PhantomData,
        }
    }
}

impl<D> Flag<D> {
    #[inline(always)]
    pub(crate) fn val(&self) -> bool {
        self.next
    }

    /// Whether the flag went high since the last call: a clock edge.
    #[inline(always)]
    pub(super) fn rose(&mut self) -> bool {
        !std::mem::replace(&mut self.last, self.next) && self.next
    }

    fn copy_from<E>(&mut self, other: &Flag<E>) {
        self.next = other.next;
    }
}

impl<D: Direction> Block for Flag<D> {
    fn connect_all(&mut self) {}

    #[inline(always)]
    fn update_all(&mut self) {
        self.changed = std::mem::replace(&mut self.last, self.next) != self.next;
    }

    fn has_changed(&self) -> bool {
        self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let role = Role::Signal {
            register: false,
            flag: true,
            lanes: None,
        };
        let lane = &|_| self.next.into();
        probe.visit_atom(
            name,
            &View {
                id: self.id,
                kind: D::KIND,
                role,
                width: Width::new(1, false),
                lane,
            },
        );
    }
}

/// An integer.
pub(crate) struct Wire<D> {
    pub next: i64,
    last: i64,
    width: Width,
    changed: bool,
    id: usize,
    direction: PhantomData<D>,
}

impl<D> Wire<D> {
    pub(crate) fn new(bits: usize) -> Self {
        Self {
            next: 0,
            last: 0,
            width: Width::new(bits, false),
            changed: false,
            id: get_signal_id(),
            direction: PhantomData,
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
        self.width.wrap(self.next)
    }

    pub(crate) fn index(&self) -> usize {
        self.val() as usize
    }

    fn copy_from<E>(&mut self, other: &Wire<E>) {
        self.next = other.val();
    }
}

impl<D: Direction> Block for Wire<D> {
    fn connect_all(&mut self) {}

    #[inline(always)]
    fn update_all(&mut self) {
        self.changed = std::mem::replace(&mut self.last, self.next) != self.next;
    }

    fn has_changed(&self) -> bool {
        self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let role = Role::Signal {
            register: false,
            flag: false,
            lanes: None,
        };
        probe.visit_atom(
            name,
            &View {
                id: self.id,
                kind: D::KIND,
                role,
                width: self.width,
                lane: &|_| self.next,
            },
        );
    }
}

macro_rules! lane_tests {
    ($lane:ident) => {
        impl $lane {
            #[inline(always)]
            pub(crate) fn index(&self) -> usize {
                self.val() as usize
            }

            #[inline(always)]
            pub(crate) fn any(&self) -> bool {
                self.val() != 0
            }
        }
    };
}
pub(super) use lane_tests;

/// One integer of a [`Bus`].
#[derive(Clone)]
pub(crate) struct Lane {
    pub next: i64,
    last: i64,
    width: Width,
}

impl Lane {
    #[inline(always)]
    pub(crate) fn val(&self) -> i64 {
        self.width.wrap(self.next)
    }
}

lane_tests!(Lane);

impl Logic for Lane {
    fn update(&mut self) {}
}

/// Integers of one format, side by side.
pub(crate) struct Bus<D> {
    lanes: Vec<Lane>,
    changed: bool,
    id: usize,
    direction: PhantomData<D>,
}

impl<D> Bus<D> {
    pub(crate) fn new(lanes: usize, bits: usize) -> Self {
        Self::of(lanes, Width::new(bits, false))
    }

    pub(crate) fn signed(lanes: usize, bits: usize) -> Self {
        Self::of(lanes, Width::new(bits, true))
    }

    fn of(lanes: usize, width: Width) -> Self {
        assert!(lanes > 0, "a bus has at least one lane");
        Self {
            lanes: vec![
                Lane {
                    next: 0,
                    last: 0,
                    width
                };
                lanes
            ],
            changed: false,
            id: get_signal_id(),
            direction: PhantomData,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.lanes.len()
    }

    fn copy_from<E>(&mut self, other: &Bus<E>) {
        self.set(other.values());
    }
}

impl<D> Index<usize> for Bus<D> {
    type Output = Lane;

    #[inline(always)]
    fn index(&self, lane: usize) -> &Lane {
        &self.lanes[lane]
    }
}

impl<D> IndexMut<usize> for Bus<D> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut Lane {
        &mut self.lanes[lane]
    }
}

impl<D: Direction> Block for Bus<D> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {
        let difference = |lane: &mut Lane| std::mem::replace(&mut lane.last, lane.next) ^ lane.next;
        self.changed = self
            .lanes
            .iter_mut()
            .map(difference)
            .fold(0, |any, bits| any | bits)
            != 0;
    }

    fn has_changed(&self) -> bool {
        self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let role = Role::Signal {
            register: false,
            flag: false,
            lanes: Some(self.len()),
        };
        let lane = &|lane: usize| self.lanes[lane].next;
        probe.visit_atom(
            name,
            &View {
                id: self.id,
                kind: D::KIND,
                role,
                width: self.lanes[0].width,
                lane,
            },
        );
    }
}

/// All the lanes of a [`Bus`] or a register bus at once.
pub(crate) trait AllLanes {
    fn values(&self) -> impl ExactSizeIterator<Item = i64>;
    /// Assigns the first lanes, as many as there are values.
    fn set(&mut self, values: impl IntoIterator<Item = i64>);
}

impl<D> AllLanes for Bus<D> {
    fn values(&self) -> impl ExactSizeIterator<Item = i64> {
        self.lanes.iter().map(Lane::val)
    }

    fn set(&mut self, values: impl IntoIterator<Item = i64>) {
        self.lanes
            .iter_mut()
            .zip(values)
            .for_each(|(lane, value)| lane.next = value);
    }
}

/// `Lanes::join(&mut self.from, &mut self.to)` assigns a whole bus.
pub(crate) struct Lanes;

impl Lanes {
    pub(crate) fn join(from: &mut impl AllLanes, to: &mut impl AllLanes) {
        to.set(from.values());
    }

    pub(crate) fn join_hdl(field: &str, from: &str, to: &str) -> Vec<VerilogLink> {
        let details = VerilogLinkDetails {
            my_name: field.into(),
            owner_name: from.into(),
            other_name: to.into(),
        };
        vec![VerilogLink::Forward(details)]
    }
}

/// Lets a signal type be a field of a `#[derive(LogicInterface)]` bundle.
macro_rules! interface_field {
    ($($signal:ident),*) => {$(
        impl<D> Logic for $signal<D> {
            fn update(&mut self) {}
        }

        impl<D: Direction> $signal<D> {
            pub(crate) fn join<E>(&mut self, other: &mut $signal<E>) {
                if D::KIND == AtomKind::InputParameter { self.copy_from(other) } else { other.copy_from(self) }
            }
        }

        impl<D: Direction> LogicJoin for $signal<D> {
            fn join_hdl(field: &str, this: &str, that: &str) -> Vec<VerilogLink> {
                Self::link_hdl(field, that, this)
            }
        }

        impl<D: Direction> LogicLink for $signal<D> {
            fn link(&mut self, other: &mut Self) {
                other.join(self);
            }

            fn link_hdl(field: &str, this: &str, that: &str) -> Vec<VerilogLink> {
                if D::KIND == AtomKind::InputParameter { Lanes::join_hdl(field, this, that) } else { Lanes::join_hdl(field, that, this) }
            }

            fn link_connect_source(&mut self) {}

            fn link_connect_dest(&mut self) {}
        }
    )*};
}
interface_field!(Flag, Wire, Bus);

/// Turns a condition or a loop variable into an integer.
pub(crate) trait ToBits {
    fn to_bits(self) -> i64;
}

impl ToBits for bool {
    fn to_bits(self) -> i64 {
        self.into()
    }
}

impl ToBits for usize {
    fn to_bits(self) -> i64 {
        self as i64
    }
}
