//! Two-level bins: the distance from the threshold, scaled by the block's own spread.

use super::relearn::grade;
use crate::design::Design;
use crate::design::grades::{GRADE_BITS, SURE_GRADE};

/// A two-level bin is a byte: this bit if the cell read as one, and the grade below it.
pub(crate) const ONE: u8 = 1 << GRADE_BITS;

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

/// The bin of each read.
#[inline(always)]
pub(crate) fn values(design: &Design, hard: bool, reads: &[u16], threshold: u16, soft: &mut [u8]) {
    if hard {
        for (soft, &read) in soft.iter_mut().zip(reads) {
            *soft = if read >= threshold { ONE } else { 0 } | SURE_GRADE as u8;
        }
        return;
    }
    let shift = design.scale_shift() - 1;
    let [low, high] = scales(design, reads, threshold);
    // Beyond these distances the grade is saturated; stopping there keeps products in 32 bits.
    let [low_end, high_end] = [low, high].map(|scale| (64u32 << shift).div_ceil(scale.max(1)));
    for (soft, &read) in soft.iter_mut().zip(reads) {
        let (sign, scale, end) = if read >= threshold {
            (ONE, high, high_end)
        } else {
            (0, low, low_end)
        };
        let steps = distance(read, threshold).min(end).wrapping_mul(scale) >> shift;
        *soft = sign | grade(steps) as u8;
    }
}
