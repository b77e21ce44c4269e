//! Knuth's balancer.

use super::walker::Walker;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, PrefixSums};

/// Stores a codeword and counts its ones. Then it reads the words back in inversion order,
/// and inverts cells up to the first point at which the block is balanced.
#[derive(LogicBlock, Default)]
pub(super) struct Balancer {
    title: Title,
    reset: Reset,
    /// A few more words may come after this falls.
    pub room: Flag<Out>,
    pub valid: Flag<In>,
    pub last: Flag<In>,
    pub word: Bus<In>,
    pub out_room: Flag<In>,
    pub out_valid: Flag<Out>,
    pub out_last: Flag<Out>,
    pub out_place: Wire<Out>,
    pub out_word: Bus<Out>,

    memory: Ram,
    /// Counts of words, one bit wider than an address. `base` is at the block being read.
    written: Wire<Cleared>,
    base: Wire<Cleared>,
    used: Reg,
    full: RegFlag,
    popcount: AddTree,
    counting: Bus<Cleared>,
    count_ends: Bus<Cleared>,
    ones: Wire<Cleared>,
    /// Each stored block's count of ones.
    totals: Fifo,
    stored: Wire<Cleared>,
    walked: Wire<Cleared>,

    walker: Walker,
    /// By stage, from 1: a word is here, it is its block's last, its place, and its cells.
    live: RegBus,
    ending: RegBus,
    place: RegBus,
    cells: RegBus,
    address: Reg,
    /// The ones gained by inverting a word up to and including each cell.
    prefix: PrefixSums,
    gains: RegBus,
    in_block: Flag<Cleared>,
    /// The ones that the block would lack if every earlier word were inverted.
    shortfall: Reg,
    /// The block is balanced just before each cell.
    balanced: RegBus,
    found: Flag<Cleared>,
    stopped: Bus<Local>,

    lanes: Param,
    words: Param,
    half: Param,
    most_used: Param,
    counted: Param,
    summed: Param,
    done: Param,
}

impl Balancer {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, depth, place_bits) = (
            design.lanes(),
            Self::depth(design),
            bits_for(design.words() - 1),
        );
        let (count_bits, blocks) = (
            bits_for(design.n()) + 1,
            (depth / design.words() + 1).next_power_of_two(),
        );
        let counted = AddTree::latency(lanes, 1);
        // Stage 3 has the word's place, 4 its address, and 6 its cells.
        let summed = 6 + PrefixSums::latency(lanes);
        let done = summed + 3;
        Self {
            title: Title::new("balancer", "Stores a codeword and counts its ones."),
            word: Bus::new(lanes, 1),
            out_place: Wire::new(place_bits),
            out_word: Bus::new(lanes, 1),
            memory: Ram::new(depth, &Bus::new(lanes, 1)),
            written: Wire::new(bits_for(depth)),
            base: Wire::new(bits_for(depth)),
            used: Wire::new(bits_for(depth)),
            popcount: AddTree::new(lanes, 1, false),
            counting: Bus::new(counted, 1),
            count_ends: Bus::new(counted + 1, 1),
            ones: Wire::new(count_bits),
            totals: Fifo::new(blocks, &Bus::new(1, count_bits)),
            stored: Wire::new(bits_for(blocks)),
            walked: Wire::new(bits_for(blocks)),
            walker: Walker::new(design),
            live: Bus::new(done + 1, 1),
            ending: Bus::new(done + 1, 1),
            place: Bus::new(done + 1, place_bits),
            cells: Bus::new((done + 1) * lanes, 1),
            address: Wire::new(bits_for(depth - 1)),
            prefix: PrefixSums::new(lanes, 2),
            gains: Bus::signed(lanes, bits_for(lanes) + 1),
            shortfall: Wire::signed(count_bits),
            balanced: Bus::new(lanes, 1),
            stopped: Bus::new(lanes + 1, 1),
            lanes: Param::new(lanes),
            words: Param::new(design.words()),
            half: Param::new(design.n() / 2),
            most_used: Param::new(depth - 12),
            counted: Param::new(counted),
            summed: Param::new(summed),
            done: Param::new(done),
            ..Self::default()
        }
    }

    /// The most clocks from a step of the walk to its word.
    pub(super) const STAGES: usize = 12;

    /// Words of memory in which one block can be written while another is read, without a gap.
    fn depth(design: &Design) -> usize {
        (2 * design.words() + 64).next_power_of_two()
    }
}

impl Logic for Balancer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Store the block and count its ones.");
        self.memory.write.next = self.valid.val();
        self.memory.write_address.next = self.written.val();
        Bus::join(&mut self.word, &mut self.memory.write_data);
        self.written.next = self.written.val() + self.valid.val().to_bits();
        self.used.next = self.written.val() - self.base.val();
        self.full.next = self.used.val() > self.most_used.val();
        self.room.next = !self.full.val();
        Bus::join(&mut self.word, &mut self.popcount.terms);
        self.counting[0].next = self.valid.val().to_bits();
        self.count_ends[0].next = self.last.val().to_bits();
        for k in 1..self.counting.len() {
            self.counting[k].next = self.counting[k - 1].val();
        }
        for k in 1..self.count_ends.len() {
            self.count_ends[k].next = self.count_ends[k - 1].val();
        }
        self.totals.in_valid.next = self.count_ends[self.counted.index()].any();
        self.totals.in_data[0].next = self.ones.val();
        self.ones.next = (self.ones.val() & (self.totals.in_valid.val().to_bits() - 1))
            + (self.popcount.sum.val() & -self.counting[self.counted.index() - 1].val());
        self.stored.next = self.stored.val() + self.last.val().to_bits();

        comment!("Read it back in inversion order.");
        self.walker.advance.next = self.stored.val() != self.walked.val() && self.out_room.val();
        self.live[1].next = self.walker.advance.val().to_bits();
        self.ending[1].next = (self.walker.advance.val() && self.walker.last.val()).to_bits();
        if self.walker.advance.val() && self.walker.last.val() {
            self.walked.next = self.walked.val() + 1;
        }
        for k in 2..self.live.len() {
            self.live[k].next = self.live[k - 1].val();
            self.ending[k].next = self.ending[k - 1].val();
        }
        self.place[4].next = self.walker.place.val();
        for k in 5..self.place.len() {
            self.place[k].next = self.place[k - 1].val();
        }
        self.address.next = self.base.val() + self.walker.place.val();
        if self.ending[3].any() {
            self.base.next = self.base.val() + self.words.val();
        }
        self.memory.read.next = self.live[4].any();
        self.memory.read_address.next = self.address.val();
        for i in 0..self.word.len() {
            self.cells[6 * self.lanes.index() + i].next = self.memory.read_data[i].val();
            self.prefix.terms[i].next = 1 | -self.cells[6 * self.lanes.index() + i].val();
            for k in 7..self.done.index() {
                self.cells[k * self.lanes.index() + i].next =
                    self.cells[(k - 1) * self.lanes.index() + i].val();
            }
        }

        comment!("Find where the gain first makes up the shortfall.");
        self.totals.out_ready.next = self.ending[self.summed.index()].any();
        if self.live[self.summed.index()].any() {
            self.in_block.next = !self.ending[self.summed.index()].any();
            for i in 0..self.gains.len() {
                self.gains[i].next = self.prefix.sums[i].val();
            }
            if self.in_block.val() {
                self.shortfall.next =
                    self.shortfall.val() - self.gains[self.lanes.index() - 1].val();
            } else {
                self.shortfall.next = self.half.val() - self.totals.out_data[0].val();
            }
        }
        self.balanced[0].next = (self.shortfall.val() == 0).to_bits();
        for i in 1..self.balanced.len() {
            self.balanced[i].next = (self.shortfall.val() == self.gains[i - 1].val()).to_bits();
        }
        self.stopped[0].next = self.found.val().to_bits();
        for i in 0..self.balanced.len() {
            self.stopped[i + 1].next = self.stopped[i].val() | self.balanced[i].val();
            self.cells[self.done.index() * self.lanes.index() + i].next =
                self.cells[(self.done.index() - 1) * self.lanes.index() + i].val()
                    ^ !self.stopped[i + 1].val();
            self.out_word[i].next = self.cells[self.done.index() * self.lanes.index() + i].val();
        }
        if self.live[self.done.index() - 1].any() {
            self.found.next =
                self.stopped[self.lanes.index()].any() && !self.ending[self.done.index() - 1].any();
        }
        self.out_valid.next = self.live[self.done.index()].any();
        self.out_last.next = self.ending[self.done.index()].any();
        self.out_place.next = self.place[self.done.index()].val();

        if self.reset.val() {
            for k in 1..self.live.len() {
                self.live[k].next = 0;
                self.ending[k].next = 0;
            }
        }
    }
}
