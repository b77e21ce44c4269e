//! The counter that drives a stage through one block.

use crate::hdl::kit::*;

hardware! {
    /// Counts through a block, one step a clock, and can start the next block without a gap.
    /// Lane k of every output is the value k clocks ago, for stage k of the pipeline it drives.
    /// The step is also given as major and minor, which count like hours and minutes.
    pub(crate) struct Sweep("sweep");
    fn new(steps: usize, minors: usize, least_period: usize, tag_bits: usize, stages: usize) {
        let period = least_period.max(steps);
        let [step_bits, major_bits, minor_bits] = [period - 1, (steps - 1) / minors, minors - 1].map(bits_for);
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub ready: Flag<Out>,
    /// Raise only while `ready`; step 0 follows on the next clock.
    pub start: Flag<In>,
    pub start_tag: Wire<In> = Wire::new(tag_bits),
    pub active: Bus<Out> = Bus::new(stages, 1),
    pub first: Bus<Out> = Bus::new(stages, 1),
    pub last: Bus<Out> = Bus::new(stages, 1),
    pub step: Bus<Out> = Bus::new(stages, step_bits),
    pub major: Bus<Out> = Bus::new(stages, major_bits),
    pub minor: Bus<Out> = Bus::new(stages, minor_bits),
    pub tag: Bus<Out> = Bus::new(stages, tag_bits),
    actives: RegBus = RegBus::new(stages, 1),
    firsts: RegBus = RegBus::new(stages, 1),
    lasts: RegBus = RegBus::new(stages, 1),
    steps: RegBus = RegBus::new(stages, step_bits),
    majors: RegBus = RegBus::new(stages, major_bits),
    minors: RegBus = RegBus::new(stages, minor_bits),
    tags: RegBus = RegBus::new(stages, tag_bits),
    waiting: RegFlag,
    before_last: Param = Param::new(steps - 2),
    before_ready: Param = Param::new(period - 2),
    last_minor: Param = Param::new(minors - 1),
}

impl Logic for Sweep {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, actives, firsts, lasts, steps, majors, minors, tags, waiting
        );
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
        Lanes::join(&mut self.actives, &mut self.active);
        Lanes::join(&mut self.firsts, &mut self.first);
        Lanes::join(&mut self.lasts, &mut self.last);
        Lanes::join(&mut self.steps, &mut self.step);
        Lanes::join(&mut self.majors, &mut self.major);
        Lanes::join(&mut self.minors, &mut self.minor);
        Lanes::join(&mut self.tags, &mut self.tag);
    }
}
