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
    next_slot: Wire<Cleared>,
    used: Wire<Cleared>,
    /// `available` starts long paths, so it comes straight from a register.
    exhausted: Flag<Cleared>,
    overdrawn: Never,
    underdrawn: Never,
    capacity: Param,
}

impl Credits {
    #[track_caller]
    pub(crate) fn new(capacity: usize) -> Self {
        Self {
            title: Title::new(
                format!("credits_{capacity}"),
                "Hands out the buffers of a ring in turn, and takes them back in the same \
                 order.",
            ),
            slot: Wire::new(bits_for(capacity - 1)),
            next_slot: Wire::new(bits_for(capacity - 1)),
            used: Wire::new(bits_for(capacity)),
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
        self.available.next = !self.exhausted.val();
        self.overdrawn.next = self.take.val() && !self.available.val();
        self.underdrawn.next = self.give.val() && self.used.val() == 0;
        self.slot.next = self.next_slot.val();
        if self.take.val() && self.next_slot.val() == self.capacity.val() - 1 {
            self.next_slot.next = 0;
        } else if self.take.val() {
            self.next_slot.next = self.next_slot.val() + 1;
        }
        if self.take.val() && !self.give.val() {
            self.used.next = self.used.val() + 1;
            self.exhausted.next = self.used.val() == self.capacity.val() - 1;
        } else if self.give.val() && !self.take.val() {
            self.used.next = self.used.val() - 1;
            self.exhausted.next = false;
        }
    }
}
