//! The channels with a closed form. Fresh levels lie at 0, 1, ..., q - 1.

use anyhow::{Result, ensure};

use super::adc::{Adc, gaussian_below};
use super::{Setup, Table};

/// The log-likelihood ratio that stands for certainty.
const CERTAIN: f64 = 30.0;

/// The ADC depends on the fresh cells alone, as a real one does. Its margin beyond the outer
/// levels grows with its bits: a coarse ADC needs its few codes between the levels.
fn adc(sigma: f64, setup: &Setup) -> Adc {
    let margin = f64::from(setup.adc_bits) / 8.0 * (4.0 * sigma).max(1.0);
    let top = f64::from(setup.levels - 1);
    Adc::new(setup.adc_bits, -margin, top + margin)
}

/// `aged` gives the mean and deviation of the cells written at a level.
fn gaussian(sigma: f64, setup: &Setup, aged: impl Fn(f64) -> (f64, f64)) -> Table {
    let adc = adc(sigma, setup);
    let levels: Vec<f64> = (0..setup.levels).map(f64::from).collect();
    let cumulative = levels.iter().map(|&level| {
        let (mean, sigma) = aged(level);
        adc.cumulative(|x| gaussian_below(x, mean, sigma))
    });
    Table {
        cumulative: cumulative.collect(),
        fixed_thresholds: adc.midpoints(&levels),
        llrs: None,
    }
}

pub(super) fn drift(sigma: f64, t: f64, setup: &Setup) -> Table {
    gaussian(sigma, setup, |level| (level * (1.0 - t), sigma))
}

pub(super) fn spread(sigma: f64, t: f64, setup: &Setup) -> Table {
    let top = f64::from(setup.levels - 1);
    gaussian(sigma, setup, |level| (level, sigma + t * level / top))
}

pub(super) fn awgn(ebn0_db: f64, setup: &Setup) -> Table {
    let cell_energy = f64::from(setup.levels.pow(2) - 1) / 12.0;
    let variance = cell_energy / (2.0 * setup.rate * libm::exp10(ebn0_db / 10.0));
    let sigma = variance.sqrt();
    let adc = adc(sigma, setup);
    let llrs = adc.centres().map(|x| ((0.5 - x) / variance) as f32);
    Table {
        llrs: (setup.levels == 2).then(|| llrs.collect()),
        ..gaussian(sigma, setup, |level| (level, sigma))
    }
}

/// A channel with a few possible reads. Each level owns an equal share of the codes and is read
/// in the middle of it. `outcomes` maps a level and those codes to (code, probability) pairs.
fn discrete(
    setup: &Setup,
    confidence: f64,
    outcomes: impl Fn(usize, &[usize]) -> Vec<(usize, f64)>,
) -> Result<Table> {
    let (levels, codes) = (setup.levels as usize, 1usize << setup.adc_bits);
    ensure!(
        levels <= codes,
        "{levels} levels need more than {} ADC bits",
        setup.adc_bits
    );
    // The upper half is rounded down so that two levels lie symmetrically about their threshold.
    let homes: Vec<usize> = (0..levels)
        .map(|level| ((2 * level + 1) * codes - usize::from(2 * level >= levels)) / (2 * levels))
        .collect();
    let cumulative = (0..levels).map(|level| {
        let outcomes = outcomes(level, &homes);
        let up_to = |code| outcomes.iter().filter(move |outcome| outcome.0 <= code);
        (0..codes)
            .map(|code| up_to(code).map(|outcome| outcome.1).sum())
            .collect()
    });
    let llrs = (levels == 2).then(|| {
        let mut llrs = vec![0.0; codes];
        llrs[homes[0]] = confidence.clamp(-CERTAIN, CERTAIN) as f32;
        llrs[homes[1]] = -llrs[homes[0]];
        llrs
    });
    let midpoint = |pair: &[usize]| (pair[0] + pair[1]).div_ceil(2) as u16;
    Ok(Table {
        cumulative: cumulative.collect(),
        fixed_thresholds: homes.windows(2).map(midpoint).collect(),
        llrs,
    })
}

/// With probability `p` a cell reads as another level, each equally likely.
pub(super) fn symmetric(p: f64, setup: &Setup) -> Result<Table> {
    let wrong = p / f64::from(setup.levels - 1);
    discrete(setup, libm::log((1.0 - p) / p), |level, homes| {
        let chance = |read| if read == level { 1.0 - p } else { wrong };
        let reads = homes.iter().enumerate();
        reads.map(|(read, &code)| (code, chance(read))).collect()
    })
}

/// With probability `p` a cell reads as the middle code.
pub(super) fn erasure(p: f64, setup: &Setup) -> Result<Table> {
    ensure!(
        setup.levels == 2,
        "an erasure is a read between two levels, so bec takes no more than two"
    );
    discrete(setup, CERTAIN, |level, homes| {
        vec![(homes[level], 1.0 - p), (1 << (setup.adc_bits - 1), p)]
    })
}
