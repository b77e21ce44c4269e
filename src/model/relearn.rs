//! Bins, and what a failed attempt teaches about them.

use crate::design::Design;
use crate::design::grades::{FINE_GRADES, GRADE_BITS, MAX_GRADE};

/// A threshold's number from 0, then the bit as read, then the grade.
pub(crate) type Bin = u16;

/// Bins of one threshold.
const BINS: usize = 2 << GRADE_BITS;
/// How much a bin's neighbours count towards it.
const KERNEL: [u32; 5] = [1, 2, 4, 2, 1];

#[inline(always)]
pub(super) fn bin(threshold: usize, one: bool, grade: usize) -> Bin {
    (threshold * BINS + (usize::from(one) << GRADE_BITS) + grade) as Bin
}

/// The bit as it was read.
#[inline(always)]
pub(super) fn read_bit(bin: Bin) -> u8 {
    (bin >> GRADE_BITS) as u8 & 1
}

/// The grade of a scaled distance.
#[inline(always)]
pub(super) fn grade(steps: u32) -> u32 {
    // Below `FINE_GRADES` the second line lies above the first.
    let coarse = steps.wrapping_add(3 * FINE_GRADES as u32) / 4;
    steps.min(coarse).min(MAX_GRADE as u32)
}

/// A bin's place from the surest zero to the surest one, and the other way round.
fn place(bin: usize) -> usize {
    if read_bit(bin as Bin) == 1 {
        bin
    } else {
        bin ^ MAX_GRADE
    }
}

/// Four times the logarithm to base 2: the top bit's place, and the two bits below it.
fn quarters(count: u32) -> i32 {
    (4 * count.ilog2() + (count << 2 >> count.ilog2() & 3)) as i32
}

/// The soft value of each bin, positive for a zero.
#[derive(Clone)]
pub(crate) struct Meanings {
    values: Vec<i8>,
    /// By place: the bits decided as zeros and as ones.
    counts: Vec<[u32; 2]>,
}

impl Meanings {
    pub(crate) fn new(design: &Design) -> Self {
        let bins = (design.levels() - 1) * BINS;
        Self {
            values: vec![0; bins],
            counts: vec![[0; 2]; bins],
        }
    }

    #[inline(always)]
    pub(crate) fn of(&self, bin: Bin) -> i8 {
        self.values[usize::from(bin)]
    }

    /// Learns from what an attempt `decided` was stored. The first round doubts far reads,
    /// because the decoder believes a stuck cell, and so cannot teach that it lies.
    pub(crate) fn learn(&mut self, design: &Design, bins: &[Bin], decided: &[u8], first: bool) {
        self.counts.fill([0; 2]);
        for (&bin, &bit) in bins.iter().zip(decided) {
            self.counts[place(bin.into())][usize::from(bit)] += 1;
        }
        let thresholds = self.values.chunks_mut(BINS).zip(self.counts.chunks(BINS));
        for (values, counts) in thresholds {
            for (bin, value) in values.iter_mut().enumerate() {
                let [zeros, ones] = [0, 1].map(|bit| {
                    let near = (place(bin)..).zip(KERNEL).filter_map(|(at, weight)| {
                        Some(weight * counts.get(at.checked_sub(KERNEL.len() / 2)?)?[bit])
                    });
                    quarters(1 + near.sum::<u32>())
                });
                let mut magnitude = design.learned_magnitude(zeros.abs_diff(ones) as usize);
                if first && bin & MAX_GRADE == MAX_GRADE {
                    magnitude = magnitude.min(1);
                }
                *value = magnitude as i8 * (zeros - ones).signum() as i8;
            }
        }
    }
}
