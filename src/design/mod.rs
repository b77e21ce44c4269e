//! One validated value that carries every width and limit to the model and the hardware.
//!
//! docs/arithmetic.md states the arithmetic that both follow.

pub(crate) mod grades;
mod sizes;

use anyhow::{Result, anyhow, ensure};

use crate::code::{Qc, Walk};
use crate::{Crc, Format};

/// The largest magnitude of a check's weight in the scorer.
pub(crate) const MAX_WEIGHT: usize = 3;
/// Softening leaves a cell alone once this many cells lie between it and the candidate.
pub(crate) const SOFTEN_REACH: usize = 12;
/// A block is given up if its first attempts, this many, all end far from any codeword.
pub(crate) const HOPELESS_ATTEMPTS: usize = 3;

/// The decoder gives up only after this many iterations in a row far from any codeword.
pub(crate) const PATIENCE: usize = 4;

const MAX_ROWS: usize = 64;
const MAX_CELLS_PER_BEAT: usize = 64;

#[derive(Clone)]
pub(crate) struct Design {
    pub format: Format,
    pub adc_bits: u32,
    pub cells_per_beat: usize,
    /// The size of the cores: 2, 8 or 16.
    pub cells_per_clock: usize,
    pub qc: Qc,
    pub walk: Walk,
}

impl Design {
    /// Fails, naming the cause and the `reference` engine, for a code the hardware cannot take.
    pub(crate) fn new(format: &Format, adc_bits: u32, cells_per_beat: usize) -> Result<Self> {
        ensure!(
            (3..=16).contains(&adc_bits),
            "an ADC has 3 to 16 bits, not {adc_bits}"
        );
        ensure!(
            (1..=MAX_CELLS_PER_BEAT).contains(&cells_per_beat),
            "a beat has 1 to {MAX_CELLS_PER_BEAT} cells, not {cells_per_beat}"
        );
        let code = format.code();
        let refuse = |cause: &str| {
            anyhow!(
                "{}: the hardware and its model cannot take this code: {cause}; it still runs with --engine reference",
                code.name()
            )
        };
        let (Some(qc), Some(walk)) = (code.qc(), &code.order().walk) else {
            return Err(refuse(
                "it is not quasi-cyclic with single-shift circulants",
            ));
        };
        if !(8..=256).contains(&qc.z) {
            return Err(refuse(&format!(
                "its circulant size {} is outside 8 to 256",
                qc.z
            )));
        }
        if qc.rows() > MAX_ROWS {
            return Err(refuse(&format!(
                "it has {} block rows, more than {MAX_ROWS}",
                qc.rows()
            )));
        }
        let matrix = code.matrix();
        if matrix
            .rows()
            .iter()
            .chain(matrix.columns())
            .any(Vec::is_empty)
        {
            return Err(refuse("a row or column of its matrix is empty"));
        }
        // Nothing of a multi-level codeword is inverted, so any word will do.
        let widest = (1..=8).rfind(|lanes| qc.z.is_multiple_of(*lanes));
        Ok(Self {
            format: format.clone(),
            adc_bits,
            cells_per_beat,
            cells_per_clock: 8,
            qc: qc.clone(),
            walk: match format.layout() {
                None => walk.clone(),
                Some(_) => Walk::in_cell_order(qc, widest.unwrap_or(1)),
            },
        })
    }

    /// The same design in another size.
    pub(crate) fn with_cells_per_clock(self, cells_per_clock: usize) -> Result<Self> {
        ensure!(
            matches!(cells_per_clock, 2 | 8 | 16),
            "the cores come in sizes of 2, 8 and 16 cells a clock, not {cells_per_clock}"
        );
        Ok(Self {
            cells_per_clock,
            ..self
        })
    }

    /// Bits in a codeword.
    pub(crate) fn n(&self) -> usize {
        self.format.code().n()
    }

    /// Words that the threshold search compares at once, so that all its steps fit the time
    /// that a block takes to arrive. One cell in this many is sampled for the spread.
    pub(crate) fn search_words(&self) -> usize {
        (self.adc_bits as usize + 3)
            .min(self.n() / self.walk.lanes / 16)
            .max(1)
    }

    /// A block is blank if even the best threshold misses half by more than this.
    pub(crate) fn blank_miss(&self) -> usize {
        self.n() * 3 / 8
    }

    /// The magnitude given to a read at its side's mean distance from the threshold. Stronger
    /// codes work in more noise, where that read is less certain.
    pub(crate) fn gain(&self) -> usize {
        let code = self.format.code();
        match 100 * code.k() / code.n() {
            0..60 => 9,
            60..72 => 10,
            72..84 => 11,
            _ => 12,
        }
    }

    /// Fraction bits of the factor that scales distances to magnitudes.
    pub(crate) fn scale_shift(&self) -> usize {
        self.adc_bits as usize + 3
    }

    /// Inversion points fall into classes by their remainder; each class offers one candidate.
    pub(crate) fn classes(&self) -> usize {
        self.walk.lanes * (crate::Settings::MAX_CANDIDATES as usize / self.walk.lanes)
    }

    /// Beats in a frame; the last may be partly filled.
    pub(crate) fn beats(&self) -> usize {
        self.cells().div_ceil(self.cells_per_beat)
    }

    /// The cells in each beat of a frame.
    pub(crate) fn beat_cells(&self) -> Vec<usize> {
        let cells = |beat| {
            self.cells_per_beat
                .min(self.cells() - beat * self.cells_per_beat)
        };
        (0..self.beats()).map(cells).collect()
    }

    /// The width of a cell's field in a beat.
    pub(crate) fn field_bits(&self) -> usize {
        if self.adc_bits > 8 { 16 } else { 8 }
    }

    /// The largest answer of a check; less than usual if a cell's sum could otherwise pass 127.
    pub(crate) fn max_message(&self) -> usize {
        let usual = if self.levels() == 2 { 7 } else { 15 };
        let degree = self.format.code().matrix().max_column_degree();
        usual.min((127 - self.max_soft()) / degree)
    }

    /// The size of a check's answer, from the least size that it heard from its other cells.
    pub(crate) fn answer(&self, size: usize) -> usize {
        ((3 * size + 1) / 4).min(self.max_message())
    }

    /// After this many layers, a first attempt is holding the other stages up.
    pub(crate) fn haste_after(&self) -> usize {
        7 * self.qc.rows() / 3
    }

    /// The layers whose checks such an attempt must meet. Two can be spared if the rest see almost
    /// every cell twice, so that no one or two wrong cells escape them; the CRC stands behind that.
    pub(crate) fn hasty_layers(&self) -> usize {
        let qc = &self.qc;
        let missing = (0..qc.columns()).map(|at| 4usize.saturating_sub(qc.column(at).count()));
        let guarded = self.levels() == 2 && self.format.crc() == Crc::Crc32;
        match guarded && qc.rows() > 4 && missing.sum::<usize>() <= 1 && !qc.has_four_cycles() {
            true => qc.rows() - 2,
            false => qc.rows(),
        }
    }

    /// An iteration that finds more unsatisfied checks than this is far from any codeword: a
    /// little over a quarter of them, and a margin for chance.
    pub(crate) fn far_weight(&self) -> usize {
        let checks = self.qc.rows() * self.qc.z;
        (26 * checks + 125 * checks.isqrt()) / 100
    }

    /// The most cells by which an accepted block may differ from its read.
    pub(crate) fn max_corrected(&self) -> usize {
        ((self.n() - self.format.code().k()) / 2).min(4095)
    }
}
