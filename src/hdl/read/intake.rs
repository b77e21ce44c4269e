//! The ADC stream: framing and block buffering.

use super::records::{Buffered, Faults, RowWrite};
use super::rows::Rows;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Credits, Fitter, Gearbox};
use crate::hdl::stream::{Offer, Stream};

record! {
    /// Where a word of reads belongs.
    struct Place(design: &Design) {
        valid: Flag,
        ends_row: Flag,
        ends_block: Flag,
        word: Wire = Wire::new(bits_for(design.search_words() - 1)),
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

/// Makes every frame exactly one block: a short frame is padded and a long one is cut, and both
/// are marked. Packs the reads into rows for the threshold unit's buffers, and holds back the
/// stream while all of those are taken. Takes one word a clock.
#[derive(LogicBlock, Default)]
pub(crate) struct Intake {
    title: Title,
    reset: Reset,
    pub reads: Stream<In>,
    pub row: RowWrite<Out>,
    pub block: Offer<Buffered, Out>,
    pub buffer_freed: Flag<In>,

    fitter: Fitter,
    beat_moves: Flag<Local>,
    overflowed: Flag<Cleared>,
    faults: Fifo<Faults>,
    /// None if a beat is a word.
    gearbox: Vec<Gearbox>,
    buffers: Credits,
    word_in_row: Wire<Cleared>,
    row_in_block: Wire<Cleared>,
    place: Stages<Place>,
    word: RegBus,
    cells: RegBus,
    word_sum: AddTree,
    sum: Reg,
    sums: Fifo<Wire>,

    lanes: Param,
    beat_cells: Param,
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
        let gearbox = || Gearbox::new("word", bits, [beat, lanes], &design.beat_cells(), &[lanes]);
        Self {
            title: Title::new("intake", "Makes every frame exactly one block."),
            reads: Stream::new(beat, design.field_bits(), 1),
            row: RowWrite::new(design),
            block: Offer::new(&block),
            fitter: Fitter::new(design.beats(), beat, design.field_bits(), 1),
            faults: Fifo::new(2 * design.buffers(), &Faults::new()),
            gearbox: (beat != lanes).then(gearbox).into_iter().collect(),
            buffers: Credits::new(design.buffers()),
            word_in_row: Wire::new(bits_for(rows.words - 1)),
            row_in_block: Wire::new(rows.index_bits),
            place: Stages::new(&Place::new(design), design),
            word: Bus::new(lanes, bits),
            cells: Bus::new(rows.cells, bits),
            word_sum: AddTree::new(lanes, bits, false),
            sum: block.sum.like(),
            sums: Fifo::new(design.buffers(), &block.sum),
            lanes: Param::new(lanes),
            beat_cells: Param::new(beat),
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
        comment!("Framing.");
        Bus::join(&mut self.reads.tdata, &mut self.fitter.raw.tdata);
        self.fitter.raw.tvalid.next = self.reads.tvalid.val();
        self.fitter.raw.tlast.next = self.reads.tlast.val();
        self.fitter.raw.tuser.next = self.reads.tuser.val();
        self.reads.tready.next = self.fitter.raw.tready.val() && !self.reset.val();
        self.fitter.fitted.tready.next = self.buffers.available.val();
        self.place.offered.valid.next =
            self.fitter.fitted.tvalid.val() && self.buffers.available.val();
        for i in 0..self.gearbox.len() {
            self.gearbox[i].source.tvalid.next = self.fitter.fitted.tvalid.val();
            self.gearbox[i].source.tlast.next = false;
            self.gearbox[i].source.tuser.next = 0;
            for j in 0..self.reads.tdata.len() {
                self.gearbox[i].source.tdata[j].next = self.fitter.fitted.tdata[j].val();
            }
            self.fitter.fitted.tready.next = self.gearbox[i].source.tready.val();
            self.gearbox[i].pieces.tready.next = self.buffers.available.val();
            self.place.offered.valid.next =
                self.gearbox[i].pieces.tvalid.val() && self.buffers.available.val();
            Bus::join(&mut self.gearbox[i].pieces.tdata, &mut self.word);
        }
        if self.beat_cells.val() == self.lanes.val() {
            for j in 0..self.word.len() {
                self.word[j].next = self.fitter.fitted.tdata[j].val();
            }
        }
        self.beat_moves.next = self.fitter.fitted.tvalid.val() && self.fitter.fitted.tready.val();
        self.faults.in_valid.next = self.beat_moves.val() && self.fitter.fitted.tlast.val();
        self.faults.in_data.framing.next = self.fitter.misfit.val();
        self.faults.in_data.overflow.next = self.overflowed.val() || self.fitter.fitted.tuser.any();
        if self.beat_moves.val() {
            self.overflowed.next =
                self.faults.in_data.overflow.val() && !self.fitter.fitted.tlast.val();
        }

        comment!("Words become rows.");
        self.place.offered.ends_block.next = self.place.offered.valid.val()
            && self.row_in_block.val() == self.last_row.val()
            && self.word_in_row.val() == self.last_row_words.val() - 1;
        self.place.offered.ends_row.next = self.place.offered.ends_block.val()
            || (self.place.offered.valid.val()
                && self.word_in_row.val() == self.row_words.val() - 1);
        self.place.offered.word.next = self.word_in_row.val();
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
            if self.place.taken.word.index() == k {
                for i in 0..self.word.len() {
                    self.cells[k * self.lanes.index() + i].next = self.word[i].val();
                }
            }
        }
        self.row.valid.next = self.place.in_row.ends_row.val();
        self.row.address.next = self.place.in_row.address.val();
        Bus::join(&mut self.cells, &mut self.row.cells);

        comment!("The sum, for the mean.");
        Bus::join(&mut self.word, &mut self.word_sum.terms);
        self.sums.in_valid.next = self.place.summed.ends_block.val();
        self.sums.in_data.next = self.sum.val() + self.word_sum.sum.val();
        if self.place.summed.ends_block.val() || self.reset.val() {
            self.sum.next = self.rounding.val();
        } else if self.place.summed.valid.val() {
            self.sum.next = self.sums.in_data.val();
        }
        self.block.valid.next = self.sums.out_valid.val();
        self.block.data.sum.next = self.sums.out_data.val();
        Faults::join(&mut self.faults.out_data, &mut self.block.data.faults);
        self.sums.out_ready.next = self.block.ready.val();
        self.faults.out_ready.next = self.block.ready.val() && self.block.valid.val();
    }
}
