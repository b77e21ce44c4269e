//! Each target's reads as a distribution, smoothed so that a small sample misleads less.

use super::sample::{GROUPS, Grid, Read, centre, part, quantile, total};

const MAX_BINS: usize = 256;
/// How many targets on each side may lend their shape.
const REACHES: [usize; 4] = [0, 1, 2, 4];
pub(super) const FOLDS: usize = 4;

/// Equal bins over the codes that are in use. Outliers fall into the end bins.
#[derive(Clone, Copy)]
pub(super) struct Bins {
    low: usize,
    width: usize,
    pub count: usize,
}

impl Bins {
    pub(super) fn of(grid: &Grid) -> Self {
        let ends = |share| grid.iter().flatten().map(move |r| quantile(r, share));
        let low = usize::from(ends(0.002).min().unwrap_or(0));
        let codes = usize::from(ends(0.998).max().unwrap_or(0)) + 1 - low;
        let width = codes.div_ceil(MAX_BINS);
        let count = codes.div_ceil(width).max(2);
        Self { low, width, count }
    }

    pub(super) fn bin(&self, code: u16) -> usize {
        (usize::from(code).saturating_sub(self.low) / self.width).min(self.count - 1)
    }

    /// The share of `reads` in each bin.
    pub(super) fn shares(&self, reads: &[Read]) -> Vec<f64> {
        let (mut shares, all) = (vec![0.0; self.count], total(reads) as f64);
        for read in reads {
            shares[self.bin(read.code)] += read.count as f64 / all;
        }
        shares
    }
}

/// A distribution over the bins, by time and target.
pub(super) type Densities = Vec<Vec<Vec<f64>>>;

/// Pools each target with `reach` neighbours a side, moved onto its centre, and adds thin tails.
pub(super) fn smooth(grid: &Grid, bins: &Bins, reach: usize) -> Densities {
    let at_time = |targets: &Vec<Vec<Read>>| {
        let pooled = pool(targets, bins, reach).into_iter().zip(targets);
        let tailed = pooled.map(|(shares, reads)| with_tails(&shares, total(reads)));
        tailed.collect()
    };
    grid.iter().map(at_time).collect()
}

fn pool(targets: &[Vec<Read>], bins: &Bins, reach: usize) -> Vec<Vec<f64>> {
    let shares: Vec<Vec<f64>> = targets.iter().map(|reads| bins.shares(reads)).collect();
    let centres: Vec<f64> = targets.iter().map(|reads| centre(reads)).collect();
    let pooled = |own: usize| {
        // Even on both sides, so that a trend in the spread cancels and the end targets, which
        // often saturate, keep their own shape.
        let reach = reach.min(own).min(targets.len() - 1 - own);
        let mut sum = vec![0.0; bins.count];
        for other in own - reach..=own + reach {
            let weight = (reach + 1 - own.abs_diff(other)) as f64 * total(&targets[other]) as f64;
            let shift = (centres[own] - centres[other]) / bins.width as f64;
            for (bin, share) in shares[other].iter().enumerate() {
                let place = (bin as f64 + shift).clamp(0.0, bins.count as f64 - 1.0);
                sum[place.floor() as usize] += weight * share * (1.0 - place.fract());
                sum[place.ceil() as usize] += weight * share * place.fract();
            }
        }
        normalised(sum)
    };
    (0..targets.len()).map(pooled).collect()
}

fn normalised(mut weights: Vec<f64>) -> Vec<f64> {
    let all: f64 = weights.iter().sum();
    let even = 1.0 / weights.len() as f64;
    for weight in &mut weights {
        *weight = if all > 0.0 { *weight / all } else { even };
    }
    weights
}

/// The mean absolute deviation, in bins, of reads spread evenly within their bins.
pub(super) fn spread(shares: &[f64]) -> f64 {
    let places = || shares.iter().zip(0..).map(|(p, bin)| (p, f64::from(bin)));
    let mean: f64 = places().map(|(p, x)| p * x).sum();
    let deviation: f64 = places().map(|(p, x)| p * (x - mean).abs()).sum();
    deviation.max(0.25)
}

/// Blurs by a kernel that narrows with the fifth root of the sample, and gives one read's worth a
/// long tail, so that of two placements with no overlap in the sample the wider one wins.
fn with_tails(shares: &[f64], reads: u64) -> Vec<f64> {
    let blurred = |width: f64| {
        let decay = (-1.0 / width).exp();
        let mut out = shares.to_vec();
        let (mut up, mut down) = (0.0, 0.0);
        for (rising, falling) in (0..out.len()).zip((0..out.len()).rev()) {
            out[rising] += up;
            out[falling] += down;
            up = (up + shares[rising]) * decay;
            down = (down + shares[falling]) * decay;
        }
        normalised(out)
    };
    let (width, size) = (spread(shares), reads as f64 + 4.0);
    let blurs = blurred(0.7 * width * size.powf(-0.2))
        .into_iter()
        .zip(blurred(3.0 * width));
    blurs
        .map(|(near, far)| near + (far - near) / size)
        .collect()
}

/// The cells outside and inside one fold of the cross-validation.
pub(super) fn fold(grid: &Grid, fold: usize) -> (Grid, Grid) {
    const { assert!(GROUPS.is_multiple_of(FOLDS)) };
    (
        part(grid, |group| group % FOLDS != fold),
        part(grid, |group| group % FOLDS == fold),
    )
}

/// The reach that best foretells cells left out, by the squared distance of cumulative shares.
/// It is 0 where neighbouring targets are unlike.
pub(super) fn best_reach(grid: &Grid, bins: &Bins) -> usize {
    let mut misses = [0.0; REACHES.len()];
    for (known, left_out) in (0..FOLDS).map(|at| fold(grid, at)) {
        for (known, left_out) in known.iter().zip(&left_out) {
            for (miss, reach) in misses.iter_mut().zip(REACHES) {
                for (guess, reads) in pool(known, bins, reach).iter().zip(left_out) {
                    let mut gap = 0.0;
                    let gaps = guess.iter().zip(bins.shares(reads)).map(|(guess, share)| {
                        gap += guess - share;
                        gap * gap
                    });
                    *miss += total(reads) as f64 * gaps.sum::<f64>() / spread(guess);
                }
            }
        }
    }
    let ranked = misses.into_iter().zip(REACHES);
    ranked
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1)
}
