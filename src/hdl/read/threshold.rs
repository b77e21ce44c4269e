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

/// Buffers blocks and finds each one's threshold by half-interval search. A step compares a
/// row a clock with the probe and counts the ones. The search stops at exactly half or after
/// the ADC's last bit, and keeps the probe whose count was nearest half, the earlier on a tie.
/// The mean and fixed modes add one step to measure the spread at their threshold.
#[derive(LogicBlock, Default)]
pub(crate) struct Threshold {
    title: Title,
    reset: Reset,
    /// 0 searches, 1 takes the mean, 2 and 3 take `fixed`.
    pub mode: Wire<In>,
    pub fixed: Wire<In>,
    pub row_write: Flag<In>,
    pub row_write_address: Wire<In>,
    pub row_write_data: Bus<In>,
    /// The next bank holds a block. It is taken together with the result.
    pub block_valid: Flag<In>,
    pub block_sum: Wire<In>,
    /// The next stage's read port, which goes before the search; `row` follows 3 clocks later.
    pub row_read: Flag<In>,
    pub row_read_address: Wire<In>,
    pub row: Bus<Out>,
    pub result_valid: Flag<Out>,
    pub result_ready: Flag<In>,
    pub threshold: Wire<Out>,
    pub blank: Flag<Out>,
    pub gaps: Bus<Out>,
    pub sampled_ones: Wire<Out>,

    buffer: Ram,
    reading: Flag<Cleared>,
    address: Reg,
    cells: RegBus,
    is_one: RegBus,
    popcount: AddTree,
    spread: Spread,
    mean: Divider,
    /// By stage: a row of the search is here, and it is the block's last.
    live: RegBus,
    ending: RegBus,
    busy: Flag<Cleared>,
    step_starts: RegFlag,
    issuing: Flag<Cleared>,
    overriding: RegFlag,
    awaiting_override: Flag<Cleared>,
    finished: Flag<Cleared>,
    bank: Wire<Cleared>,
    next_row: Wire<Cleared>,
    probe: Reg,
    /// The bit of the probe that this step decides.
    trial: Reg,
    /// Ones beyond half, and its size.
    excess: Reg,
    miss: Reg,
    exact: RegFlag,
    best_miss: Reg,
    best: Reg,
    best_gaps: RegBus,
    best_ones: Reg,

    n: Param,
    middle: Param,
    blank_miss: Param,
    last_row: Param,
    last_cells: Param,
    index_bits: Param,
    stride: Param,
    counted: Param,
    decided: Param,
}

impl Threshold {
    pub(crate) fn new(design: &Design) -> Self {
        let (bits, rows, count_bits) = (
            design.adc_bits as usize,
            Rows::of(design),
            bits_for(design.n()),
        );
        // Stage 1 addresses the buffer, 3 holds a row, and 4 holds its comparisons.
        let counted = 4 + AddTree::latency(rows.cells, 1);
        let decided = (counted + 2).max(3 + Spread::latency(design));
        Self {
            title: Title::new(
                "threshold",
                "Buffers blocks and finds each one's threshold by half-interval search.",
            ),
            mode: Wire::new(2),
            fixed: Wire::new(bits),
            row_write_address: Wire::new(rows.address_bits),
            row_write_data: Bus::new(rows.cells, bits),
            block_sum: Wire::new(bits + count_bits),
            row_read_address: Wire::new(rows.address_bits),
            row: Bus::new(rows.cells, bits),
            threshold: Wire::new(bits),
            gaps: Bus::new(2, bits + rows.sample_bits),
            sampled_ones: Wire::new(rows.sample_bits),
            buffer: Ram::new(BANKS << rows.index_bits, &Bus::new(rows.cells, bits)),
            address: Wire::new(rows.address_bits),
            cells: Bus::new(rows.cells, bits),
            is_one: Bus::new(rows.cells, 1),
            popcount: AddTree::new(rows.cells, 1, false),
            spread: Spread::new(design),
            mean: Divider::new(count_bits, bits),
            live: Bus::new(decided + 1, 1),
            ending: Bus::new(decided + 1, 1),
            bank: Wire::new(bits_for(BANKS - 1)),
            next_row: Wire::new(rows.index_bits),
            probe: Wire::new(bits),
            trial: Wire::new(bits),
            excess: Wire::signed(count_bits + 1),
            miss: Wire::new(count_bits),
            best_miss: Wire::new(count_bits),
            best: Wire::new(bits),
            best_gaps: Bus::new(2, bits + rows.sample_bits),
            best_ones: Wire::new(rows.sample_bits),
            n: Param::new(design.n()),
            middle: Param::new(1 << (bits - 1)),
            blank_miss: Param::new(design.blank_miss()),
            last_row: Param::new(rows.count - 1),
            last_cells: Param::new(rows.last_cells),
            index_bits: Param::new(rows.index_bits),
            stride: Param::new(rows.words),
            counted: Param::new(counted),
            decided: Param::new(decided),
            ..Self::default()
        }
    }
}

impl Logic for Threshold {
    #[hdl_gen]
    fn update(&mut self) {
        self.buffer.write.next = self.row_write.val();
        self.buffer.write_address.next = self.row_write_address.val();
        Bus::join(&mut self.row_write_data, &mut self.buffer.write_data);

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
        Bus::join(&mut self.buffer.read_data, &mut self.cells);
        Bus::join(&mut self.cells, &mut self.row);

        comment!("Compare and count.");
        for i in 0..self.cells.len() {
            self.is_one[i].next = (self.cells[i].val() - self.probe.val() >= 0).to_bits();
            if self.ending[3].any() && i >= self.last_cells.index() {
                self.is_one[i].next = 0;
            }
        }
        Bus::join(&mut self.is_one, &mut self.popcount.terms);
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
                Bus::join(&mut self.spread.gaps, &mut self.best_gaps);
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
        Bus::join(&mut self.best_gaps, &mut self.gaps);
        self.sampled_ones.next = self.best_ones.val();

        if self.reset.val() {
            for k in 1..self.live.len() {
                self.live[k].next = 0;
                self.ending[k].next = 0;
            }
        }
    }
}
