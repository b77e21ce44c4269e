//! A score for every inversion point, and the best local maxima.

use super::simd::{Vector, WIDTH, each, load, store, with_sign};
use super::soft::ONE;
use crate::design::Design;
use crate::design::grades::{MAX_GRADE, weight};

#[derive(Clone)]
pub(crate) struct Scorer {
    /// The `(column, shift)` of each row's circulants, and the `(row, shift)` of each column's.
    rows: Vec<Vec<(usize, usize)>>,
    columns: Vec<Vec<(usize, usize)>>,
    /// For each edge, column by column: negative if an odd number of the check's cells are
    /// inverted before this one.
    flips: Vec<Vector>,
    /// The first cell of each word, in inversion order.
    words: Vec<usize>,
    /// Soft values and check weights, each circulant's worth stored twice over.
    cells: Vec<i8>,
    weights: Vec<i8>,
    /// What the score falls by as the cut passes each cell.
    falls: Vec<i16>,
    candidates: Vec<(i32, usize)>,
}

impl Scorer {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, z, code) = (&design.qc, design.qc.z, design.format.code());
        let vectors = z.div_ceil(WIDTH);
        let columns: Vec<Vec<_>> = (0..qc.columns())
            .map(|column| qc.column(column).collect())
            .collect();
        let firsts: Vec<usize> = columns
            .iter()
            .scan(0, |next, edges| {
                Some(std::mem::replace(next, *next + edges.len() * vectors))
            })
            .collect();
        let mut flips = vec![[0; WIDTH]; qc.circulants() * vectors];
        let mut odd = vec![0i8; code.matrix().m()];
        for &cell in code.inversion_order() {
            let (column, t) = (cell as usize / z, cell as usize % z);
            for (edge, &check) in code.matrix().columns()[cell as usize].iter().enumerate() {
                flips[firsts[column] + t / WIDTH * columns[column].len() + edge][t % WIDTH] =
                    odd[check as usize];
                odd[check as usize] ^= -1;
            }
        }
        Self {
            rows: (0..qc.rows()).map(|row| qc.row(row).collect()).collect(),
            columns,
            flips,
            words: design
                .walk
                .words()
                .map(|word| word * design.lanes())
                .collect(),
            cells: vec![0; 2 * design.n() + WIDTH],
            weights: vec![0; qc.rows() * (2 * z + WIDTH)],
            falls: vec![0; design.n() + WIDTH],
            candidates: Vec::with_capacity(design.classes()),
        }
    }

    /// The candidates as `(score, point)`, best first; there is always one.
    #[inline(always)]
    pub(crate) fn candidates(&mut self, design: &Design, soft: &[u8]) -> &[(i32, usize)] {
        self.weigh_checks(design.qc.z, soft);
        self.sum_falls(design.qc.z);
        // Naming the usual sizes lets the compiler unroll for them.
        match design.lanes() {
            8 => self.find_peaks(8, 8),
            lanes => self.find_peaks(lanes, design.classes()),
        }
        &self.candidates
    }

    #[inline(always)]
    fn weigh_checks(&mut self, z: usize, soft: &[u8]) {
        for (soft, twice) in soft.chunks_exact(z).zip(self.cells.chunks_exact_mut(2 * z)) {
            let (first, second) = twice.split_at_mut(z);
            first
                .iter_mut()
                .zip(soft)
                .for_each(|(cell, &soft)| *cell = soft as i8);
            second.copy_from_slice(first);
        }
        for (edges, weights) in self
            .rows
            .iter()
            .zip(self.weights.chunks_exact_mut(2 * z + WIDTH))
        {
            for at in (0..z.div_ceil(WIDTH)).rev().map(|vector| vector * WIDTH) {
                let (mut least, mut parity) = ([MAX_GRADE as i8; WIDTH], [0; WIDTH]);
                for &(column, shift) in edges {
                    let soft = load(&self.cells, 2 * z * column + shift + at);
                    least = each(|i| least[i].min(soft[i] & MAX_GRADE as i8));
                    parity = each(|i| parity[i] ^ soft[i]);
                }
                let least = each(|i| weight(least[i] as u8) as i8);
                let weight = each(|i| with_sign(least[i], parity[i] << ONE.leading_zeros()));
                store(weights, at, weight);
                store(weights, at + z, weight);
            }
        }
    }

    #[inline(always)]
    fn sum_falls(&mut self, z: usize) {
        let mut flips = self.flips.iter();
        for (column, edges) in self.columns.iter().enumerate() {
            for at in (0..z.div_ceil(WIDTH)).map(|vector| vector * WIDTH) {
                let mut fall = [0i16; WIDTH];
                for (&(row, shift), flip) in edges.iter().zip(&mut flips) {
                    let weight = load(&self.weights, row * (2 * z + WIDTH) + z - shift + at);
                    let now = each(|i| with_sign(weight[i], flip[i]));
                    fall.iter_mut()
                        .zip(now)
                        .for_each(|(fall, now)| *fall = fall.wrapping_add(now.into()));
                }
                self.falls[column * z + at..][..WIDTH].copy_from_slice(&fall);
            }
        }
    }

    /// Point 0 scores 0. A local maximum beats the point before it and is not beaten by the next.
    #[inline(always)]
    fn find_peaks(&mut self, lanes: usize, classes: usize) {
        self.candidates.clear();
        self.candidates.resize(classes, (i32::MIN, 0));
        let points = self.words.len() * lanes;
        let (mut score, mut rose, mut worst) = (0i32, true, i32::MIN);
        for (step, &first) in self.words.iter().enumerate() {
            let falls = &self.falls[first..first + lanes];
            let sum = |part: fn(i16) -> i16| {
                i32::from(
                    falls
                        .iter()
                        .fold(0i16, |sum, &fall| sum.wrapping_add(part(fall))),
                )
            };
            // Most words cannot rise far enough to beat any class's best.
            if score - sum(|fall| fall.min(0)) <= worst {
                (score, rose) = (score - sum(|fall| fall), falls[lanes - 1] < 0);
                continue;
            }
            for (point, &fall) in (step * lanes..).zip(falls) {
                let best = &mut self.candidates[point % classes];
                if (score > best.0) & rose & ((fall >= 0) | (point + 1 == points)) {
                    *best = (score, point);
                }
                (score, rose) = (score - i32::from(fall), fall < 0);
            }
            worst = self
                .candidates
                .iter()
                .fold(i32::MAX, |worst, best| worst.min(best.0));
        }
        self.candidates.retain(|&(score, _)| score != i32::MIN);
        self.candidates.sort_by_key(|&(score, _)| -score);
    }
}
