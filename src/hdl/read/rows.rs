//! How reads lie in the buffer.

use crate::design::Design;
use crate::hdl::kit::bits_for;

/// A block is cut into rows, which the threshold search compares in one clock.
pub(crate) struct Rows {
    pub count: usize,
    pub words: usize,
    pub cells: usize,
    pub last_cells: usize,
    pub index_bits: usize,
    /// A buffer, then a row.
    pub address_bits: usize,
    /// Cells of a block that are sampled for the spread.
    pub samples: usize,
    pub sample_bits: usize,
}

impl Rows {
    /// Clocks from asking for a row to having it.
    pub(super) fn latency(design: &Design) -> usize {
        3 + design.wire_clocks()
    }

    pub(super) fn of(design: &Design) -> Self {
        let (words, n) = (design.search_words(), design.n());
        let (cells, samples) = (words * design.lanes(), n.div_ceil(words));
        let count = n.div_ceil(cells);
        let index_bits = bits_for(count - 1);
        Self {
            count,
            words,
            cells,
            last_cells: n - (count - 1) * cells,
            index_bits,
            address_bits: index_bits + design.buffer_bits(),
            samples,
            sample_bits: bits_for(samples),
        }
    }
}
