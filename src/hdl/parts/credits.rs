//! Flow control for a ring of buffers.

use crate::hdl::kit::*;

hardware! {
    /// Hands out the buffers of a ring in turn, and takes them back in the same order.
    pub(crate) struct Credits(format!("credits_{capacity}"));
    fn new(capacity: usize) {
        assert!(capacity.is_power_of_two());
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub available: Flag<Out>,
    /// The buffer that `take` takes.
    pub slot: Wire<Out> = Wire::new(bits_for(capacity - 1)),
    pub take: Flag<In>,
    pub give: Flag<In>,
    taken: Reg = Reg::new(bits_for(capacity)),
    given: Reg = Reg::new(bits_for(capacity)),
    capacity: Param = Param::new(capacity),
}

impl Logic for Credits {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, taken, given);
        self.available.next = (self.taken.val() ^ self.given.val()) != self.capacity.val();
        self.slot.next = self.taken.val();
        if self.take.val() {
            self.taken.next = self.taken.val() + 1;
        }
        if self.give.val() {
            self.given.next = self.given.val() + 1;
        }
        if self.reset.val() {
            self.taken.next = 0;
            self.given.next = 0;
        }
    }
}
