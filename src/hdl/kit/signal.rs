//! Combinational signals whose widths are chosen at run time.
//!
//! A value is visible as soon as it is written, so a clock edge reaches every register in one
//! pass of the simulator, before any register has changed.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use rust_hdl::core::ast::{VerilogLink, VerilogLinkDetails};
use rust_hdl::core::signal::get_signal_id;
use rust_hdl::prelude::{
    Atom, AtomKind, Block, Direction, Logic, LogicJoin, LogicLink, PinConstraint, Probe,
    TypeDescriptor, TypeKind, VCDValue, VerilogLiteral,
};

/// A number format.
#[derive(Clone, Copy)]
pub(super) struct Width {
    mask: i64,
    sign: i64,
}

impl Width {
    pub(super) fn new(bits: usize, signed: bool) -> Self {
        assert!(
            (1..=64).contains(&bits),
            "a signal has 1 to 64 bits, not {bits}"
        );
        Self {
            mask: (u64::MAX >> (64 - bits)) as i64,
            sign: i64::from(signed) << (bits - 1),
        }
    }

    #[inline(always)]
    pub(super) fn wrap(self, value: i64) -> i64 {
        ((value & self.mask) ^ self.sign).wrapping_sub(self.sign)
    }

    pub(super) fn bits(self) -> usize {
        self.mask.count_ones() as usize
    }
}

/// What an atom is. It reaches the Verilog emitter as the name in the atom's type descriptor.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Role {
    Signal {
        register: bool,
        flag: bool,
        lanes: Option<usize>,
    },
    Param(i64),
    Table(Vec<i64>),
    Title {
        name: String,
        purpose: String,
    },
}

/// A signal as rust-hdl's probes see it.
pub(super) struct View<'a> {
    pub id: usize,
    pub kind: AtomKind,
    pub role: Role,
    pub width: Width,
    pub lane: &'a dyn Fn(usize) -> i64,
}

impl Atom for View<'_> {
    fn bits(&self) -> usize {
        match self.role {
            Role::Signal {
                lanes: Some(lanes), ..
            } => lanes * self.width.bits(),
            _ => self.width.bits(),
        }
    }

    fn connected(&self) -> bool {
        true
    }

    fn changed(&self) -> bool {
        false
    }

    fn kind(&self) -> AtomKind {
        self.kind
    }

    fn descriptor(&self) -> TypeDescriptor {
        let kind = if self.width.sign == 0 {
            TypeKind::Bits(self.bits())
        } else {
            TypeKind::Signed(self.bits())
        };
        TypeDescriptor {
            name: serde_json::json!(self.role).to_string(),
            kind,
        }
    }

    fn vcd(&self) -> VCDValue {
        let width = self.width.bits();
        let bit = |index: usize| ((self.lane)(index / width) >> (index % width) & 1 == 1).into();
        VCDValue::Vector((0..self.bits()).rev().map(bit).collect())
    }

    fn id(&self) -> usize {
        self.id
    }

    fn verilog(&self) -> VerilogLiteral {
        ((self.lane)(0) as u64).into()
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}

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

/// A constant chosen at run time; the Verilog holds its value.
pub(crate) struct Param(i64);

impl Param {
    pub(crate) fn new(value: usize) -> Self {
        Self(value as i64)
    }

    #[inline(always)]
    pub(crate) fn val(&self) -> i64 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn index(&self) -> usize {
        self.0 as usize
    }
}

/// A function given by its values, built from logic. It looks at as many low bits of an index as
/// its length needs, and gives zero past its last value.
pub(crate) struct Table(Vec<Param>);

impl Table {
    pub(crate) fn new(values: impl IntoIterator<Item = usize>) -> Self {
        let mut values: Vec<Param> = values.into_iter().map(Param::new).collect();
        values.resize_with(values.len().next_power_of_two().max(2), || Param(0));
        Self(values)
    }
}

impl Index<usize> for Table {
    type Output = Param;

    #[inline(always)]
    fn index(&self, index: usize) -> &Param {
        &self.0[index & (self.0.len() - 1)]
    }
}

/// A block's module name and the comment above it. Every block has one.
pub(crate) struct Title(Role);

impl Title {
    pub(crate) fn new(name: impl Into<String>, purpose: impl Into<String>) -> Self {
        Self(Role::Title {
            name: name.into(),
            purpose: purpose.into(),
        })
    }
}

macro_rules! constant {
    ($type:ident, $role:expr) => {
        impl Logic for $type {
            fn update(&mut self) {}
        }

        impl Block for $type {
            fn connect_all(&mut self) {}

            fn update_all(&mut self) {}

            fn has_changed(&self) -> bool {
                false
            }

            fn accept(&self, name: &str, probe: &mut dyn Probe) {
                let (kind, width) = (AtomKind::Constant, Width::new(1, false));
                probe.visit_atom(
                    name,
                    &View {
                        id: 0,
                        kind,
                        role: $role(self),
                        width,
                        lane: &|_| 0,
                    },
                );
            }
        }
    };
}
constant!(Param, |param: &Param| Role::Param(param.0));
constant!(Table, |table: &Table| Role::Table(
    table.0.iter().map(Param::val).collect()
));
constant!(Title, |title: &Title| title.0.clone());
