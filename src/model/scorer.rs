//! A score for every inversion point, and the best local maxima.

use super::soft::ONE;
use crate::design::grades::{MAX_GRADE, weight};
use crate::design::{Design, MAX_WEIGHT};
use crate::simd::{self, Aligned, GROUP, Isa, Padded, VECTORS, Vector, WIDTH, vectorised};

/// This many weights can be summed in a signed byte.
const BYTE_SUM: usize = 127 / MAX_WEIGHT;

#[derive(Clone)]
pub(crate) struct Scorer {
    /// Where each row's circulants start in `cells`, and each column's in `weights`.
    rows: Vec<Vec<u32>>,
    columns: Vec<Vec<u32>>,
    /// For each edge, column by column: -1 if an odd number of the check's cells are inverted
    /// before this one, and otherwise 1.
    flips: Aligned<i8>,
    /// The words in inversion order.
    words: Vec<u32>,
    /// Each cell's weight, below its sign bit.
    clipped: Aligned<u8>,
    /// Those and the checks' weights, each circulant's worth stored twice over.
    cells: Aligned<u8>,
    weights: Aligned<i8>,
    /// What the score falls by as the cut passes each cell: a share for each `BYTE_SUM` of its checks.
    falls: Vec<Aligned<i8>>,
    /// The same for each word, in cell order.
    word_falls: Vec<i32>,
    /// The most that it can fall or rise by.
    steepest: i32,
    /// The score at the start of each word, and at the end of the last.
    scores: Vec<i32>,
    candidates: Vec<(i32, usize)>,
}

impl Scorer {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, z, code) = (&design.qc, design.qc.z, design.format.code());
        let (groups, degree) = (z.div_ceil(GROUP), code.matrix().max_column_degree());
        let in_cells = |(column, shift)| (2 * z * column + shift) as u32;
        let in_weights = |(row, shift)| (row * (2 * z + GROUP) + z - shift) as u32;
        let columns: Vec<Vec<u32>> = (0..qc.columns())
            .map(|column| qc.column(column).map(in_weights).collect())
            .collect();
        let firsts: Vec<usize> = columns
            .iter()
            .scan(0, |next, edges| {
                Some(std::mem::replace(next, *next + edges.len() * groups))
            })
            .collect();
        let mut aligned = Aligned::new(qc.circulants() * groups * GROUP);
        let (flips, _) = aligned.as_chunks_mut::<GROUP>();
        let mut odd = vec![1i8; code.matrix().m()];
        for &cell in code.inversion_order() {
            let (column, t) = (cell as usize / z, cell as usize % z);
            for (edge, &check) in code.matrix().columns()[cell as usize].iter().enumerate() {
                flips[firsts[column] + t / GROUP * columns[column].len() + edge][t % GROUP] =
                    odd[check as usize];
                odd[check as usize] *= -1;
            }
        }
        Self {
            rows: (0..qc.rows())
                .map(|row| qc.row(row).map(in_cells).collect())
                .collect(),
            columns,
            flips: aligned,
            words: design.walk.words().map(|word| word as u32).collect(),
            clipped: Aligned::new(design.n() + GROUP),
            cells: Aligned::new(2 * design.n() + GROUP),
            weights: Aligned::new(qc.rows() * (2 * z + GROUP)),
            falls: vec![Aligned::new(design.n() + GROUP); degree.div_ceil(BYTE_SUM)],
            word_falls: vec![0; design.words() + GROUP],
            steepest: (MAX_WEIGHT * degree) as i32,
            scores: vec![0; design.words() + 1],
            candidates: Vec::with_capacity(design.classes()),
        }
    }

    /// Scores every point, and returns the first of the [`Self::candidates`], which is far quicker
    /// to find alone and nearly always right.
    pub(crate) fn best(&mut self, design: &Design, soft: &[u8]) -> usize {
        vectorised!(|isa| {
            self.weigh_checks(isa, design.qc.z, soft);
            self.sum_falls(isa, design.qc.z);
            self.sum_words(isa, design.lanes(), design.words());
            // Naming the usual sizes lets the compiler unroll for them.
            match design.lanes() {
                8 => self.find_best(8, 8),
                lanes => self.find_best(lanes, design.classes()),
            }
        })
    }

    /// The candidates as `(score, point)`, best first; there is always one.
    pub(crate) fn candidates(&mut self, design: &Design, soft: &[u8]) -> &[(i32, usize)] {
        self.best(design, soft);
        self.find_peaks(design.lanes(), design.classes(), i32::MIN);
        &self.candidates
    }

    #[inline(always)]
    fn weigh_checks<I: Isa>(&mut self, isa: I, z: usize, soft: &[u8]) {
        // Later grades all have the largest weight.
        let weights = isa.table(std::array::from_fn(|grade| weight(grade as u8)));
        let (mut bins, clipped) = (Padded::new(soft), &mut self.clipped[..]);
        for at in simd::groups(soft.len()) {
            let mut group = isa.load_all::<_, VECTORS>(bins.group(at), 0);
            for bin in &mut group {
                let grade = bin.and(isa.splat(MAX_GRADE as u8)).min(isa.splat(15));
                let sign = bin.greater(isa.splat(ONE - 1)).and(isa.splat(128));
                *bin = grade.look_up(weights).or(sign);
            }
            simd::store_all(group, clipped, at);
        }
        simd::double(isa, &clipped[..soft.len()], z, &mut self.cells);
        let (cells, size) = (&self.cells[..], isa.splat(127));
        for (row, edges) in self.rows.iter().enumerate() {
            let weights = &mut self.weights[row * (2 * z + GROUP)..];
            for at in simd::groups(z).rev() {
                let (mut least, mut parity) = ([size; VECTORS], [isa.splat(0); VECTORS]);
                for &start in edges {
                    let group = isa.load_all::<_, VECTORS>(&cells[at..], start as usize);
                    for k in 0..VECTORS {
                        least[k] = least[k].min(group[k].and(size));
                        parity[k] = parity[k].xor(group[k]);
                    }
                }
                for k in 0..VECTORS {
                    least[k] = least[k].times_sign(parity[k].or(isa.splat(1)));
                }
                simd::store_all(least, weights, at);
                simd::store_all(least, weights, at + z);
            }
        }
    }

    #[inline(always)]
    fn sum_falls<I: Isa>(&mut self, isa: I, z: usize) {
        for (share, falls) in self.falls.iter_mut().enumerate() {
            let (mut flips, falls) = (self.flips.as_chunks::<GROUP>().0, &mut falls[..]);
            for (column, edges) in self.columns.iter().enumerate() {
                let first = edges.len().min(share * BYTE_SUM);
                let shared = &edges[first..edges.len().min(first + BYTE_SUM)];
                for at in simd::groups(z) {
                    let (weights, mut sums) = (&self.weights[at..], [isa.splat(0); VECTORS]);
                    for (&start, flips) in shared.iter().zip(&flips[first..]) {
                        let group = isa.load_all::<_, VECTORS>(weights, start as usize);
                        for k in 0..VECTORS {
                            sums[k] = sums[k].add(group[k].times_sign(isa.load(flips, k * WIDTH)));
                        }
                    }
                    flips = &flips[edges.len()..];
                    simd::store_all(sums, falls, column * z + at);
                }
            }
        }
    }

    #[inline(always)]
    fn sum_words<I: Isa>(&mut self, isa: I, lanes: usize, words: usize) {
        self.word_falls.fill(0);
        for falls in &self.falls {
            if lanes == 8 {
                let (fours, _) = self.word_falls.as_chunks_mut::<4>();
                for (four, falls) in fours.iter_mut().zip(falls.as_chunks::<WIDTH>().0) {
                    let sums = isa.load(falls, 0).xor(isa.splat(128)).sums_of_eight();
                    for (total, sum) in four.iter_mut().zip(sums) {
                        *total = total.wrapping_add(sum as i32).wrapping_sub(8 * 128);
                    }
                }
            } else {
                for (total, falls) in self.word_falls[..words].iter_mut().zip(falls.chunks(lanes)) {
                    *total += falls.iter().map(|&fall| i32::from(fall)).sum::<i32>();
                }
            }
        }
    }

    #[inline(always)]
    fn find_best(&mut self, lanes: usize, classes: usize) -> usize {
        let mut score = 0i32;
        for (&word, after) in self.words.iter().zip(&mut self.scores[1..]) {
            score = score.wrapping_sub(self.word_falls[word as usize]);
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
            let cell = self.words[step] as usize * lanes + lane;
            let shares = self.falls.iter().map(|share| i32::from(share[cell]));
            shares.sum::<i32>()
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
