//! Phase-change memory: programming noise, power-law drift with an exponent for each cell, and
//! 1/f read noise. Conductances are in microsiemens and times in seconds.
//!
//! The constants are the defaults of `PCMLikeNoiseModel` in IBM's aihwkit
//! (`src/aihwkit/inference/noise/pcm.py`), a fit to measured devices. docs/channels.md has the
//! formulas.

use super::adc::{Adc, gaussian_below};
use super::{Setup, Table};

/// The largest conductance of the fit.
pub(super) const FULL_SCALE: f64 = 25.0;
/// The time from programming to the first read, from which drift is counted.
const FIRST_READ: f64 = 20.0;
const READ_PULSE: f64 = 250e-9;
/// The distribution is integrated at this many conductances, and a finer ADC interpolates.
const GRID: usize = 1024;

#[derive(Clone, Copy)]
pub(super) struct Pcm {
    /// Time since the first read.
    pub t: f64,
    /// The targets of the lowest and the highest level.
    pub low: f64,
    pub high: f64,
}

/// Nodes and weights that integrate over a standard Gaussian, out to seven deviations.
fn gaussian_nodes() -> Vec<(f64, f64)> {
    let nodes = (-28..=28).map(|step| f64::from(step) / 4.0);
    let density = |z: f64| libm::exp(-z * z / 2.0);
    let total: f64 = nodes.clone().map(density).sum();
    nodes.map(|z| (z, density(z) / total)).collect()
}

fn programming_sigma(target: f64) -> f64 {
    let g = target / FULL_SCALE;
    0.26348 + 1.9650 * g - 1.1731 * g * g
}

impl Pcm {
    /// The reads of cells programmed to `target`, as a Gaussian mixture: (weight, mean, deviation).
    fn mixture(&self, target: f64) -> Vec<(f64, f64, f64)> {
        let log_target = libm::log((target / FULL_SCALE).max(1e-7));
        let exponent_mean = (0.0244 - 0.0155 * log_target).clamp(0.049, 0.1);
        let exponent_sigma = (-0.0059 - 0.0125 * log_target).clamp(0.008, 0.045);
        let age = self.t + FIRST_READ;
        let accumulated = libm::log((age + READ_PULSE) / (2.0 * READ_PULSE)).sqrt();
        let nodes = gaussian_nodes();
        let mut mixture = Vec::new();
        for &(z, weight) in &nodes {
            let programmed = (target + programming_sigma(target) * z).max(0.0);
            let noise = (0.0088 / libm::pow(programmed / FULL_SCALE, 0.65).max(1e-3)).min(0.2);
            mixture.extend(nodes.iter().map(|&(z, exponent_weight)| {
                let exponent = (exponent_mean + exponent_sigma * z).abs();
                let drifted = programmed * libm::pow(age / FIRST_READ, -exponent);
                let sigma = drifted * noise * accumulated;
                (weight * exponent_weight, drifted, sigma)
            }));
        }
        mixture
    }

    pub(super) fn table(&self, setup: &Setup) -> Table {
        let top = self.high + 6.0 * programming_sigma(self.high);
        let adc = Adc::new(setup.adc_bits, 0.0, top);
        let spacing = (self.high - self.low) / f64::from(setup.levels - 1);
        let targets: Vec<f64> = (0..setup.levels)
            .map(|level| self.low + spacing * f64::from(level))
            .collect();
        let grid = GRID.min(1 << setup.adc_bits);
        let cumulative = targets.iter().map(|&target| {
            let mixture = self.mixture(target);
            let below = |index: usize| -> f64 {
                // Conductance is never negative, so index 0 stands for "just above zero".
                let x = (top * index as f64 / grid as f64).max(f64::MIN_POSITIVE);
                let parts = mixture.iter();
                parts
                    .map(|&(weight, mean, sigma)| weight * gaussian_below(x, mean, sigma))
                    .sum()
            };
            let known: Vec<f64> = (0..=grid).map(below).collect();
            adc.cumulative(|x| {
                let place = x / top * grid as f64;
                let index = place as usize;
                known[index] + place.fract() * (known[index + 1] - known[index])
            })
        });
        Table {
            cumulative: cumulative.collect(),
            fixed_thresholds: adc.midpoints(&targets),
            llrs: None,
        }
    }
}
