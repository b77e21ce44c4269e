//! Whether a decoded word is the one that was written.

use super::soft::ONE;

/// The cells that read differently from `word` with its first `point` cells inverted.
#[inline(always)]
pub(crate) fn corrected(positions: &[u16], soft: &[u8], word: &[u8], point: usize) -> usize {
    // An iterator's `fold` would not be inlined here.
    let mut count = 0u32;
    for ((&bit, &soft), &position) in word.iter().zip(soft).zip(positions) {
        let differs = bit ^ (soft / ONE) ^ u8::from(position < point as u16);
        count = count.wrapping_add(differs.into());
    }
    count as usize
}
