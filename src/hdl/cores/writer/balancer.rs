//! Knuth's balancer, for one bit of each cell.

use super::flow::{Flow, LATE_WORDS, Word};
use super::group::{Group, Shape};
use super::walker::Walker;
use crate::code::Walk;
use crate::hdl::kit::*;

pipe! {
    struct Fetch() {
        placed,
        addressed = placed + 1,
        read = addressed + 1,
    }
}

/// Stores a block, and reads its words back in inversion order. Within each group of cells that
/// agree in their earlier bits, it inverts one bit up to the first point that balances the group.
#[derive(LogicBlock, Default)]
pub(super) struct Balancer {
    title: Title,
    pub source: Flow<In>,
    pub balanced: Flow<Out>,
    /// With a block's last word: each group's point, in its lane of the header; other lanes are 0.
    pub indices: Bus<Out>,
    memory: Ram,
    /// Counts of words, one bit wider than an address. `base` is at the block being read.
    written: Wire<Cleared>,
    base: Wire<Cleared>,
    used: Wire<Cleared>,
    full: Flag<Cleared>,
    /// Counts of blocks.
    stored: Wire<Cleared>,
    walked: Wire<Cleared>,
    walker: Walker,
    walking: Delay<Word>,
    fetch: Fetch<Word>,
    address: Reg,
    fetched: Word<Cleared>,
    groups: Vec<Group>,
    searching: Delay<Word>,
    flips: Bus<Local>,
    inverted: Word<Cleared>,
    overflow: Never,
    width: Param,
    plane: Param,
    first_index: Param,
    words: Param,
    depth: Param,
    most_used: Param,
}

impl Balancer {
    /// Balances bit `plane` of cells of `width` bits.
    pub(super) fn new(walk: &Walk, width: usize, plane: usize) -> Self {
        let (lanes, words) = (walk.lanes, walk.starts.len() * walk.words_per_column);
        let (bits, word) = (lanes * width, &Word::new(lanes * width, words));
        // One block is written while another is read, without a gap.
        let depth = (2 * words + 4 * LATE_WORDS).next_power_of_two();
        let blocks = (depth / words + 1).next_power_of_two();
        let shape = |prefix| Shape {
            lanes,
            width,
            words,
            plane,
            prefix,
        };
        let groups = (0..1 << plane).map(|prefix| Group::new(shape(prefix), blocks));
        Self {
            title: Title::new("balancer", "Knuth's balancer, for one bit of each cell."),
            source: Flow::new(bits, words),
            balanced: Flow::new(bits, words),
            indices: Bus::new((1 << width) - 1, bits_for(lanes * words)),
            memory: Ram::new(depth, &word.bits),
            written: Wire::new(bits_for(depth)),
            base: Wire::new(bits_for(depth)),
            used: Wire::new(bits_for(depth)),
            stored: Wire::new(bits_for(blocks)),
            walked: Wire::new(bits_for(blocks)),
            walker: Walker::new(walk),
            walking: Delay::new(word, Walker::latency()),
            fetch: Fetch::new(word),
            address: Wire::new(bits_for(depth - 1)),
            fetched: word.like(),
            groups: groups.collect(),
            searching: Delay::new(word, Group::latency(lanes)),
            flips: Bus::new(lanes, 1),
            inverted: word.like(),
            overflow: Never::new("the balancer's memory overflows"),
            width: Param::new(width),
            plane: Param::new(plane),
            first_index: Param::new((1 << plane) - 1),
            words: Param::new(words),
            depth: Param::new(depth),
            most_used: Param::new(depth - LATE_WORDS - 4),
            ..Self::default()
        }
    }
}

impl Logic for Balancer {
    #[hdl_gen]
    fn update(&mut self) {
        self.memory.write.next = self.source.word.live.val();
        self.memory.write_address.next = self.written.val();
        Bus::join(&mut self.source.word.bits, &mut self.memory.write_data);
        self.written.next = self.written.val() + self.source.word.live.val().to_bits();
        self.stored.next = self.stored.val() + self.source.word.last.val().to_bits();
        self.used.next = self.written.val() - self.base.val();
        self.full.next = self.used.val() > self.most_used.val();
        self.source.room.next = !self.full.val();
        self.overflow.next = self.used.val() > self.depth.val();

        self.walker.advance.next =
            self.stored.val() != self.walked.val() && self.balanced.room.val();
        Word::join(&mut self.source.word, &mut self.walking.now);
        self.walking.now.live.next = self.walker.advance.val();
        self.walking.now.last.next = self.walker.advance.val() && self.walker.last.val();
        self.walked.next = self.walked.val() + self.walking.now.last.val().to_bits();
        Word::join(&mut self.walking.later, &mut self.fetch.placed);
        self.fetch.placed.place.next = self.walker.place.val();
        self.address.next = self.base.val() + self.walker.place.val();
        if self.walking.later.last.val() {
            self.base.next = self.base.val() + self.words.val();
        }
        self.memory.read.next = self.fetch.addressed.live.val();
        self.memory.read_address.next = self.address.val();
        Word::join(&mut self.fetch.read, &mut self.fetched);
        Bus::join(&mut self.memory.read_data, &mut self.fetched.bits);

        Word::join(&mut self.fetched, &mut self.searching.now);
        for node in 0..self.indices.len() {
            self.indices[node].next = 0;
        }
        for g in 0..self.groups.len() {
            Word::join(&mut self.source.word, &mut self.groups[g].stored);
            Word::join(&mut self.fetched, &mut self.groups[g].fetched);
            self.indices[self.first_index.index() + g].next = self.groups[g].index.val();
        }
        Word::join(&mut self.searching.later, &mut self.inverted);
        for i in 0..self.flips.len() {
            self.flips[i].next = 0;
            for g in 0..self.groups.len() {
                self.flips[i].next = self.flips[i].val() | self.groups[g].flips[i].val();
            }
            self.inverted.bits[i * self.width.index() + self.plane.index()].next =
                self.searching.later.bits[i * self.width.index() + self.plane.index()].val()
                    ^ self.flips[i].val();
        }
        Word::join(&mut self.inverted, &mut self.balanced.word);
    }
}
