//! Clocks and resets, which reach registers and children without wiring.
//!
//! The simulator updates a block before its fields. So on a rising edge every block computes from
//! the old values, and every register changes, in one pass.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::panic::Location;

use super::atom::{Role, role_only};
use super::block::Block;
use super::{Flag, In, Logic, block, probe};

#[derive(Clone, Copy)]
pub(super) struct Domain {
    level: bool,
    pub edge: bool,
    pub reset: bool,
}

thread_local! {
    /// The domain of the innermost [`Clocked`] that is being updated.
    static CURRENT: Cell<Domain> = const { Cell::new(Domain { level: false, edge: false, reset: false }) };
}

impl Domain {
    #[inline(always)]
    pub(super) fn current() -> Self {
        CURRENT.get()
    }
}

/// A block or a [`Held`](super::Held) register with a clock and a reset of its own, which its
/// owner assigns. A simulation starts at one of these.
#[derive(Default)]
pub(crate) struct Clocked<B> {
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    level: bool,
    inner: B,
}

impl<B> From<B> for Clocked<B> {
    fn from(inner: B) -> Self {
        let (clock, reset, level) = Default::default();
        Self {
            clock,
            reset,
            level,
            inner,
        }
    }
}

impl<B> Deref for Clocked<B> {
    type Target = B;

    fn deref(&self) -> &B {
        &self.inner
    }
}

impl<B> DerefMut for Clocked<B> {
    fn deref_mut(&mut self) -> &mut B {
        &mut self.inner
    }
}

impl<B> Logic for Clocked<B> {
    fn update(&mut self) {}
}

impl<B: Block> Block for Clocked<B> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {
        let (level, reset) = (self.clock.val(), self.reset.val());
        let edge = !std::mem::replace(&mut self.level, level) && level;
        let outer = CURRENT.replace(Domain { level, edge, reset });
        self.inner.update_all();
        CURRENT.set(outer);
        self.clock.update_all();
        self.reset.update_all();
    }

    fn has_changed(&self) -> bool {
        self.clock.has_changed() || self.reset.has_changed() || self.inner.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
        Role::Clocked.show(name, probe);
        self.inner.accept(name, probe);
    }
}

/// The block's clock, as a field called `clock`.
#[derive(Default)]
pub(crate) struct Clock;

impl Clock {
    pub(crate) fn val(&self) -> bool {
        Domain::current().level
    }

    /// Whether this pass of the simulator is a rising edge; for blocks with custom Verilog.
    #[inline(always)]
    pub(crate) fn rose(&self) -> bool {
        Domain::current().edge
    }
}

/// The block's reset, as a field called `reset`.
#[derive(Default)]
pub(crate) struct Reset;

impl Reset {
    #[inline(always)]
    pub(crate) fn val(&self) -> bool {
        Domain::current().reset
    }
}

role_only!(Clock, |_| Role::Clock);
role_only!(Reset, |_| Role::Reset);

/// An invariant: a simulation, in Rust or of the Verilog, stops if `next` is high at a clock edge
/// outside reset. Synthesis ignores it.
#[derive(Default)]
pub(crate) struct Never {
    pub next: bool,
    fault: &'static str,
    built_at: Option<&'static Location<'static>>,
}

impl Never {
    #[track_caller]
    pub(crate) fn new(fault: &'static str) -> Self {
        Self {
            next: false,
            fault,
            built_at: Some(Location::caller()),
        }
    }
}

impl Logic for Never {
    fn update(&mut self) {}
}

impl Block for Never {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {
        let domain = Domain::current();
        if let Some(place) = self.built_at {
            assert!(
                !(self.next && domain.edge && !domain.reset),
                "{place}: {}",
                self.fault
            );
        }
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
        Role::Never(self.fault.into()).show(name, probe);
    }
}
