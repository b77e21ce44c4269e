//! Queues in block RAM.

use super::flow::{Flow, LATE_WORDS};
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

record! {
    struct Entry(lanes: usize, bits: usize) {
        data: Bus = Bus::new(lanes, bits),
        last: Flag,
        user: Wire = Wire::new(1),
    }
}

/// A queue that is filled a group of entries at a time, in any order within the group. A group
/// can be read once it is committed.
#[derive(LogicBlock, Default)]
struct Ring {
    title: Title,
    /// High while at most `waiting` entries wait. After it falls, [`LATE_WORDS`] still fit.
    room: Flag<Out>,
    write: Flag<In>,
    /// The entry's place in its group.
    offset: Wire<In>,
    entry: Entry<In>,
    /// Raised with the group's last write.
    commit: Flag<In>,
    beats: Stream<Out>,
    memory: Ram<Entry>,
    writing: RegFlag,
    address: Reg,
    written: Entry<Held>,
    /// Counts of entries, one bit wider than an address. `readable` follows `committed`.
    committed: Wire<Cleared>,
    readable: Wire<Cleared>,
    fetched: Wire<Cleared>,
    used: Wire<Cleared>,
    full: Flag<Cleared>,
    moving: Flag<Local>,
    /// An entry is at the memory's output, and in `held`.
    arriving: Flag<Cleared>,
    valid: Flag<Cleared>,
    held: Entry<Held>,
    overflow: Never,
    group: Param,
    depth: Param,
    most_used: Param,
}

impl Ring {
    fn new(lanes: usize, bits: usize, group: usize, waiting: usize) -> Self {
        // A late write may land anywhere in a later group, so whole groups are kept free. `room`
        // itself is a few clocks behind.
        let reserve = group + (LATE_WORDS + 4).next_multiple_of(group);
        let depth = (waiting + reserve).next_power_of_two();
        let count = || Wire::new(bits_for(depth));
        Self {
            title: Title::new("ring", "A queue in block RAM."),
            offset: Wire::new(bits_for(group - 1)),
            entry: Entry::new(lanes, bits),
            beats: Stream::new(lanes, bits, 1),
            memory: Ram::new(depth, &Entry::new(lanes, bits)),
            address: Wire::new(bits_for(depth - 1)),
            written: Entry::new(lanes, bits),
            committed: count(),
            readable: count(),
            fetched: count(),
            used: count(),
            held: Entry::new(lanes, bits),
            overflow: Never::new("the ring overflows"),
            group: Param::new(group),
            depth: Param::new(depth),
            most_used: Param::new(depth - reserve),
            ..Self::default()
        }
    }
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        self.writing.next = self.write.val();
        self.address.next = self.committed.val() + self.offset.val();
        Entry::join(&mut self.entry, &mut self.written);
        self.memory.write.next = self.writing.val();
        self.memory.write_address.next = self.address.val();
        Entry::join(&mut self.written, &mut self.memory.write_data);
        if self.commit.val() {
            self.committed.next = self.committed.val() + self.group.val();
        }
        self.readable.next = self.committed.val();
        self.used.next = self.committed.val() - self.fetched.val();
        self.full.next = self.used.val() > self.most_used.val();
        self.room.next = !self.full.val();
        self.overflow.next = self.used.val() > self.depth.val();

        self.moving.next = !self.valid.val() || self.beats.tready.val();
        self.memory.read.next = self.moving.val() && self.fetched.val() != self.readable.val();
        self.memory.read_address.next = self.fetched.val();
        if self.memory.read.val() {
            self.fetched.next = self.fetched.val() + 1;
        }
        if self.moving.val() {
            self.arriving.next = self.memory.read.val();
            self.valid.next = self.arriving.val();
            Entry::join(&mut self.memory.read_data, &mut self.held);
        }
        self.beats.tvalid.next = self.valid.val();
        self.beats.tlast.next = self.held.last.val();
        self.beats.tuser.next = self.held.user.val();
        Bus::join(&mut self.held.data, &mut self.beats.tdata);
    }
}

/// Lets `waiting` beats of a stream wait.
#[derive(LogicBlock, Default)]
pub(super) struct Queue {
    title: Title,
    pub source: Stream<In>,
    pub beats: Stream<Out>,
    ring: Ring,
}

impl Queue {
    pub(super) fn new(lanes: usize, bits: usize, waiting: usize) -> Self {
        Self {
            title: Title::new("queue", "A stream's queue, in block RAM."),
            source: Stream::new(lanes, bits, 1),
            beats: Stream::new(lanes, bits, 1),
            ring: Ring::new(lanes, bits, 1, waiting),
        }
    }
}

impl Logic for Queue {
    #[hdl_gen]
    fn update(&mut self) {
        self.source.tready.next = self.ring.room.val();
        self.ring.write.next = self.source.tvalid.val() && self.ring.room.val();
        self.ring.commit.next = self.ring.write.val();
        self.ring.offset.next = 0;
        Bus::join(&mut self.source.tdata, &mut self.ring.entry.data);
        self.ring.entry.last.next = self.source.tlast.val();
        self.ring.entry.user.next = self.source.tuser.val();
        Stream::join(&mut self.ring.beats, &mut self.beats);
    }
}

/// Makes a stream of a flow, with each block's words in the order of their places.
#[derive(LogicBlock, Default)]
pub(super) struct Sorter {
    title: Title,
    pub source: Flow<In>,
    pub words: Stream<Out>,
    ring: Ring,
    in_order: Param,
}

impl Sorter {
    /// `group` is the block's `words`, or 1 if they come in order and so can leave at once.
    pub(super) fn new(bits: usize, words: usize, group: usize, waiting: usize) -> Self {
        Self {
            title: Title::new("sorter", "Puts each block's words in order."),
            source: Flow::new(bits, words),
            words: Stream::new(bits, 1, 1),
            ring: Ring::new(bits, 1, group, waiting),
            in_order: Param::new((group == 1).into()),
        }
    }
}

impl Logic for Sorter {
    #[hdl_gen]
    fn update(&mut self) {
        self.source.room.next = self.ring.room.val();
        self.ring.write.next = self.source.word.live.val();
        if self.in_order.val() == 1 {
            self.ring.commit.next = self.source.word.live.val();
            self.ring.offset.next = 0;
        } else {
            self.ring.commit.next = self.source.word.last.val();
            self.ring.offset.next = self.source.word.place.val();
        }
        Bus::join(&mut self.source.word.bits, &mut self.ring.entry.data);
        self.ring.entry.last.next = false;
        self.ring.entry.user.next = 0;
        Stream::join(&mut self.ring.beats, &mut self.words);
    }
}
