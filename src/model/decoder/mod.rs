//! Layered min-sum, with the hardware's rules for stopping and for giving up.

#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::design::{Design, PATIENCE};

/// The bytes of a processor's vector.
const VECTOR: usize = 32;
/// Where buffers start, so that few vectors straddle two cache lines.
const LINE: usize = 64;

/// How an attempt ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Outcome {
    /// Iterations begun.
    pub iterations: u32,
    /// The decisions are a codeword or, after a hasty stop, nearly surely one.
    pub converged: bool,
    /// The decoder gave up, because it was far from any codeword and came no nearer.
    pub far: bool,
}

/// A circulant.
#[derive(Clone)]
struct Edge {
    /// Where its column starts in `seen`; twice this in `sums`.
    at: usize,
    /// Where it reads `sums`: in the first iteration, and in the others.
    from: [usize; 2],
    column: usize,
    shift: usize,
    /// How many layers ago its column was last read.
    rest: usize,
}

/// Bytes that start on a cache line wherever a clone puts them.
#[derive(Clone)]
struct Buffer(Vec<i8>);

impl Buffer {
    fn new(len: usize) -> Self {
        Self(vec![0; len + LINE])
    }

    #[inline(always)]
    fn get(&mut self) -> &mut [i8] {
        let (skip, len) = (self.0.as_ptr().addr().wrapping_neg() % LINE, self.0.len());
        &mut self.0[skip..len - LINE + skip]
    }
}

/// A layer's checks are taken in groups of `width` lanes, which the compiler maps onto whatever
/// vectors it may use. Each column stays turned as its last circulant left it, and is stored twice
/// over, so that turning it again is a plain read.
#[derive(Clone)]
pub(crate) struct Decoder {
    z: usize,
    width: usize,
    groups: usize,
    /// The least size that gets the largest answer.
    ceiling: i8,
    far_weight: usize,
    haste_after: usize,
    hasty_layers: usize,
    edges: Vec<Edge>,
    layers: Vec<Range<usize>>,
    /// The longest rest in each layer.
    longest_rest: Vec<usize>,
    /// One in the lanes that exist.
    exists: Vec<i8>,
    sums: Buffer,
    /// Each column's sums as its last circulant found them; their signs are the decisions.
    seen: Buffer,
    /// For each layer, group and circulant: the check's answer, or between the two halves of a
    /// layer what it heard.
    messages: Buffer,
    /// For each group: the two least sizes heard, and the parity of the signs.
    checks: Vec<i8>,
    /// Negative for each check of this layer that the decisions do not satisfy.
    parity: Vec<i8>,
    /// The same for the last layer that had such checks, kept up as its answers change decisions.
    residue: Vec<i8>,
    turned: Vec<usize>,
}

impl Decoder {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, z, rows) = (&design.qc, design.qc.z, design.qc.rows());
        let vectors = z.div_ceil(VECTOR);
        let width = VECTOR
            * [3, 2, 1]
                .into_iter()
                .find(|n| vectors % n == 0)
                .unwrap_or(1);
        let padded = vectors * VECTOR;
        let (mut edges, mut layers) = (Vec::new(), Vec::new());
        for row in 0..rows {
            let first = edges.len();
            edges.extend(qc.row(row).map(|(column, shift)| {
                let (earlier, turned) = qc.previous(row, column);
                let turn = (shift + z - turned) % z;
                Edge {
                    at: column * padded,
                    from: [if earlier < row { turn } else { shift }, turn]
                        .map(|turn| 2 * column * padded + turn),
                    column,
                    shift,
                    rest: qc.rest(row, column),
                }
            }));
            layers.push(first..edges.len());
        }
        let ceiling = (0..).find(|&size| design.answer(size) == design.max_message());
        Self {
            z,
            width,
            groups: padded / width,
            ceiling: ceiling.unwrap_or(0) as i8,
            far_weight: design.far_weight(),
            haste_after: design.haste_after(),
            hasty_layers: design.hasty_layers(),
            longest_rest: layers
                .iter()
                .map(|layer| {
                    edges[layer.clone()]
                        .iter()
                        .map(|edge| edge.rest)
                        .fold(0, usize::max)
                })
                .collect(),
            layers,
            exists: (0..padded).map(|lane| (lane < z).into()).collect(),
            sums: Buffer::new(2 * qc.columns() * padded),
            seen: Buffer::new(qc.columns() * padded),
            messages: Buffer::new(edges.len() * padded),
            edges,
            checks: vec![0; 3 * padded],
            parity: vec![0; padded],
            residue: vec![0; padded],
            turned: vec![0; qc.columns()],
        }
    }

    /// Decodes `input`, which is positive for a zero, and leaves the last decisions in `word`,
    /// whether or not they are a codeword. With `hasty`, a long attempt may stop before every layer
    /// is known to be satisfied.
    #[inline(always)]
    pub(crate) fn decode(
        &mut self,
        input: &[i8],
        limit: u32,
        hasty: bool,
        word: &mut [u8],
    ) -> Outcome {
        match self.width / VECTOR {
            1 => self.run::<VECTOR>(input, limit, hasty, word),
            2 => self.run::<{ 2 * VECTOR }>(input, limit, hasty, word),
            _ => self.run::<{ 3 * VECTOR }>(input, limit, hasty, word),
        }
    }

    #[inline(always)]
    fn run<const W: usize>(
        &mut self,
        input: &[i8],
        limit: u32,
        hasty: bool,
        word: &mut [u8],
    ) -> Outcome {
        self.start::<W>(input);
        let rows = self.layers.len();
        // The latest layers that the decisions satisfy, and whether `residue` is the one before.
        let (mut quiet, mut mending) = (0, false);
        // Of the iterations before this one: the last weight, and how many in a row were high.
        let (mut last_weight, mut high, mut far) = (0, 0, false);
        let mut iterations = 0;
        let (converged, last_layer) = 'stop: loop {
            let (pass, mut weight) = (usize::from(iterations > 0), 0);
            iterations += 1;
            for layer in 0..rows {
                let unsatisfied = self.test::<W>(layer, pass);
                weight += unsatisfied;
                if unsatisfied > 0 {
                    std::mem::swap(&mut self.parity, &mut self.residue);
                    (quiet, mending) = (0, true);
                } else if let Some(rest) = self.latest_change::<W>(layer, quiet) {
                    (quiet, mending) = (rest, false);
                } else {
                    quiet += 1;
                }
                let mended = unsatisfied == 0 && mending && self.mend::<W>(layer, quiet);
                self.gather::<W>(layer, pass);
                let late = (iterations as usize - 1) * rows + layer >= self.haste_after;
                let needed = if hasty && late {
                    self.hasty_layers
                } else {
                    rows
                };
                if quiet + usize::from(mended) >= needed {
                    break 'stop (true, layer);
                }
                self.scatter::<W>(layer);
            }
            if far || iterations >= limit {
                break (false, rows - 1);
            }
            high = if weight > self.far_weight {
                high + 1
            } else {
                0
            };
            (far, last_weight) = (high >= PATIENCE && weight >= last_weight, weight);
        };
        self.decide::<W>(last_layer, word);
        Outcome {
            iterations,
            converged,
            far: far && !converged,
        }
    }

    #[inline(always)]
    fn start<const W: usize>(&mut self, input: &[i8]) {
        let (z, padded) = (self.z, self.groups * W);
        for (column, sums) in self.sums.get().chunks_exact_mut(2 * padded).enumerate() {
            let cells = &input[column * z..];
            for copy in [0, z] {
                if cells.len() >= padded {
                    (0..self.groups)
                        .for_each(|g| store::<W>(sums, copy + g * W, load(cells, g * W)));
                } else {
                    sums[copy..copy + z].copy_from_slice(&cells[..z]);
                }
            }
        }
        self.messages.get().fill(0);
    }

    /// Counts the layer's checks that the signs of the sums do not satisfy.
    #[inline(always)]
    fn test<const W: usize>(&mut self, layer: usize, pass: usize) -> usize {
        let (edges, sums) = (&self.edges[self.layers[layer].clone()], self.sums.get());
        for group in 0..self.groups {
            let mut parity = [0; W];
            for edge in edges {
                let sum = load::<W>(sums, edge.from[pass] + group * W);
                parity = each(|i| parity[i] ^ sum[i]);
            }
            store(&mut self.parity, group * W, parity);
        }
        negatives::<W>(&self.parity, &self.exists)
    }

    /// Writes to `parity` where a decision differs from the one before, over the layer's columns
    /// that were last read `rest` layers ago. The lanes are that layer's checks.
    #[inline(always)]
    fn fold_changes<const W: usize>(
        &mut self,
        layer: usize,
        rest: usize,
        fold: impl Fn(i8, i8) -> i8,
    ) {
        let (sums, seen) = (self.sums.get(), self.seen.get());
        for group in 0..self.groups {
            let mut changes = [0; W];
            for edge in &self.edges[self.layers[layer].clone()] {
                if edge.rest == rest {
                    let sum = load::<W>(sums, 2 * edge.at + group * W);
                    let seen = load::<W>(seen, edge.at + group * W);
                    changes = each(|i| fold(changes[i], sum[i] ^ seen[i]));
                }
            }
            store(&mut self.parity, group * W, changes);
        }
    }

    /// How long ago the latest of the `quiet` layers was whose answers changed a decision.
    #[inline(always)]
    fn latest_change<const W: usize>(&mut self, layer: usize, quiet: usize) -> Option<usize> {
        for rest in 1..=quiet.min(self.longest_rest[layer]) {
            self.fold_changes::<W>(layer, rest, |any, change| any | change);
            if negatives::<W>(&self.parity, &self.exists) > 0 {
                return Some(rest);
            }
        }
        None
    }

    /// Brings `residue`, of the layer `rest` layers ago, up to date. Tells whether it is all clear.
    #[inline(always)]
    fn mend<const W: usize>(&mut self, layer: usize, rest: usize) -> bool {
        if rest <= self.longest_rest[layer] {
            self.fold_changes::<W>(layer, rest, |odd, change| odd ^ change);
            for (residue, change) in self.residue.iter_mut().zip(&self.parity) {
                *residue ^= change;
            }
        }
        negatives::<W>(&self.residue, &self.exists) == 0
    }

    /// The first half of a layer: each check hears its cells.
    #[inline(always)]
    fn gather<const W: usize>(&mut self, layer: usize, pass: usize) {
        // Slices of their own stay in registers; fields would be loaded again after each store.
        let range = self.layers[layer].clone();
        let (messages, _) =
            self.messages.get()[range.start * self.groups * W..].as_chunks_mut::<W>();
        let (edges, sums, seen) = (&self.edges[range], self.sums.get(), self.seen.get());
        for group in 0..self.groups {
            let (mut least, mut second, mut sign) = ([self.ceiling; W], [self.ceiling; W], [0; W]);
            for (edge, message) in edges.iter().zip(&mut messages[group * edges.len()..]) {
                let (sum, answer) = (load::<W>(sums, edge.from[pass] + group * W), *message);
                store(seen, edge.at + group * W, sum);
                let heard: [i8; W] = each(|i| sum[i].wrapping_sub(answer[i]));
                let size: [i8; W] = each(|i| heard[i].wrapping_abs());
                sign = each(|i| sign[i] ^ heard[i]);
                second = each(|i| second[i].min(least[i].max(size[i])));
                least = each(|i| least[i].min(size[i]));
                *message = heard;
            }
            for (index, state) in [least, second, sign].into_iter().enumerate() {
                store(&mut self.checks, (3 * group + index) * W, state);
            }
        }
    }

    /// The second half: each check answers.
    #[inline(always)]
    fn scatter<const W: usize>(&mut self, layer: usize) {
        let range = self.layers[layer].clone();
        let (messages, _) =
            self.messages.get()[range.start * self.groups * W..].as_chunks_mut::<W>();
        let (edges, sums, z) = (&self.edges[range], self.sums.get(), self.z);
        // Backwards, so that the second copy of a column overwrites the padding of the first.
        for group in (0..self.groups).rev() {
            let [least, second, sign] =
                [0, W, 2 * W].map(|at| load::<W>(&self.checks, 3 * group * W + at));
            // `Design::answer`, signed as for a cell that is not negative.
            let answer =
                |size: i8, sign| with_sign(size.wrapping_mul(3).wrapping_add(1) >> 2, sign);
            let to_others: [i8; W] = each(|i| answer(least[i], sign[i]));
            let difference: [i8; W] = each(|i| answer(second[i], sign[i]) ^ to_others[i]);
            for (edge, message) in edges.iter().zip(&mut messages[group * edges.len()..]) {
                let heard = *message;
                let answer: [i8; W] = each(|i| {
                    // A mask, because the compiler makes a branch of each `if`.
                    let is_least = i8::from(heard[i].wrapping_abs() == least[i]).wrapping_neg();
                    with_sign(to_others[i] ^ (difference[i] & is_least), heard[i])
                });
                let sum: [i8; W] = each(|i| heard[i].wrapping_add(answer[i]));
                *message = answer;
                store(sums, 2 * edge.at + group * W, sum);
                store(sums, 2 * edge.at + group * W + z, sum);
            }
        }
    }

    /// Turns the decisions back, `last_layer` being the last that read any.
    #[inline(always)]
    fn decide<const W: usize>(&mut self, last_layer: usize, word: &mut [u8]) {
        let (z, padded) = (self.z, self.groups * W);
        let (later, earlier) = self.edges.split_at(self.layers[last_layer].end);
        for edge in earlier.iter().chain(later) {
            self.turned[edge.column] = edge.shift;
        }
        let sums = self.sums.get();
        for (twice, seen) in sums
            .chunks_exact_mut(2 * padded)
            .zip(self.seen.get().chunks_exact(padded))
        {
            for copy in [0, z] {
                (0..self.groups).for_each(|g| store::<W>(twice, copy + g * W, load(seen, g * W)));
            }
        }
        for (column, twice) in sums.chunks_exact(2 * padded).enumerate() {
            let (cells, righted) = (&mut word[column * z..], &twice[z - self.turned[column]..]);
            if cells.len() >= padded {
                for group in 0..self.groups {
                    let sum = load::<W>(righted, group * W);
                    let decisions: [u8; W] = each(|i| (sum[i] < 0).into());
                    cells[group * W..][..W].copy_from_slice(&decisions);
                }
            } else {
                for (cell, &sum) in cells[..z].iter_mut().zip(righted) {
                    *cell = (sum < 0).into();
                }
            }
        }
    }
}

#[inline(always)]
fn each<T: Copy + Default, const W: usize>(lane: impl Fn(usize) -> T) -> [T; W] {
    let mut out = [T::default(); W];
    for (index, out) in out.iter_mut().enumerate() {
        *out = lane(index);
    }
    out
}

#[inline(always)]
fn load<const W: usize>(bytes: &[i8], at: usize) -> [i8; W] {
    *bytes[at..]
        .first_chunk()
        .expect("buffers are padded to whole groups")
}

#[inline(always)]
fn store<const W: usize>(bytes: &mut [i8], at: usize, lanes: [i8; W]) {
    bytes[at..][..W].copy_from_slice(&lanes);
}

/// `value`, negated where `sign` is negative.
#[inline(always)]
fn with_sign(value: i8, sign: i8) -> i8 {
    (value ^ (sign >> 7)).wrapping_sub(sign >> 7)
}

/// Counts the negative lanes among those that exist.
#[inline(always)]
fn negatives<const W: usize>(lanes: &[i8], exists: &[i8]) -> usize {
    let mut count = 0;
    for (lanes, exists) in lanes
        .as_chunks::<W>()
        .0
        .iter()
        .zip(exists.as_chunks::<W>().0)
    {
        let ones: [i8; W] = each(|i| (lanes[i] >> 7) & exists[i]);
        count += ones.iter().fold(0i8, |sum, &one| sum.wrapping_add(one)) as usize;
    }
    count
}
