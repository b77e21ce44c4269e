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

/// A block row's checks are dealt over as many memories as a word has cells, so a word's
/// checks lie one in each. This gives the address in each memory, 3 clocks later, for the
/// word that a walk visits in a column in a round.
#[derive(LogicBlock, Default)]
pub(super) struct Place {
    title: Title,
    pub column: Wire<In>,
    pub round: Wire<In>,
    pub addresses: Bus<Out>,
    /// The memory that holds the check of the word's first cell.
    pub first_memory: Wire<Out>,
    start: Reg,
    held_round: Reg,
    sum: Wire<Local>,
    here: Reg,
    after: Reg,
    memory: RegBus,
    held: RegBus,
    starts: Table,
    memories: Table,
    wrapped: Table,
    wrapped_next: Table,
}

impl Place {
    pub(super) fn new(design: &Design, walk: &Walk, pass: &str, row: usize) -> Self {
        let (lanes, depth) = (walk.lanes, walk.words_per_column);
        let address_bits = bits_for(depth - 1);
        Self {
            title: Title::new(
                format!("{pass}_place_{row}"),
                "A block row's checks are dealt over as many memories as a word has cells, so a \
                 word's checks lie one in each.",
            ),
            column: Wire::new(bits_for(design.qc.columns() - 1)),
            round: Wire::new(address_bits),
            addresses: Bus::new(lanes, address_bits),
            first_memory: Wire::new(bits_for(lanes - 1)),
            start: Wire::new(address_bits),
            held_round: Wire::new(address_bits),
            sum: Wire::new(address_bits + 1),
            here: Wire::new(address_bits),
            after: Wire::new(address_bits),
            memory: Bus::new(3, bits_for(lanes - 1)),
            held: Bus::new(lanes, address_bits),
            starts: Table::new(
                leads(design, row)
                    .zip(&walk.starts)
                    .map(|(lead, start)| (lead / lanes + start) % depth),
            ),
            memories: Table::new(leads(design, row).map(|lead| lead % lanes)),
            wrapped: Table::new((0..2 * depth).map(|sum| sum % depth)),
            wrapped_next: Table::new((0..2 * depth).map(|sum| (sum + 1) % depth)),
            ..Self::default()
        }
    }
}

impl Logic for Place {
    #[hdl_gen]
    fn update(&mut self) {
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
        Bus::join(&mut self.held, &mut self.addresses);
        self.first_memory.next = self.memory[2].val();
    }
}
