//! The candidates, in order.

use super::peaks::score_bits;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Sweep;
use crate::hdl::read::job::BLOCK_TAG_BITS;

record! { pub(crate) struct Candidates(design: &Design) { write: Flag, done: Flag, tag: Wire = Wire::new(BLOCK_TAG_BITS), count: Wire = Wire::new(4), point: Wire = Wire::new(bits_for(design.n() - 1)), } }
/// Sorts the classes' best points by score, the lower class first on a tie, by picking the
/// best that is left again and again. Looks at one class a clock.
#[derive(LogicBlock, Default)]
pub(super) struct Ranker {
    title: Title,
    /// Takes the inputs; at least `period` clocks apart.
    pub start: Flag<In>,
    pub tag: Wire<In>,
    pub found: Bus<In>,
    pub scores: Bus<In>,
    pub steps: Bus<In>,
    pub candidates: Candidates<Out>,
    sweep: Sweep,
    left: RegBus,
    held_scores: RegBus,
    held_steps: RegBus,
    picked: RegFlag,
    picked_score: Reg,
    picked_step: Reg,
    best: RegFlag,
    best_score: Reg,
    best_step: Reg,
    best_class: Reg,
    round_ends: Flag<Local>,
    count: Reg,
    lane_of: Table,
    lanes: Param,
    last_minor: Param,
}

impl Ranker {
    pub(super) fn new(design: &Design) -> Self {
        let (classes, score_bits, step_bits) = (
            design.classes(),
            score_bits(design),
            bits_for(design.words() - 1),
        );
        let class_bits = bits_for(classes + 1);
        Self {
            title: Title::new(
                "ranker",
                "Sorts the classes' best points by score, the lower class first on a tie, by \
                 picking the best that is left again and again.",
            ),
            tag: Wire::new(BLOCK_TAG_BITS),
            found: Bus::new(classes, 1),
            scores: Bus::signed(classes, score_bits),
            steps: Bus::new(classes, step_bits),
            candidates: Candidates::new(design),
            sweep: Sweep::new(classes * (classes + 2), classes + 2, 0, BLOCK_TAG_BITS, 2),
            left: Bus::new(classes, 1),
            held_scores: Bus::signed(classes, score_bits),
            held_steps: Bus::new(classes, step_bits),
            picked_score: Wire::signed(score_bits),
            picked_step: Wire::new(step_bits),
            best_score: Wire::signed(score_bits),
            best_step: Wire::new(step_bits),
            best_class: Wire::new(class_bits),
            count: Wire::new(4),
            lane_of: Table::new((0..classes).map(|class| class % design.lanes())),
            lanes: Param::new(design.lanes()),
            last_minor: Param::new(classes + 1),
            ..Self::default()
        }
    }

    pub(super) fn period(design: &Design) -> usize {
        design.classes() * (design.classes() + 2) + 2
    }
}

impl Logic for Ranker {
    #[hdl_gen]
    fn update(&mut self) {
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
            Bus::join(&mut self.found, &mut self.left);
            Bus::join(&mut self.scores, &mut self.held_scores);
            Bus::join(&mut self.steps, &mut self.held_steps);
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
