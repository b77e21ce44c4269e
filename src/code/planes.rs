//! The multi-level format: one codeword over Gray-labelled cells, balanced plane by plane.
//!
//! docs/multilevel.md fixes it to the bit. A *node* names the group of cells that share their
//! higher label bits: node 1 is every cell, and node k's cells with the bit b form node 2k + b.

use anyhow::{Result, ensure};

use super::{Code, Crc};

/// The most levels a cell.
pub(crate) const MAX_LEVELS: usize = 16;

/// Where the parts of a block lie. The header's cells come first, and the data cells next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Planes {
    /// Bits in a cell's label.
    pub width: usize,
    pub index_bits: usize,
    pub header_cells: usize,
    pub data_cells: usize,
}

/// For each node from 1, how many data cells lie before the end of its inversion.
pub(crate) type Indices = [usize; MAX_LEVELS];

impl Planes {
    pub(super) fn new(code: &Code, levels: u32) -> Result<Self> {
        ensure!(
            matches!(levels, 4 | 8 | 16),
            "the planes format has 4, 8 or 16 levels, not {levels}"
        );
        let info = code.encoder().info_cells().iter().zip(0..);
        let leading = info.take_while(|&(&cell, place)| cell == place).count();
        let planes = Self::within(leading, levels);
        ensure!(
            planes.data_cells > 0,
            "{}: its first {leading} bits are free, too few for the indices and data of {levels} levels",
            code.name()
        );
        Ok(planes)
    }

    /// The layout for a code whose first `bits` bits are information bits.
    pub(crate) fn within(bits: usize, levels: u32) -> Self {
        let (levels, width) = (levels as usize, levels.ilog2() as usize);
        let cells = bits / width;
        let index_bits = cells.next_power_of_two().ilog2() as usize;
        let header_cells = ((levels - 1) * index_bits)
            .div_ceil(width)
            .next_multiple_of(8);
        let unit = levels.max(8);
        Self {
            width,
            index_bits,
            header_cells,
            data_cells: cells.saturating_sub(header_cells) / unit * unit,
        }
    }

    pub(crate) fn levels(&self) -> usize {
        1 << self.width
    }

    /// The data cells.
    pub(crate) fn data(&self) -> std::ops::Range<usize> {
        self.header_cells..self.header_cells + self.data_cells
    }

    /// The bytes that the data cells hold: the sector, its checksum and padding.
    pub(crate) fn data_bytes(&self) -> usize {
        self.data_cells * self.width / 8
    }

    /// What each byte of the data is XORed with: the CRC register's low byte, as it is fed zeros.
    pub(super) fn keys(&self) -> Vec<u8> {
        let shift = |state: u32, _| (state >> 1) ^ ((state & 1) * Crc::POLYNOMIAL as u32);
        let states =
            std::iter::successors(Some(u32::MAX), |&state| Some((0..8).fold(state, shift)));
        let keys = states.skip(1).map(|state| state as u8);
        keys.take(self.data_bytes()).collect()
    }

    /// Balances the data cells of `bits`, a codeword's information bits, and fills the header.
    pub(super) fn balance(&self, bits: &mut [u8]) -> Indices {
        let (header, data) = bits.split_at_mut(self.header_cells * self.width);
        let mut nodes = vec![1u8; self.data_cells];
        let mut indices = [0; MAX_LEVELS];
        for plane in 0..self.width {
            // Ones less zeros, which each inversion changes by two.
            let mut excess = [0i32; MAX_LEVELS];
            for (cell, &node) in data.chunks_exact(self.width).zip(&nodes) {
                excess[usize::from(node) % MAX_LEVELS] += 2 * i32::from(cell[plane]) - 1;
            }
            let cells = data.chunks_exact_mut(self.width).zip(&mut nodes);
            for (position, (cell, node)) in cells.enumerate() {
                let group = usize::from(*node) % MAX_LEVELS;
                if excess[group] != 0 {
                    excess[group] += 2 - 4 * i32::from(cell[plane]);
                    cell[plane] ^= 1;
                    indices[group] = position + 1;
                }
                *node = *node << 1 | cell[plane];
            }
        }
        let fields = header.chunks_exact_mut(self.index_bits);
        for (field, index) in fields.zip(&indices[1..self.levels()]) {
            for (place, bit) in field.iter_mut().enumerate() {
                *bit = (index >> place & 1) as u8;
            }
        }
        indices
    }

    /// The indices in a codeword's header.
    pub(crate) fn indices(&self, bits: &[u8]) -> Indices {
        let mut indices = [0; MAX_LEVELS];
        let fields = bits.chunks_exact(self.index_bits);
        for (index, field) in indices[1..self.levels()].iter_mut().zip(fields) {
            let high_first = field.iter().rev();
            *index = high_first.fold(0, |index, &bit| index << 1 | usize::from(bit));
        }
        indices
    }

    /// Undoes [`Self::balance`] in the data cells.
    pub(crate) fn unbalance(&self, bits: &mut [u8]) {
        let indices = self.indices(bits);
        let end = indices.into_iter().max().unwrap_or(0).min(self.data_cells);
        let cells = bits[self.header_cells * self.width..].chunks_exact_mut(self.width);
        for (position, cell) in cells.take(end).enumerate() {
            let mut node = 1;
            for bit in cell {
                let stored = *bit;
                *bit ^= u8::from(position < indices[node % MAX_LEVELS]);
                node = node << 1 | usize::from(stored);
            }
        }
    }

    /// The level of each cell of a codeword. Bits missing from the last cell are zeros.
    pub(super) fn to_levels(self, bits: &[u8], cells: &mut [u8]) {
        for (cell, label) in cells.iter_mut().zip(bits.chunks(self.width)) {
            let bits = (0..self.width).map(|plane| label.get(plane).copied().unwrap_or(0));
            *cell = bits.fold(0, |level, bit| level << 1 | (bit ^ level) & 1);
        }
    }
}

#[cfg(test)]
mod tests;
