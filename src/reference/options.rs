//! The choices that only the reference engine has.

use anyhow::{Result, ensure};

use super::score::check_rounds;

/// How a check combines its cells' messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Rule {
    /// The smallest magnitude, scaled
    MinSum,
    /// Belief propagation
    SumProduct,
}

/// When a cell hears from its checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Schedule {
    /// After each check
    #[default]
    Layered,
    /// After all checks
    Flooding,
}

/// How reads become likelihoods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Soft {
    /// Distance from the threshold, scaled by the block's own spread, and clipped
    #[default]
    Robust,
    /// The paper's fit of two Gaussians with equal priors
    Mixture,
    /// The middle third of the block's range is erased and the rest is certain: runs the erasure decoder
    Erasure,
}

/// The reference engine's options. What is not set takes its default.
#[derive(clap::Args, Clone, Debug, Default)]
#[group(id = "reference")]
#[non_exhaustive]
pub struct Options {
    /// Reference engine: the check rule [default: sum-product, or min-sum if a scale is given]
    #[arg(long, value_enum)]
    pub rule: Option<Rule>,
    /// Reference engine: the factor on min-sum messages, above 0 and at most 1 [default: 0.75]
    #[arg(long, value_name = "X")]
    pub scale: Option<f64>,
    /// Reference engine: the order of updates [default: layered]
    #[arg(long, value_enum)]
    pub schedule: Option<Schedule>,
    /// Reference engine: rounds of belief propagation behind each score, 1 to 3 [default: 1]
    #[arg(long, value_name = "L")]
    pub rounds: Option<u32>,
    /// Reference engine: try every inversion point, not just the best candidates
    #[arg(long)]
    pub exhaustive: bool,
    /// Reference engine: how reads become likelihoods [default: robust]
    #[arg(long, value_enum)]
    pub soft: Option<Soft>,
    /// Reference engine: find the threshold by half-interval search, to this many ADC codes, rather than by sorting
    #[arg(long, value_name = "CODES")]
    pub bisect: Option<f64>,
    /// Reference engine: read at mean + A (1/2 - mean)^2, in fractions of the ADC's range
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    pub second_order: Option<f64>,
}

impl Options {
    /// The first flag that was set.
    pub(crate) fn given(&self) -> Option<&'static str> {
        let flags = [
            ("--rule", self.rule.is_some()),
            ("--scale", self.scale.is_some()),
            ("--schedule", self.schedule.is_some()),
            ("--rounds", self.rounds.is_some()),
            ("--exhaustive", self.exhaustive),
            ("--soft", self.soft.is_some()),
            ("--bisect", self.bisect.is_some()),
            ("--second-order", self.second_order.is_some()),
        ];
        flags.iter().find(|(_, set)| *set).map(|(flag, _)| *flag)
    }

    /// The factor on min-sum messages, or `None` for sum-product.
    pub(super) fn min_sum_scale(&self) -> Option<f64> {
        match self.rule {
            Some(Rule::SumProduct) => None,
            Some(Rule::MinSum) => self.scale.or(Some(0.75)),
            None => self.scale,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Some(scale) = self.scale {
            ensure!(
                scale > 0.0 && scale <= 1.0,
                "--scale {scale}: it must be above 0 and at most 1"
            );
            ensure!(
                self.rule != Some(Rule::SumProduct) || scale == 1.0,
                "--scale applies to min-sum, not to sum-product"
            );
        }
        if let Some(rounds) = self.rounds {
            check_rounds(rounds)?;
        }
        ensure!(
            self.bisect.is_none_or(|codes| codes > 0.0),
            "--bisect takes a precision above 0"
        );
        ensure!(
            self.second_order.is_none_or(f64::is_finite),
            "--second-order takes a finite number"
        );
        Ok(())
    }
}
