//! What a reader can be told at run time, and what it says about each sector.

use anyhow::{Result, ensure};
use serde::Serialize;

/// Where the read threshold comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ThresholdMode {
    /// The half-interval search for the threshold that splits the block in half.
    #[default]
    Search,
    /// The mean of the block's reads.
    Mean,
    /// This ADC code; reads at or above it are ones.
    Fixed(u16),
}

/// The reader's run-time controls: the same in the model and in the hardware's registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// Decoder iterations for each candidate, 1 to 255.
    pub iterations: u32,
    /// Candidate inversion points to try, 1 to [`Settings::MAX_CANDIDATES`].
    pub candidates: u32,
    /// Use only which side of the threshold each read is on.
    pub hard: bool,
    /// Where the threshold comes from.
    pub threshold: ThresholdMode,
    /// Rounds of relearning after every other attempt has failed, 0 to [`Settings::MAX_RELEARN`].
    pub relearn: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            iterations: 20,
            candidates: 8,
            hard: false,
            threshold: ThresholdMode::Search,
            relearn: 3,
        }
    }
}

impl Settings {
    /// The most candidates that the reader keeps.
    pub const MAX_CANDIDATES: u32 = 8;
    /// The most rounds of relearning.
    pub const MAX_RELEARN: u32 = 6;

    pub(crate) fn check(&self, levels: u32, adc_bits: u32) -> Result<()> {
        ensure!(
            levels == 2 || self.threshold == ThresholdMode::Search,
            "a mean or fixed threshold is for two levels, not {levels}"
        );
        ensure!(
            (1..=255).contains(&self.iterations),
            "{} iterations; the hardware and its model take 1 to 255",
            self.iterations
        );
        ensure!(
            (1..=Self::MAX_CANDIDATES).contains(&self.candidates),
            "{} candidates; the hardware and its model take 1 to {}",
            self.candidates,
            Self::MAX_CANDIDATES
        );
        ensure!(
            self.relearn <= Self::MAX_RELEARN,
            "{} rounds of relearning; the hardware and its model take 0 to {}",
            self.relearn,
            Self::MAX_RELEARN
        );
        if let ThresholdMode::Fixed(code) = self.threshold {
            ensure!(
                u32::from(code) >> adc_bits == 0,
                "the threshold {code} is outside the {adc_bits}-bit ADC's range"
            );
        }
        Ok(())
    }
}

/// What happened to one sector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// The sector was recovered. Otherwise its bytes are zeros.
    pub ok: bool,
    /// The ADC code at or above which a cell read as one; with more levels, the middle threshold.
    pub threshold: u32,
    /// How many cells balancing had inverted, or the top plane's index; 0 if the sector is lost.
    pub inversion: u32,
    /// Decoder iterations begun, over all attempts.
    pub iterations: u32,
    /// Cells that read differently from what was written; 0 if the sector is lost.
    pub corrected: u32,
    /// Runs of the decoder: the first, one for each candidate, and one for each round of relearning.
    pub attempts: u32,
    /// Lost because nearly all reads were equal.
    pub blank: bool,
    /// Lost because the input frame was too short or too long.
    pub framing: bool,
    /// Lost because reads were dropped before they reached the reader.
    pub overflow: bool,
}

/// The fields of `m_axis_tuser`: name, lowest bit and width.
pub(crate) const STATUS_FIELDS: [(&str, u32, u32); 9] = [
    ("lost", 0, 1),
    ("blank", 1, 1),
    ("framing", 2, 1),
    ("overflow", 3, 1),
    ("attempts", 4, 4),
    ("threshold", 8, 16),
    ("inversion", 24, 16),
    ("iterations", 40, 12),
    ("corrected", 52, 12),
];

impl Status {
    pub(crate) fn recovered(self, inversion: usize, corrected: usize) -> Self {
        Self {
            ok: true,
            inversion: inversion as u32,
            corrected: corrected as u32,
            ..self
        }
    }

    /// Unpacks `m_axis_tuser` as it stands on a sector's last beat.
    pub(crate) fn from_word(word: u64) -> Self {
        let [
            lost,
            blank,
            framing,
            overflow,
            attempts,
            threshold,
            inversion,
            iterations,
            corrected,
        ] = STATUS_FIELDS.map(|(_, low, width)| (word >> low) as u32 & ((1 << width) - 1));
        let [ok, blank, framing, overflow] = [lost == 0, blank == 1, framing == 1, overflow == 1];
        Self {
            ok,
            threshold,
            inversion,
            iterations,
            corrected,
            attempts,
            blank,
            framing,
            overflow,
        }
    }
}

/// What a decoder knows about a block's inversion point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Inversion {
    /// The block is balanced and the point is not known: the real case.
    Unknown,
    /// The block is balanced and the decoder is told the point: the yardstick.
    Told(usize),
    /// The block is a plain codeword: the unbalanced baselines.
    Plain,
}
