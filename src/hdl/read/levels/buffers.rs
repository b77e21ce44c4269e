//! Where a multi-level block waits between two stages.

use crate::design::Design;
use crate::hdl::kit::*;

record! {
    /// The read port of a pair of block buffers. `cells` follow [`FETCH`] clocks after `valid`, and
    /// `last` gives the buffer back.
    pub(super) struct CellRead(design: &Design, bits: usize) {
        valid: Flag,
        last: Flag,
        word: Wire = Wire::new(bits_for(design.cell_words() - 1)),
        cells: Back<Bus> = Back(Bus::new(design.lanes(), bits)),
    }
}

pub(super) const FETCH: usize = 2;

/// Two blocks of cells, written and read in turn.
#[derive(LogicBlock, Default)]
pub(super) struct Buffers {
    title: Title,
    pub write: Flag<In>,
    pub write_buffer: Wire<In>,
    pub write_word: Wire<In>,
    pub write_cells: Bus<In>,
    pub read: CellRead<In>,
    cells: Ram,
    buffer: Wire<Cleared>,
    fetched: RegBus,
    word_bits: Param,
}

impl Buffers {
    pub(super) fn new(design: &Design, bits: usize) -> Self {
        let (word, word_bits) = (
            Bus::new(design.lanes(), bits),
            bits_for(design.cell_words() - 1),
        );
        Self {
            title: Title::new("buffers", "Two blocks of cells, written and read in turn."),
            write_buffer: Wire::new(1),
            write_word: Wire::new(word_bits),
            write_cells: word.like(),
            read: CellRead::new(design, bits),
            cells: Ram::new(2 << word_bits, &word),
            buffer: Wire::new(1),
            fetched: word.like(),
            word_bits: Param::new(word_bits),
            ..Self::default()
        }
    }
}

impl Logic for Buffers {
    #[hdl_gen]
    fn update(&mut self) {
        self.cells.write.next = self.write.val();
        self.cells.write_address.next =
            (self.write_buffer.val() << self.word_bits.val()) | self.write_word.val();
        Bus::join(&mut self.write_cells, &mut self.cells.write_data);
        self.cells.read.next = self.read.valid.val();
        self.cells.read_address.next =
            (self.buffer.val() << self.word_bits.val()) | self.read.word.val();
        if self.read.last.val() {
            self.buffer.next = !self.buffer.val();
        }
        Bus::join(&mut self.cells.read_data, &mut self.fetched);
        Bus::join(&mut self.fetched, &mut self.read.cells);
    }
}
