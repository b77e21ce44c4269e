//! A queue in block RAM.

use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

/// A queue in block RAM that is filled a group of words at a time, in any order within the
/// group. A group can be read once it is committed.
#[derive(LogicBlock, Default)]
pub(super) struct Ring {
    title: Title,
    /// High while at most `waiting` words wait. After it falls, `late_writes` still fit.
    pub room: Flag<Out>,
    pub write: Flag<In>,
    /// The word's place in its group.
    pub offset: Wire<In>,
    pub word: Bus<In>,
    /// Raised with the group's last write.
    pub commit: Flag<In>,
    pub words: Stream<Out>,
    memory: Ram,
    writing: RegFlag,
    address: Reg,
    written: RegBus,
    /// Counts of words, one bit wider than an address. `readable` follows `committed`.
    committed: Wire<Cleared>,
    readable: Wire<Cleared>,
    fetched: Wire<Cleared>,
    used: Reg,
    full: RegFlag,
    moving: Flag<Local>,
    /// A word is at the memory's output, and in `held`.
    arriving: Flag<Cleared>,
    valid: Flag<Cleared>,
    held: RegBus,
    group: Param,
    most_used: Param,
}

impl Ring {
    pub(super) fn new(waiting: usize, group: usize, late_writes: usize, lanes: usize) -> Self {
        // A late write may land anywhere in a later group, so whole groups are kept free.
        let reserve = group + late_writes.next_multiple_of(group);
        let depth = (waiting + reserve).next_power_of_two();
        Self {
            title: Title::new(
                "ring",
                "A queue in block RAM that is filled a group of words at a time, in any order \
                 within the group.",
            ),
            offset: Wire::new(bits_for(group - 1)),
            word: Bus::new(lanes, 1),
            words: Stream::new(lanes, 1, 1),
            memory: Ram::new(depth, &Bus::new(lanes, 1)),
            address: Wire::new(bits_for(depth - 1)),
            written: Bus::new(lanes, 1),
            committed: Wire::new(bits_for(depth)),
            readable: Wire::new(bits_for(depth)),
            fetched: Wire::new(bits_for(depth)),
            used: Wire::new(bits_for(depth)),
            held: Bus::new(lanes, 1),
            group: Param::new(group),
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
        Bus::join(&mut self.word, &mut self.written);
        self.memory.write.next = self.writing.val();
        self.memory.write_address.next = self.address.val();
        Bus::join(&mut self.written, &mut self.memory.write_data);
        if self.commit.val() {
            self.committed.next = self.committed.val() + self.group.val();
        }
        self.readable.next = self.committed.val();
        self.used.next = self.committed.val() - self.fetched.val();
        self.full.next = self.used.val() > self.most_used.val();
        self.room.next = !self.full.val();

        self.moving.next = !self.valid.val() || self.words.tready.val();
        self.memory.read.next = self.moving.val() && self.fetched.val() != self.readable.val();
        self.memory.read_address.next = self.fetched.val();
        if self.memory.read.val() {
            self.fetched.next = self.fetched.val() + 1;
        }
        if self.moving.val() {
            self.arriving.next = self.memory.read.val();
            self.valid.next = self.arriving.val();
            Bus::join(&mut self.memory.read_data, &mut self.held);
        }
        self.words.tvalid.next = self.valid.val();
        self.words.tlast.next = false;
        self.words.tuser.next = 0;
        Bus::join(&mut self.held, &mut self.words.tdata);
    }
}
