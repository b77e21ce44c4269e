//! Byte streams between a board's host link and the station.

use crate::hdl::kit::*;

#[derive(LogicInterface)]
#[join = "BytesOut"]
pub(in crate::board) struct BytesIn {
    pub valid: Flag<In>,
    pub ready: Flag<Out>,
    pub data: Wire<In>,
}

#[derive(LogicInterface)]
#[join = "BytesIn"]
pub(in crate::board) struct BytesOut {
    pub valid: Flag<Out>,
    pub ready: Flag<In>,
    pub data: Wire<Out>,
}

impl Default for BytesIn {
    fn default() -> Self {
        let (valid, ready) = Default::default();
        Self {
            valid,
            ready,
            data: Wire::new(8),
        }
    }
}

impl Default for BytesOut {
    fn default() -> Self {
        let (valid, ready) = Default::default();
        Self {
            valid,
            ready,
            data: Wire::new(8),
        }
    }
}
