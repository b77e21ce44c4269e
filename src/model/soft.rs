//! Two-level bins: the distance from the threshold, scaled by the block's own spread.

use super::relearn::grade;
use crate::design::Design;
use crate::design::grades::{FINE_GRADES, GRADE_BITS, MAX_GRADE, SURE_GRADE};
use crate::simd::{self, Isa, Padded, VECTORS, Vector, WIDTH, vectorised};

/// A two-level bin is a byte: this bit if the cell read as one, and the grade below it.
pub(crate) const ONE: u8 = 1 << GRADE_BITS;

/// The distance in half codes from the boundary just below `threshold`.
#[inline(always)]
fn distance(read: u16, threshold: u16) -> u32 {
    (2 * (i32::from(read) - i32::from(threshold)) + 1).unsigned_abs()
}

/// The factor for reads below the threshold, and the one for the others.
fn scales(design: &Design, reads: &[u16], threshold: u16) -> [u32; 2] {
    let (stride, mut at) = (design.search_words(), 0);
    // Sums of the offsets from the threshold: of all, and of the negative ones.
    let (mut all, mut negative, mut below) = (0i64, 0i64, 0i64);
    while let Some(&read) = reads.get(at) {
        let offset = i64::from(read).wrapping_sub(threshold.into());
        all = all.wrapping_add(offset);
        negative = negative.wrapping_add(offset.min(0));
        below = below.wrapping_sub(offset >> 63);
        at = at.wrapping_add(stride);
    }
    let above = reads.len().div_ceil(stride) as i64 - below;
    let counts = [below, above].map(|count| count as u64);
    let sums = [-2 * negative - below, 2 * (all - negative) + above].map(|sum| sum as u64);
    // A side without samples gets the largest factor, and so hard values.
    let largest = (16 << design.scale_shift()) - 1;
    [0, 1].map(|side| {
        ((counts[side] * design.gain() as u64) << design.scale_shift())
            .checked_div(sums[side])
            .unwrap_or(largest) as u32
    })
}

/// The bin of each read.
pub(crate) fn values(design: &Design, hard: bool, reads: &[u16], threshold: u16, soft: &mut [u8]) {
    if hard {
        for (soft, &read) in soft.iter_mut().zip(reads) {
            *soft = if read >= threshold { ONE } else { 0 } | SURE_GRADE as u8;
        }
        return;
    }
    let shift = design.scale_shift() - 1;
    let [low, high] = scales(design, reads, threshold);
    if design.factor_bits() <= 16 {
        let scales = [low as u16, high as u16];
        return vectorised!(|isa| in_16_bits(isa, reads, threshold, scales, shift, soft));
    }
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

/// The same for an ADC so narrow that each factor fits 16 bits.
#[inline(always)]
fn in_16_bits<I: Isa>(
    isa: I,
    reads: &[u16],
    threshold: u16,
    [low, high]: [u16; 2],
    shift: usize,
    soft: &mut [u8],
) {
    let (zero, half_code) = (isa.splat(0), 1 << (16 - shift));
    let mut reads = Padded::new(reads);
    for at in simd::groups(soft.len()) {
        let (reads, mut bins) = (reads.group(at), [zero; VECTORS]);
        for (k, bin) in bins.iter_mut().enumerate() {
            let (mut below, mut steps) = ([zero; 2], [zero; 2]);
            for half in 0..2 {
                let reads = isa.load(reads, k * WIDTH + half * WIDTH / 2);
                let offset = reads.sub16(isa.splat16(threshold));
                below[half] = zero.greater16(offset);
                let gap = offset.xor(below[half]).times16(isa.splat16(2 * half_code));
                let scale = below[half].and(isa.splat16(low ^ high));
                let distance = gap.or(isa.splat16(half_code));
                steps[half] = distance.high_product16(scale.xor(isa.splat16(high)));
            }
            let steps = steps[0].narrow16(steps[1]);
            let coarse = steps.add(isa.splat(3 * FINE_GRADES as u8)).half().half();
            let grade = steps.min(coarse).min(isa.splat(MAX_GRADE as u8));
            let side = below[0].narrow16(below[1]).choose(zero, isa.splat(ONE));
            *bin = grade.or(side);
        }
        simd::store_some(bins, soft, at);
    }
}
