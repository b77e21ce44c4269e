//! From the falls of the score to its best local maxima.

use crate::design::{Design, MAX_WEIGHT};
use crate::hdl::kit::*;
use crate::hdl::parts::PrefixSums;

/// The width of a score, which lies within the total weight of the checks either side of zero.
pub(super) fn score_bits(design: &Design) -> usize {
    bits_for(MAX_WEIGHT * design.format.code().matrix().m()) + 1
}

record! {
    /// The best local maximum of each class of points.
    pub(super) struct Maxima(design: &Design) {
        found: Bus = Bus::new(design.classes(), 1),
        scores: Bus = Bus::signed(design.classes(), score_bits(design)),
        steps: Bus = Bus::new(design.classes(), design.step_bits()),
    }
}

pipe! {
    struct Stages(design: &Design) {
        arrived,
        summed = arrived + PrefixSums::latency(design.lanes()),
        primed = summed - 1,
        scored = summed + 1,
    }
}

/// Sums the falls into a score for every inversion point, a word of them a clock, and keeps
/// the best local maximum of each class of points; the earlier one on a tie. A point's class
/// is its remainder modulo the number of classes, so no two lanes ever compete.
#[derive(LogicBlock, Default)]
pub(super) struct Peaks {
    title: Title,
    pub falls: Bus<In>,
    /// With a block's first word, and with its last.
    pub first: Flag<In>,
    pub last: Flag<In>,
    /// Complete `latency` clocks after a block's last word, for one clock.
    pub maxima: Maxima<Out>,
    starts: Stages<Flag>,
    /// The score rose into this word's first point.
    rose: RegFlag,
    rises: Bus<Local>,
    /// Each point that is a local maximum.
    is_peak: Stages<Bus>,
    fallen: PrefixSums,
    base: Reg,
    score: RegBus,
    step: Reg,
    group: Reg,
    best: Maxima<Held>,
    lanes: Param,
    groups: Param,
}

impl Peaks {
    pub(super) fn new(design: &Design, fall_bits: usize) -> Self {
        let (lanes, classes, score_bits) = (design.lanes(), design.classes(), score_bits(design));
        Self {
            title: Title::new(
                "peaks",
                "Sums the falls into a score for every inversion point, a word of them a clock, \
                 and keeps the best local maximum of each class of points.",
            ),
            falls: Bus::signed(lanes, fall_bits),
            maxima: Maxima::new(design),
            starts: Stages::new(&Flag::default(), design),
            rises: Bus::new(lanes + 1, 1),
            is_peak: Stages::new(&Bus::new(lanes, 1), design),
            fallen: PrefixSums::new(lanes, fall_bits),
            base: Wire::signed(score_bits),
            score: Bus::signed(lanes, score_bits),
            step: Wire::new(design.step_bits()),
            group: Wire::new(bits_for(classes / lanes - 1)),
            best: Maxima::new(design),
            lanes: Param::new(lanes),
            groups: Param::new(classes / lanes),
            ..Self::default()
        }
    }

    pub(super) fn latency(design: &Design) -> usize {
        Stages::depths(design).scored + 1
    }
}

impl Logic for Peaks {
    #[hdl_gen]
    fn update(&mut self) {
        self.starts.arrived.next = self.first.val();
        self.rises[0].next = (self.rose.val() || self.first.val()).to_bits();
        for i in 0..self.falls.len() {
            self.rises[i + 1].next = (self.falls[i].val() < 0).to_bits();
        }
        if self.last.val() {
            self.rises[self.lanes.index()].next = 0;
        }
        self.rose.next = self.rises[self.lanes.index()].any();
        for i in 0..self.falls.len() {
            self.is_peak.arrived[i].next =
                (self.rises[i].any() && !self.rises[i + 1].any()).to_bits();
        }
        Bus::join(&mut self.falls, &mut self.fallen.terms);
        self.score[0].next = self.base.val();
        for i in 1..self.score.len() {
            self.score[i].next = self.base.val() - self.fallen.sums[i - 1].val();
        }
        if self.starts.primed.val() {
            self.base.next = 0;
        } else {
            self.base.next = self.base.val() - self.fallen.sums[self.lanes.index() - 1].val();
        }
        self.step.next = self.step.val() + 1;
        self.group.next = self.group.val() + 1;
        if self.starts.summed.val() {
            self.step.next = 0;
        }
        if self.starts.summed.val() || self.group.val() == self.groups.val() - 1 {
            self.group.next = 0;
        }
        for g in 0..self.groups.index() {
            for i in 0..self.score.len() {
                if self.starts.scored.val() {
                    self.best.found[g * self.lanes.index() + i].next = 0;
                }
                if self.group.index() == g
                    && self.is_peak.scored[i].any()
                    && (self.starts.scored.val()
                        || !self.best.found[g * self.lanes.index() + i].any()
                        || self.best.scores[g * self.lanes.index() + i].val() - self.score[i].val()
                            < 0)
                {
                    self.best.found[g * self.lanes.index() + i].next = 1;
                    self.best.scores[g * self.lanes.index() + i].next = self.score[i].val();
                    self.best.steps[g * self.lanes.index() + i].next = self.step.val();
                }
            }
        }
        Maxima::join(&mut self.best, &mut self.maxima);
    }
}
