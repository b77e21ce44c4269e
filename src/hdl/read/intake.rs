//! The ADC stream: framing and block buffering.

use super::job::BANKS;
use super::threshold::Rows;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Credits, Gearbox};
use crate::hdl::stream::Stream;

/// Makes every frame exactly one block: a short frame is padded and a long one is cut, and
/// both are marked. Packs the reads into rows for the threshold unit's buffer, and holds
/// back the stream while all of that buffer's banks are taken. Takes one word a clock.
#[derive(LogicBlock, Default)]
pub(crate) struct Intake {
    title: Title,
    reset: Reset,
    pub reads: Stream<In>,
    pub row_write: Flag<Out>,
    pub row_address: Wire<Out>,
    pub row: Bus<Out>,
    /// A block is in the buffer. Its faults are framing in bit 0 and overflow in bit 1.
    pub block_valid: Flag<Out>,
    pub block_ready: Flag<In>,
    pub block_faults: Wire<Out>,
    /// The sum of its reads plus n - 1, so that dividing by n rounds up.
    pub block_sum: Wire<Out>,
    pub bank_freed: Flag<In>,

    beat: Wire<Cleared>,
    beat_is_last: Flag<Local>,
    padding: Flag<Cleared>,
    discarding: Flag<Cleared>,
    overflowed: Flag<Cleared>,
    faults: Wire<Local>,
    fault_queue: Fifo,
    gearbox: Gearbox,
    banks: Credits,
    word_moves: Flag<Local>,
    word_is_last: Flag<Local>,
    word_in_row: Wire<Cleared>,
    row_in_block: Wire<Cleared>,
    packed_row: RegBus,
    packed_valid: Flag<Cleared>,
    packed_address: Reg,
    word_sum: AddTree,
    summed: Bus<Cleared>,
    summed_last: Bus<Cleared>,
    sum: Reg,
    sum_queue: Fifo,

    lanes: Param,
    last_beat: Param,
    last_row: Param,
    row_words: Param,
    last_row_words: Param,
    index_bits: Param,
    rounding: Param,
    tree: Param,
}

impl Intake {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, bits, rows) = (design.lanes(), design.adc_bits as usize, Rows::of(design));
        let (sum_bits, latency) = (bits + bits_for(design.n()), AddTree::latency(lanes, bits));
        Self {
            title: Title::new("intake", "Makes every frame exactly one block."),
            reads: Stream::new(design.cells_per_beat, design.field_bits(), 1),
            row_address: Wire::new(rows.address_bits),
            row: Bus::new(rows.cells, bits),
            block_faults: Wire::new(2),
            block_sum: Wire::new(sum_bits),
            beat: Wire::new(bits_for(design.beats() - 1)),
            faults: Wire::new(2),
            fault_queue: Fifo::new(2 * BANKS, &Bus::new(1, 2)),
            gearbox: Gearbox::new(
                "word",
                bits,
                [design.cells_per_beat, lanes],
                &design.beat_cells(),
                &[lanes],
            ),
            banks: Credits::new(BANKS),
            word_in_row: Wire::new(bits_for(rows.words - 1)),
            row_in_block: Wire::new(rows.index_bits),
            packed_row: Bus::new(rows.cells, bits),
            packed_address: Wire::new(rows.address_bits),
            word_sum: AddTree::new(lanes, bits, false),
            summed: Bus::new(latency, 1),
            summed_last: Bus::new(latency, 1),
            sum: Wire::new(sum_bits),
            sum_queue: Fifo::new(BANKS, &Bus::new(1, sum_bits)),
            lanes: Param::new(lanes),
            last_beat: Param::new(design.beats() - 1),
            last_row: Param::new(rows.count - 1),
            row_words: Param::new(rows.words),
            last_row_words: Param::new(rows.last_cells / lanes),
            index_bits: Param::new(rows.index_bits),
            rounding: Param::new(design.n() - 1),
            tree: Param::new(latency - 1),
            ..Self::default()
        }
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Framing.");
        self.beat_is_last.next = self.beat.val() == self.last_beat.val();
        self.reads.tready.next = !self.reset.val()
            && (self.discarding.val() || (self.gearbox.source.tready.val() && !self.padding.val()));
        self.gearbox.source.tvalid.next =
            self.padding.val() || (self.reads.tvalid.val() && !self.discarding.val());
        self.gearbox.source.tlast.next = false;
        self.gearbox.source.tuser.next = 0;
        for i in 0..self.reads.tdata.len() {
            if self.padding.val() {
                self.gearbox.source.tdata[i].next = 0;
            } else {
                self.gearbox.source.tdata[i].next = self.reads.tdata[i].val();
            }
        }
        if self.padding.val() {
            self.faults.next = 1 | (self.overflowed.val().to_bits() << 1);
        } else {
            self.faults.next = (!self.reads.tlast.val()).to_bits()
                | ((self.overflowed.val().to_bits() | self.reads.tuser.val()) << 1);
        }
        self.fault_queue.in_valid.next = self.gearbox.source.tvalid.val()
            && self.gearbox.source.tready.val()
            && self.beat_is_last.val();
        self.fault_queue.in_data[0].next = self.faults.val();
        if self.gearbox.source.tvalid.val() && self.gearbox.source.tready.val() {
            if self.beat_is_last.val() {
                self.beat.next = 0;
                self.overflowed.next = false;
                self.padding.next = false;
                self.discarding.next = !self.padding.val() && !self.reads.tlast.val();
            } else {
                self.beat.next = self.beat.val() + 1;
                self.overflowed.next = self.faults.val() >> 1 == 1;
                self.padding.next = self.padding.val() || self.reads.tlast.val();
            }
        }
        if self.discarding.val() && self.reads.tvalid.val() && self.reads.tlast.val() {
            self.discarding.next = false;
        }

        comment!("Words become rows.");
        self.gearbox.pieces.tready.next = self.banks.available.val();
        self.word_moves.next = self.gearbox.pieces.tvalid.val() && self.banks.available.val();
        self.word_is_last.next = self.row_in_block.val() == self.last_row.val()
            && self.word_in_row.val() == self.last_row_words.val() - 1;
        self.banks.take.next = self.word_moves.val() && self.word_is_last.val();
        self.banks.give.next = self.bank_freed.val();
        for k in 0..self.row_words.index() {
            if self.word_in_row.index() == k {
                for i in 0..self.lanes.index() {
                    self.packed_row[k * self.lanes.index() + i].next =
                        self.gearbox.pieces.tdata[i].val();
                }
            }
        }
        self.packed_address.next =
            (self.banks.slot.val() << self.index_bits.val()) | self.row_in_block.val();
        self.packed_valid.next = false;
        if self.word_moves.val() {
            self.word_in_row.next = self.word_in_row.val() + 1;
            if self.word_is_last.val() || self.word_in_row.val() == self.row_words.val() - 1 {
                self.packed_valid.next = true;
                self.word_in_row.next = 0;
                self.row_in_block.next = self.row_in_block.val() + 1;
            }
            if self.word_is_last.val() {
                self.row_in_block.next = 0;
            }
        }
        self.row_write.next = self.packed_valid.val();
        self.row_address.next = self.packed_address.val();
        Bus::join(&mut self.packed_row, &mut self.row);

        comment!("The sum, for the mean.");
        Bus::join(&mut self.gearbox.pieces.tdata, &mut self.word_sum.terms);
        self.summed[0].next = self.word_moves.val().to_bits();
        self.summed_last[0].next = self.banks.take.val().to_bits();
        for k in 1..self.summed.len() {
            self.summed[k].next = self.summed[k - 1].val();
            self.summed_last[k].next = self.summed_last[k - 1].val();
        }
        self.sum_queue.in_valid.next = self.summed_last[self.tree.index()].any();
        self.sum_queue.in_data[0].next = self.sum.val() + self.word_sum.sum.val();
        if self.summed_last[self.tree.index()].any() || self.reset.val() {
            self.sum.next = self.rounding.val();
        } else if self.summed[self.tree.index()].any() {
            self.sum.next = self.sum_queue.in_data[0].val();
        }
        self.block_valid.next = self.sum_queue.out_valid.val();
        self.block_sum.next = self.sum_queue.out_data[0].val();
        self.block_faults.next = self.fault_queue.out_data[0].val();
        self.sum_queue.out_ready.next = self.block_ready.val();
        self.fault_queue.out_ready.next = self.block_ready.val() && self.block_valid.val();
    }
}
