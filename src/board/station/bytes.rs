//! Byte streams between a board's host link and the station.

use crate::hdl::kit::*;

record! {
    pub(in crate::board) struct Bytes() {
        valid: Flag,
        ready: Back<Flag>,
        data: Wire = Wire::new(8),
    }
}
