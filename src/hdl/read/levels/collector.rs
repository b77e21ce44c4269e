//! A multi-level block's reads, and the range that they span.

use super::buffers::{Buffers, CellRead};
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{Credits, Cursor};
use crate::hdl::read::framer::Framer;
use crate::hdl::read::records::Faults;
use crate::hdl::stream::{Offer, Stream};

record! {
    /// A read's column in the histogram is `(read - lowest) >> shift`.
    pub(super) struct Window(design: &Design) {
        lowest: Wire = Wire::new(design.read_bits()),
        shift: Wire = Wire::new(bits_for(design.read_bits() - design.histogram_bits())),
    }

    pub(super) struct Collected(design: &Design) {
        faults: Faults,
        window: Window = Window::new(design),
    }

    struct Place(design: &Design) {
        valid: Flag,
        first: Flag,
        last: Flag,
        word: Wire = Wire::new(bits_for(design.cell_words() - 1)),
        buffer: Wire = Wire::new(1),
    }
}

pipe! {
    struct Stages(design: &Design) {
        offered,
        taken = offered + 1,
        leaves = taken + 1,
        root = leaves + design.lanes().next_power_of_two().ilog2() as usize,
        totalled = root + 1,
        spanned = totalled + 1,
        shifted = spanned + 1,
    }
}

/// Buffers each frame as one block, a word of cells a clock. For reads wider than the histogram it
/// also finds the window that just holds the block's lowest and highest.
#[derive(LogicBlock, Default)]
pub(super) struct Collector {
    title: Title,
    pub reads: Stream<In>,
    pub block: Offer<Collected, Out>,
    pub cells: CellRead<In>,
    framer: Framer,
    credits: Credits,
    cursor: Cursor,
    place: Stages<Place>,
    buffers: Buffers,
    /// Binary trees: node k has the children 2k + 1 and 2k + 2.
    lows: RegBus,
    highs: RegBus,
    low: Reg,
    high: Reg,
    lowest: Delay<Wire>,
    span: Reg,
    shift: Reg,
    windows: Fifo<Window>,
    /// The bits of a span that each call for one more shift.
    wide_bits: Vec<Param>,
    histogram_bits: Param,
    first_leaf: Param,
    lanes: Param,
    last_cells: Param,
}

impl Collector {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, bits, stages) = (design.lanes(), design.read_bits(), Stages::depths(design));
        let (leaves, window) = (lanes.next_power_of_two(), Window::new(design));
        Self {
            title: Title::new(
                "collector",
                "Buffers each frame as one block, and finds its range.",
            ),
            reads: Stream::new(design.cells_per_beat, design.field_bits(), 1),
            block: Offer::new(&Collected::new(design)),
            cells: CellRead::new(design, bits),
            framer: Framer::new(design, 2),
            credits: Credits::new(2),
            cursor: Cursor::counting("word", design.cell_words()),
            place: Stages::new(&Place::new(design), design),
            buffers: Buffers::new(design, bits),
            lows: Bus::new(2 * leaves - 1, bits),
            highs: Bus::new(2 * leaves - 1, bits),
            low: Wire::new(bits),
            high: Wire::new(bits),
            lowest: Delay::new(&Wire::new(bits), stages.shifted - stages.totalled),
            span: Wire::new(bits),
            shift: window.shift.like(),
            windows: Fifo::new(2, &window),
            wide_bits: (design.histogram_bits()..bits).map(Param::new).collect(),
            histogram_bits: Param::new(design.histogram_bits()),
            first_leaf: Param::new(leaves - 1),
            lanes: Param::new(lanes),
            last_cells: Param::new((design.cells() - 1) % lanes + 1),
        }
    }
}

impl Logic for Collector {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.reads, &mut self.framer.reads);
        self.framer.room.next = self.credits.available.val();
        self.cursor.advance.next = self.framer.moves.val();
        self.place.offered.valid.next = self.framer.moves.val();
        self.place.offered.first.next = self.cursor.step.val() == 0;
        self.place.offered.last.next = self.framer.moves.val() && self.cursor.last.val();
        self.place.offered.word.next = self.cursor.step.val();
        self.place.offered.buffer.next = self.credits.slot.val();
        self.credits.take.next = self.place.offered.last.val();
        self.credits.give.next = self.cells.last.val();
        self.buffers.write.next = self.place.taken.valid.val();
        self.buffers.write_buffer.next = self.place.taken.buffer.val();
        self.buffers.write_word.next = self.place.taken.word.val();
        Bus::join(&mut self.framer.word, &mut self.buffers.write_cells);
        CellRead::join(&mut self.cells, &mut self.buffers.read);

        comment!("Leaves without a cell repeat the first.");
        for k in self.first_leaf.index()..self.lows.len() {
            self.lows[k].next = self.framer.word[0].val();
            self.highs[k].next = self.framer.word[0].val();
        }
        for i in 0..self.lanes.index() {
            if i < self.last_cells.index() || !self.place.taken.last.val() {
                self.lows[self.first_leaf.index() + i].next = self.framer.word[i].val();
                self.highs[self.first_leaf.index() + i].next = self.framer.word[i].val();
            }
        }
        for k in 0..self.first_leaf.index() {
            self.lows[k].next = self.lows[2 * k + 1].val();
            if self.lows[2 * k + 2].val() < self.lows[2 * k + 1].val() {
                self.lows[k].next = self.lows[2 * k + 2].val();
            }
            self.highs[k].next = self.highs[2 * k + 1].val();
            if self.highs[2 * k + 2].val() > self.highs[2 * k + 1].val() {
                self.highs[k].next = self.highs[2 * k + 2].val();
            }
        }
        if self.place.root.valid.val() {
            if self.place.root.first.val() || self.lows[0].val() < self.low.val() {
                self.low.next = self.lows[0].val();
            }
            if self.place.root.first.val() || self.highs[0].val() > self.high.val() {
                self.high.next = self.highs[0].val();
            }
        }
        self.span.next = self.high.val() - self.low.val();
        self.shift.next = 0;
        self.lowest.now.next = 0;
        for k in 0..self.wide_bits.len() {
            self.lowest.now.next = self.low.val();
            if (self.span.val() >> self.wide_bits[k].val()) & 1 == 1 {
                self.shift.next = self.wide_bits[k].val() + 1 - self.histogram_bits.val();
            }
        }
        self.windows.in_valid.next = self.place.shifted.last.val();
        self.windows.in_data.lowest.next = self.lowest.later.val();
        self.windows.in_data.shift.next = self.shift.val();
        self.block.valid.next = self.windows.out_valid.val();
        Window::join(&mut self.windows.out_data, &mut self.block.data.window);
        Faults::join(&mut self.framer.faults, &mut self.block.data.faults);
        self.windows.out_ready.next = self.block.ready.val();
        self.framer.faults_taken.next = self.block.ready.val() && self.block.valid.val();
    }
}
