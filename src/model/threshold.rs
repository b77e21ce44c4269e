//! The threshold that splits a block in half.

use crate::ThresholdMode;
use crate::design::Design;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Split {
    pub threshold: u16,
    pub blank: bool,
}

#[inline(always)]
fn count(reads: &[u16], test: impl Fn(u16) -> bool) -> usize {
    let mut total = 0;
    for part in reads.chunks(1 << 15) {
        let mut count = 0u16;
        for &read in part {
            count = count.wrapping_add(test(read).into());
        }
        total += usize::from(count);
    }
    total
}

/// Searches in every mode, because the search is what finds a blank block.
#[inline(always)]
pub(crate) fn split(design: &Design, mode: ThresholdMode, reads: &[u16]) -> Split {
    let half = reads.len() / 2;
    let (mut low, mut best, mut best_miss) = (0, 0, usize::MAX);
    for bit in (0..design.adc_bits).rev() {
        let probe = low | 1 << bit;
        // A signed comparison takes one vector instruction, where an unsigned one takes two.
        let ones = match design.adc_bits {
            16 => count(reads, |read| read >= probe),
            _ => count(reads, |read| read as i16 > (probe - 1) as i16),
        };
        if ones.abs_diff(half) < best_miss {
            (best, best_miss) = (probe, ones.abs_diff(half));
        }
        if ones == half {
            break;
        } else if ones > half {
            low = probe;
        }
    }
    let threshold = match mode {
        ThresholdMode::Search => best,
        ThresholdMode::Mean => reads
            .iter()
            .fold(0u32, |sum, &read| sum.wrapping_add(read.into()))
            .div_ceil(reads.len() as u32) as u16,
        ThresholdMode::Fixed(code) => code,
    };
    Split {
        threshold,
        blank: best_miss > design.blank_miss(),
    }
}
