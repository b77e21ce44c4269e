//! Quasi-cyclic structure: a matrix made of Z x Z single-shift circulants.

use anyhow::Result;

use super::Matrix;

/// Check `row * z + t` holds cell `column * z + (t + shift) % z`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Qc {
    pub z: usize,
    /// The shift at `[row][column]`; `None` is a block of zeros.
    pub shifts: Vec<Vec<Option<usize>>>,
}

impl Qc {
    pub(crate) fn rows(&self) -> usize {
        self.shifts.len()
    }

    pub(crate) fn columns(&self) -> usize {
        self.shifts.first().map_or(0, Vec::len)
    }

    /// The `(column, shift)` of each circulant in a block row.
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.shifts[row]
            .iter()
            .enumerate()
            .filter_map(|(column, shift)| Some((column, (*shift)?)))
    }

    /// The `(row, shift)` of each circulant in a block column.
    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.shifts
            .iter()
            .enumerate()
            .filter_map(move |(row, shifts)| Some((row, shifts[column]?)))
    }

    /// The `(row, shift)` of the circulant above this one in its column, going round.
    pub(crate) fn previous(&self, row: usize, column: usize) -> (usize, usize) {
        let above = self.column(column).filter(|&(other, _)| other < row).last();
        above
            .or_else(|| self.column(column).last())
            .expect("the column holds the circulant itself")
    }

    /// How many rows above it that circulant is, going round.
    pub(crate) fn rest(&self, row: usize, column: usize) -> usize {
        (row + self.rows() - 1 - self.previous(row, column).0) % self.rows() + 1
    }

    pub(crate) fn circulants(&self) -> usize {
        self.shifts.iter().flatten().flatten().count()
    }

    /// Some two cells share two checks.
    pub(crate) fn has_four_cycles(&self) -> bool {
        let mut pairs = (0..self.rows()).flat_map(|row| (0..row).map(move |above| (row, above)));
        pairs.any(|(row, above)| {
            let mut seen = vec![false; self.z];
            self.row(row).any(|(column, shift)| {
                let difference = self.shifts[above][column].map(|other| shift + self.z - other);
                difference.is_some_and(|by| std::mem::replace(&mut seen[by % self.z], true))
            })
        })
    }

    pub(crate) fn expand(&self) -> Result<Matrix> {
        let z = self.z;
        let [cells, checks, edges] =
            [self.columns(), self.rows(), self.circulants()].map(|count| count.saturating_mul(z));
        Matrix::check_size(cells, checks, edges)?;
        let rows = (0..checks)
            .map(|check| {
                self.row(check / z)
                    .map(|(column, shift)| (column * z + (check + shift) % z) as u32)
                    .collect()
            })
            .collect();
        Matrix::from_rows(cells, rows)
    }

    /// Finds the largest Z above 1 for which `matrix` is quasi-cyclic as it stands.
    pub(crate) fn detect(matrix: &Matrix) -> Option<Self> {
        (2..=matrix.m())
            .rev()
            .filter(|&z| matrix.n().is_multiple_of(z) && matrix.m().is_multiple_of(z))
            .find_map(|z| Self::with_size(matrix, z))
    }

    fn with_size(matrix: &Matrix, z: usize) -> Option<Self> {
        let mut shifts = Vec::new();
        for checks in matrix.rows().chunks(z) {
            let mut row = vec![None; matrix.n() / z];
            for &cell in &checks[0] {
                if row[cell as usize / z].replace(cell as usize % z).is_some() {
                    return None;
                }
            }
            let shifted = |t: usize| {
                checks[0]
                    .iter()
                    .map(move |&cell| cell as usize)
                    .map(move |cell| (cell / z * z + (cell + t) % z) as u32)
            };
            if !(1..z).all(|t| shifted(t).eq(checks[t].iter().copied())) {
                return None;
            }
            shifts.push(row);
        }
        Some(Self { z, shifts })
    }
}
