//! The hardware's widths and capacities. None of them changes a result.

use super::Design;

/// The width of a number below `count`; at least 1.
fn index_bits(count: usize) -> usize {
    (count.max(2) - 1).ilog2() as usize + 1
}

impl Design {
    /// Pipelines that take blocks in turn.
    pub(crate) fn pipelines(&self) -> usize {
        self.cells_per_clock.div_ceil(8)
    }

    /// The decoder's lanes that keep their sums in LUTs. Two pipelines would otherwise need more
    /// block RAM than an LX45 has; a LUT holds 64 columns.
    pub(crate) fn lanes_in_luts(&self) -> usize {
        match self.pipelines() > 1 && self.qc.columns() <= 64 {
            true => self.qc.z * 3 / 4,
            false => 0,
        }
    }

    /// Clocks that a wide word gets just to cross the chip, after a block RAM and before the decoder's
    /// rotator. The small reader's words are narrow, and two pipelines leave an LX45 no registers to spare.
    pub(crate) fn wire_clocks(&self) -> usize {
        usize::from(self.cells_per_clock == 8)
    }

    /// Bytes in a beat of the reader's output.
    pub(crate) fn bytes_per_beat(&self) -> usize {
        self.pipelines()
    }

    /// Cells that each narrow stage of a pipeline takes in one clock: the format's word, which is
    /// `walk.lanes` cells, or for the small reader a whole part of it.
    pub(crate) fn lanes(&self) -> usize {
        let divides = |lanes: &usize| self.walk.lanes.is_multiple_of(*lanes);
        (1..=self.cells_per_clock).rfind(divides).unwrap_or(1)
    }

    /// Clocks in which the decoder takes a circulant: the small reader's has a part of the lanes.
    pub(crate) fn fold(&self) -> usize {
        let most = (8 / self.cells_per_clock).max(1);
        most.min(1 << self.qc.z.trailing_zeros())
    }

    /// Clocks in which a narrow stage takes a block.
    pub(crate) fn words(&self) -> usize {
        self.n() / self.lanes()
    }

    /// Words of `lanes` cells in a block; the last may be partly filled.
    pub(crate) fn cell_words(&self) -> usize {
        self.cells().div_ceil(self.lanes())
    }

    /// The inversion order in groups of `lanes` cells; group w holds the cells from `w * lanes`.
    pub(crate) fn words_in_inversion_order(&self) -> impl Iterator<Item = usize> {
        let run = self.walk.lanes / self.lanes();
        let words = self.walk.words();
        words.flat_map(move |word| word * run..(word + 1) * run)
    }

    /// Blocks of reads that a pipeline holds before their soft values are made.
    pub(crate) fn buffers(&self) -> usize {
        4
    }

    /// Blocks that a pipeline holds from then until their sectors have left; an even number, because
    /// the scorer's two banks go by it. A pair of pipelines has fewer, to fit an LX45.
    pub(crate) fn slots(&self) -> usize {
        if self.pipelines() > 1 { 6 } else { 8 }
    }

    /// Attempts that the decoder's memories hold.
    pub(crate) fn banks(&self) -> usize {
        4
    }

    pub(crate) fn buffer_bits(&self) -> usize {
        index_bits(self.buffers())
    }

    pub(crate) fn slot_bits(&self) -> usize {
        index_bits(self.slots())
    }

    pub(crate) fn bank_bits(&self) -> usize {
        index_bits(self.banks())
    }

    pub(crate) fn column_bits(&self) -> usize {
        index_bits(self.qc.columns())
    }

    /// The width of a number below [`Self::words`].
    pub(crate) fn step_bits(&self) -> usize {
        index_bits(self.words())
    }

    /// The width of an inversion point.
    pub(crate) fn point_bits(&self) -> usize {
        index_bits(self.n())
    }

    pub(crate) fn read_bits(&self) -> usize {
        self.adc_bits as usize
    }

    /// The width of a soft value: a sign and a magnitude.
    pub(crate) fn soft_bits(&self) -> usize {
        index_bits(self.max_soft() + 1) + 1
    }

    /// The width of the factor that scales distances to magnitudes.
    pub(crate) fn factor_bits(&self) -> usize {
        self.scale_shift() + 4
    }
}
