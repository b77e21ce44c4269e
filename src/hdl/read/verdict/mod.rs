//! Whether a decoded word is the one that was written: two passes, on different blocks at once.

mod rebalance;
mod unbalance;
mod unpack;

pub(crate) use rebalance::Rebalance;
pub(crate) use unpack::Unpack;
