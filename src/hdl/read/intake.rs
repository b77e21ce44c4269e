//! Two-level blocks on their way into the buffers.

use super::framer::Framer;
use super::records::{Buffered, Faults, RowWrite};
use super::rows::Rows;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Credits};
use crate::hdl::stream::{Offer, Stream};

record! {
    /// Where a word of reads belongs.
    struct Place(design: &Design) {
        valid: Flag,
        ends_row: Flag,
        ends_block: Flag,
        address: Wire = Wire::new(Rows::of(design).address_bits),
    }
}

pipe! {
    struct Stages(design: &Design) {
        offered,
        taken = offered + 1,
        in_row = taken + 1,
        summed = taken + AddTree::latency(design.lanes(), design.read_bits()),
    }
}

/// Packs the reads into rows for the threshold unit's buffers, and holds back the stream while all
/// of those are taken. Takes one word a clock.
#[derive(LogicBlock, Default)]
pub(crate) struct Intake {
    title: Title,
    reset: Reset,
    pub reads: Stream<In>,
    pub row: RowWrite<Out>,
    pub block: Offer<Buffered, Out>,
    pub buffer_freed: Flag<In>,

    framer: Framer,
    buffers: Credits,
    word_in_row: Wire<Cleared>,
    row_in_block: Wire<Cleared>,
    place: Stages<Place>,
    /// Taken: a flag for each word of the row. Synthesis would decode a number once for every bit.
    filling: RegBus,
    cells: RegBus,
    word_sum: AddTree,
    sum: Reg,
    sums: Fifo<Wire>,

    lanes: Param,
    last_row: Param,
    row_words: Param,
    last_row_words: Param,
    index_bits: Param,
    rounding: Param,
}

impl Intake {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, bits, rows) = (design.lanes(), design.read_bits(), Rows::of(design));
        let (beat, block) = (design.cells_per_beat, Buffered::new(design));
        Self {
            title: Title::new("intake", "Packs each frame into rows."),
            reads: Stream::new(beat, design.field_bits(), 1),
            row: RowWrite::new(design),
            block: Offer::new(&block),
            framer: Framer::new(design, design.buffers()),
            buffers: Credits::new(design.buffers()),
            word_in_row: Wire::new(bits_for(rows.words - 1)),
            row_in_block: Wire::new(rows.index_bits),
            place: Stages::new(&Place::new(design), design),
            filling: Bus::new(rows.words, 1),
            cells: Bus::new(rows.cells, bits),
            word_sum: AddTree::new(lanes, bits, false),
            sum: block.sum.like(),
            sums: Fifo::new(design.buffers(), &block.sum),
            lanes: Param::new(lanes),
            last_row: Param::new(rows.count - 1),
            row_words: Param::new(rows.words),
            last_row_words: Param::new(rows.last_cells / lanes),
            index_bits: Param::new(rows.index_bits),
            rounding: Param::new(design.n() - 1),
            ..Self::default()
        }
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.reads, &mut self.framer.reads);
        self.framer.room.next = self.buffers.available.val();
        self.place.offered.valid.next = self.framer.moves.val();

        comment!("Words become rows.");
        self.place.offered.ends_block.next = self.place.offered.valid.val()
            && self.row_in_block.val() == self.last_row.val()
            && self.word_in_row.val() == self.last_row_words.val() - 1;
        self.place.offered.ends_row.next = self.place.offered.ends_block.val()
            || (self.place.offered.valid.val()
                && self.word_in_row.val() == self.row_words.val() - 1);
        self.place.offered.address.next =
            (self.buffers.slot.val() << self.index_bits.val()) | self.row_in_block.val();
        self.buffers.take.next = self.place.offered.ends_block.val();
        self.buffers.give.next = self.buffer_freed.val();
        if self.place.offered.ends_row.val() {
            self.word_in_row.next = 0;
            self.row_in_block.next = self.row_in_block.val() + 1;
        } else if self.place.offered.valid.val() {
            self.word_in_row.next = self.word_in_row.val() + 1;
        }
        if self.place.offered.ends_block.val() {
            self.row_in_block.next = 0;
        }
        for k in 0..self.row_words.index() {
            self.filling[k].next = (self.word_in_row.index() == k).to_bits();
            if self.filling[k].any() {
                for i in 0..self.framer.word.len() {
                    self.cells[k * self.lanes.index() + i].next = self.framer.word[i].val();
                }
            }
        }
        self.row.valid.next = self.place.in_row.ends_row.val();
        self.row.address.next = self.place.in_row.address.val();
        Bus::join(&mut self.cells, &mut self.row.cells);

        comment!("The sum, for the mean.");
        Bus::join(&mut self.framer.word, &mut self.word_sum.terms);
        self.sums.in_valid.next = self.place.summed.ends_block.val();
        self.sums.in_data.next = self.sum.val() + self.word_sum.sum.val();
        if self.place.summed.ends_block.val() || self.reset.val() {
            self.sum.next = self.rounding.val();
        } else if self.place.summed.valid.val() {
            self.sum.next = self.sums.in_data.val();
        }
        self.block.valid.next = self.sums.out_valid.val();
        self.block.data.sum.next = self.sums.out_data.val();
        Faults::join(&mut self.framer.faults, &mut self.block.data.faults);
        self.sums.out_ready.next = self.block.ready.val();
        self.framer.faults_taken.next = self.block.ready.val() && self.block.valid.val();
    }
}
