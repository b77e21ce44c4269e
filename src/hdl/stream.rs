//! What joins blocks. The rules that streams obey are in [`super::kit`].

use super::kit::*;

record! {
    /// AXI4-Stream.
    pub(crate) struct Stream(lanes: usize, bits: usize, user_bits: usize) {
        tdata: Bus = Bus::new(lanes, bits),
        tvalid: Flag,
        tready: Back<Flag>,
        tlast: Flag,
        tuser: Wire = Wire::new(user_bits),
    }
}

record! {
    /// A payload that waits until it is taken.
    pub(crate) struct Offer<R>(data: &R) {
        valid: Flag,
        ready: Back<Flag>,
        data: R = data,
    }

    /// A payload that is there for one clock, and is always taken.
    pub(crate) struct Pulse<R>(data: &R) {
        valid: Flag,
        data: R = data,
    }
}
