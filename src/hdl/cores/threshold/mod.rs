//! `balmod_threshold`: the balancing thresholds alone, for users with their own error correction.

mod buffered;
mod search;
mod sensing;
#[cfg(test)]
mod tests;

use anyhow::{Result, ensure};

pub(crate) use buffered::Buffered;
pub(crate) use sensing::Sensing;

use crate::code::MAX_CELLS;

/// The sizes of a threshold core.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub cells: usize,
    pub levels: usize,
    /// The width of a read, or of the read level.
    pub bits: usize,
    pub cells_per_beat: usize,
}

impl Shape {
    pub(crate) fn check(self) -> Result<Self> {
        for (what, size, range) in [
            ("--levels", self.levels, 2..=16),
            ("--cells", self.cells, self.levels..=MAX_CELLS),
            ("--adc-bits", self.bits, 3..=16),
            ("--cells-per-beat", self.cells_per_beat, 1..=64),
        ] {
            ensure!(
                range.contains(&size),
                "{what} is {size}; the threshold core takes {} to {}",
                range.start(),
                range.end()
            );
        }
        Ok(self)
    }

    pub(crate) fn beats(self) -> usize {
        self.cells.div_ceil(self.cells_per_beat)
    }

    /// The width of a read's field in a beat.
    pub(crate) fn field_bits(self) -> usize {
        self.bits.next_multiple_of(8)
    }

    /// Cells in a block's last beat.
    fn last_cells(self) -> usize {
        (self.cells - 1) % self.cells_per_beat + 1
    }
}
