//! The counter that drives a stage through one block.

use crate::hdl::kit::*;

/// Counts through a block, one step a clock, and can start the next block without a gap.
/// Lane k of every output is the value k clocks ago, for stage k of the pipeline it drives.
/// The step is also given as major and minor, which count like hours and minutes.
#[derive(LogicBlock, Default)]
pub(crate) struct Sweep {
    title: Title,
    reset: Reset,
    pub ready: Flag<Out>,
    /// Raise only while `ready`; step 0 follows on the next clock.
    pub start: Flag<In>,
    pub start_tag: Wire<In>,
    pub active: Bus<Out>,
    pub first: Bus<Out>,
    pub last: Bus<Out>,
    pub step: Bus<Out>,
    pub major: Bus<Out>,
    pub minor: Bus<Out>,
    pub tag: Bus<Out>,
    actives: RegBus,
    firsts: RegBus,
    lasts: RegBus,
    steps: RegBus,
    majors: RegBus,
    minors: RegBus,
    tags: RegBus,
    waiting: RegFlag,
    before_last: Param,
    before_ready: Param,
    last_minor: Param,
}

impl Sweep {
    pub(crate) fn new(
        steps: usize,
        minors: usize,
        least_period: usize,
        tag_bits: usize,
        stages: usize,
    ) -> Self {
        let period = least_period.max(steps);
        let [step_bits, major_bits, minor_bits] =
            [period - 1, (steps - 1) / minors, minors - 1].map(bits_for);
        Self {
            title: Title::new(
                "sweep",
                "Counts through a block, one step a clock, and can start the next block without \
                 a gap.",
            ),
            start_tag: Wire::new(tag_bits),
            active: Bus::new(stages, 1),
            first: Bus::new(stages, 1),
            last: Bus::new(stages, 1),
            step: Bus::new(stages, step_bits),
            major: Bus::new(stages, major_bits),
            minor: Bus::new(stages, minor_bits),
            tag: Bus::new(stages, tag_bits),
            actives: Bus::new(stages, 1),
            firsts: Bus::new(stages, 1),
            lasts: Bus::new(stages, 1),
            steps: Bus::new(stages, step_bits),
            majors: Bus::new(stages, major_bits),
            minors: Bus::new(stages, minor_bits),
            tags: Bus::new(stages, tag_bits),
            before_last: Param::new(steps - 2),
            before_ready: Param::new(period - 2),
            last_minor: Param::new(minors - 1),
            ..Self::default()
        }
    }
}

impl Logic for Sweep {
    #[hdl_gen]
    fn update(&mut self) {
        self.ready.next = !self.waiting.val();
        self.firsts[0].next = self.start.val().to_bits();
        self.lasts[0].next =
            (self.waiting.val() && self.steps[0].val() == self.before_last.val()).to_bits();
        if self.start.val() {
            self.actives[0].next = 1;
            self.waiting.next = true;
        } else {
            self.actives[0].next = self.actives[0].val() & !self.lasts[0].val();
            self.waiting.next =
                self.waiting.val() && self.steps[0].val() != self.before_ready.val();
        }
        comment!("While ready, the counters stand at the start, whether or not a block follows.");
        if self.waiting.val() {
            self.steps[0].next = self.steps[0].val() + 1;
            if self.minors[0].val() == self.last_minor.val() {
                self.minors[0].next = 0;
                self.majors[0].next = self.majors[0].val() + 1;
            } else {
                self.minors[0].next = self.minors[0].val() + 1;
            }
        } else {
            self.steps[0].next = 0;
            self.majors[0].next = 0;
            self.minors[0].next = 0;
            self.tags[0].next = self.start_tag.val();
        }
        for k in 1..self.actives.len() {
            self.actives[k].next = self.actives[k - 1].val();
            self.firsts[k].next = self.firsts[k - 1].val();
            self.lasts[k].next = self.lasts[k - 1].val();
            self.steps[k].next = self.steps[k - 1].val();
            self.majors[k].next = self.majors[k - 1].val();
            self.minors[k].next = self.minors[k - 1].val();
            self.tags[k].next = self.tags[k - 1].val();
        }
        if self.reset.val() {
            self.waiting.next = false;
            for k in 0..self.actives.len() {
                self.actives[k].next = 0;
                self.firsts[k].next = 0;
                self.lasts[k].next = 0;
            }
        }
        Bus::join(&mut self.actives, &mut self.active);
        Bus::join(&mut self.firsts, &mut self.first);
        Bus::join(&mut self.lasts, &mut self.last);
        Bus::join(&mut self.steps, &mut self.step);
        Bus::join(&mut self.majors, &mut self.major);
        Bus::join(&mut self.minors, &mut self.minor);
        Bus::join(&mut self.tags, &mut self.tag);
    }
}
