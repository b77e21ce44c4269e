//! Soft values: the distance from the threshold, scaled by the block's own spread.

use super::relearn::{Bin, bin, grade};
use crate::design::{Design, MAX_SOFT};

/// A soft value is a byte: this bit if the cell read as one, and the magnitude below it.
pub(crate) const ONE: u8 = 8;

/// The distance in half codes from the boundary just below `threshold`.
#[inline(always)]
fn distance(read: u16, threshold: u16) -> u32 {
    (2 * (i32::from(read) - i32::from(threshold)) + 1).unsigned_abs()
}

/// The factor for reads below the threshold, and the one for the others.
#[inline(always)]
fn scales(design: &Design, reads: &[u16], threshold: u16) -> [u32; 2] {
    let (mut counts, mut sums) = ([0u64; 2], [0u64; 2]);
    for &read in reads.iter().step_by(design.search_words()) {
        let (one, distance) = (
            u64::from(read >= threshold),
            u64::from(distance(read, threshold)),
        );
        counts = [counts[0] + 1 - one, counts[1] + one];
        sums = [sums[0] + (1 - one) * distance, sums[1] + one * distance];
    }
    // A side without samples gets the largest factor, and so hard values.
    let largest = (16 << design.scale_shift()) - 1;
    [0, 1].map(|side| {
        ((counts[side] * design.gain() as u64) << design.scale_shift())
            .checked_div(sums[side])
            .unwrap_or(largest) as u32
    })
}

#[inline(always)]
pub(crate) fn values(design: &Design, hard: bool, reads: &[u16], threshold: u16, soft: &mut [u8]) {
    if hard {
        for (soft, &read) in soft.iter_mut().zip(reads) {
            *soft = if read >= threshold { ONE } else { 0 } | MAX_SOFT as u8;
        }
        return;
    }
    let shift = design.scale_shift();
    let [low, high] = scales(design, reads, threshold);
    // Beyond these distances the magnitude is saturated; stopping there keeps products in 32 bits.
    let [low_end, high_end] = [low, high].map(|scale| (8u32 << shift).div_ceil(scale.max(1)));
    for (soft, &read) in soft.iter_mut().zip(reads) {
        let (sign, scale, end) = if read >= threshold {
            (ONE, high, high_end)
        } else {
            (0, low, low_end)
        };
        let scaled = distance(read, threshold)
            .min(end)
            .wrapping_mul(scale)
            .wrapping_add(1 << (shift - 1))
            >> shift;
        *soft = sign | scaled.min(MAX_SOFT as u32) as u8;
    }
}

/// The bins that [`values`] stand for. Only relearning needs them.
pub(crate) fn bins(design: &Design, reads: &[u16], threshold: u16, bins: &mut [Bin]) {
    let scales = scales(design, reads, threshold);
    for (slot, &read) in bins.iter_mut().zip(reads) {
        let one = read >= threshold;
        let product = u64::from(distance(read, threshold)) * u64::from(scales[usize::from(one)]);
        *slot = bin(
            0,
            one,
            grade((product >> (design.scale_shift() - 1)) as usize),
        );
    }
}
