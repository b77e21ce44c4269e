//! The ways of storing and reading a sector that can be compared.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Scheme {
    /// Balanced blocks; the decoder finds the inversion point
    #[default]
    Balanced,
    /// Balanced blocks; the decoder is told the inversion point
    Told,
    /// Balanced data with unbalanced BCH parity
    Partial,
    /// Plain codewords, read at the midpoint of the fresh levels
    Fixed,
    /// Plain codewords, read at the mean of the block
    Mean,
    /// Plain codewords, read at the median of the block
    Median,
}

impl fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let value = self.to_possible_value().ok_or(fmt::Error)?;
        formatter.pad(value.get_name())
    }
}
