//! Two Gaussians with equal priors, fitted to a block by expectation-maximisation.

use anyhow::Result;
use serde::Serialize;

use super::histogram::Histogram;

const MAX_STEPS: usize = 200;
/// The fit ends when no parameter moves by more than this part of the block's range.
const TOLERANCE: f64 = 1e-6;

/// The reads of the zeros and of the ones, as two Gaussians.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mixture {
    /// The mean read of a 0 and of a 1, ascending.
    pub means: [f64; 2],
    /// Their standard deviations, never below the rounding noise of the reads.
    pub sigmas: [f64; 2],
}

impl Mixture {
    /// The most likely mixture for a balanced block. If all reads are equal, both Gaussians are
    /// the same and every ratio is zero. Fails on an empty block or a read that is not finite.
    pub fn fit(reads: &[f64]) -> Result<Self> {
        Ok(Self::of(&Histogram::of(reads)?))
    }

    /// The log-likelihood ratio of a read: positive for a 0.
    pub fn llr(&self, read: f64) -> f64 {
        let [zero, one] = [0, 1].map(|bit| (read - self.means[bit]) / self.sigmas[bit]);
        libm::log(self.sigmas[1] / self.sigmas[0]) + (one * one - zero * zero) / 2.0
    }

    pub(super) fn of(histogram: &Histogram) -> Self {
        let middle = histogram.split(1, 2);
        let (low, high) = histogram.range();
        let mut fit = Self::maximise(histogram, |read| f64::from(read >= middle));
        for _ in 0..MAX_STEPS {
            let last = fit;
            fit = Self::maximise(histogram, |read| 1.0 / (1.0 + libm::exp(last.llr(read))));
            let moved = |bit: usize| {
                (fit.means[bit] - last.means[bit]).abs()
                    + (fit.sigmas[bit] - last.sigmas[bit]).abs()
            };
            if moved(0).max(moved(1)) <= TOLERANCE * (high - low) {
                break;
            }
        }
        if fit.means[0] > fit.means[1] {
            fit.means.reverse();
            fit.sigmas.reverse();
        }
        fit
    }

    /// The M-step, given the probability that each read is a 1.
    fn maximise(histogram: &Histogram, chance_of_one: impl Fn(f64) -> f64) -> Self {
        let centre = histogram.average(|read| read);
        let mut moments = [[0.0; 3]; 2];
        for &(read, count) in histogram.bins() {
            let (one, x) = (chance_of_one(read), read - centre);
            for (sums, weight) in moments.iter_mut().zip([count * (1.0 - one), count * one]) {
                *sums = [
                    sums[0] + weight,
                    sums[1] + weight * x,
                    sums[2] + weight * x * x,
                ];
            }
        }
        // A Gaussian that claims no cell rests at the centre.
        let moments = moments.map(|[weight, sum, squares]| {
            [sum, squares].map(|total| total / weight.max(f64::MIN_POSITIVE))
        });
        let floor = histogram.variance_floor();
        Self {
            means: moments.map(|[mean, _]| centre + mean),
            sigmas: moments.map(|[mean, square]| (square - mean * mean).max(floor).sqrt()),
        }
    }
}
