//! From a block's ADC codes to its threshold and log-likelihood ratios.

use anyhow::{Result, ensure};

use super::histogram::Histogram;
use super::threshold::corrected_mean;
use super::{Mixture, Options, Soft};
use crate::{Code, Settings, ThresholdMode};

/// The most that a read at the centre of its level is trusted. Real cells have outliers that no
/// Gaussian foresees.
const MAX_TRUST: f64 = 16.0;
/// Ratios are clipped at that of the level's centre, but never below this.
const MIN_CLIP: f64 = 8.0;
const FIT_STEPS: usize = 12;

#[derive(Clone)]
pub(super) struct SoftReader {
    histogram: Histogram,
    settings: Settings,
    options: Options,
    full_scale: f64,
    hard_llr: f64,
    /// The ratio of each ADC code in the block.
    table: Vec<f32>,
}

impl SoftReader {
    pub(super) fn new(
        code: &Code,
        adc_bits: u32,
        settings: Settings,
        options: &Options,
    ) -> Result<Self> {
        let fixed = matches!(settings.threshold, ThresholdMode::Fixed(_));
        ensure!(
            options.second_order.is_none() || !fixed,
            "--second-order does not apply to a fixed threshold"
        );
        ensure!(
            options.bisect.is_none()
                || settings.threshold == ThresholdMode::Search && options.second_order.is_none(),
            "--bisect applies only to the balancing threshold"
        );
        ensure!(
            options.soft.is_none() || !settings.hard,
            "--soft and --hard exclude each other"
        );
        Ok(Self {
            histogram: Histogram::default(),
            settings,
            options: options.clone(),
            full_scale: f64::from((1 << adc_bits) - 1),
            hard_llr: hard_llr(code.k() as f64 / code.n() as f64),
            table: vec![0.0; 1 << 16],
        })
    }

    /// Of the last block.
    pub(super) fn histogram(&self) -> &Histogram {
        &self.histogram
    }

    /// Whether the user chose how reads become likelihoods.
    pub(super) fn is_chosen(&self) -> bool {
        self.settings.hard || self.options.soft.is_some()
    }

    /// Fills `llrs`, and returns the threshold and whether the block is blank.
    pub(super) fn read(
        &mut self,
        reads: &[u16],
        given: Option<f64>,
        llrs: &mut [f32],
    ) -> (f64, bool) {
        self.histogram.fill(reads.iter().copied());
        let threshold = given.unwrap_or_else(|| self.threshold());
        match self.options.soft.unwrap_or_default() {
            _ if self.settings.hard => {
                let llr = self.hard_llr;
                self.tabulate(|read| if read < threshold { llr } else { -llr });
            }
            Soft::Robust => {
                let (slope, clip) = robust_scale(&self.histogram, threshold);
                self.tabulate(|read| (slope * (threshold - read)).clamp(-clip, clip));
            }
            Soft::Mixture => {
                let mixture = Mixture::of(&self.histogram);
                self.tabulate(|read| mixture.llr(read));
            }
            Soft::Erasure => {
                let (low, high) = self.histogram.range();
                self.tabulate(|read| match 3.0 * (read - low) / (high - low) {
                    ..1.0 => f64::INFINITY,
                    1.0..=2.0 => 0.0,
                    _ => f64::NEG_INFINITY,
                });
            }
        }
        for (llr, &read) in llrs.iter_mut().zip(reads) {
            *llr = self.table[usize::from(read)];
        }
        (threshold, self.histogram.is_blank())
    }

    fn tabulate(&mut self, llr: impl Fn(f64) -> f64) {
        for &(read, _) in self.histogram.bins() {
            self.table[read as usize] = llr(read) as f32;
        }
    }

    fn threshold(&self) -> f64 {
        let mean = self.histogram.average(|read| read);
        if let Some(a) = self.options.second_order {
            return corrected_mean(mean / self.full_scale, a) * self.full_scale;
        }
        match (self.settings.threshold, self.options.bisect) {
            (ThresholdMode::Fixed(code), _) => f64::from(code) - 0.5,
            (ThresholdMode::Mean, _) => mean,
            (ThresholdMode::Search, None) => self.histogram.split(1, 2),
            (ThresholdMode::Search, Some(codes)) => {
                self.histogram.bisect(0.0, self.full_scale, codes)
            }
        }
    }
}

/// The ratio per ADC code and its limit, from the most likely pair of equally wide Gaussians
/// that mirror each other in the threshold.
fn robust_scale(histogram: &Histogram, threshold: f64) -> (f64, f64) {
    let power = histogram.average(|read| (read - threshold).powi(2));
    let floor = histogram.variance_floor();
    let slope_at = |offset: f64| {
        let variance = (power - offset * offset).max(floor);
        (2.0 * offset / variance).min(MAX_TRUST / offset)
    };
    let mut offset = histogram.average(|read| (read - threshold).abs());
    for _ in 0..FIT_STEPS {
        let half = slope_at(offset) / 2.0;
        offset =
            histogram.average(|read| (read - threshold) * libm::tanh(half * (read - threshold)));
    }
    let slope = slope_at(offset);
    (slope, (slope * offset).max(MIN_CLIP))
}

/// Hard reads do not show their error rate, so assume the worst that a code of this rate could
/// bear: the binary symmetric channel whose capacity is the rate.
pub(super) fn hard_llr(rate: f64) -> f64 {
    let (mut low, mut high) = (0.0f64, 0.5);
    for _ in 0..40 {
        let p = low.midpoint(high);
        let capacity = 1.0 + p * libm::log2(p) + (1.0 - p) * libm::log2(1.0 - p);
        *(if capacity > rate { &mut low } else { &mut high }) = p;
    }
    libm::log((1.0 - high) / high)
}
