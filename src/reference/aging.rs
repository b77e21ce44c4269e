//! The paper's two models of aging cells, in closed form.

use std::f64::consts::SQRT_2;

/// Gaussian cells written at levels 0 and 1, after a time `t`. `sigma` must be above 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Aging {
    /// The ones sink to `1 - t`.
    Drift {
        /// The standard deviation of both levels.
        sigma: f64,
        /// The time, below 1.
        t: f64,
    },
    /// The standard deviation of the ones grows to `sigma + t`.
    Spread {
        /// The standard deviation of the zeros.
        sigma: f64,
        /// The time.
        t: f64,
    },
}

impl Aging {
    /// The deviation of the zeros, and the mean and deviation of the ones.
    fn shape(self) -> (f64, f64, f64) {
        match self {
            Self::Drift { sigma, t } => (sigma, 1.0 - t, sigma),
            Self::Spread { sigma, t } => (sigma, 1.0, sigma + t),
        }
    }

    /// The bit error rate of a long balanced block read at `threshold`.
    pub fn error_rate(self, threshold: f64) -> f64 {
        let (sigma0, mean, sigma1) = self.shape();
        let tail = |x: f64| libm::erfc(x / SQRT_2) / 2.0;
        (tail(threshold / sigma0) + tail((mean - threshold) / sigma1)) / 2.0
    }

    /// The threshold at which as many ones as zeros are misread.
    pub fn balancing_threshold(self) -> f64 {
        let (sigma0, mean, sigma1) = self.shape();
        mean * sigma0 / (sigma0 + sigma1)
    }

    /// The threshold with the lowest error rate: where the two densities cross.
    pub fn best_threshold(self) -> f64 {
        let (sigma0, mean, sigma1) = self.shape();
        // The root of a v^2 + 2 mean v - c, in the form that also holds for a = 0.
        let a = (sigma1 / sigma0).powi(2) - 1.0;
        let c = mean * mean + 2.0 * sigma1 * sigma1 * libm::log(sigma1 / sigma0);
        c / (mean + (mean * mean + a * c).sqrt())
    }
}
