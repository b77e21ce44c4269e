//! The candidates, in order.

use super::peaks::score_bits;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Sweep;
use crate::hdl::read::job::BLOCK_TAG_BITS;

/// A block's candidates, written best first; then `done`.
#[derive(LogicInterface)]
#[join = "CandidatesIn"]
pub(crate) struct CandidatesOut {
    pub write: Flag<Out>,
    pub done: Flag<Out>,
    pub tag: Wire<Out>,
    /// The candidates written before this clock.
    pub count: Wire<Out>,
    pub point: Wire<Out>,
}

#[derive(LogicInterface)]
pub(crate) struct CandidatesIn {
    pub write: Flag<In>,
    pub done: Flag<In>,
    pub tag: Wire<In>,
    pub count: Wire<In>,
    pub point: Wire<In>,
}

macro_rules! constructor {
    ($($bundle:ident),*) => {$(
        impl $bundle {
            pub(crate) fn new(design: &Design) -> Self {
                let (tag, count, point) = (Wire::new(BLOCK_TAG_BITS), Wire::new(4), Wire::new(bits_for(design.n() - 1)));
                Self { write: Flag::default(), done: Flag::default(), tag, count, point }
            }
        }
    )*};
}
constructor!(CandidatesOut, CandidatesIn);

hardware! {
    /// Sorts the classes' best points by score, the lower class first on a tie, by picking the
    /// best that is left again and again. Looks at one class a clock.
    pub(super) struct Ranker("ranker");
    fn new(design: &Design) {
        let (classes, score_bits, step_bits) = (design.classes(), score_bits(design), bits_for(design.words() - 1));
        let class_bits = bits_for(classes + 1);
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    /// Takes the inputs; at least `period` clocks apart.
    pub start: Flag<In>,
    pub tag: Wire<In> = Wire::new(BLOCK_TAG_BITS),
    pub found: Bus<In> = Bus::new(classes, 1),
    pub scores: Bus<In> = Bus::signed(classes, score_bits),
    pub steps: Bus<In> = Bus::new(classes, step_bits),
    pub candidates: CandidatesOut = CandidatesOut::new(design),
    sweep: Sweep = Sweep::new(classes * (classes + 2), classes + 2, 0, BLOCK_TAG_BITS, 2),
    left: RegBus = RegBus::new(classes, 1),
    held_scores: RegBus = RegBus::signed(classes, score_bits),
    held_steps: RegBus = RegBus::new(classes, step_bits),
    picked: RegFlag,
    picked_score: Reg = Reg::signed(score_bits),
    picked_step: Reg = Reg::new(step_bits),
    best: RegFlag,
    best_score: Reg = Reg::signed(score_bits),
    best_step: Reg = Reg::new(step_bits),
    best_class: Reg = Reg::new(class_bits),
    round_ends: Flag<Local>,
    count: Reg = Reg::new(4),
    lane_of: Table = Table::new((0..classes).map(|class| class % design.lanes())),
    lanes: Param = Param::new(design.lanes()),
    last_minor: Param = Param::new(classes + 1),
}

impl Ranker {
    pub(super) fn period(design: &Design) -> usize {
        design.classes() * (design.classes() + 2) + 2
    }
}

impl Logic for Ranker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            sweep,
            left,
            held_scores,
            held_steps,
            picked,
            picked_score,
            picked_step
        );
        clock!(self, clock, best, best_score, best_step, best_class, count);
        self.sweep.reset.next = self.reset.val();
        self.sweep.start.next = self.start.val();
        self.sweep.start_tag.next = self.tag.val();
        self.round_ends.next =
            self.sweep.active[0].any() && self.sweep.minor[0].val() == self.last_minor.val();
        self.picked.next = false;
        for k in 0..self.left.len() {
            if self.sweep.minor[0].index() == k {
                self.picked.next = self.left[k].any() && self.sweep.active[0].any();
                self.picked_score.next = self.held_scores[k].val();
                self.picked_step.next = self.held_steps[k].val();
            }
            if self.round_ends.val() && self.best_class.index() == k {
                self.left[k].next = 0;
            }
        }
        if self.picked.val()
            && (!self.best.val() || self.best_score.val() - self.picked_score.val() < 0)
        {
            self.best.next = true;
            self.best_score.next = self.picked_score.val();
            self.best_step.next = self.picked_step.val();
            self.best_class.next = self.sweep.minor[1].val();
        }
        if self.round_ends.val() {
            self.best.next = false;
            self.count.next = self.count.val() + self.best.val().to_bits();
        }
        if self.start.val() {
            Lanes::join(&mut self.found, &mut self.left);
            Lanes::join(&mut self.scores, &mut self.held_scores);
            Lanes::join(&mut self.steps, &mut self.held_steps);
            self.best.next = false;
            self.count.next = 0;
        }
        self.candidates.write.next = self.round_ends.val() && self.best.val();
        self.candidates.done.next = self.sweep.last[1].any();
        self.candidates.count.next = self.count.val();
        self.candidates.point.next =
            self.best_step.val() * self.lanes.val() + self.lane_of[self.best_class.index()].val();
        self.candidates.tag.next = self.sweep.tag[1].val();
    }
}
