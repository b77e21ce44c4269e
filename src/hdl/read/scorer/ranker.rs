//! The candidates, in order.

use super::peaks::{Maxima, score_bits};
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Sweep;
use crate::hdl::read::records::{Candidates, Tag};

record! {
    /// One class's maximum.
    struct Pick(design: &Design) {
        found: Flag,
        score: Wire = Wire::signed(score_bits(design)),
        step: Wire = Wire::new(design.step_bits()),
        class: Wire = Wire::new(bits_for(design.classes() - 1)),
    }
}

/// Sorts the classes' best points by score, the lower class first on a tie, by picking the
/// best that is left again and again. Looks at one class a clock.
#[derive(LogicBlock, Default)]
pub(super) struct Ranker {
    title: Title,
    /// Takes the inputs; at least `period` clocks apart.
    pub start: Flag<In>,
    pub tag: Tag<In>,
    pub maxima: Maxima<In>,
    pub candidates: Candidates<Out>,
    sweep: Sweep<Tag>,
    done: Flag<Cleared>,
    held_tag: Tag<Held>,
    left: Maxima<Held>,
    looked_at: Wire<Local>,
    picked: Pick<Held>,
    best: Pick<Held>,
    round_ends: Flag<Cleared>,
    count: Reg,
    lane_of: Table,
    lanes: Param,
    last_minor: Param,
}

impl Ranker {
    pub(super) fn new(design: &Design) -> Self {
        let classes = design.classes();
        Self {
            title: Title::new(
                "ranker",
                "Sorts the classes' best points by score, the lower class first on a tie, by \
                 picking the best that is left again and again.",
            ),
            tag: Tag::new(design),
            maxima: Maxima::new(design),
            candidates: Candidates::new(design),
            sweep: Sweep::new(classes * (classes + 2), classes + 2, 0, &Tag::new(design)),
            held_tag: Tag::new(design),
            left: Maxima::new(design),
            looked_at: Wire::new(bits_for(classes - 1)),
            picked: Pick::new(design),
            best: Pick::new(design),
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
        Tag::join(&mut self.tag, &mut self.sweep.tag);
        self.round_ends.next =
            self.sweep.now.active.val() && self.sweep.now.minor.val() == self.last_minor.val() - 1;
        self.picked.found.next = false;
        self.looked_at.next = self.sweep.now.minor.val();
        self.picked.class.next = self.looked_at.val();
        for k in 0..self.left.found.len() {
            if self.sweep.now.minor.index() == k {
                self.picked.found.next = self.left.found[k].any() && self.sweep.now.active.val();
            }
            if k == 0 || self.looked_at.index() == k {
                self.picked.score.next = self.left.scores[k].val();
                self.picked.step.next = self.left.steps[k].val();
            }
            if self.round_ends.val() && self.best.class.index() == k {
                self.left.found[k].next = 0;
            }
        }
        if self.picked.found.val()
            && (!self.best.found.val() || self.best.score.val() - self.picked.score.val() < 0)
        {
            Pick::join(&mut self.picked, &mut self.best);
        }
        if self.round_ends.val() {
            self.best.found.next = false;
            self.count.next = self.count.val() + self.best.found.val().to_bits();
        }
        if self.start.val() {
            Maxima::join(&mut self.maxima, &mut self.left);
            self.best.found.next = false;
            self.count.next = 0;
        }
        self.done.next = self.sweep.now.last.val();
        Tag::join(&mut self.sweep.now.tag, &mut self.held_tag);
        self.candidates.write.next = self.round_ends.val() && self.best.found.val();
        self.candidates.done.next = self.done.val();
        self.candidates.count.next = self.count.val();
        self.candidates.point.next =
            self.best.step.val() * self.lanes.val() + self.lane_of[self.best.class.index()].val();
        Tag::join(&mut self.held_tag, &mut self.candidates.tag);
    }
}
