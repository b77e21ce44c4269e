//! The ways of storing and reading a sector that can be compared.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Scheme {
    /// Balanced blocks, read at the thresholds that split them evenly
    #[default]
    Balanced,
    /// Balanced blocks; the decoder is told the inversion point
    Told,
    /// Balanced data with unbalanced parity, read in floating point
    Partial,
    /// Plain codewords, read at thresholds that suit fresh cells
    Fixed,
    /// Plain codewords, read at the mean of the block
    Mean,
    /// Plain codewords, read at the thresholds that split the block evenly
    Median,
    /// Plain codewords, read at the fixed thresholds that do best over all the times in a sweep
    Calibrated,
    /// Plain codewords, read at thresholds that each block finds by clustering
    Kmeans,
}

impl Scheme {
    /// Whether its thresholds are set beforehand, and not found in each block.
    pub(crate) fn is_preset(self) -> bool {
        matches!(self, Self::Fixed | Self::Calibrated)
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let value = self.to_possible_value().ok_or(fmt::Error)?;
        formatter.pad(value.get_name())
    }
}
