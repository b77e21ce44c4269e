//! The multi-level format: one codeword over Gray-labelled cells, balanced plane by plane.
//!
//! docs/multilevel.md fixes it to the bit. A *node* names the group of cells that share their
//! higher label bits: node 1 is every cell, and node k's cells with the bit b form node 2k + b.

use anyhow::{Result, ensure};

use super::{Code, Crc, octet};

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
        let leading = code.encoder().leading();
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
    #[inline(always)]
    pub(super) fn balance(&self, bits: &mut [u8]) -> Indices {
        let (header, data) = bits.split_at_mut(self.header_cells * self.width);
        let (mut labels, mut steps) = (vec![0; self.data_cells], vec![0; self.data_cells]);
        self.pack(data, &mut labels);
        let mut indices = [0; MAX_LEVELS];
        for (node, index) in indices.iter_mut().enumerate().take(self.levels()).skip(1) {
            let group = self.group(node);
            // One more than the change in the group's ones that inverting the cell would make.
            for (step, &label) in steps.iter_mut().zip(&labels) {
                let own = if label & group.bit == 0 { 2 } else { 0 };
                *step = if group.holds(label) { own } else { 1 };
            }
            let excess = (self.data_cells as i32 - octet::sum(&steps)) / 2;
            let octets = steps.as_chunks().0.iter();
            *index = octet::steps_to_zero(excess, octets.map(|&steps| u64::from_le_bytes(steps)));
            for label in &mut labels[..*index] {
                *label ^= group.flip(*label);
            }
        }
        self.unpack(&labels, data);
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
    #[inline(always)]
    pub(crate) fn unbalance(&self, bits: &mut [u8]) {
        const PART: usize = 512;
        let indices = self.indices(bits);
        let end = indices.into_iter().max().unwrap_or(0).min(self.data_cells);
        let inverted = &mut bits[self.header_cells * self.width..][..end * self.width];
        for (part, bits) in inverted.chunks_mut(PART * self.width).enumerate() {
            let mut stored = [0; PART];
            self.pack(bits, &mut stored);
            let mut labels = stored;
            for (node, index) in indices.iter().enumerate().take(self.levels()).skip(1) {
                let (group, cells) = (self.group(node), index.saturating_sub(part * PART));
                for (label, &stored) in labels.iter_mut().zip(&stored[..cells.min(PART)]) {
                    *label ^= group.flip(stored);
                }
            }
            self.unpack(&labels, bits);
        }
    }

    /// The level of each cell of a codeword. Bits missing from the last cell are zeros.
    #[inline(always)]
    pub(crate) fn to_levels(self, bits: &[u8], cells: &mut [u8]) {
        self.pack(bits, cells);
        let rest = bits.chunks_exact(self.width).remainder();
        if let (Some(last), [_, ..]) = (cells.last_mut(), rest) {
            let label = rest.iter().fold(0, |label, bit| label << 1 | bit);
            *last = label << (self.width - rest.len());
        }
        for cell in cells {
            *cell ^= *cell >> 1;
            *cell ^= *cell >> 2;
        }
    }

    #[inline(always)]
    fn group(&self, node: usize) -> Group {
        let lower = self.width - node.ilog2() as usize;
        Group {
            bit: 1 << (lower - 1),
            higher: u8::MAX << lower,
            prefix: ((node << lower) - self.levels()) as u8,
        }
    }

    /// Each whole cell's bits as one number. A constant width lets the compiler use vectors.
    #[inline(always)]
    fn pack(&self, bits: &[u8], labels: &mut [u8]) {
        #[inline(always)]
        fn pack<const WIDTH: usize>(bits: &[u8], labels: &mut [u8]) {
            for (label, bits) in labels.iter_mut().zip(bits.as_chunks::<WIDTH>().0) {
                *label = bits.iter().fold(0, |label, bit| label << 1 | bit);
            }
        }
        match self.width {
            2 => pack::<2>(bits, labels),
            3 => pack::<3>(bits, labels),
            _ => pack::<4>(bits, labels),
        }
    }

    #[inline(always)]
    fn unpack(&self, labels: &[u8], bits: &mut [u8]) {
        #[inline(always)]
        fn unpack<const WIDTH: usize>(labels: &[u8], bits: &mut [u8]) {
            for (label, bits) in labels.iter().zip(bits.as_chunks_mut::<WIDTH>().0) {
                for (plane, bit) in bits.iter_mut().enumerate() {
                    *bit = label >> (WIDTH - 1 - plane) & 1;
                }
            }
        }
        match self.width {
            2 => unpack::<2>(labels, bits),
            3 => unpack::<3>(labels, bits),
            _ => unpack::<4>(labels, bits),
        }
    }
}

/// A node's cells, as masks on their labels: those whose `higher` bits are `prefix`.
#[derive(Clone, Copy)]
struct Group {
    /// The bit that the node balances.
    bit: u8,
    higher: u8,
    prefix: u8,
}

impl Group {
    #[inline(always)]
    fn holds(self, label: u8) -> bool {
        label & self.higher == self.prefix
    }

    /// What inverting changes in a cell that is stored with this label.
    #[inline(always)]
    fn flip(self, label: u8) -> u8 {
        if self.holds(label) { self.bit } else { 0 }
    }
}

#[cfg(test)]
mod tests;
