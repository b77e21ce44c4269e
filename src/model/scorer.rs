//! A score for every inversion point, and the best local maxima.

use super::simd::{Vector, WIDTH, each, store, with_sign};
use super::soft::ONE;
use crate::design::grades::{MAX_GRADE, weight};
use crate::design::{Design, MAX_WEIGHT};
use crate::simd::{double, window};

/// Keeps every fall positive, so that four of them can be summed as one number.
const BIAS: i32 = 1024;
/// This many weights, each perhaps less one, can be summed in a byte.
const BYTE_SUM: usize = 127 / (MAX_WEIGHT + 1);

#[derive(Clone)]
pub(crate) struct Scorer {
    /// Where each row's circulants start in `cells`, and each column's in `weights`.
    rows: Vec<Vec<u32>>,
    columns: Vec<Vec<u32>>,
    /// For each edge, column by column: negative if an odd number of the check's cells are
    /// inverted before this one.
    flips: Vec<Vector>,
    /// The first cell of each word, in inversion order.
    words: Vec<u32>,
    /// Soft values and check weights, each circulant's worth stored twice over.
    cells: Vec<u8>,
    weights: Vec<i8>,
    /// What the score falls by as the cut passes each cell, plus `BIAS`.
    falls: Vec<u16>,
    /// The most that it can fall or rise by.
    steepest: i32,
    /// The score at the start of each word, and at the end of the last.
    scores: Vec<i32>,
    candidates: Vec<(i32, usize)>,
}

/// What the score falls by over a word's cells.
#[inline(always)]
fn total(falls: &[u16]) -> i32 {
    let (fours, rest) = falls.as_chunks::<4>();
    let mut sums = 0u64;
    for four in fours {
        let lanes = four
            .iter()
            .rev()
            .fold(0, |all, &fall| all << 16 | u64::from(fall));
        sums = sums.wrapping_add(lanes);
    }
    let mut sum = (sums.wrapping_mul(0x0001_0001_0001_0001) >> 48) as i32;
    for &fall in rest {
        sum = sum.wrapping_add(fall.into());
    }
    sum.wrapping_sub(BIAS * falls.len() as i32)
}

impl Scorer {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, z, code) = (&design.qc, design.qc.z, design.format.code());
        let vectors = z.div_ceil(WIDTH);
        let in_cells = |(column, shift)| (2 * z * column + shift) as u32;
        let in_weights = |(row, shift)| (row * (2 * z + WIDTH) + z - shift) as u32;
        let columns: Vec<Vec<u32>> = (0..qc.columns())
            .map(|column| qc.column(column).map(in_weights).collect())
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
            rows: (0..qc.rows())
                .map(|row| qc.row(row).map(in_cells).collect())
                .collect(),
            columns,
            flips,
            words: design
                .walk
                .words()
                .map(|word| (word * design.lanes()) as u32)
                .collect(),
            cells: vec![0; 2 * design.n() + WIDTH],
            weights: vec![0; qc.rows() * (2 * z + WIDTH)],
            falls: vec![0; design.n() + WIDTH],
            steepest: (MAX_WEIGHT * code.matrix().max_column_degree()) as i32,
            scores: vec![0; design.words() + 1],
            candidates: Vec::with_capacity(design.classes()),
        }
    }

    /// Scores every point, and returns the first of the [`Self::candidates`], which is far quicker
    /// to find alone and nearly always right.
    #[inline(always)]
    pub(crate) fn best(&mut self, design: &Design, soft: &[u8]) -> usize {
        self.weigh_checks(design.qc.z, soft);
        self.sum_falls(design.qc.z);
        // Naming the usual sizes lets the compiler unroll for them.
        match design.lanes() {
            8 => self.find_best(8, 8),
            lanes => self.find_best(lanes, design.classes()),
        }
    }

    /// The candidates as `(score, point)`, best first; there is always one.
    #[inline(always)]
    pub(crate) fn candidates(&mut self, design: &Design, soft: &[u8]) -> &[(i32, usize)] {
        self.best(design, soft);
        self.find_peaks(design.lanes(), design.classes(), i32::MIN);
        &self.candidates
    }

    #[inline(always)]
    fn weigh_checks(&mut self, z: usize, soft: &[u8]) {
        double(soft, z, &mut self.cells);
        for (edges, weights) in self
            .rows
            .iter()
            .zip(self.weights.chunks_exact_mut(2 * z + WIDTH))
        {
            for at in (0..z.div_ceil(WIDTH)).rev().map(|vector| vector * WIDTH) {
                let (mut least, mut parity) = ([MAX_GRADE as i8; WIDTH], [0; WIDTH]);
                let cells = &self.cells[at..];
                for &start in edges {
                    let bytes = window(cells, start);
                    let soft = each(|i| bytes[i] as i8);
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
        let mut flips = &self.flips[..];
        for (column, edges) in self.columns.iter().enumerate() {
            for at in (0..z.div_ceil(WIDTH)).map(|vector| vector * WIDTH) {
                let (weights, mut falls) = (&self.weights[at..], [BIAS as u16; WIDTH]);
                for edges in edges.chunks(BYTE_SUM) {
                    let mut sum: Vector = [0; WIDTH];
                    for (&start, flip) in edges.iter().zip(flips) {
                        let weight = window(weights, start);
                        sum = each(|i| {
                            sum[i]
                                .wrapping_add(weight[i] ^ flip[i])
                                .wrapping_sub(flip[i])
                        });
                    }
                    flips = &flips[edges.len()..];
                    for (fall, sum) in falls.iter_mut().zip(sum) {
                        *fall = fall.wrapping_add_signed(sum.into());
                    }
                }
                self.falls[column * z + at..][..WIDTH].copy_from_slice(&falls);
            }
        }
    }

    #[inline(always)]
    fn find_best(&mut self, lanes: usize, classes: usize) -> usize {
        let mut score = 0i32;
        for (&first, after) in self.words.iter().zip(&mut self.scores[1..]) {
            score = score.wrapping_sub(total(&self.falls[first as usize..first as usize + lanes]));
            *after = score;
        }
        let mut floor = 0;
        for &score in &self.scores[..self.words.len()] {
            floor = floor.max(score);
        }
        self.find_peaks(lanes, classes, floor);
        self.candidates[0].1
    }

    /// Finds the best local maximum of each class, but may miss those below `floor`.
    ///
    /// Point 0 scores 0. A local maximum beats the point before it and is not beaten by the next.
    #[inline(always)]
    fn find_peaks(&mut self, lanes: usize, classes: usize, floor: i32) {
        const RUN: usize = 16;
        self.candidates.clear();
        self.candidates.resize(classes, (i32::MIN, 0));
        let (steps, points) = (self.words.len(), self.words.len() * lanes);
        let fall = |step: usize, lane: usize| {
            i32::from(self.falls[self.words[step] as usize + lane]) - BIAS
        };
        // No point of a word lies further than this above the mean of the word's two ends.
        let twice_reach = self.steepest * lanes as i32;
        let needed = floor.saturating_mul(2).saturating_sub(twice_reach);
        let promising = |before: i32, after: i32| before.wrapping_add(after) >= needed;
        for first in (0..steps).step_by(RUN) {
            if let Some(scores) = self.scores[first..].first_chunk::<{ RUN + 1 }>() {
                let mut any = false;
                for step in 0..RUN {
                    any |= promising(scores[step], scores[step + 1]);
                }
                if !any {
                    continue;
                }
            }
            for step in first..steps.min(first + RUN) {
                let mut score = self.scores[step];
                if !promising(score, self.scores[step + 1]) {
                    continue;
                }
                let mut rose = step == 0 || fall(step - 1, lanes - 1) < 0;
                for (point, fall) in (0..lanes).map(|lane| (step * lanes + lane, fall(step, lane)))
                {
                    let best = &mut self.candidates[point % classes];
                    if (score > best.0) & rose & ((fall >= 0) | (point + 1 == points)) {
                        *best = (score, point);
                    }
                    (score, rose) = (score - fall, fall < 0);
                }
            }
        }
        self.candidates.retain(|&(score, _)| score != i32::MIN);
        self.candidates.sort_by_key(|&(score, _)| -score);
    }
}
