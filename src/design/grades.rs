//! The scale on which a read's distance from a threshold is kept.
//!
//! Each code bit of a block has a *bin*: the threshold that decides it, the bit as read, and a
//! *grade* of its distance. A table turns bins into soft values. The first attempts use a fixed
//! table, and relearning makes another from the block itself.

use super::Design;

pub(crate) const GRADE_BITS: usize = 5;
/// Grades below this are the scaled distance itself; each one from here on spans four steps.
pub(crate) const FINE_GRADES: usize = 20;
/// Reads of this grade lie so far beyond their level that they may be stuck cells.
pub(crate) const MAX_GRADE: usize = (1 << GRADE_BITS) - 1;
/// The grade of every read with `--hard`, and the highest of a multi-level read that is not far.
pub(crate) const SURE_GRADE: usize = MAX_GRADE - 1;
/// Fraction bits of a position in the multi-level histogram.
pub(crate) const FRACTION_BITS: usize = 3;
/// A multi-level threshold's factor is 2 to this over its two levels' spreads.
pub(crate) const FACTOR_SHIFT: usize = 16;
/// A distance times that factor has this many fraction bits.
pub(crate) const PRODUCT_SHIFT: usize = 11;

impl Design {
    /// Cells in a block.
    pub(crate) fn cells(&self) -> usize {
        self.format.cells()
    }

    pub(crate) fn levels(&self) -> usize {
        self.format.levels() as usize
    }

    /// The largest magnitude of a soft value.
    pub(crate) fn max_soft(&self) -> usize {
        if self.levels() == 2 { 10 } else { 15 }
    }

    /// The magnitude that a grade has before anything is learned.
    pub(crate) fn magnitude(&self, grade: usize) -> usize {
        match self.levels() {
            2 => grade.div_ceil(2).min(self.max_soft()),
            _ => grade.clamp(1, self.max_soft()),
        }
    }

    /// The magnitude for a ratio of counts, given in quarters of an octave.
    pub(crate) fn learned_magnitude(&self, quarters: usize) -> usize {
        ((quarters + 2) / 4).min(self.max_soft())
    }

    /// The width of a bin.
    pub(crate) fn bin_bits(&self) -> usize {
        (self.levels() - 1).next_power_of_two().ilog2() as usize + 1 + GRADE_BITS
    }

    /// Bits of a read that the multi-level histogram keeps.
    pub(crate) fn histogram_bits(&self) -> usize {
        self.adc_bits.min(8) as usize
    }
}

/// The ranks, among a level's `cells` in ascending order, whose reads are looked up: its lower
/// edge, the low end of its spread, its median, the high end, and its upper edge.
pub(crate) fn ranks(cells: usize) -> [usize; 5] {
    let last = cells.saturating_sub(1);
    let (edge, end) = (cells / 16, cells / 8);
    [edge, end, cells / 2, last - end, last - edge]
}

/// What a grade weighs in the scorer.
#[inline(always)]
pub(crate) fn weight(grade: u8) -> u8 {
    (grade.wrapping_add(1) >> 1).clamp(1, super::MAX_WEIGHT as u8)
}

/// The largest magnitude of a cell with `between` cells between it and the candidate.
pub(crate) fn cap(wide: bool, between: usize) -> usize {
    if wide {
        1 + between * 3 / 4
    } else {
        2 + between * 3 / 2
    }
}
