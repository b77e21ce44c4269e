//! The threshold that splits a block in half.

use crate::ThresholdMode;
use crate::design::Design;
use crate::simd::{GROUP, Isa, VECTORS, Vector, WIDTH, vectorised};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Split {
    pub threshold: u16,
    pub blank: bool,
}

/// The reads at or above `probe`.
#[inline(always)]
fn count<I: Isa, const WIDEST: bool>(isa: I, reads: &[u16], probe: u16) -> usize {
    let (groups, rest) = reads.as_chunks::<GROUP>();
    let (probes, mut below) = (isa.splat16(probe), [isa.splat(0); 2]);
    for reads in groups {
        for k in 0..2 * VECTORS {
            let reads = isa.load(reads, k * WIDTH / 2);
            // The comparison is signed, which only the widest reads notice.
            let is_below = match WIDEST {
                true => probes
                    .xor(isa.splat16(1 << 15))
                    .greater16(reads.xor(isa.splat16(1 << 15))),
                false => probes.greater16(reads),
            };
            below[k % 2] = below[k % 2].sub16(is_below);
        }
    }
    let mut total = rest.iter().filter(|&&read| read < probe).count() as u32;
    for count in pulp::cast::<_, [u16; WIDTH]>([below[0].bytes(), below[1].bytes()]) {
        total = total.wrapping_add(count.into());
    }
    reads.len() - total as usize
}

/// Searches in every mode, because the search is what finds a blank block.
pub(crate) fn split(design: &Design, mode: ThresholdMode, reads: &[u16]) -> Split {
    let half = reads.len() / 2;
    let (mut low, mut best, mut best_miss) = (0, 0, usize::MAX);
    for bit in (0..design.adc_bits).rev() {
        let probe = low | 1 << bit;
        let ones = match design.adc_bits {
            16 => vectorised!(|isa| count::<_, true>(isa, reads, probe)),
            _ => vectorised!(|isa| count::<_, false>(isa, reads, probe)),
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
