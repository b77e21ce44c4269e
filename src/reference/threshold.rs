//! The paper's rules for the read threshold. A cell at or above the threshold reads as 1.
//!
//! Every rule fails on an empty block and on a read that is not finite as an `f32`.
//!
//! ```
//! use balmod::reference::threshold;
//!
//! let (written, reads) = ([0, 1, 1, 0], [0.0, 0.25, 0.375, 0.125]);
//! let balancing = threshold::by_sorting(&reads)?;
//! assert_eq!(balancing, 0.1875);
//! assert_eq!(threshold::errors(&reads, &written, balancing)?, 0);
//! assert_eq!(threshold::errors(&reads, &written, 0.5)?, 2);
//! # anyhow::Ok(())
//! ```

use anyhow::{Result, ensure};

use super::histogram::{Histogram, check_reads};
use crate::balance::{check_alphabet, check_levels};

/// The balancing threshold: midway between the two middle reads. If those are equal, the
/// threshold that brings the count of ones nearest to half.
pub fn by_sorting(reads: &[f64]) -> Result<f64> {
    Ok(Histogram::of(reads)?.split(1, 2))
}

/// The `levels - 1` balancing thresholds of multi-level cells, ascending, by sorting.
pub fn for_levels(reads: &[f64], levels: u32) -> Result<Vec<f64>> {
    check_levels(levels)?;
    let histogram = Histogram::of(reads)?;
    Ok((1..levels).map(|i| histogram.split(i, levels)).collect())
}

/// The balancing threshold by half-interval search between `low` and `high`. The search ends when
/// exactly half the cells read as 1, or when the interval is no wider than `precision`.
pub fn by_bisection(reads: &[f64], low: f64, high: f64, precision: f64) -> Result<f64> {
    ensure!(
        low.is_finite() && high.is_finite() && low <= high,
        "{low} to {high} is not an interval"
    );
    ensure!(precision >= 0.0, "the precision {precision} is below 0");
    Ok(Histogram::of(reads)?.bisect(low, high, precision))
}

/// The relaxed threshold: the mean read.
pub fn mean(reads: &[f64]) -> Result<f64> {
    check_reads(reads)?;
    Ok(reads.iter().sum::<f64>() / reads.len() as f64)
}

/// The mean with its second-order term, `mean + a (1/2 - mean)^2`, for cells written at 0 and 1.
/// The constant `a` belongs to the device.
pub fn second_order(reads: &[f64], a: f64) -> Result<f64> {
    ensure!(a.is_finite(), "the second-order constant is {a}");
    Ok(corrected_mean(mean(reads)?, a))
}

pub(super) fn corrected_mean(mean: f64, a: f64) -> f64 {
    mean + a * (0.5 - mean).powi(2)
}

/// The best threshold in hindsight: the lowest that misreads the fewest of the `written` bits.
pub fn best(reads: &[f64], written: &[u8]) -> Result<f64> {
    check_written(reads, written)?;
    let mut cells: Vec<(f64, u8)> = reads.iter().copied().zip(written.to_vec()).collect();
    cells.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    // Errors are counted from those of the threshold that reads every cell as 1.
    let (mut errors, mut best) = (0, (0, cells[0].0));
    for (place, &(read, bit)) in cells.iter().enumerate() {
        errors += 2 * i64::from(bit) - 1;
        let next = cells.get(place + 1).map_or(read.next_up(), |cell| cell.0);
        if next > read && errors < best.0 {
            best = (errors, read.midpoint(next).max(read.next_up()));
        }
    }
    Ok(best.1)
}

/// How many of the `written` bits are misread at `threshold`.
pub fn errors(reads: &[f64], written: &[u8], threshold: f64) -> Result<usize> {
    check_written(reads, written)?;
    let misread = |&(&read, &bit): &(&f64, &u8)| u8::from(read >= threshold) != bit;
    Ok(reads.iter().zip(written).filter(misread).count())
}

fn check_written(reads: &[f64], written: &[u8]) -> Result<()> {
    check_reads(reads)?;
    ensure!(
        reads.len() == written.len(),
        "{} reads, but {} written bits",
        reads.len(),
        written.len()
    );
    check_alphabet(written, 2)
}
