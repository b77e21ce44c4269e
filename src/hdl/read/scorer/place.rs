//! Where the checks of one word of cells are kept.

use crate::code::Walk;
use crate::design::Design;
use crate::hdl::kit::*;

/// How far the checks of a circulant lie after its cells: cell t is in check t + lead.
pub(super) fn leads(design: &Design, row: usize) -> impl Iterator<Item = usize> {
    design.qc.shifts[row]
        .iter()
        .map(|shift| shift.map_or(0, |shift| (design.qc.z - shift) % design.qc.z))
}

hardware! {
    /// A block row's checks are dealt over as many memories as a word has cells, so a word's
    /// checks lie one in each. This gives the address in each memory, 3 clocks later, for the
    /// word that a walk visits in a column in a round.
    pub(super) struct Place(format!("{pass}_place_{row}"));
    fn new(design: &Design, walk: &Walk, pass: &str, row: usize) {
        let (lanes, depth) = (walk.lanes, walk.words_per_column);
        let address_bits = bits_for(depth - 1);
    }
    pub clock: Flag<In>,
    pub column: Wire<In> = Wire::new(bits_for(design.qc.columns() - 1)),
    pub round: Wire<In> = Wire::new(address_bits),
    pub addresses: Bus<Out> = Bus::new(lanes, address_bits),
    /// The memory that holds the check of the word's first cell.
    pub first_memory: Wire<Out> = Wire::new(bits_for(lanes - 1)),
    start: Reg = Reg::new(address_bits),
    held_round: Reg = Reg::new(address_bits),
    sum: Wire<Local> = Wire::new(address_bits + 1),
    here: Reg = Reg::new(address_bits),
    after: Reg = Reg::new(address_bits),
    memory: RegBus = RegBus::new(3, bits_for(lanes - 1)),
    held: RegBus = RegBus::new(lanes, address_bits),
    starts: Table = Table::new(leads(design, row).zip(&walk.starts).map(|(lead, start)| (lead / lanes + start) % depth)),
    memories: Table = Table::new(leads(design, row).map(|lead| lead % lanes)),
    wrapped: Table = Table::new((0..2 * depth).map(|sum| sum % depth)),
    wrapped_next: Table = Table::new((0..2 * depth).map(|sum| (sum + 1) % depth)),
}

impl Logic for Place {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, start, held_round, here, after, memory, held);
        self.start.next = self.starts[self.column.index()].val();
        self.held_round.next = self.round.val();
        self.memory[0].next = self.memories[self.column.index()].val();
        self.memory[1].next = self.memory[0].val();
        self.memory[2].next = self.memory[1].val();
        self.sum.next = self.start.val() + self.held_round.val();
        self.here.next = self.wrapped[self.sum.index()].val();
        self.after.next = self.wrapped_next[self.sum.index()].val();
        for i in 0..self.held.len() {
            if i < self.memory[1].index() {
                self.held[i].next = self.after.val();
            } else {
                self.held[i].next = self.here.val();
            }
        }
        Lanes::join(&mut self.held, &mut self.addresses);
        self.first_memory.next = self.memory[2].val();
    }
}
