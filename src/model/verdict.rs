//! Whether a decoded word is the one that was written.

use super::loader::Positions;
use super::relearn::{Bin, read_bit};
use super::soft::ONE;
use crate::simd::{self, Isa, Padded, Vector, WIDTH, vectorised};

/// The cells that read differently from `word` with its first `point` cells inverted.
pub(crate) fn corrected(positions: &Positions, soft: &[u8], word: &[u8], point: usize) -> usize {
    vectorised!(|isa| {
        let (mut count, mut bins, mut bits) = (0, Padded::new(soft), Padded::new(word));
        for at in simd::groups(word.len()) {
            let (bins, bits) = (bins.group(at), bits.group(at));
            let mut differs = positions.before(isa, point, at);
            for (k, differs) in differs.iter_mut().enumerate() {
                let read = isa.load(bins, k * WIDTH).greater(isa.splat(ONE - 1));
                let decided = isa.load(bits, k * WIDTH).greater(isa.splat(0));
                *differs = differs.xor(read).xor(decided);
            }
            count += simd::signs(differs, word.len() - at).count_ones();
        }
        count as usize
    })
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
