//! A systematic encoder for any parity-check matrix.
//!
//! Going from the last cell to the first, a cell is a parity cell if its column is independent
//! of the parity columns found so far. This choice is part of the storage format. In a
//! quasi-cyclic code it leaves the information cells at the start of each block column.

use super::{MAX_CHECKS, Matrix, Qc};

/// The largest circulant whose checks are summed a circulant at a time.
const QUICK_Z: usize = 512;

pub(crate) struct Encoder {
    info_cells: Vec<u32>,
    parity_cells: Vec<u32>,
    /// For each check, the parity cells that its unsatisfied parity flips, as a bit set over
    /// `parity_cells`. Empty for a check that the others imply.
    flips: Vec<Vec<u64>>,
}

fn xor_into(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(a, b)| *a ^= b);
}

fn bit(set: &[u64], index: usize) -> bool {
    set[index / 64] >> (index % 64) & 1 == 1
}

impl Encoder {
    pub(crate) fn new(matrix: &Matrix) -> Self {
        let words = matrix.m().div_ceil(64);
        // A reduced basis of the parity columns, by pivot check. Each entry is a syndrome
        // followed by the set of parity cells that sum to it.
        let mut basis: Vec<Vec<u64>> = vec![Vec::new(); matrix.m()];
        let (mut info_cells, mut parity_cells) = (Vec::new(), Vec::new());
        for (cell, checks) in matrix.columns().iter().enumerate().rev() {
            let mut rest = vec![0u64; 2 * words];
            for &check in checks {
                rest[check as usize / 64] ^= 1 << (check % 64);
                xor_into(&mut rest, &basis[check as usize]);
            }
            let Some(word) = rest[..words].iter().position(|&word| word != 0) else {
                info_cells.push(cell as u32);
                continue;
            };
            let pivot = word * 64 + rest[word].trailing_zeros() as usize;
            rest[words + parity_cells.len() / 64] ^= 1 << (parity_cells.len() % 64);
            parity_cells.push(cell as u32);
            for entry in basis
                .iter_mut()
                .filter(|entry| !entry.is_empty() && bit(entry, pivot))
            {
                xor_into(entry, &rest);
            }
            basis[pivot] = rest;
        }
        info_cells.reverse();
        let flips = basis
            .into_iter()
            .map(|entry| entry.get(words..).unwrap_or_default().to_vec())
            .collect();
        Self {
            info_cells,
            parity_cells,
            flips,
        }
    }

    /// The cells that hold information bits, ascending.
    pub(crate) fn info_cells(&self) -> &[u32] {
        &self.info_cells
    }

    /// The parity cells to flip when `check` is unsatisfied by the information cells alone.
    pub(crate) fn flipped_by(&self, check: usize) -> impl Iterator<Item = usize> + '_ {
        let set = &self.flips[check];
        let cells = self.parity_cells.iter().enumerate();
        cells
            .filter(|&(index, _)| !set.is_empty() && bit(set, index))
            .map(|(_, &cell)| cell as usize)
    }

    pub(super) fn complete(&self, matrix: &Matrix, qc: Option<&Qc>, word: &mut [u8]) {
        for &cell in &self.parity_cells {
            word[cell as usize] = 0;
        }
        let mut syndrome = [0u8; MAX_CHECKS];
        match qc.filter(|qc| qc.z <= QUICK_Z) {
            Some(qc) => qc_syndrome(qc, word, &mut syndrome),
            None => syndrome
                .iter_mut()
                .zip(matrix.syndrome(word))
                .for_each(|(slot, bit)| *slot = bit),
        }
        let mut parity = [0u64; MAX_CHECKS / 64];
        for (flips, bits) in self.flips.chunks(64).zip(syndrome.chunks(64)) {
            let mut odd = bits
                .iter()
                .rev()
                .fold(0u64, |odd, &bit| odd << 1 | u64::from(bit));
            while odd != 0 {
                xor_into(&mut parity, &flips[odd.trailing_zeros() as usize]);
                odd &= odd - 1;
            }
        }
        for (index, &cell) in self.parity_cells.iter().enumerate() {
            word[cell as usize] = bit(&parity, index).into();
        }
    }
}

fn qc_syndrome(qc: &Qc, word: &[u8], syndrome: &mut [u8]) {
    let mut twice = [0u8; 2 * QUICK_Z];
    for (column, cells) in word.chunks_exact(qc.z).enumerate() {
        twice[..qc.z].copy_from_slice(cells);
        twice[qc.z..2 * qc.z].copy_from_slice(cells);
        for (row, shift) in qc.column(column) {
            let checks = syndrome[row * qc.z..][..qc.z].iter_mut();
            checks.zip(&twice[shift..]).for_each(|(a, b)| *a ^= b);
        }
    }
}
