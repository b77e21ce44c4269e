//! What travels with a block from stage to stage.
//!
//! A block keeps one of [`SLOTS`] slots from its soft values until its sector has left. Each
//! attempt to decode it also takes one of [`BANKS`] banks of the decoder's memories.
//!
//! A tag holds the slot in bits 2:0, in bit 3 whether the block is refused (blank or badly
//! framed) and so not decoded, and from the loader onwards the bank in bits 5:4.

use crate::hdl::kit::Param;
use crate::settings::STATUS_FIELDS;

pub(super) const SLOTS: usize = 8;
pub(super) const BANKS: usize = 4;
pub(super) const BLOCK_TAG_BITS: usize = 4;
pub(super) const JOB_TAG_BITS: usize = 6;

/// The lowest bit of a field of the status word.
pub(super) fn status_bit(field: &str) -> Param {
    let (_, low, _) = STATUS_FIELDS
        .iter()
        .find(|(name, ..)| *name == field)
        .expect("a field of the status word");
    Param::new(*low as usize)
}
