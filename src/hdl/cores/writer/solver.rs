//! From the syndrome to the parity cells; [`super::plan`] has the method.

use super::masks::Masks;
use super::plan::Plan;
use crate::design::Design;
use crate::hdl::cores::cursor::Cursor;
use crate::hdl::kit::*;

hardware! {
    /// Finds the parity cells that cancel a syndrome, by shift and add: one check of every block
    /// row a clock. The same register then shifts them out, a word at a time.
    pub(super) struct Solver("solver");
    fn new(design: &Design, plan: &Plan) {
        let (lanes, rows, words) = (design.lanes(), design.qc.rows(), design.walk.words_per_column);
        let masks = plan.feedback.iter().map(|(_, mask)| mask).chain(&plan.rows);
        let masks = masks.map(|mask| mask.iter().copied().collect()).collect();
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub syndrome_valid: Flag<In>,
    pub syndrome_done: Flag<Out>,
    pub address: Wire<Out> = Wire::new(bits_for(words - 1)),
    pub checks: Bus<In> = Bus::new(rows, lanes),
    /// The parity can be fetched, until `freed`, which comes with the last fetch.
    pub solved: Flag<Out>,
    pub fetch: Flag<In>,
    pub freed: Flag<In>,
    /// The next word, one clock after `fetch`; otherwise zeros.
    pub parity: Bus<Out> = Bus::new(lanes, 1),
    lane: Cursor = Cursor::counting("lane", lanes),
    word: Cursor = Cursor::counting("check", words),
    masks: Masks = Masks::new(plan.register_bits, masks),
    reading: RegFlag,
    holding: RegFlag,
    stepping: RegFlag,
    unloading: RegFlag,
    /// For each block row, the checks of this word that are still to be added.
    pending: RegBus = RegBus::new(rows, lanes),
    /// With a word of zeros on top.
    register: RegBus = RegBus::new(plan.register_bits + lanes, 1),
    taps: Vec<Param> = plan.feedback.iter().map(|&(bit, _)| Param::new(bit)).collect(),
    first_row: Param = Param::new(plan.feedback.len()),
    lanes: Param = Param::new(lanes),
}

impl Logic for Solver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, lane, word, reading, holding, stepping, unloading, pending, register
        );
        self.lane.reset.next = self.reset.val();
        self.word.reset.next = self.reset.val();
        self.lane.advance.next = self.reading.val();
        self.word.advance.next = self.reading.val() && self.lane.last.val();
        self.address.next = self.word.step.val();
        self.syndrome_done.next = self.word.advance.val() && self.word.last.val();
        self.reading.next =
            self.syndrome_valid.val() && !self.holding.val() && !self.syndrome_done.val();
        self.holding.next = self.syndrome_done.val() || (self.holding.val() && !self.freed.val());
        self.solved.next = self.holding.val();
        self.stepping.next = self.reading.val();
        self.unloading.next = self.fetch.val();

        for k in 0..self.taps.len() {
            self.masks.chosen[k].next = self.register[self.taps[k].index()].val();
        }
        for r in 0..self.pending.len() {
            self.masks.chosen[self.first_row.index() + r].next = self.pending[r].val();
            if self.lane.step.val() == 0 {
                self.pending[r].next = self.checks[r].val();
            } else {
                self.pending[r].next = self.pending[r].val() >> 1;
            }
        }
        for i in 0..self.masks.sum.len() {
            if self.reset.val() {
                self.register[i].next = 0;
            } else if self.unloading.val() {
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
        if self.reset.val() {
            self.reading.next = false;
            self.holding.next = false;
            self.stepping.next = false;
        }
    }
}
