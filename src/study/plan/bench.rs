//! Sectors through measured reads and the bit-exact model.

use anyhow::Result;

use super::Request;
use super::information::Losses;
use super::placement::pick;
use super::sample::{Grid, Read, total};
use crate::Format;
use crate::memory::{Sampler, best_thresholds};
use crate::study::{Codec, Data, Scheme, Trial};

/// How much worse than its sample a chip is feared to be.
pub(super) struct Fear<'a> {
    /// What each read costs.
    pub losses: &'a Losses,
    /// The mean cost rises by this many bits.
    pub bits: f64,
    /// This many reads, of a kind that the sample may have missed, look like a neighbouring level.
    pub unseen: f64,
}

/// A memory that draws from the reads of each level.
///
/// With `fear`, costly reads are drawn more often. Of all ways to raise the mean cost that much,
/// a weight linear in the cost stays closest to the sample, by the chi-squared distance.
pub(super) fn memory(levels: &[&[Read]], adc_bits: u32, fear: Option<Fear>) -> Sampler {
    let mut shares = vec![vec![0.0; 1 << adc_bits]; levels.len()];
    let slope = fear.as_ref().map_or(0.0, |fear| {
        let deviation = fear.losses.measured(levels).deviation;
        fear.bits.min(deviation) / deviation.powi(2).max(1e-9)
    });
    for (level, reads) in levels.iter().enumerate() {
        let cost = |read: &Read| {
            fear.as_ref()
                .map_or(0.0, |fear| fear.losses.cost(level, read.code))
        };
        let costs = reads.iter().map(|read| read.count as f64 * cost(read));
        let mean = costs.sum::<f64>() / total(reads) as f64;
        let weight = |read: &Read| read.count as f64 * (1.0 + slope * (cost(read) - mean)).max(0.0);
        let all: f64 = reads.iter().map(weight).sum();
        for read in *reads {
            shares[level][usize::from(read.code)] += weight(read) / all;
        }
    }
    let reads: u64 = levels.iter().map(|reads| total(reads)).sum();
    let strays = fear.map_or(0.0, |fear| (fear.unseen / reads as f64).min(0.5));
    let counts = |level: usize| {
        let above = if level + 1 < levels.len() {
            level + 1
        } else {
            level - 1
        };
        let below = level.checked_sub(1).unwrap_or(above);
        let count = |code: usize| {
            let beside = shares[below][code].midpoint(shares[above][code]);
            (1.0 - strays) * shares[level][code] + strays * beside
        };
        (0..1 << adc_bits).map(count).collect()
    };
    let counts: Vec<Vec<f64>> = (0..levels.len()).map(counts).collect();
    Sampler::from_histograms(&counts, &counts)
}

/// The fixed thresholds that misread the fewest cells of `levels` at their worst time.
pub(super) fn calibrate(grid: &Grid, levels: &[usize], adc_bits: u32) -> Vec<u16> {
    let at_time = |targets: &Vec<Vec<Read>>| memory(&pick(targets, levels), adc_bits, None);
    let ages: Vec<Sampler> = grid.iter().map(at_time).collect();
    best_thresholds(&ages.iter().collect::<Vec<_>>())
}

#[derive(Clone, Copy, Default, serde::Serialize)]
pub(crate) struct Count {
    pub frames: u64,
    pub frame_errors: u64,
    /// Those of the errors that were marked good.
    pub undetected: u64,
}

impl Count {
    pub(super) fn fer(&self) -> f64 {
        self.frame_errors as f64 / self.frames.max(1) as f64
    }
}

/// How many blocks to read.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub frames: u64,
    /// Beyond this many losses, the rest are skipped.
    pub most_lost: u64,
    /// So they are if this many blocks come back without a loss.
    pub clean: u64,
    pub seed: u64,
}

/// Batches have fixed sizes, so the count does not depend on the threads.
pub(super) fn count(
    request: &Request,
    format: &Format,
    (scheme, thresholds): (Scheme, &[u16]),
    memory: &Sampler,
    effort: Effort,
) -> Result<Count> {
    let codec = Codec::model(format, scheme, request.adc_bits, thresholds)?;
    let trial = Trial::new(codec, memory, Data::Random, effort.seed);
    let mut count = Count::default();
    while count.frames < effort.frames && count.frame_errors <= effort.most_lost {
        let end = effort
            .frames
            .min(count.frames + (count.frames / 2).clamp(16, 4096));
        let losses = trial.count(count.frames..end)?;
        count.frames = end;
        count.frame_errors += losses.lost;
        count.undetected += losses.wrong;
        if count.frame_errors == 0 && count.frames >= effort.clean {
            break;
        }
    }
    Ok(count)
}
