//! The balancing-threshold unit.

use super::job::BANKS;
use super::spread::Spread;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Divider};

/// How a block lies in the buffer: in rows that the search compares in one clock.
pub(super) struct Rows {
    pub count: usize,
    pub words: usize,
    pub cells: usize,
    pub last_cells: usize,
    pub index_bits: usize,
    /// A bank, then a row.
    pub address_bits: usize,
    /// Cells of a block that are sampled for the spread.
    pub samples: usize,
    pub sample_bits: usize,
}

impl Rows {
    pub(super) fn of(design: &Design) -> Self {
        let (words, n) = (design.search_words(), design.n());
        let (cells, samples) = (words * design.lanes(), n.div_ceil(words));
        let count = n.div_ceil(cells);
        let index_bits = bits_for(count - 1);
        let address_bits = index_bits + bits_for(BANKS - 1);
        Self {
            count,
            words,
            cells,
            last_cells: n - (count - 1) * cells,
            index_bits,
            address_bits,
            samples,
            sample_bits: bits_for(samples),
        }
    }
}

hardware! {
    /// Buffers blocks and finds each one's threshold by half-interval search. A step compares a
    /// row a clock with the probe and counts the ones. The search stops at exactly half or after
    /// the ADC's last bit, and keeps the probe whose count was nearest half, the earlier on a tie.
    /// The mean and fixed modes add one step to measure the spread at their threshold.
    pub(crate) struct Threshold("threshold");
    fn new(design: &Design) {
        let (bits, rows, count_bits) = (design.adc_bits as usize, Rows::of(design), bits_for(design.n()));
        // Stage 1 addresses the buffer, 3 holds a row, and 4 holds its comparisons.
        let counted = 4 + AddTree::latency(rows.cells, 1);
        let decided = (counted + 2).max(3 + Spread::latency(design));
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    /// 0 searches, 1 takes the mean, 2 and 3 take `fixed`.
    pub mode: Wire<In> = Wire::new(2),
    pub fixed: Wire<In> = Wire::new(bits),
    pub row_write: Flag<In>,
    pub row_write_address: Wire<In> = Wire::new(rows.address_bits),
    pub row_write_data: Bus<In> = Bus::new(rows.cells, bits),
    /// The next bank holds a block. It is taken together with the result.
    pub block_valid: Flag<In>,
    pub block_sum: Wire<In> = Wire::new(bits + count_bits),
    /// The next stage's read port, which goes before the search; `row` follows 3 clocks later.
    pub row_read: Flag<In>,
    pub row_read_address: Wire<In> = Wire::new(rows.address_bits),
    pub row: Bus<Out> = Bus::new(rows.cells, bits),
    pub result_valid: Flag<Out>,
    pub result_ready: Flag<In>,
    pub threshold: Wire<Out> = Wire::new(bits),
    pub blank: Flag<Out>,
    pub gaps: Bus<Out> = Bus::new(2, bits + rows.sample_bits),
    pub sampled_ones: Wire<Out> = Wire::new(rows.sample_bits),

    buffer: Ram = Ram::block(BANKS << rows.index_bits, rows.cells, bits),
    reading: RegFlag,
    address: Reg = Reg::new(rows.address_bits),
    cells: RegBus = RegBus::new(rows.cells, bits),
    is_one: RegBus = RegBus::new(rows.cells, 1),
    popcount: AddTree = AddTree::new(rows.cells, 1, false),
    spread: Spread = Spread::new(design),
    mean: Divider = Divider::new(count_bits, bits),
    /// By stage: a row of the search is here, and it is the block's last.
    live: RegBus = RegBus::new(decided + 1, 1),
    ending: RegBus = RegBus::new(decided + 1, 1),
    busy: RegFlag,
    step_starts: RegFlag,
    issuing: RegFlag,
    overriding: RegFlag,
    awaiting_override: RegFlag,
    finished: RegFlag,
    bank: Reg = Reg::new(bits_for(BANKS - 1)),
    next_row: Reg = Reg::new(rows.index_bits),
    probe: Reg = Reg::new(bits),
    /// The bit of the probe that this step decides.
    trial: Reg = Reg::new(bits),
    /// Ones beyond half, and its size.
    excess: Reg = Reg::signed(count_bits + 1),
    miss: Reg = Reg::new(count_bits),
    exact: RegFlag,
    best_miss: Reg = Reg::new(count_bits),
    best: Reg = Reg::new(bits),
    best_gaps: RegBus = RegBus::new(2, bits + rows.sample_bits),
    best_ones: Reg = Reg::new(rows.sample_bits),

    n: Param = Param::new(design.n()),
    middle: Param = Param::new(1 << (bits - 1)),
    blank_miss: Param = Param::new(design.blank_miss()),
    last_row: Param = Param::new(rows.count - 1),
    last_cells: Param = Param::new(rows.last_cells),
    index_bits: Param = Param::new(rows.index_bits),
    stride: Param = Param::new(rows.words),
    counted: Param = Param::new(counted),
    decided: Param = Param::new(decided),
}

impl Logic for Threshold {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, buffer, reading, address, cells, is_one, popcount, spread, mean, live,
            ending
        );
        clock!(
            self,
            clock,
            busy,
            step_starts,
            issuing,
            overriding,
            awaiting_override,
            finished,
            bank,
            next_row
        );
        clock!(
            self, clock, probe, trial, excess, miss, exact, best_miss, best, best_gaps, best_ones
        );
        self.buffer.write.next = self.row_write.val();
        self.buffer.write_address.next = self.row_write_address.val();
        Lanes::join(&mut self.row_write_data, &mut self.buffer.write_data);

        comment!("Read the rows, giving way to the next stage.");
        self.reading.next = self.row_read.val() || self.issuing.val();
        self.live[1].next = 0;
        self.ending[1].next = 0;
        if self.row_read.val() {
            self.address.next = self.row_read_address.val();
        } else if self.issuing.val() {
            self.address.next = (self.bank.val() << self.index_bits.val()) | self.next_row.val();
            self.live[1].next = 1;
            self.next_row.next = self.next_row.val() + 1;
            if self.next_row.val() == self.last_row.val() {
                self.ending[1].next = 1;
                self.issuing.next = false;
                self.next_row.next = 0;
            }
        }
        for k in 2..self.live.len() {
            self.live[k].next = self.live[k - 1].val();
            self.ending[k].next = self.ending[k - 1].val();
        }
        self.buffer.read.next = self.reading.val();
        self.buffer.read_address.next = self.address.val();
        Lanes::join(&mut self.buffer.read_data, &mut self.cells);
        Lanes::join(&mut self.cells, &mut self.row);

        comment!("Compare and count.");
        for i in 0..self.cells.len() {
            self.is_one[i].next = (self.cells[i].val() - self.probe.val() >= 0).to_bits();
            if self.ending[3].any() && i >= self.last_cells.index() {
                self.is_one[i].next = 0;
            }
        }
        Lanes::join(&mut self.is_one, &mut self.popcount.terms);
        if self.step_starts.val() {
            self.excess.next = -(self.n.val() >> 1);
        } else if self.live[self.counted.index()].any() {
            self.excess.next = self.excess.val() + self.popcount.sum.val();
        }
        if self.excess.val() < 0 {
            self.miss.next = -self.excess.val();
        } else {
            self.miss.next = self.excess.val();
        }
        self.exact.next = self.excess.val() == 0;
        self.spread.clear.next = self.step_starts.val();
        self.spread.valid.next = self.live[3].any();
        self.spread.last_row.next = self.ending[3].any();
        self.spread.probe.next = self.probe.val();
        for i in 0..self.spread.samples.len() {
            self.spread.samples[i].next = self.cells[i * self.stride.index()].val();
        }
        self.mean.start.next = !self.busy.val();
        self.mean.numerator.next = self.block_sum.val();
        self.mean.denominator.next = self.n.val();

        comment!("Steer the search.");
        self.step_starts.next = false;
        if !self.busy.val() && self.block_valid.val() {
            self.busy.next = true;
            self.probe.next = self.middle.val();
            self.trial.next = self.middle.val();
            self.best_miss.next = self.n.val();
            self.overriding.next = false;
            self.step_starts.next = true;
            self.issuing.next = true;
        }
        if self.ending[self.decided.index()].any() {
            if self.overriding.val() || self.miss.val() < self.best_miss.val() {
                self.best.next = self.probe.val();
                Lanes::join(&mut self.spread.gaps, &mut self.best_gaps);
                self.best_ones.next = self.spread.ones.val();
            }
            if !self.overriding.val() && self.miss.val() < self.best_miss.val() {
                self.best_miss.next = self.miss.val();
            }
            if self.excess.val() < 0 {
                self.probe.next = (self.probe.val() ^ self.trial.val()) | (self.trial.val() >> 1);
            } else {
                self.probe.next = self.probe.val() | (self.trial.val() >> 1);
            }
            self.trial.next = self.trial.val() >> 1;
            if !self.overriding.val() && !self.exact.val() && self.trial.val() & 1 == 0 {
                self.step_starts.next = true;
                self.issuing.next = true;
            } else if self.overriding.val() || self.mode.val() == 0 {
                self.finished.next = true;
            } else {
                self.awaiting_override.next = true;
            }
        }
        if self.awaiting_override.val() && !self.mean.busy.val() {
            if self.mode.val() == 1 {
                self.probe.next = self.mean.quotient.val();
            } else {
                self.probe.next = self.fixed.val();
            }
            self.awaiting_override.next = false;
            self.overriding.next = true;
            self.step_starts.next = true;
            self.issuing.next = true;
        }
        if self.finished.val() && self.result_ready.val() {
            self.finished.next = false;
            self.busy.next = false;
            self.bank.next = self.bank.val() + 1;
        }
        self.result_valid.next = self.finished.val();
        self.threshold.next = self.best.val();
        self.blank.next = self.best_miss.val() > self.blank_miss.val();
        Lanes::join(&mut self.best_gaps, &mut self.gaps);
        self.sampled_ones.next = self.best_ones.val();

        if self.reset.val() {
            self.reading.next = false;
            self.busy.next = false;
            self.issuing.next = false;
            self.awaiting_override.next = false;
            self.finished.next = false;
            self.bank.next = 0;
            self.next_row.next = 0;
            for k in 1..self.live.len() {
                self.live[k].next = 0;
                self.ending[k].next = 0;
            }
        }
    }
}
