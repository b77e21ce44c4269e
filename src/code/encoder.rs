//! A systematic encoder for any parity-check matrix.
//!
//! Going from the last cell to the first, a cell is a parity cell if its column is independent
//! of the parity columns found so far. This choice is part of the storage format. In a
//! quasi-cyclic code it leaves the information cells at the start of each block column.

use super::{Matrix, Qc, octet};
use crate::simd::{self, Aligned, GROUP, Isa, VECTORS, Vector, WIDTH, vectorised};

/// A piece of a set of parity cells: as much as stays in registers while pieces are summed.
type Piece = [u64; 12];
const PIECE_BITS: usize = 8 * size_of::<Piece>();

pub(crate) struct Encoder {
    info_cells: Vec<u32>,
    /// Descending.
    parity_cells: Vec<u32>,
    /// How many of the first cells are information cells.
    leading: usize,
    /// By piece and then by check: the parity cells that its unsatisfied parity flips, as a bit set
    /// over `parity_cells`. Zeros for a check that the others imply.
    flips: Vec<Aligned<u64>>,
    /// Of a quasi-cyclic code: Z, and where each row's circulants start in the doubled word.
    circulants: Option<(usize, Vec<Vec<u32>>)>,
}

#[inline(always)]
fn xor_into(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(a, b)| *a ^= b);
}

#[inline(always)]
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
        let piece = |piece: usize, entry: &Vec<u64>| -> Piece {
            let first = words + piece * PIECE_BITS / 64;
            std::array::from_fn(|word| entry.get(first + word).copied().unwrap_or(0))
        };
        let pieces = 0..parity_cells.len().div_ceil(PIECE_BITS);
        let flips = pieces.map(|at| {
            let mut flips = Aligned::new(basis.len() * PIECE_BITS / 64);
            for (flips, entry) in flips.as_chunks_mut().0.iter_mut().zip(&basis) {
                *flips = piece(at, entry);
            }
            flips
        });
        Self {
            leading: parity_cells
                .last()
                .map_or(matrix.n(), |&cell| cell as usize),
            flips: flips.collect(),
            info_cells,
            parity_cells,
            circulants: None,
        }
    }

    /// Makes it sum the checks a circulant at a time, if `qc` is the matrix's structure.
    pub(super) fn with_circulants(self, qc: Option<&Qc>) -> Self {
        let circulants = qc.map(|qc| {
            let start = |(column, shift)| (2 * qc.z * column + shift) as u32;
            let rows = (0..qc.rows()).map(|row| qc.row(row).map(start).collect());
            (qc.z, rows.collect())
        });
        Self { circulants, ..self }
    }

    /// How many of the first cells are information cells.
    pub(super) fn leading(&self) -> usize {
        self.leading
    }

    /// The cells that hold information bits, ascending.
    pub(crate) fn info_cells(&self) -> &[u32] {
        &self.info_cells
    }

    /// The parity cells to flip when `check` is unsatisfied by the information cells alone.
    pub(crate) fn flipped_by(&self, check: usize) -> impl Iterator<Item = usize> + '_ {
        let flipped = move |index: usize| {
            bit(
                &self.flips[index / PIECE_BITS],
                check * PIECE_BITS + index % PIECE_BITS,
            )
        };
        let cells = self.parity_cells.iter().enumerate();
        cells
            .filter(move |&(index, _)| flipped(index))
            .map(|(_, &cell)| cell as usize)
    }

    pub(super) fn complete(&self, matrix: &Matrix, word: &mut [u8]) {
        vectorised!(|isa| self.complete_with(isa, matrix, word));
    }

    #[inline(always)]
    fn complete_with<I: Isa>(&self, isa: I, matrix: &Matrix, word: &mut [u8]) {
        let side_by_side = self.leading == self.info_cells.len();
        if side_by_side {
            word[self.leading..].fill(0);
        } else {
            for &cell in &self.parity_cells {
                word[cell as usize] = 0;
            }
        }
        let unsatisfied = self.unsatisfied(isa, matrix, word);
        for (flips, cells) in self.flips.iter().zip(self.parity_cells.chunks(PIECE_BITS)) {
            let flips: &[Piece] = flips.as_chunks().0;
            let mut sums = [isa.splat(0); size_of::<Piece>() / WIDTH];
            for &(first, mut odd) in &unsatisfied {
                while odd != 0 {
                    let flips = &flips[first + odd.trailing_zeros() as usize];
                    for (k, sum) in sums.iter_mut().enumerate() {
                        *sum = sum.xor(isa.load(flips, k * WIDTH / 8));
                    }
                    odd &= odd - 1;
                }
            }
            let mut parity: Piece = Default::default();
            for (k, sum) in sums.iter().enumerate() {
                sum.store(&mut parity, k * WIDTH / 8);
            }
            let whole = if side_by_side { cells.len() / 8 } else { 0 };
            let octets = word[..=cells[0] as usize].rchunks_exact_mut(8).take(whole);
            for (index, bits) in octets.enumerate() {
                let byte = (parity[index / 8] >> (index % 8 * 8)) as u8;
                bits.copy_from_slice(&octet::spread(byte).to_be_bytes());
            }
            for (index, &cell) in cells.iter().enumerate().skip(8 * whole) {
                word[cell as usize] = bit(&parity, index).into();
            }
        }
    }

    /// Runs of checks: the first of each, and a bit for each one that is unsatisfied.
    #[inline(always)]
    fn unsatisfied<I: Isa>(&self, isa: I, matrix: &Matrix, word: &[u8]) -> Vec<(usize, u64)> {
        let Some(&(z, ref rows)) = self.circulants.as_ref() else {
            return (0..).zip(matrix.syndrome(word).map(u64::from)).collect();
        };
        let twice = &mut Aligned::new(2 * word.len() + GROUP)[..];
        simd::double(isa, word, z, twice);
        let mut runs = Vec::with_capacity(2 * rows.len() * z.div_ceil(GROUP));
        for (row, starts) in rows.iter().enumerate() {
            for at in simd::groups(z) {
                let mut odd = [isa.splat(0); VECTORS];
                for &start in starts {
                    let bits = isa.load_all::<_, VECTORS>(&twice[at..], start as usize);
                    for k in 0..VECTORS {
                        odd[k] = odd[k].xor(bits[k]);
                    }
                }
                for odd in &mut odd {
                    *odd = odd.greater(isa.splat(0));
                }
                let odd = simd::signs(odd, z - at);
                runs.extend([
                    (row * z + at, odd as u64),
                    (row * z + at + 64, (odd >> 64) as u64),
                ]);
            }
        }
        runs
    }
}
