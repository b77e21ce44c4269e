//! How many bits a cell carries: at best, and for the balanced reader.

use std::f64::consts::LN_2;

use super::density::{Bins, spread};
use super::sample::{GROUPS, Grid, Read, tidy, total};

/// The log-likelihood ratio of a read one mean deviation from a threshold, for each of its two
/// levels: between the 1 of Laplace's law and the 1.6 of well separated Gaussians.
const SLOPE: f64 = 1.3;
/// No read is trusted beyond this log-likelihood ratio.
const SUREST: f64 = 8.0;

pub(super) fn gray(level: usize) -> usize {
    level ^ level >> 1
}

/// The bits that a read in each bin loses, for each level. The figure is the mean of what the
/// reader loses at first, with distances from the balancing thresholds, and what it would lose
/// with all likelihoods relearned.
pub(super) struct Losses(Vec<Vec<f64>>, Bins);

impl Losses {
    pub(super) fn of(levels: &[&[f64]], bins: Bins) -> Self {
        let q = levels.len();
        let thresholds = balancing_thresholds(levels);
        let sharpness: Vec<f64> = levels.iter().map(|level| SLOPE / spread(level)).collect();
        let mut losses = vec![vec![0.0; bins.count]; q];
        for bin in 0..bins.count {
            let place = bin as f64 + 0.5;
            let seen = thresholds.partition_point(|&threshold| threshold < place);
            for bit in (0..q.ilog2()).map(|plane| 1 << plane) {
                let changes = (0..q - 1).filter(|&at| gray(at) ^ gray(at + 1) == bit);
                let sureness = changes
                    .map(|at| (place - thresholds[at]).abs() * (sharpness[at] + sharpness[at + 1]))
                    .fold(SUREST, f64::min);
                let agrees = |level: usize| (gray(level) ^ gray(seen)) & bit == 0;
                let mut mass = [f64::MIN_POSITIVE; 2];
                for (level, shares) in levels.iter().enumerate() {
                    mass[usize::from(agrees(level))] += shares[bin];
                }
                let learned = (mass[1] / mass[0]).ln().clamp(-SUREST, SUREST);
                let right = ((1.0 + (-sureness).exp()) * (1.0 + (-learned).exp())).ln();
                let wrong = right + sureness + learned;
                for (level, losses) in losses.iter_mut().enumerate() {
                    losses[bin] += if agrees(level) { right } else { wrong } / (2.0 * LN_2);
                }
            }
        }
        Self(losses, bins)
    }

    pub(super) fn cost(&self, level: usize, code: u16) -> f64 {
        self.0[level][self.1.bin(code)]
    }

    /// The bits that a cell loses on average, if its levels read as `levels`.
    pub(super) fn expected(&self, levels: &[&[f64]]) -> f64 {
        let pairs = self.0.iter().zip(levels);
        let terms = pairs.flat_map(|(losses, shares)| losses.iter().zip(*shares));
        terms.map(|(loss, share)| loss * share).sum::<f64>() / levels.len() as f64
    }

    /// The bits lost by the measured reads of each level.
    pub(super) fn measured(&self, levels: &[&[Read]]) -> Estimate {
        Estimate::of(levels, |level, code| self.cost(level, code))
    }
}

/// The mean over the levels of some cost of a read.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub mean: f64,
    /// The standard error of the mean, from how the groups of cells differ.
    pub error: f64,
    /// The standard deviation from read to read.
    pub deviation: f64,
}

impl Estimate {
    pub(super) fn of(levels: &[&[Read]], cost: impl Fn(usize, u16) -> f64) -> Self {
        let (mut means, mut errors, mut variances) = (0.0, 0.0, 0.0);
        for (level, reads) in levels.iter().enumerate() {
            let all = total(reads) as f64;
            let costs = || {
                let costed = |read: &Read| (read.count as f64 / all, cost(level, read.code));
                reads.iter().map(costed)
            };
            let mean: f64 = costs().map(|(share, cost)| share * cost).sum();
            let mut excesses = [None; GROUPS];
            for ((share, cost), read) in costs().zip(*reads) {
                *excesses[usize::from(read.group)].get_or_insert(0.0) += share * (cost - mean);
                variances += share * (cost - mean).powi(2);
            }
            let groups = excesses.iter().flatten().count() as f64;
            let squares: f64 = excesses.iter().flatten().map(|x| x * x).sum();
            errors += squares * groups / (groups - 1.0).max(1.0);
            means += mean;
        }
        let q = levels.len() as f64;
        Self {
            mean: means / q,
            error: errors.sqrt() / q,
            deviation: (variances / q).sqrt(),
        }
    }
}

/// The places, in bins, that cut the reads of all levels into equal shares.
fn balancing_thresholds(levels: &[&[f64]]) -> Vec<f64> {
    let (mut thresholds, mut below) = (Vec::new(), 0.0);
    for bin in 0..levels[0].len() {
        let here: f64 = levels.iter().map(|shares| shares[bin]).sum();
        while thresholds.len() + 1 < levels.len() && below + here >= thresholds.len() as f64 + 1.0 {
            thresholds.push(bin as f64 + (thresholds.len() as f64 + 1.0 - below) / here);
        }
        below += here;
    }
    thresholds
}

/// The capacity of the channel whose rows are `inputs`, in bits, by Blahut and Arimoto.
pub(super) fn blahut_arimoto(inputs: &[Vec<f64>]) -> f64 {
    const CLOSE: f64 = 1e-3;
    let entropy = |row: &Vec<f64>| -> f64 {
        let terms = row.iter().filter(|&&p| p > 0.0).map(|p| -p * p.log2());
        terms.sum()
    };
    let entropies: Vec<f64> = inputs.iter().map(entropy).collect();
    let mut usage = vec![1.0 / inputs.len() as f64; inputs.len()];
    let mut reached = 0.0;
    for _ in 0..2000 {
        let log_output = |bin: usize| {
            let terms = inputs.iter().zip(&usage).map(|(row, p)| p * row[bin]);
            terms.sum::<f64>().max(f64::MIN_POSITIVE).log2()
        };
        let logs: Vec<f64> = (0..inputs[0].len()).map(log_output).collect();
        let divergence = |(row, entropy): (&Vec<f64>, &f64)| {
            -entropy - row.iter().zip(&logs).map(|(p, log)| p * log).sum::<f64>()
        };
        let divergences: Vec<f64> = inputs.iter().zip(&entropies).map(divergence).collect();
        reached = usage.iter().zip(&divergences).map(|(p, d)| p * d).sum();
        if divergences.iter().all(|&bound| bound < reached + CLOSE) {
            break;
        }
        for (p, divergence) in usage.iter_mut().zip(&divergences) {
            *p *= divergence.exp2();
        }
        let all: f64 = usage.iter().sum();
        usage.iter_mut().for_each(|p| *p /= all);
    }
    f64::max(reached, 0.0)
}

/// What no design can beat, with any targets in any proportions and an ideal code.
#[derive(Clone, Copy, serde::Serialize)]
pub(crate) struct Capacity {
    /// At the worst time, from the reads of both halves as they are.
    pub bits_per_cell: f64,
    /// About how much too high that is: what halving the sample adds to it.
    pub bias: f64,
}

impl Capacity {
    pub(super) fn of(halves: [&Grid; 2]) -> Self {
        let bins = Bins::of(halves[0]);
        let capacity = |targets: &[Vec<Read>]| {
            let rows: Vec<Vec<f64>> = targets.iter().map(|reads| bins.shares(reads)).collect();
            blahut_arimoto(&rows)
        };
        let whole = |time: usize| {
            let pairs = halves[0][time].iter().zip(&halves[1][time]);
            let mut both: Vec<Vec<Read>> = pairs.map(|(a, b)| [&a[..], b].concat()).collect();
            both.iter_mut().for_each(tidy);
            (capacity(&both), time)
        };
        let worst = (0..halves[0].len()).map(whole);
        let (bits_per_cell, time) = worst.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        let halved = capacity(&halves[0][time]).midpoint(capacity(&halves[1][time]));
        Self {
            bits_per_cell,
            bias: (halved - bits_per_cell).max(0.0),
        }
    }
}
