//! One machine's part of a sweep. Shard K of N runs frames K - 1, K - 1 + N, and so on.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const MAX_SHARDS: u64 = 100_000;
/// How rarely a shard may reach its quota of errors before the whole run has enough.
const QUOTA_RISK: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Shard {
    /// From 1 to `count`.
    pub(super) index: u64,
    pub(super) count: u64,
}

impl Shard {
    pub(super) const WHOLE: Self = Self { index: 1, count: 1 };

    pub(super) fn all(count: u64) -> impl Iterator<Item = Self> {
        (1..=count).map(move |index| Self { index, count })
    }

    /// The frame that this shard runs after `done` others.
    pub(super) fn frame(self, done: u64) -> u64 {
        done * self.count + self.index - 1
    }

    /// How many of the first `frames` frames are this shard's.
    pub(super) fn share(self, frames: u64) -> u64 {
        frames.saturating_sub(self.index - 1).div_ceil(self.count)
    }

    pub(super) fn file_name(self) -> String {
        format!("shard-{}-of-{}.json", self.index, self.count)
    }

    /// The errors of its own after which a shard that hears nothing from the others may stop.
    ///
    /// Of the whole run's first `errors` errors, a shard holds a binomial share. With more than
    /// that in hand it has passed the frame at which the whole run ends. `merge` checks that it did.
    pub(super) fn quota(self, errors: u64) -> u64 {
        if self.count == 1 {
            return errors;
        }
        let (n, p) = (errors as f64, 1.0 / self.count as f64);
        let log_factorial = |x: f64| libm::lgamma(x + 1.0);
        let mut tail = 0.0;
        let likely = (0..=errors).rev().find(|&share| {
            let k = share as f64;
            let ways = log_factorial(n) - log_factorial(k) - log_factorial(n - k);
            tail += libm::exp(ways + k * libm::log(p) + (n - k) * libm::log1p(-p));
            tail > QUOTA_RISK
        });
        // One more to pass the end, and one because the first shards lead by a frame.
        errors.min(likely.unwrap_or(errors) + 2)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').map(|(k, n)| (k.parse(), n.parse()));
        match numbers {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) && count <= MAX_SHARDS => {
                Ok(Self { index, count })
            }
            _ => Err(format!(
                "a shard is K/N, with K from 1 to N and N at most {MAX_SHARDS}"
            )),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}
