//! Where the checks of one word of cells are kept.

use crate::design::Design;
use crate::hdl::kit::*;

pipe! {
    struct Stages() {
        asked,
        held = asked + 1,
        wrapped = held + 1,
        placed = wrapped + 1,
    }
}

/// A block row's checks are dealt over as many memories as a word has cells, so a word's checks
/// lie one in each. This gives the address in each memory, `latency` clocks later, for the word
/// that a walk visits in a round.
#[derive(LogicBlock, Default)]
pub(super) struct Place {
    title: Title,
    /// The address and the memory of the check of the first cell that the walk visits in a column.
    pub start: Wire<In>,
    pub start_memory: Wire<In>,
    pub round: Wire<In>,
    pub addresses: Bus<Out>,
    /// The memory that holds the check of the word's first cell.
    pub first_memory: Wire<Out>,
    held_start: Reg,
    held_round: Reg,
    sum: Wire<Local>,
    here: Reg,
    after: Reg,
    memory: Stages<Wire>,
    held: RegBus,
    wrapped: Table,
    wrapped_next: Table,
}

impl Place {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, depth) = (design.lanes(), design.qc.z / design.lanes());
        let (address_bits, memory) = (bits_for(depth - 1), Wire::new(bits_for(lanes - 1)));
        Self {
            title: Title::new("place", "Finds a word's checks in a block row's memories."),
            start: Wire::new(address_bits),
            start_memory: memory.like(),
            round: Wire::new(address_bits),
            addresses: Bus::new(lanes, address_bits),
            first_memory: memory.like(),
            held_start: Wire::new(address_bits),
            held_round: Wire::new(address_bits),
            sum: Wire::new(address_bits + 1),
            here: Wire::new(address_bits),
            after: Wire::new(address_bits),
            memory: Stages::new(&memory),
            held: Bus::new(lanes, address_bits),
            wrapped: Table::new((0..2 * depth).map(|sum| sum % depth)),
            wrapped_next: Table::new((0..2 * depth).map(|sum| (sum + 1) % depth)),
        }
    }

    pub(super) fn latency() -> usize {
        Stages::depths().placed
    }
}

impl Logic for Place {
    #[hdl_gen]
    fn update(&mut self) {
        self.held_start.next = self.start.val();
        self.held_round.next = self.round.val();
        self.memory.asked.next = self.start_memory.val();
        self.sum.next = self.held_start.val() + self.held_round.val();
        self.here.next = self.wrapped[self.sum.index()].val();
        self.after.next = self.wrapped_next[self.sum.index()].val();
        for i in 0..self.held.len() {
            if i < self.memory.wrapped.index() {
                self.held[i].next = self.after.val();
            } else {
                self.held[i].next = self.here.val();
            }
        }
        Bus::join(&mut self.held, &mut self.addresses);
        self.first_memory.next = self.memory.placed.val();
    }
}
