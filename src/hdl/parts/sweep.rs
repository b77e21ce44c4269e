//! The counter that drives a stage through one block.

use crate::hdl::kit::*;

record! {
    /// One clock of a sweep. `major` and `minor` count the same steps, like hours and minutes.
    pub(crate) struct Step<R>(bits: [usize; 3], tag: &R) {
        active: Flag,
        first: Flag,
        last: Flag,
        step: Wire = Wire::new(bits[0]),
        major: Wire = Wire::new(bits[1]),
        minor: Wire = Wire::new(bits[2]),
        tag: R = tag,
    }
}

/// Counts through a block, one step a clock, and can start the next block without a gap. `now`
/// comes from registers, and is meant for the first stage of a pipe.
#[derive(LogicBlock, Default)]
pub(crate) struct Sweep<R: Record> {
    title: Title,
    reset: Reset,
    pub ready: Flag<Out>,
    /// Raise only while `ready`; step 0 follows on the next clock.
    pub start: Flag<In>,
    pub tag: R::As<In>,
    pub now: Step<R, Out>,
    held: Step<R, Held>,
    waiting: Flag<Cleared>,
    too_soon: Never,
    before_last: Param,
    before_ready: Param,
    last_minor: Param,
    _payload: Step<R>,
}

impl<R: Record> Sweep<R> {
    /// Blocks start at least `least_period` clocks apart.
    #[track_caller]
    pub(crate) fn new(steps: usize, minors: usize, least_period: usize, tag: &R) -> Self {
        let period = least_period.max(steps);
        let bits = [period - 1, (steps - 1) / minors, minors - 1].map(bits_for);
        Self {
            title: Title::new("sweep", "Counts through a block, one step a clock."),
            tag: tag.like(),
            now: Step::new(bits, tag),
            held: Step::new(bits, tag),
            too_soon: Never::new("a sweep starts before it is ready"),
            before_last: Param::new(steps - 2),
            before_ready: Param::new(period - 2),
            last_minor: Param::new(minors - 1),
            _payload: Step::new(bits, tag),
            ..Self::default()
        }
    }

    /// The pattern for a pipe that carries `now`.
    pub(crate) fn payload(&self) -> &Step<R> {
        &self._payload
    }
}

impl<R: Record> Logic for Sweep<R> {
    #[hdl_gen]
    fn update(&mut self) {
        self.ready.next = !self.waiting.val();
        self.too_soon.next = self.start.val() && self.waiting.val();
        self.held.first.next = self.start.val();
        self.held.last.next = self.waiting.val() && self.held.step.val() == self.before_last.val();
        self.held.active.next =
            self.start.val() || (self.held.active.val() && !self.held.last.val());
        self.waiting.next = self.start.val()
            || (self.waiting.val() && self.held.step.val() != self.before_ready.val());
        comment!("While ready, the counters stand at the start, whether or not a block follows.");
        if self.waiting.val() {
            self.held.step.next = self.held.step.val() + 1;
            if self.held.minor.val() == self.last_minor.val() {
                self.held.minor.next = 0;
                self.held.major.next = self.held.major.val() + 1;
            } else {
                self.held.minor.next = self.held.minor.val() + 1;
            }
        } else {
            self.held.step.next = 0;
            self.held.major.next = 0;
            self.held.minor.next = 0;
            R::join(&mut self.tag, &mut self.held.tag);
        }
        if self.reset.val() {
            self.held.active.next = false;
            self.held.first.next = false;
            self.held.last.next = false;
        }
        Step::join(&mut self.held, &mut self.now);
    }
}
