//! The balancing-threshold unit.

use super::records::{Buffered, Distances, Faults, RowRead, RowWrite, Split};
use super::rows::Rows;
use super::spread::Spread;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Bisection, Divider};
use crate::hdl::stream::Offer;

record! {
    /// A row of the search.
    struct Row() {
        live: Flag,
        last: Flag,
    }
}

pipe! {
    struct Stages(design: &Design) {
        issued,
        fetched = issued + Rows::latency(design),
        compared = fetched + 1,
        counted = compared + AddTree::latency(Rows::of(design).cells, 1),
        decided = (counted + 2).max(fetched + Spread::latency(design)),
    }
}

/// Buffers blocks and finds each one's threshold by half-interval search. A step compares a row a
/// clock with the probe and counts the ones, so a block takes about as long as it took to arrive.
/// The mean and fixed modes add one step to measure the spread at their threshold.
#[derive(LogicBlock, Default)]
pub(crate) struct Threshold {
    title: Title,
    /// 0 searches, 1 takes the mean, 2 and 3 take `fixed`.
    pub mode: Wire<In>,
    pub fixed: Wire<In>,
    pub row_write: RowWrite<In>,
    /// It is taken together with `split`.
    pub block: Offer<Buffered, In>,
    /// The next stage's read port, which goes before the search.
    pub row_read: RowRead<In>,
    pub split: Offer<Split, Out>,

    buffers: Ram,
    row: Stages<Row>,
    reading: Flag<Cleared>,
    address: Reg,
    on_wire: Delay<Bus>,
    cells: RegBus,
    is_one: RegBus,
    popcount: AddTree,
    /// Ones beyond half.
    excess: Reg,
    bisection: Bisection,
    spread: Spread,
    mean: Divider,
    busy: Flag<Cleared>,
    step_starts: RegFlag,
    issuing: Flag<Cleared>,
    overriding: RegFlag,
    awaiting_override: Flag<Cleared>,
    finished: Flag<Cleared>,
    buffer: Wire<Cleared>,
    next_row: Wire<Cleared>,
    threshold: Reg,
    distances: Distances<Held>,

    n: Param,
    blank_miss: Param,
    last_row: Param,
    last_cells: Param,
    index_bits: Param,
    stride: Param,
}

impl Threshold {
    pub(crate) fn new(design: &Design) -> Self {
        let (bits, rows, count_bits) = (design.read_bits(), Rows::of(design), bits_for(design.n()));
        Self {
            title: Title::new(
                "threshold",
                "Buffers blocks and finds each one's threshold.",
            ),
            mode: Wire::new(2),
            fixed: Wire::new(bits),
            row_write: RowWrite::new(design),
            block: Offer::new(&Buffered::new(design)),
            row_read: RowRead::new(design),
            split: Offer::new(&Split::new(design)),
            buffers: Ram::new(1 << rows.address_bits, &Bus::new(rows.cells, bits)),
            row: Stages::new(&Row::new(), design),
            address: Wire::new(rows.address_bits),
            on_wire: Delay::new(&Bus::new(rows.cells, bits), design.wire_clocks()),
            cells: Bus::new(rows.cells, bits),
            is_one: Bus::new(rows.cells, 1),
            popcount: AddTree::new(rows.cells, 1, false),
            excess: Wire::signed(count_bits + 1),
            bisection: Bisection::new(bits, count_bits),
            spread: Spread::new(design),
            mean: Divider::new(count_bits, bits),
            buffer: Wire::new(design.buffer_bits()),
            next_row: Wire::new(rows.index_bits),
            threshold: Wire::new(bits),
            distances: Distances::new(design),
            n: Param::new(design.n()),
            blank_miss: Param::new(design.blank_miss()),
            last_row: Param::new(rows.count - 1),
            last_cells: Param::new(rows.last_cells),
            index_bits: Param::new(rows.index_bits),
            stride: Param::new(rows.words),
            ..Self::default()
        }
    }
}

impl Logic for Threshold {
    #[hdl_gen]
    fn update(&mut self) {
        self.buffers.write.next = self.row_write.valid.val();
        self.buffers.write_address.next = self.row_write.address.val();
        Bus::join(&mut self.row_write.cells, &mut self.buffers.write_data);

        comment!("Read the rows, giving way to the next stage.");
        self.reading.next = self.row_read.valid.val() || self.issuing.val();
        self.row.issued.live.next = self.issuing.val() && !self.row_read.valid.val();
        self.row.issued.last.next =
            self.row.issued.live.val() && self.next_row.val() == self.last_row.val();
        if self.row_read.valid.val() {
            self.address.next = self.row_read.address.val();
        } else {
            self.address.next = (self.buffer.val() << self.index_bits.val()) | self.next_row.val();
        }
        if self.row.issued.last.val() {
            self.issuing.next = false;
            self.next_row.next = 0;
        } else if self.row.issued.live.val() {
            self.next_row.next = self.next_row.val() + 1;
        }
        self.buffers.read.next = self.reading.val();
        self.buffers.read_address.next = self.address.val();
        Bus::join(&mut self.buffers.read_data, &mut self.on_wire.now);
        Bus::join(&mut self.on_wire.later, &mut self.cells);
        Bus::join(&mut self.cells, &mut self.row_read.cells);

        comment!("Compare and count.");
        for i in 0..self.cells.len() {
            self.is_one[i].next = (self.cells[i].val() >= self.bisection.probe.val()).to_bits();
        }
        for i in self.last_cells.index()..self.cells.len() {
            if self.row.fetched.last.val() {
                self.is_one[i].next = 0;
            }
        }
        Bus::join(&mut self.is_one, &mut self.popcount.terms);
        if self.step_starts.val() {
            self.excess.next = -(self.n.val() >> 1);
        } else if self.row.counted.live.val() {
            self.excess.next = self.excess.val() + self.popcount.sum.val();
        }
        self.spread.clear.next = self.step_starts.val();
        self.spread.valid.next = self.row.fetched.live.val();
        self.spread.last_row.next = self.row.fetched.last.val();
        self.spread.probe.next = self.bisection.probe.val();
        for i in 0..self.spread.samples.len() {
            self.spread.samples[i].next = self.cells[i * self.stride.index()].val();
        }
        self.mean.start.next = !self.busy.val();
        self.mean.numerator.next = self.block.data.sum.val();
        self.mean.denominator.next = self.n.val();

        comment!("Steer the search.");
        self.bisection.start.next = !self.busy.val();
        self.bisection.excess.next = self.excess.val();
        self.bisection.decide.next = self.row.decided.last.val() && !self.overriding.val();
        self.bisection.impose.next = self.awaiting_override.val() && !self.mean.busy.val();
        if self.mode.val() == 1 {
            self.bisection.imposed.next = self.mean.quotient.val();
        } else {
            self.bisection.imposed.next = self.fixed.val();
        }
        self.step_starts.next = false;
        if !self.busy.val() && self.block.valid.val() {
            self.busy.next = true;
            self.overriding.next = false;
            self.step_starts.next = true;
            self.issuing.next = true;
        }
        if self.row.decided.last.val() {
            if self.overriding.val() || self.bisection.nearer.val() {
                self.threshold.next = self.bisection.probe.val();
                Distances::join(&mut self.spread.distances, &mut self.distances);
            }
            if !self.overriding.val() && self.bisection.more.val() {
                self.step_starts.next = true;
                self.issuing.next = true;
            } else if self.overriding.val() || self.mode.val() == 0 {
                self.finished.next = true;
            } else {
                self.awaiting_override.next = true;
            }
        }
        if self.bisection.impose.val() {
            self.awaiting_override.next = false;
            self.overriding.next = true;
            self.step_starts.next = true;
            self.issuing.next = true;
        }
        self.block.ready.next = self.finished.val() && self.split.ready.val();
        if self.block.ready.val() {
            self.finished.next = false;
            self.busy.next = false;
            self.buffer.next = self.buffer.val() + 1;
        }
        self.split.valid.next = self.finished.val();
        self.split.data.status.threshold.next = self.threshold.val();
        self.split.data.status.blank.next = self.bisection.best_miss.val() > self.blank_miss.val()
            && !self.block.data.faults.framing.val()
            && !self.block.data.faults.overflow.val();
        Faults::join(
            &mut self.block.data.faults,
            &mut self.split.data.status.faults,
        );
        Distances::join(&mut self.distances, &mut self.split.data.distances);
    }
}
