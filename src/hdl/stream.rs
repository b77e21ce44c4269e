//! AXI4-Stream bundles. The rules that they obey are in [`super::kit`].

use super::kit::*;

/// The receiving end of a stream.
#[derive(LogicInterface)]
#[join = "StreamOut"]
pub(crate) struct StreamIn {
    pub tdata: Bus<In>,
    pub tvalid: Flag<In>,
    pub tready: Flag<Out>,
    pub tlast: Flag<In>,
    pub tuser: Wire<In>,
}

/// The sending end of a stream.
#[derive(LogicInterface)]
#[join = "StreamIn"]
pub(crate) struct StreamOut {
    pub tdata: Bus<Out>,
    pub tvalid: Flag<Out>,
    pub tready: Flag<In>,
    pub tlast: Flag<Out>,
    pub tuser: Wire<Out>,
}

macro_rules! constructor {
    ($($stream:ident),*) => {$(
        impl $stream {
            pub(crate) fn new(lanes: usize, bits: usize, user_bits: usize) -> Self {
                let (tvalid, tready, tlast) = Default::default();
                Self { tdata: Bus::new(lanes, bits), tvalid, tready, tlast, tuser: Wire::new(user_bits) }
            }
        }
    )*};
}
constructor!(StreamIn, StreamOut);
