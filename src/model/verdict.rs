//! Whether a decoded word is the one that was written.

use super::soft::ONE;

/// The cells that read differently from `word` with its first `point` cells inverted.
#[inline(always)]
pub(crate) fn corrected(positions: &[u16], soft: &[u8], word: &[u8], point: usize) -> usize {
    let cells = word.iter().zip(soft).zip(positions);
    let differs = cells.map(|((&bit, &soft), &position)| {
        (bit == 1) ^ (soft & ONE != 0) ^ (position < point as u16)
    });
    differs.fold(0u32, |count, differs| count.wrapping_add(differs.into())) as usize
}
