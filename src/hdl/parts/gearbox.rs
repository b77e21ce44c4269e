//! A change of stream width.

use crate::hdl::kit::*;

hardware! {
    /// Regroups beats of cells into words of another size. A block's last beat may be partly
    /// filled; a block is a whole number of words. With equal sizes this is one register.
    pub(crate) struct Gearbox("gearbox");
    fn new(beat_cells: usize, word_cells: usize, block_cells: usize, bits: usize) {
        // Cells move in units that divide both sizes, which keeps the multiplexers small.
        let unit = (1..=word_cells).rev().find(|&unit| beat_cells.is_multiple_of(unit) && word_cells.is_multiple_of(unit)).unwrap_or(1);
        let room = beat_cells + word_cells - unit;
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub beat_valid: Flag<In>,
    pub beat_ready: Flag<Out>,
    pub beat_last: Flag<In>,
    pub beat: Bus<In> = Bus::new(beat_cells, bits),
    pub word_valid: Flag<Out>,
    pub word_ready: Flag<In>,
    pub word: Bus<Out> = Bus::new(word_cells, bits),
    held: RegBus = RegBus::new(room, bits),
    /// Units held now, and once this clock's word has left.
    count: Reg = Reg::new(bits_for(room / unit)),
    remaining: Wire<Local> = Wire::new(bits_for(room / unit)),
    unit: Param = Param::new(unit),
    word_cells: Param = Param::new(word_cells),
    word_units: Param = Param::new(word_cells / unit),
    beat_units: Param = Param::new(beat_cells / unit),
    last_units: Param = Param::new(((block_cells - 1) % beat_cells + 1) / unit),
}

impl Logic for Gearbox {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, held, count);
        self.word_valid.next = self.count.val() >= self.word_units.val();
        for i in 0..self.word.len() {
            self.word[i].next = self.held[i].val();
        }
        if self.word_valid.val() && self.word_ready.val() {
            self.remaining.next = self.count.val() - self.word_units.val();
            for i in self.word.len()..self.held.len() {
                self.held[i - self.word_cells.index()].next = self.held[i].val();
            }
        } else {
            self.remaining.next = self.count.val();
        }
        self.beat_ready.next = self.remaining.val() < self.word_units.val();
        self.count.next = self.remaining.val();
        if self.beat_valid.val() && self.beat_ready.val() {
            for k in 0..self.word_units.index() {
                if self.remaining.index() == k {
                    for i in 0..self.beat.len() {
                        self.held[k * self.unit.index() + i].next = self.beat[i].val();
                    }
                }
            }
            if self.beat_last.val() {
                self.count.next = self.remaining.val() + self.last_units.val();
            } else {
                self.count.next = self.remaining.val() + self.beat_units.val();
            }
        }
        if self.reset.val() {
            self.count.next = 0;
        }
    }
}
