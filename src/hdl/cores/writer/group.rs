//! Knuth's search within one group of cells. With two levels the group is the whole block.

use super::flow::Word;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, PrefixSums};

/// Which bits are balanced: bit `plane` of each cell whose earlier bits spell `prefix`.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// Cells in a word, bits in a cell, and words in a block.
    pub lanes: usize,
    pub width: usize,
    pub words: usize,
    pub plane: usize,
    pub prefix: usize,
}

record! {
    /// For each cell, the ones gained by inverting it: 1 or -1 in the group, and 0 outside.
    struct Gains(lanes: usize) {
        live: Flag,
        last: Flag,
        cells: Bus = Bus::signed(lanes, 2),
    }
}

#[derive(LogicBlock, Default)]
struct Weigher {
    title: Title,
    word: Word<In>,
    gains: Gains<Out>,
    /// The bits that a cell of the group starts with.
    prefix: Vec<Param>,
    plane: Param,
    width: Param,
}

impl Weigher {
    fn new(shape: Shape) -> Self {
        let prefix = (0..shape.plane).rev().map(|bit| shape.prefix >> bit & 1);
        Self {
            title: Title::new("weigher", "The ones gained by inverting each cell."),
            word: Word::new(shape.lanes * shape.width, shape.words),
            gains: Gains::new(shape.lanes),
            prefix: prefix.map(Param::new).collect(),
            plane: Param::new(shape.plane),
            width: Param::new(shape.width),
        }
    }
}

impl Logic for Weigher {
    #[hdl_gen]
    fn update(&mut self) {
        self.gains.live.next = self.word.live.val();
        self.gains.last.next = self.word.last.val();
        for i in 0..self.gains.cells.len() {
            self.gains.cells[i].next =
                1 | -self.word.bits[i * self.width.index() + self.plane.index()].val();
            for p in 0..self.prefix.len() {
                if self.word.bits[i * self.width.index() + p].val() != self.prefix[p].val() {
                    self.gains.cells[i].next = 0;
                }
            }
        }
    }
}

pipe! {
    struct Search(lanes: usize) {
        weighed,
        summed = weighed + PrefixSums::latency(lanes),
        tallied = summed + 1,
        compared = tallied + 1,
    }
}

/// Sees each block twice: as it is stored, to count what the group lacks, and then in inversion
/// order, to find the first point at which the gains make that up.
#[derive(LogicBlock, Default)]
pub(super) struct Group {
    title: Title,
    pub stored: Word<In>,
    pub fetched: Word<In>,
    /// The cells to invert, [`Self::latency`] clocks after `fetched`.
    pub flips: Bus<Out>,
    /// The cells before that point, in the clock after the block's last `flips`.
    pub index: Wire<Out>,
    first_pass: Weigher,
    word_gain: AddTree,
    counting: Delay<Gains>,
    gain: Wire<Cleared>,
    total: Wire<Local>,
    /// The ones that each stored block lacks: half of what inverting all of it would gain.
    lacks: Fifo<Wire>,
    second_pass: Weigher,
    search: Search<Gains>,
    prefix: PrefixSums,
    /// The gains of a word up to and including each cell.
    gains: RegBus,
    in_block: Flag<Cleared>,
    /// The ones that the block would lack if every earlier word were inverted.
    shortfall: Reg,
    /// The block is balanced just before each cell, and at or before it.
    balanced: RegBus,
    stopped: Bus<Local>,
    found: Flag<Cleared>,
    passed: Wire<Local>,
    begun: Flag<Cleared>,
    position: Reg,
    lanes: Param,
}

impl Group {
    /// `blocks` is the most that are stored at once, as a power of two.
    pub(super) fn new(shape: Shape, blocks: usize) -> Self {
        let (lanes, cell_bits) = (shape.lanes, bits_for(shape.lanes * shape.words));
        Self {
            title: Title::new("group", "Finds where inversion balances a group of cells."),
            stored: Word::new(lanes * shape.width, shape.words),
            fetched: Word::new(lanes * shape.width, shape.words),
            flips: Bus::new(lanes, 1),
            index: Wire::new(cell_bits),
            first_pass: Weigher::new(shape),
            word_gain: AddTree::new(lanes, 2, true),
            counting: Delay::new(&Gains::new(lanes), AddTree::latency(lanes, 2)),
            gain: Wire::signed(cell_bits + 1),
            total: Wire::signed(cell_bits + 1),
            lacks: Fifo::new(blocks, &Wire::signed(cell_bits)),
            second_pass: Weigher::new(shape),
            search: Search::new(&Gains::new(lanes), lanes),
            prefix: PrefixSums::new(lanes, 2),
            gains: Bus::signed(lanes, bits_for(lanes) + 1),
            shortfall: Wire::signed(cell_bits + 1),
            balanced: Bus::new(lanes, 1),
            stopped: Bus::new(lanes + 1, 1),
            passed: Wire::new(bits_for(lanes)),
            position: Wire::new(cell_bits),
            lanes: Param::new(lanes),
            ..Self::default()
        }
    }

    pub(super) fn latency(lanes: usize) -> usize {
        Search::depths(lanes).compared
    }
}

impl Logic for Group {
    #[hdl_gen]
    fn update(&mut self) {
        Word::join(&mut self.stored, &mut self.first_pass.word);
        Gains::join(&mut self.first_pass.gains, &mut self.counting.now);
        Bus::join(&mut self.first_pass.gains.cells, &mut self.word_gain.terms);
        self.total.next = self.gain.val() + self.word_gain.sum.val();
        self.lacks.in_valid.next = self.counting.later.last.val();
        self.lacks.in_data.next = self.total.val() >> 1;
        if self.counting.later.last.val() {
            self.gain.next = 0;
        } else if self.counting.later.live.val() {
            self.gain.next = self.total.val();
        }

        Word::join(&mut self.fetched, &mut self.second_pass.word);
        Gains::join(&mut self.second_pass.gains, &mut self.search.weighed);
        Bus::join(&mut self.second_pass.gains.cells, &mut self.prefix.terms);
        self.lacks.out_ready.next = self.search.summed.last.val();
        if self.search.summed.live.val() {
            self.in_block.next = !self.search.summed.last.val();
            for i in 0..self.gains.len() {
                self.gains[i].next = self.prefix.sums[i].val();
            }
            self.shortfall.next = self.lacks.out_data.val();
            if self.in_block.val() {
                self.shortfall.next =
                    self.shortfall.val() - self.gains[self.lanes.index() - 1].val();
            }
        }
        self.balanced[0].next = (self.shortfall.val() == 0).to_bits();
        for i in 1..self.balanced.len() {
            self.balanced[i].next = (self.shortfall.val() == self.gains[i - 1].val()).to_bits();
        }
        self.stopped[0].next = self.found.val().to_bits();
        self.passed.next = 0;
        for i in 0..self.balanced.len() {
            self.stopped[i + 1].next = self.stopped[i].val() | self.balanced[i].val();
            self.flips[i].next = self.search.compared.cells[i].val() & !self.stopped[i + 1].val();
            if self.stopped[i + 1].val() == 0 {
                self.passed.next = i.to_bits() + 1;
            }
        }
        if self.search.compared.live.val() {
            self.found.next =
                self.stopped[self.lanes.index()].any() && !self.search.compared.last.val();
            self.begun.next = !self.search.compared.last.val();
            self.position.next =
                (self.position.val() & -self.begun.val().to_bits()) + self.passed.val();
        }
        self.index.next = self.position.val();
    }
}
