//! Whether an inversion order lets the reader tell inversion points apart.
//!
//! Guessing j for i adds a run of ones to the word. A run that upsets few checks looks like a
//! codeword, and the decoder then settles on wrong data. Of a run and the rest of the block,
//! the shorter one counts: the verdict stage deals with complements.

use super::{Matrix, Order};

pub(crate) struct Safety {
    /// Every run upsets at least `min(ceil(length / 2), needed)` checks.
    pub safe: bool,
    /// Runs of at least this many cells are long.
    pub long_run: usize,
    /// The checks that a long run must upset: a fifth of them all.
    pub needed: usize,
    /// The fewest checks that a long run upsets; `None` if the block is too short to have one.
    pub lightest: Option<usize>,
}

pub(crate) fn safety(matrix: &Matrix, order: &[u32]) -> Safety {
    scan(matrix, order, order.len(), true)
}

pub(super) fn is_safe(matrix: &Matrix, order: &Order) -> bool {
    // Each round of an interleaved walk is the one before, with every circulant turned by a
    // word. That keeps the weight of a run, so those that start in the first round stand for all.
    let round = order.walk.as_ref().filter(|walk| walk.interleaved);
    let starts = round.map_or(order.cells.len(), |walk| walk.starts.len() * walk.lanes);
    scan(matrix, &order.cells, starts, false).safe
}

/// Without `thorough`, only `safe` is exact, which allows longer strides and an early exit.
fn scan(matrix: &Matrix, order: &[u32], starts: usize, thorough: bool) -> Safety {
    let (n, words) = (order.len(), matrix.m().div_ceil(64));
    let needed = matrix.m().div_ceil(5);
    let mut result = Safety {
        safe: true,
        long_run: 2 * needed,
        needed,
        lightest: None,
    };
    let mut prefixes = vec![0u64; n * words];
    for (position, &cell) in order[..n - 1].iter().enumerate() {
        prefixes.copy_within(
            position * words..(position + 1) * words,
            (position + 1) * words,
        );
        for &check in &matrix.columns()[cell as usize] {
            prefixes[(position + 1) * words + check as usize / 64] ^= 1 << (check % 64);
        }
    }
    let prefix = |position: usize| &prefixes[position * words..][..words];
    let degree = matrix.max_column_degree().max(1);
    for start in 0..starts {
        let mut end = start + 1;
        while end < n {
            let weight = prefix(start)
                .iter()
                .zip(prefix(end))
                .map(|(a, b)| (a ^ b).count_ones() as usize)
                .sum::<usize>();
            let length = (end - start).min(n - (end - start));
            result.safe &= weight >= length.div_ceil(2).min(needed);
            if !result.safe && !thorough {
                return result;
            }
            if length >= result.long_run {
                result.lightest = Some(result.lightest.map_or(weight, |least| least.min(weight)));
            }
            // One more cell changes the weight by at most its degree, so runs that cannot
            // fall below `floor` are skipped.
            let floor = if thorough {
                result.lightest.unwrap_or(usize::MAX).max(needed)
            } else {
                needed
            };
            let far = weight.saturating_sub(floor) / degree;
            let near = (weight.saturating_sub(length.div_ceil(2)) / (degree + 1))
                .min(result.long_run.saturating_sub(length + 1));
            end += 1 + far.max(near);
        }
    }
    result
}
