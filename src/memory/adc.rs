//! An ideal ADC: equal steps over a range, and clipping outside it.

pub(super) struct Adc {
    low: f64,
    step: f64,
    codes: usize,
}

impl Adc {
    pub(super) fn new(bits: u32, low: f64, high: f64) -> Self {
        let codes = 1 << bits;
        let step = (high - low) / codes as f64;
        Self { low, step, codes }
    }

    fn code(&self, value: f64) -> u16 {
        (((value - self.low) / self.step) as usize).min(self.codes - 1) as u16
    }

    /// The value in the middle of each code.
    pub(super) fn centres(&self) -> impl Iterator<Item = f64> {
        (0..self.codes).map(|code| self.low + (code as f64 + 0.5) * self.step)
    }

    /// The probability of each code or a lower one, given that of a value below x.
    pub(super) fn cumulative(&self, below: impl Fn(f64) -> f64) -> Vec<f64> {
        let edges = (1..self.codes).map(|code| self.low + code as f64 * self.step);
        edges.map(below).chain([1.0]).collect()
    }

    /// For each pair of neighbouring levels, the code whose lower edge is nearest their midpoint.
    pub(super) fn midpoints(&self, levels: &[f64]) -> Vec<u16> {
        let pairs = levels.windows(2);
        pairs
            .map(|pair| self.code((pair[0] + pair[1] + self.step) / 2.0))
            .collect()
    }
}

/// The probability that a Gaussian value is below `x`. A deviation of zero is allowed.
pub(super) fn gaussian_below(x: f64, mean: f64, sigma: f64) -> f64 {
    // The tail beyond this many deviations is below 2^-64, the sampler's resolution.
    const REACH: f64 = 9.5;
    if (x - mean).abs() >= REACH * sigma {
        return f64::from(x > mean);
    }
    libm::erfc((mean - x) / sigma * std::f64::consts::FRAC_1_SQRT_2) / 2.0
}
