//! A queue too deep for LUT RAM.

use crate::hdl::kit::*;
use crate::hdl::stream::Offer;

/// A first-in, first-out queue in block RAM that moves an entry a clock each way. Every output
/// comes from a register, and an entry can leave three clocks after it came.
#[derive(LogicBlock, Default)]
pub(crate) struct DeepFifo<R: Record> {
    title: Title,
    pub source: Offer<R, In>,
    pub sink: Offer<R, Out>,
    entries: Ram<R>,
    pushed: Wire<Cleared>,
    fetched: Wire<Cleared>,
    used: Wire<Local>,
    /// Nearly: the flag is a clock late, and one entry can come meanwhile.
    full: Flag<Cleared>,
    advance: Flag<Local>,
    /// The memory's output holds an entry.
    staged: Flag<Cleared>,
    offered: Flag<Cleared>,
    offer: R::As<Held>,
    overflow: Never,
    last: Param,
}

impl<R: Record> DeepFifo<R> {
    /// It holds at least `entries`.
    pub(crate) fn new(entries: usize, entry: &R) -> Self {
        let bits = bits_for(entries).max(2);
        Self {
            title: Title::new("deep_fifo", "A first-in, first-out queue in block RAM."),
            source: Offer::new(entry),
            sink: Offer::new(entry),
            entries: Ram::new(1 << bits, entry),
            pushed: Wire::new(bits),
            fetched: Wire::new(bits),
            used: Wire::new(bits),
            offer: entry.like(),
            overflow: Never::new("the queue overflows"),
            last: Param::new((1 << bits) - 1),
            ..Self::default()
        }
    }
}

impl<R: Record> Logic for DeepFifo<R> {
    #[hdl_gen]
    fn update(&mut self) {
        self.used.next = self.pushed.val() - self.fetched.val();
        self.full.next = self.used.val() | 1 == self.last.val();
        self.source.ready.next = !self.full.val();
        self.entries.write.next = self.source.valid.val() && !self.full.val();
        self.overflow.next = self.entries.write.val() && self.used.val() == self.last.val();
        self.entries.write_address.next = self.pushed.val();
        R::join(&mut self.source.data, &mut self.entries.write_data);
        if self.entries.write.val() {
            self.pushed.next = self.pushed.val() + 1;
        }
        self.advance.next = !self.offered.val() || self.sink.ready.val();
        self.entries.read.next =
            self.pushed.val() != self.fetched.val() && (self.advance.val() || !self.staged.val());
        self.entries.read_address.next = self.fetched.val();
        if self.entries.read.val() {
            self.fetched.next = self.fetched.val() + 1;
        }
        self.staged.next = self.entries.read.val() || (self.staged.val() && !self.advance.val());
        if self.advance.val() {
            self.offered.next = self.staged.val();
            R::join(&mut self.entries.read_data, &mut self.offer);
        }
        self.sink.valid.next = self.offered.val();
        R::join(&mut self.offer, &mut self.sink.data);
    }
}
