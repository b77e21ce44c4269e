//! AXI4-Stream. The rules that it obeys are in [`super::kit`].

use super::kit::*;

record! {
    pub(crate) struct Stream(lanes: usize, bits: usize, user_bits: usize) {
        tdata: Bus = Bus::new(lanes, bits),
        tvalid: Flag,
        tready: Back<Flag>,
        tlast: Flag,
        tuser: Wire = Wire::new(user_bits),
    }
}
