//! A queue in block RAM.

use crate::hdl::kit::*;
use crate::hdl::stream::StreamOut;

hardware! {
    /// A queue in block RAM that is filled a group of words at a time, in any order within the
    /// group. A group can be read once it is committed.
    pub(super) struct Ring("ring");
    fn new(waiting: usize, group: usize, late_writes: usize, lanes: usize) {
        // A late write may land anywhere in a later group, so whole groups are kept free.
        let reserve = group + late_writes.next_multiple_of(group);
        let depth = (waiting + reserve).next_power_of_two();
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    /// High while at most `waiting` words wait. After it falls, `late_writes` still fit.
    pub room: Flag<Out>,
    pub write: Flag<In>,
    /// The word's place in its group.
    pub offset: Wire<In> = Wire::new(bits_for(group - 1)),
    pub word: Bus<In> = Bus::new(lanes, 1),
    /// Raised with the group's last write.
    pub commit: Flag<In>,
    pub words: StreamOut = StreamOut::new(lanes, 1, 1),
    memory: Ram = Ram::block(depth, lanes, 1),
    writing: RegFlag,
    address: Reg = Reg::new(bits_for(depth - 1)),
    written: RegBus = RegBus::new(lanes, 1),
    /// Counts of words, one bit wider than an address. `readable` follows `committed`.
    committed: Reg = Reg::new(bits_for(depth)),
    readable: Reg = Reg::new(bits_for(depth)),
    fetched: Reg = Reg::new(bits_for(depth)),
    used: Reg = Reg::new(bits_for(depth)),
    full: RegFlag,
    moving: Flag<Local>,
    /// A word is at the memory's output, and in `held`.
    arriving: RegFlag,
    valid: RegFlag,
    held: RegBus = RegBus::new(lanes, 1),
    group: Param = Param::new(group),
    most_used: Param = Param::new(depth - reserve),
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, memory, writing, address, written, committed, readable, fetched
        );
        clock!(self, clock, used, full, arriving, valid, held);
        self.writing.next = self.write.val();
        self.address.next = self.committed.val() + self.offset.val();
        Lanes::join(&mut self.word, &mut self.written);
        self.memory.write.next = self.writing.val();
        self.memory.write_address.next = self.address.val();
        Lanes::join(&mut self.written, &mut self.memory.write_data);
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
            Lanes::join(&mut self.memory.read_data, &mut self.held);
        }
        self.words.tvalid.next = self.valid.val();
        self.words.tlast.next = false;
        self.words.tuser.next = 0;
        Lanes::join(&mut self.held, &mut self.words.tdata);
        if self.reset.val() {
            self.committed.next = 0;
            self.readable.next = 0;
            self.fetched.next = 0;
            self.arriving.next = false;
            self.valid.next = false;
        }
    }
}
