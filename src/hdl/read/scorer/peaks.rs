//! From the falls of the score to its best local maxima.

use crate::design::{Design, MAX_WEIGHT};
use crate::hdl::kit::*;
use crate::hdl::parts::PrefixSums;

/// The width of a score, which lies within the total weight of the checks either side of zero.
pub(super) fn score_bits(design: &Design) -> usize {
    bits_for(MAX_WEIGHT * design.format.code().matrix().m()) + 1
}

/// Sums the falls into a score for every inversion point, a word of them a clock, and keeps
/// the best local maximum of each class of points; the earlier one on a tie. A point's class
/// is its remainder modulo the number of classes, so no two lanes ever compete.
#[derive(LogicBlock, Default)]
pub(super) struct Peaks {
    title: Title,
    pub falls: Bus<In>,
    /// A block's first word, by stage counted from `falls`; and its last, with `falls`.
    pub first: Bus<In>,
    pub last: Flag<In>,
    /// For each class, complete `latency` clocks after a block's last word, for one clock.
    pub found: Bus<Out>,
    pub scores: Bus<Out>,
    pub steps: Bus<Out>,
    /// The score rose into this word's first point.
    rose: RegFlag,
    rises: Bus<Local>,
    /// For each lane, a bit a stage: this point is a local maximum.
    is_peak: RegBus,
    fallen: PrefixSums,
    base: Reg,
    score: RegBus,
    step: Reg,
    group: Reg,
    best_found: RegBus,
    best_score: RegBus,
    best_step: RegBus,
    lanes: Param,
    groups: Param,
    summed: Param,
}

impl Peaks {
    pub(super) fn new(design: &Design, fall_bits: usize) -> Self {
        let (lanes, classes, score_bits) = (design.lanes(), design.classes(), score_bits(design));
        let (summed, step_bits) = (PrefixSums::latency(lanes), bits_for(design.words() - 1));
        Self {
            title: Title::new(
                "peaks",
                "Sums the falls into a score for every inversion point, a word of them a clock, \
                 and keeps the best local maximum of each class of points.",
            ),
            falls: Bus::signed(lanes, fall_bits),
            first: Bus::new(summed + 2, 1),
            found: Bus::new(classes, 1),
            scores: Bus::signed(classes, score_bits),
            steps: Bus::new(classes, step_bits),
            rises: Bus::new(lanes + 1, 1),
            is_peak: Bus::new(lanes, summed + 1),
            fallen: PrefixSums::new(lanes, fall_bits),
            base: Wire::signed(score_bits),
            score: Bus::signed(lanes, score_bits),
            step: Wire::new(step_bits),
            group: Wire::new(bits_for(classes / lanes - 1)),
            best_found: Bus::new(classes, 1),
            best_score: Bus::signed(classes, score_bits),
            best_step: Bus::new(classes, step_bits),
            lanes: Param::new(lanes),
            groups: Param::new(classes / lanes),
            summed: Param::new(summed),
            ..Self::default()
        }
    }

    pub(super) fn latency(design: &Design) -> usize {
        PrefixSums::latency(design.lanes()) + 2
    }
}

impl Logic for Peaks {
    #[hdl_gen]
    fn update(&mut self) {
        self.rises[0].next = (self.rose.val() || self.first[0].any()).to_bits();
        for i in 0..self.falls.len() {
            self.rises[i + 1].next = (self.falls[i].val() < 0).to_bits();
        }
        if self.last.val() {
            self.rises[self.lanes.index()].next = 0;
        }
        self.rose.next = self.rises[self.lanes.index()].any();
        for i in 0..self.falls.len() {
            self.is_peak[i].next = (self.is_peak[i].val() << 1)
                | (self.rises[i].any() && !self.rises[i + 1].any()).to_bits();
        }
        Bus::join(&mut self.falls, &mut self.fallen.terms);
        self.score[0].next = self.base.val();
        for i in 1..self.score.len() {
            self.score[i].next = self.base.val() - self.fallen.sums[i - 1].val();
        }
        if self.first[self.summed.index() - 1].any() {
            self.base.next = 0;
        } else {
            self.base.next = self.base.val() - self.fallen.sums[self.lanes.index() - 1].val();
        }
        self.step.next = self.step.val() + 1;
        self.group.next = self.group.val() + 1;
        if self.first[self.summed.index()].any() {
            self.step.next = 0;
        }
        if self.first[self.summed.index()].any() || self.group.val() == self.groups.val() - 1 {
            self.group.next = 0;
        }
        for g in 0..self.groups.index() {
            for i in 0..self.score.len() {
                if self.first[self.summed.index() + 1].any() {
                    self.best_found[g * self.lanes.index() + i].next = 0;
                }
                if self.group.index() == g
                    && self.is_peak[i].val() >> self.summed.val() == 1
                    && (self.first[self.summed.index() + 1].any()
                        || !self.best_found[g * self.lanes.index() + i].any()
                        || self.best_score[g * self.lanes.index() + i].val() - self.score[i].val()
                            < 0)
                {
                    self.best_found[g * self.lanes.index() + i].next = 1;
                    self.best_score[g * self.lanes.index() + i].next = self.score[i].val();
                    self.best_step[g * self.lanes.index() + i].next = self.step.val();
                }
            }
        }
        Bus::join(&mut self.best_found, &mut self.found);
        Bus::join(&mut self.best_score, &mut self.scores);
        Bus::join(&mut self.best_step, &mut self.steps);
    }
}
