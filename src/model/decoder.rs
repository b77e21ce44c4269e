//! Layered min-sum scaled by two thirds, with the hardware's stopping rule.

use super::simd::{Vector, WIDTH, each, load, store, with_sign};
use crate::design::Design;

#[derive(Clone)]
struct Edge {
    column: usize,
    /// Where the column starts in `sums` and in `seen`.
    sums_at: usize,
    seen_at: usize,
    /// The turn from the column's previous circulant to this one.
    turn: usize,
    shift: usize,
}

/// What Z checks know about their cells, a vector at a time.
#[derive(Clone, Copy, Default)]
struct Checks {
    least: Vector,
    second: Vector,
    sign: Vector,
}

/// Each column stays turned as its last circulant left it, and is stored twice over, so that
/// turning it again is a plain read.
#[derive(Clone)]
pub(crate) struct Decoder {
    z: usize,
    /// The bytes between columns of `sums`.
    stride: usize,
    max_message: i8,
    layers: Vec<Vec<Edge>>,
    /// All ones in the lanes that exist.
    masks: Vec<Vector>,
    sums: Vec<i8>,
    /// Each column's sums as its last circulant found them; their signs are the decisions.
    seen: Vec<Vector>,
    /// How far each column is turned at the end of an iteration, and now.
    home: Vec<usize>,
    turned: Vec<usize>,
    /// One for each vector of each circulant: the check's message, or between the two halves
    /// of a layer the cell's.
    messages: Vec<Vector>,
    checks: Vec<Checks>,
}

impl Decoder {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, z) = (&design.qc, design.qc.z);
        let vectors = z.div_ceil(WIDTH);
        let stride = 2 * vectors * WIDTH;
        let home: Vec<usize> = (0..qc.columns())
            .map(|column| qc.column(column).last().map_or(0, |(_, shift)| shift))
            .collect();
        let mut turned = home.clone();
        let mut edge = |(column, shift): (usize, usize)| Edge {
            column,
            sums_at: column * stride,
            seen_at: column * vectors,
            turn: (shift + z - std::mem::replace(&mut turned[column], shift)) % z,
            shift,
        };
        let layers = (0..qc.rows())
            .map(|row| qc.row(row).map(&mut edge).collect())
            .collect();
        Self {
            z,
            stride,
            max_message: design.max_message() as i8,
            layers,
            masks: (0..vectors)
                .map(|vector| each(|lane| -i8::from(vector * WIDTH + lane < z)))
                .collect(),
            sums: vec![0; qc.columns() * stride],
            seen: vec![[0; WIDTH]; qc.columns() * vectors],
            home,
            turned,
            messages: vec![[0; WIDTH]; qc.circulants() * vectors],
            checks: vec![Checks::default(); vectors],
        }
    }

    /// Decodes `input`, which is positive for a zero. Returns the iterations begun, and whether
    /// a codeword was found. The last decisions are in `word`.
    #[inline(always)]
    pub(crate) fn decode(&mut self, input: &[i8], limit: u32, word: &mut [u8]) -> (u32, bool) {
        self.start(input);
        let mut quiet_layers = 0;
        for iteration in 1..=limit {
            let mut first = 0;
            for layer in 0..self.layers.len() {
                let (satisfied, changed) = self.gather(layer, first);
                quiet_layers = if !satisfied {
                    0
                } else if changed {
                    1
                } else {
                    quiet_layers + 1
                };
                if quiet_layers == self.layers.len() {
                    self.decide(word);
                    return (iteration, true);
                }
                self.scatter(layer, first);
                first += self.layers[layer].len() * self.masks.len();
            }
        }
        self.decide(word);
        (limit, false)
    }

    #[inline(always)]
    fn start(&mut self, input: &[i8]) {
        let (z, vectors) = (self.z, self.masks.len());
        for (column, (cells, sums)) in input
            .chunks_exact(z)
            .zip(self.sums.chunks_exact_mut(self.stride))
            .enumerate()
        {
            let home = self.home[column];
            sums[..z - home].copy_from_slice(&cells[home..]);
            sums[z - home..][..z].copy_from_slice(cells);
            sums[2 * z - home..2 * z].copy_from_slice(&cells[..home]);
        }
        for (seen, sums) in self
            .seen
            .chunks_exact_mut(vectors)
            .zip(self.sums.chunks_exact(self.stride))
        {
            for (vector, seen) in seen.iter_mut().enumerate() {
                *seen = load(sums, vector * WIDTH);
            }
        }
        self.messages.fill([0; WIDTH]);
    }

    /// The first half of a layer: each check hears its cells. Tells whether the decisions
    /// satisfy every check, and whether any differs from when its column was last read.
    #[inline(always)]
    fn gather(&mut self, layer: usize, first: usize) -> (bool, bool) {
        // Slices of their own stay in registers; fields would be loaded again after each store.
        let (edges, sums, seen) = (&self.layers[layer], &self.sums[..], &mut self.seen[..]);
        let (mut unsatisfied, mut changed) = ([0; WIDTH], [0; WIDTH]);
        for (vector, mask) in self.masks.iter().enumerate() {
            // The size at which two thirds of it reach the largest message.
            let ceiling = [self.max_message * 3 / 2 + 1; WIDTH];
            let (mut least, mut second) = (ceiling, ceiling);
            let (mut sign, mut parity, mut flips) = ([0; WIDTH], [0; WIDTH], [0; WIDTH]);
            let messages = &mut self.messages[first + vector * edges.len()..][..edges.len()];
            for (edge, message) in edges.iter().zip(messages) {
                let at = edge.sums_at + vector * WIDTH;
                let (unturned, sum) = (load(sums, at), load(sums, at + edge.turn));
                let seen = std::mem::replace(&mut seen[edge.seen_at + vector], sum);
                flips = each(|i| flips[i] | (seen[i] ^ unturned[i]));
                parity = each(|i| parity[i] ^ sum[i]);
                let heard = each(|i| sum[i].wrapping_sub(message[i]));
                let size = each(|i| heard[i].wrapping_abs());
                sign = each(|i| sign[i] ^ heard[i]);
                second = each(|i| second[i].min(least[i].max(size[i])));
                least = each(|i| least[i].min(size[i]));
                *message = heard;
            }
            self.checks[vector] = Checks {
                least,
                second,
                sign,
            };
            unsatisfied = each(|i| unsatisfied[i] | (parity[i] & mask[i]));
            changed = each(|i| changed[i] | (flips[i] & mask[i]));
        }
        for edge in edges {
            self.turned[edge.column] = edge.shift;
        }
        let any_negative = |vector: Vector| vector.iter().fold(0, |any, lane| any | lane) < 0;
        (!any_negative(unsatisfied), any_negative(changed))
    }

    /// The second half: each check answers.
    #[inline(always)]
    fn scatter(&mut self, layer: usize, first: usize) {
        let (edges, sums, z) = (&self.layers[layer], &mut self.sums[..], self.z);
        // Backwards, so that the second copy of a column overwrites the padding of the first.
        for (
            vector,
            &Checks {
                least,
                second,
                sign,
            },
        ) in self.checks.iter().enumerate().rev()
        {
            let reduce = |size: Vector| {
                each(|i| {
                    (((size[i] as u8).wrapping_mul(2).wrapping_add(1) / 3) as i8)
                        .min(self.max_message)
                })
            };
            let (to_others, to_least) = (reduce(least), reduce(second));
            let step = each(|i| to_least[i].wrapping_sub(to_others[i]));
            let messages = &mut self.messages[first + vector * edges.len()..][..edges.len()];
            for (edge, message) in edges.iter().zip(messages) {
                let heard = *message;
                // A mask, because the compiler makes 32 branches of an `if`.
                let is_other = each(|i| least[i].wrapping_sub(heard[i].wrapping_abs()) >> 7);
                let size = each(|i| to_least[i].wrapping_sub(step[i] & is_other[i]));
                let answer = each(|i| with_sign(size[i], sign[i] ^ heard[i]));
                let sum = each(|i| heard[i].wrapping_add(answer[i]));
                *message = answer;
                let at = edge.sums_at + vector * WIDTH;
                store(sums, at, sum);
                store(sums, at + z, sum);
            }
        }
    }

    #[inline(always)]
    fn decide(&self, word: &mut [u8]) {
        let mut twice = [0i8; 512 + WIDTH];
        for ((cells, seen), &turned) in word
            .chunks_exact_mut(self.z)
            .zip(self.seen.chunks_exact(self.masks.len()))
            .zip(&self.turned)
        {
            for copy in [0, self.z] {
                for (vector, seen) in seen.iter().enumerate() {
                    store(&mut twice, copy + vector * WIDTH, *seen);
                }
            }
            for (cell, &sum) in cells.iter_mut().zip(&twice[self.z - turned..]) {
                *cell = (sum < 0).into();
            }
        }
    }
}
