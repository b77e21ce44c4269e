//! From the syndrome to the parity cells; [`super::plan`] has the method.

use super::masks::Masks;
use super::plan::Plan;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Cursor;

record! {
    /// A block's syndrome, which can be read from `complete` until `done`.
    pub(super) struct Checks(design: &Design) {
        complete: Flag,
        done: Back<Flag>,
        address: Back<Wire> = Back(Wire::new(bits_for(design.walk.words_per_column - 1))),
        /// The word of checks at `address`, for each block row.
        words: Bus = Bus::new(design.qc.rows(), design.lanes()),
    }
}

/// Finds the parity cells that cancel a syndrome, by shift and add: one check of every block
/// row a clock. The same register then shifts them out, a word at a time.
#[derive(LogicBlock, Default)]
pub(super) struct Solver {
    title: Title,
    pub checks: Checks<In>,
    /// The parity can be fetched, until `freed`, which comes with the last fetch.
    pub solved: Flag<Out>,
    pub fetch: Flag<In>,
    pub freed: Flag<In>,
    /// The next word, one clock after `fetch`; otherwise zeros.
    pub parity: Bus<Out>,
    lane: Cursor,
    word: Cursor,
    masks: Masks,
    reading: Flag<Cleared>,
    holding: Flag<Cleared>,
    stepping: Flag<Cleared>,
    unloading: RegFlag,
    /// For each block row, the checks of this word that are still to be added.
    pending: RegBus,
    /// With a word of zeros on top.
    register: Bus<Cleared>,
    taps: Vec<Param>,
    first_row: Param,
    lanes: Param,
}

impl Solver {
    pub(super) fn new(design: &Design, plan: &Plan) -> Self {
        let (lanes, rows, words) = (
            design.lanes(),
            design.qc.rows(),
            design.walk.words_per_column,
        );
        let masks = plan.feedback.iter().map(|(_, mask)| mask).chain(&plan.rows);
        let masks = masks.map(|mask| mask.iter().copied().collect()).collect();
        Self {
            title: Title::new(
                "solver",
                "Finds the parity cells that cancel a syndrome, by shift and add.",
            ),
            checks: Checks::new(design),
            parity: Bus::new(lanes, 1),
            lane: Cursor::counting("lane", lanes),
            word: Cursor::counting("check", words),
            masks: Masks::new(plan.register_bits, masks),
            pending: Bus::new(rows, lanes),
            register: Bus::new(plan.register_bits + lanes, 1),
            taps: plan
                .feedback
                .iter()
                .map(|&(bit, _)| Param::new(bit))
                .collect(),
            first_row: Param::new(plan.feedback.len()),
            lanes: Param::new(lanes),
            ..Self::default()
        }
    }
}

impl Logic for Solver {
    #[hdl_gen]
    fn update(&mut self) {
        self.lane.advance.next = self.reading.val();
        self.word.advance.next = self.reading.val() && self.lane.last.val();
        self.checks.address.next = self.word.step.val();
        self.checks.done.next = self.word.advance.val() && self.word.last.val();
        self.reading.next =
            self.checks.complete.val() && !self.holding.val() && !self.checks.done.val();
        self.holding.next = self.checks.done.val() || (self.holding.val() && !self.freed.val());
        self.solved.next = self.holding.val();
        self.stepping.next = self.reading.val();
        self.unloading.next = self.fetch.val();

        for k in 0..self.taps.len() {
            self.masks.chosen[k].next = self.register[self.taps[k].index()].val();
        }
        for r in 0..self.pending.len() {
            self.masks.chosen[self.first_row.index() + r].next = self.pending[r].val();
            if self.lane.step.val() == 0 {
                self.pending[r].next = self.checks.words[r].val();
            } else {
                self.pending[r].next = self.pending[r].val() >> 1;
            }
        }
        for i in 0..self.masks.sum.len() {
            if self.unloading.val() {
                self.register[i].next = self.register[i + self.lanes.index()].val();
            } else if self.stepping.val() {
                self.register[i].next = self.register[i + 1].val() ^ self.masks.sum[i].val();
            }
        }
        for i in self.masks.sum.len()..self.register.len() {
            self.register[i].next = 0;
        }
        for i in 0..self.parity.len() {
            self.parity[i].next = self.register[i].val() & self.unloading.val().to_bits();
        }
    }
}
