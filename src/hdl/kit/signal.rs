//! Wires and registers whose widths are chosen at run time.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use rust_hdl::core::signal::get_signal_id;
use rust_hdl::prelude::{AtomKind, Block, In, Local, Logic, Out, Probe};

use super::Record;
use super::atom::{Role, View, Width};
use super::domain::Domain;

/// Whether a signal is a port, a wire or a register.
pub(crate) trait SignalKind: 'static {
    const ATOM: AtomKind = AtomKind::LocalSignal;
    const REGISTER: bool = false;
    const CLEARED: bool = false;
    /// The kind of a field that flows against its record.
    type Back: SignalKind;
}

/// A register.
pub(crate) struct Held;
/// A register that reset zeroes.
pub(crate) struct Cleared;

impl SignalKind for In {
    const ATOM: AtomKind = AtomKind::InputParameter;
    type Back = Out;
}

impl SignalKind for Out {
    const ATOM: AtomKind = AtomKind::OutputParameter;
    type Back = In;
}

impl SignalKind for Local {
    type Back = Self;
}

impl SignalKind for Held {
    const REGISTER: bool = true;
    type Back = Self;
}

impl SignalKind for Cleared {
    const REGISTER: bool = true;
    const CLEARED: bool = true;
    type Back = Self;
}

pub(crate) type RegFlag = Flag<Held>;
pub(crate) type Reg = Wire<Held>;
pub(crate) type RegBus = Bus<Held>;

/// What every signal keeps beside its value.
struct Identity<K> {
    changed: bool,
    id: usize,
    kind: PhantomData<K>,
}

impl<K> Default for Identity<K> {
    fn default() -> Self {
        Self {
            changed: false,
            id: get_signal_id(),
            kind: PhantomData,
        }
    }
}

/// A boolean.
pub(crate) struct Flag<K = Local> {
    pub next: bool,
    /// A register's value, or a wire's in the simulator's last pass.
    last: bool,
    identity: Identity<K>,
}

impl<K: SignalKind> Flag<K> {
    #[inline(always)]
    pub(crate) fn val(&self) -> bool {
        if K::REGISTER { self.last } else { self.next }
    }

    #[inline(always)]
    fn step(&mut self) -> bool {
        if !K::REGISTER {
            return std::mem::replace(&mut self.last, self.next) != self.next;
        }
        let domain = Domain::current();
        if domain.edge {
            self.last = self.next && !(K::CLEARED && domain.reset);
        }
        self.next = self.last;
        false
    }

    fn show(&self, show: impl FnOnce(bool, Option<usize>, Width, &dyn Fn(usize) -> i64)) {
        show(true, None, Width::new(1, false), &|_| self.val().into());
    }
}

impl<K> Default for Flag<K> {
    fn default() -> Self {
        let (next, last, identity) = Default::default();
        Self {
            next,
            last,
            identity,
        }
    }
}

/// Gives an integer with the fields `next`, `last` and `width` its methods.
macro_rules! integer {
    ($($type:ident),*) => {$(
        impl<K: SignalKind> $type<K> {
            #[inline(always)]
            pub(crate) fn val(&self) -> i64 {
                if K::REGISTER { self.last } else { self.width.wrap(self.next) }
            }

            #[inline(always)]
            pub(crate) fn index(&self) -> usize {
                self.val() as usize
            }

            #[inline(always)]
            pub(crate) fn any(&self) -> bool {
                self.val() != 0
            }

            #[inline(always)]
            fn step_in(&mut self, domain: Domain) -> bool {
                if !K::REGISTER {
                    let last = self.last;
                    self.last = self.next;
                    return last != self.next;
                }
                if domain.edge {
                    self.last = if K::CLEARED && domain.reset { 0 } else { self.width.wrap(self.next) };
                }
                self.next = self.last;
                false
            }
        }
    )*};
}
integer!(Wire, Lane);

/// An integer.
pub(crate) struct Wire<K = Local> {
    pub next: i64,
    last: i64,
    width: Width,
    identity: Identity<K>,
}

impl<K: SignalKind> Wire<K> {
    pub(crate) fn new(bits: usize) -> Self {
        Self::of(Width::new(bits, false))
    }

    pub(crate) fn signed(bits: usize) -> Self {
        Self::of(Width::new(bits, true))
    }

    fn of(width: Width) -> Self {
        Self {
            next: 0,
            last: 0,
            width,
            identity: Identity::default(),
        }
    }

    #[inline(always)]
    fn step(&mut self) -> bool {
        self.step_in(Domain::current())
    }

    fn show(&self, show: impl FnOnce(bool, Option<usize>, Width, &dyn Fn(usize) -> i64)) {
        show(false, None, self.width, &|_| self.val());
    }
}

impl<K: SignalKind> Default for Wire<K> {
    fn default() -> Self {
        Self::of(Width::default())
    }
}

/// One integer of a [`Bus`].
pub(crate) struct Lane<K> {
    pub next: i64,
    last: i64,
    width: Width,
    kind: PhantomData<K>,
}

/// Integers of one format, side by side.
pub(crate) struct Bus<K = Local> {
    lanes: Vec<Lane<K>>,
    identity: Identity<K>,
}

impl<K: SignalKind> Bus<K> {
    pub(crate) fn new(lanes: usize, bits: usize) -> Self {
        Self::of(lanes, Width::new(bits, false))
    }

    pub(crate) fn signed(lanes: usize, bits: usize) -> Self {
        Self::of(lanes, Width::new(bits, true))
    }

    fn of(lanes: usize, width: Width) -> Self {
        assert!(lanes > 0, "a bus has at least one lane");
        let lane = |_| Lane {
            next: 0,
            last: 0,
            width,
            kind: PhantomData,
        };
        Self {
            lanes: (0..lanes).map(lane).collect(),
            identity: Identity::default(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.lanes.len()
    }

    pub(crate) fn values(&self) -> impl ExactSizeIterator<Item = i64> {
        self.lanes.iter().map(Lane::val)
    }

    /// Assigns the first lanes, as many as there are values.
    pub(crate) fn set(&mut self, values: impl IntoIterator<Item = i64>) {
        for (lane, value) in self.lanes.iter_mut().zip(values) {
            lane.next = value;
        }
    }

    fn step(&mut self) -> bool {
        let (domain, mut changed) = (Domain::current(), false);
        for lane in &mut self.lanes {
            changed |= lane.step_in(domain);
        }
        changed
    }

    fn show(&self, show: impl FnOnce(bool, Option<usize>, Width, &dyn Fn(usize) -> i64)) {
        show(false, Some(self.len()), self.lanes[0].width, &|lane| {
            self.lanes[lane].val()
        });
    }
}

impl<K: SignalKind> Default for Bus<K> {
    fn default() -> Self {
        Self::of(1, Width::default())
    }
}

impl<K> Index<usize> for Bus<K> {
    type Output = Lane<K>;

    #[inline(always)]
    fn index(&self, lane: usize) -> &Lane<K> {
        &self.lanes[lane]
    }
}

impl<K> IndexMut<usize> for Bus<K> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut Lane<K> {
        &mut self.lanes[lane]
    }
}

macro_rules! signal {
    ($($type:ident),*) => {$(
        impl<K> Logic for $type<K> {
            fn update(&mut self) {}
        }

        impl<K: SignalKind> Block for $type<K> {
            fn connect_all(&mut self) {}

            /// A register changes only with its clock, which already asks for another pass.
            #[inline(always)]
            fn update_all(&mut self) {
                self.identity.changed = self.step();
            }

            #[inline(always)]
            fn has_changed(&self) -> bool {
                !K::REGISTER && self.identity.changed
            }

            fn accept(&self, name: &str, probe: &mut dyn Probe) {
                self.show(|flag, lanes, width, lane| {
                    let role = Role::Signal { register: K::REGISTER, cleared: K::CLEARED, flag, lanes };
                    probe.visit_atom(name, &View { id: self.identity.id, kind: K::ATOM, role, width, lane });
                });
            }
        }
    )*};
}
signal!(Flag, Wire, Bus);

impl Record for Flag {
    type As<K: SignalKind> = Flag<K>;

    fn copy_of<K: SignalKind>(field: &Self) -> Flag<K> {
        field.like()
    }

    fn like<K: SignalKind>(&self) -> Flag<K> {
        Flag::default()
    }

    #[inline(always)]
    fn join<A: SignalKind, B: SignalKind>(from: &mut Flag<A>, to: &mut Flag<B>) {
        to.next = from.val();
    }

    fn save<K: SignalKind>(from: &Flag<K>, put: &mut impl FnMut(i64, bool)) {
        put(from.val().into(), true);
    }

    fn load<K: SignalKind>(to: &mut Flag<K>, get: &mut impl FnMut() -> i64) {
        to.next = get() != 0;
    }
}

impl Record for Wire {
    type As<K: SignalKind> = Wire<K>;

    fn copy_of<K: SignalKind>(field: &Self) -> Wire<K> {
        field.like()
    }

    fn like<K: SignalKind>(&self) -> Wire<K> {
        Wire::of(self.width)
    }

    #[inline(always)]
    fn join<A: SignalKind, B: SignalKind>(from: &mut Wire<A>, to: &mut Wire<B>) {
        to.next = from.val();
    }

    fn save<K: SignalKind>(from: &Wire<K>, put: &mut impl FnMut(i64, bool)) {
        put(from.val(), false);
    }

    fn load<K: SignalKind>(to: &mut Wire<K>, get: &mut impl FnMut() -> i64) {
        to.next = get();
    }
}

impl Record for Bus {
    type As<K: SignalKind> = Bus<K>;

    fn copy_of<K: SignalKind>(field: &Self) -> Bus<K> {
        field.like()
    }

    fn like<K: SignalKind>(&self) -> Bus<K> {
        Bus::of(self.len(), self.lanes[0].width)
    }

    fn join<A: SignalKind, B: SignalKind>(from: &mut Bus<A>, to: &mut Bus<B>) {
        to.set(from.values());
    }

    fn save<K: SignalKind>(from: &Bus<K>, put: &mut impl FnMut(i64, bool)) {
        from.values().for_each(|value| put(value, false));
    }

    fn load<K: SignalKind>(to: &mut Bus<K>, get: &mut impl FnMut() -> i64) {
        to.set(std::iter::repeat_with(get));
    }
}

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
