//! Flow control for a ring of buffers.

use crate::hdl::kit::*;

/// Hands out the buffers of a ring in turn, and takes them back in the same order.
#[derive(LogicBlock, Default)]
pub(crate) struct Credits {
    title: Title,
    pub available: Flag<Out>,
    /// The buffer that `take` takes.
    pub slot: Wire<Out>,
    pub take: Flag<In>,
    pub give: Flag<In>,
    taken: Wire<Cleared>,
    given: Wire<Cleared>,
    overdrawn: Never,
    underdrawn: Never,
    capacity: Param,
}

impl Credits {
    #[track_caller]
    pub(crate) fn new(capacity: usize) -> Self {
        assert!(capacity.is_power_of_two());
        Self {
            title: Title::new(
                format!("credits_{capacity}"),
                "Hands out the buffers of a ring in turn, and takes them back in the same \
                 order.",
            ),
            slot: Wire::new(bits_for(capacity - 1)),
            taken: Wire::new(bits_for(capacity)),
            given: Wire::new(bits_for(capacity)),
            overdrawn: Never::new("a buffer is taken while none is free"),
            underdrawn: Never::new("a buffer is given back while none is taken"),
            capacity: Param::new(capacity),
            ..Self::default()
        }
    }
}

impl Logic for Credits {
    #[hdl_gen]
    fn update(&mut self) {
        self.available.next = (self.taken.val() ^ self.given.val()) != self.capacity.val();
        self.overdrawn.next = self.take.val() && !self.available.val();
        self.underdrawn.next = self.give.val() && self.taken.val() == self.given.val();
        self.slot.next = self.taken.val();
        if self.take.val() {
            self.taken.next = self.taken.val() + 1;
        }
        if self.give.val() {
            self.given.next = self.given.val() + 1;
        }
    }
}
