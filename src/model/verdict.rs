//! Whether a decoded word is the one that was written.

use super::relearn::{Bin, read_bit};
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

/// The same for cells of `width` bits, whose reads are given as the bin of each bit.
#[inline(always)]
pub(crate) fn corrected_cells(width: usize, bins: &[Bin], word: &[u8]) -> usize {
    let (mut count, mut last) = (0, usize::MAX);
    // Most runs have no wrong bit, which one vector instruction shows.
    for (run, (bins, bits)) in bins.chunks(32).zip(word.chunks(32)).enumerate() {
        let differences = || {
            bins.iter()
                .zip(bits)
                .map(|(&bin, &bit)| read_bit(bin) ^ bit)
        };
        let mut any = 0;
        for difference in differences() {
            any |= difference;
        }
        if any != 0 {
            for (place, _) in (32 * run..).zip(differences()).filter(|pair| pair.1 != 0) {
                count += usize::from(std::mem::replace(&mut last, place / width) != last);
            }
        }
    }
    count
}
