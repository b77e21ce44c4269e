//! Layered min-sum, with the hardware's rules for stopping and for giving up.

#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::design::{Design, PATIENCE};
use crate::simd::{
    self, Aligned, GROUP, Isa, Padded, VECTORS, Vector, WIDTH, store_all, vectorised,
};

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

/// A circulant. Sums of such narrow offsets cannot overflow, which spares a check on each use.
#[derive(Clone)]
struct Edge {
    /// Where its column starts in `seen`; twice this in `sums`.
    at: u32,
    /// Where it reads `sums`: in the first iteration, and in the others.
    from: [u32; 2],
    /// How many layers ago its column was last read.
    rest: u32,
}

/// A layer's checks are taken in groups of one to three vectors. Each column stays turned as its
/// last circulant left it, and is stored twice over, so that turning it again is a plain read.
#[derive(Clone)]
pub(crate) struct Decoder {
    z: usize,
    /// In a group.
    vectors: usize,
    groups: usize,
    /// The least size that gets the largest answer.
    ceiling: u8,
    far_weight: usize,
    haste_after: usize,
    hasty_layers: usize,
    edges: Vec<Edge>,
    layers: Vec<Range<usize>>,
    /// The longest rest in each layer.
    longest_rest: Vec<usize>,
    sums: Aligned<i8>,
    /// Each column's sums as its last circulant found them; their signs are the decisions.
    seen: Aligned<i8>,
    /// For each layer, group and circulant: the check's answer, or between the two halves of a
    /// layer what it heard.
    messages: Aligned<i8>,
    /// For each group: the two least sizes heard, and the parity of the signs.
    checks: Aligned<i8>,
    /// Negative for each check of this layer that the decisions do not satisfy.
    parity: Aligned<i8>,
    /// The same for the last layer that had such checks, kept up as its answers change decisions.
    residue: Aligned<i8>,
    /// After each layer, how far each column is turned.
    turned: Vec<Vec<usize>>,
}

impl Decoder {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, z, rows) = (&design.qc, design.qc.z, design.qc.rows());
        let padded = z.next_multiple_of(WIDTH);
        let divides = |vectors: &usize| padded.is_multiple_of(vectors * WIDTH);
        let vectors = (1..=3).rfind(divides).unwrap_or(1);
        let (mut edges, mut layers) = (Vec::new(), Vec::new());
        for row in 0..rows {
            let first = edges.len();
            edges.extend(qc.row(row).map(|(column, shift)| {
                let (earlier, turned) = qc.previous(row, column);
                let turn = (shift + z - turned) % z;
                Edge {
                    at: (column * padded) as u32,
                    from: [if earlier < row { turn } else { shift }, turn]
                        .map(|turn| (2 * column * padded + turn) as u32),
                    rest: qc.rest(row, column) as u32,
                }
            }));
            layers.push(first..edges.len());
        }
        let turned = |row: usize| {
            let turn = |column| qc.previous(row + 1, column).1;
            (0..qc.columns()).map(turn).collect()
        };
        let ceiling = (0..).find(|&size| design.answer(size) == design.max_message());
        Self {
            z,
            vectors,
            groups: padded / (vectors * WIDTH),
            ceiling: ceiling.unwrap_or(0) as u8,
            far_weight: design.far_weight(),
            haste_after: design.haste_after(),
            hasty_layers: design.hasty_layers(),
            longest_rest: layers
                .iter()
                .map(|layer| {
                    edges[layer.clone()]
                        .iter()
                        .map(|edge| edge.rest as usize)
                        .fold(0, usize::max)
                })
                .collect(),
            layers,
            sums: Aligned::new(2 * qc.columns() * padded + GROUP),
            seen: Aligned::new(qc.columns() * padded),
            messages: Aligned::new(edges.len() * padded),
            edges,
            checks: Aligned::new(3 * padded),
            parity: Aligned::new(padded),
            residue: Aligned::new(padded),
            turned: (0..rows).map(turned).collect(),
        }
    }

    /// Decodes `input`, which is positive for a zero, and leaves the last decisions in `word`,
    /// whether or not they are a codeword. With `hasty`, a long attempt may stop before every layer
    /// is known to be satisfied.
    pub(crate) fn decode(
        &mut self,
        input: &[i8],
        limit: u32,
        hasty: bool,
        word: &mut [u8],
    ) -> Outcome {
        match self.vectors {
            1 => vectorised!(|isa| self.run::<_, 1>(isa, input, limit, hasty, word)),
            2 => vectorised!(|isa| self.run::<_, 2>(isa, input, limit, hasty, word)),
            _ => vectorised!(|isa| self.run::<_, 3>(isa, input, limit, hasty, word)),
        }
    }

    #[inline(always)]
    fn run<I: Isa, const N: usize>(
        &mut self,
        isa: I,
        input: &[i8],
        limit: u32,
        hasty: bool,
        word: &mut [u8],
    ) -> Outcome {
        self.start::<I, N>(isa, input);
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
                let unsatisfied = self.test::<I, N>(isa, layer, pass);
                weight += unsatisfied;
                if unsatisfied > 0 {
                    std::mem::swap(&mut self.parity, &mut self.residue);
                    (quiet, mending) = (0, true);
                } else if let Some(rest) = self.latest_change::<I, N>(isa, layer, quiet) {
                    (quiet, mending) = (rest, false);
                } else {
                    quiet += 1;
                }
                let mended = unsatisfied == 0 && mending && self.mend::<I, N>(isa, layer, quiet);
                // With a constant pass, the first skips the answers that it does not have.
                match pass {
                    0 => self.gather::<I, N>(isa, layer, 0),
                    _ => self.gather::<I, N>(isa, layer, 1),
                }
                let late = (iterations as usize - 1) * rows + layer >= self.haste_after;
                let needed = if hasty && late {
                    self.hasty_layers
                } else {
                    rows
                };
                if quiet + usize::from(mended) >= needed {
                    break 'stop (true, layer);
                }
                self.scatter::<I, N>(isa, layer);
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
        self.decide::<I, N>(isa, last_layer, word);
        Outcome {
            iterations,
            converged,
            far: far && !converged,
        }
    }

    #[inline(always)]
    fn start<I: Isa, const N: usize>(&mut self, isa: I, input: &[i8]) {
        let (z, padded) = (self.z, self.groups * N * WIDTH);
        let (sums, mut input) = (&mut self.sums[..], Padded::new(input));
        for column in 0..self.turned[0].len() {
            // Backwards, so that the second copy overwrites the padding of the first.
            for at in (0..self.groups).rev().map(|group| group * N * WIDTH) {
                let values = isa.load_all::<_, N>(input.group(column * z + at), 0);
                store_all(values, sums, 2 * column * padded + at);
                store_all(values, sums, 2 * column * padded + at + z);
            }
        }
    }

    /// Counts the layer's checks that the signs of the sums do not satisfy.
    #[inline(always)]
    fn test<I: Isa, const N: usize>(&mut self, isa: I, layer: usize, pass: usize) -> usize {
        let (edges, sums) = (&self.edges[self.layers[layer].clone()], &mut self.sums[..]);
        for at in (0..self.groups).map(|group| group * N * WIDTH) {
            let mut parity = [isa.splat(0); N];
            for edge in edges {
                let sum = isa.load_all::<_, N>(&sums[at..], edge.from[pass] as usize);
                for k in 0..N {
                    parity[k] = parity[k].xor(sum[k]);
                }
            }
            store_all(parity, &mut self.parity, at);
        }
        negatives::<I, N>(isa, &self.parity, self.z)
    }

    /// Makes `parity` negative where a decision differs from the one before, over the layer's
    /// columns that were last read `rest` layers ago: in any of them, or if `odd` in an odd number.
    /// The lanes are that layer's checks.
    #[inline(always)]
    fn changes<I: Isa, const N: usize>(&mut self, isa: I, layer: usize, rest: usize, odd: bool) {
        let (sums, seen) = (&mut self.sums[..], &mut self.seen[..]);
        for at in (0..self.groups).map(|group| group * N * WIDTH) {
            let mut changes = [isa.splat(0); N];
            for edge in &self.edges[self.layers[layer].clone()] {
                if edge.rest as usize == rest {
                    let sum = isa.load_all::<_, N>(&sums[at..], 2 * edge.at as usize);
                    let seen = isa.load_all::<_, N>(&seen[at..], edge.at as usize);
                    for k in 0..N {
                        changes[k] = match odd {
                            true => changes[k].xor(sum[k].xor(seen[k])),
                            false => changes[k].or(sum[k].xor(seen[k])),
                        };
                    }
                }
            }
            store_all(changes, &mut self.parity, at);
        }
    }

    /// How long ago the latest of the `quiet` layers was whose answers changed a decision.
    #[inline(always)]
    fn latest_change<I: Isa, const N: usize>(
        &mut self,
        isa: I,
        layer: usize,
        quiet: usize,
    ) -> Option<usize> {
        for rest in 1..=quiet.min(self.longest_rest[layer]) {
            self.changes::<I, N>(isa, layer, rest, false);
            if negatives::<I, N>(isa, &self.parity, self.z) > 0 {
                return Some(rest);
            }
        }
        None
    }

    /// Brings `residue`, of the layer `rest` layers ago, up to date. Tells whether it is all clear.
    #[inline(always)]
    fn mend<I: Isa, const N: usize>(&mut self, isa: I, layer: usize, rest: usize) -> bool {
        if rest <= self.longest_rest[layer] {
            self.changes::<I, N>(isa, layer, rest, true);
            for at in (0..self.groups * N).map(|vector| vector * WIDTH) {
                let residue = isa.load(&self.residue, at).xor(isa.load(&self.parity, at));
                residue.store(&mut self.residue, at);
            }
        }
        negatives::<I, N>(isa, &self.residue, self.z) == 0
    }

    /// The first half of a layer: each check hears its cells.
    #[inline(always)]
    fn gather<I: Isa, const N: usize>(&mut self, isa: I, layer: usize, pass: usize) {
        // Slices of their own stay in registers; fields would be loaded again after each store.
        let (range, width) = (self.layers[layer].clone(), N * WIDTH);
        let messages = &mut self.messages[range.start * self.groups * width..];
        let (edges, sums, seen) = (&self.edges[range], &mut self.sums[..], &mut self.seen[..]);
        for group in 0..self.groups {
            let (mut least, mut sign) = ([isa.splat(self.ceiling); N], [isa.splat(0); N]);
            let mut second = least;
            let (sums, seen) = (&sums[group * width..], &mut seen[group * width..]);
            let messages = messages[group * edges.len() * width..].chunks_exact_mut(width);
            for (edge, message) in edges.iter().zip(messages) {
                let sum = isa.load_all::<_, N>(sums, edge.from[pass] as usize);
                store_all(sum, seen, edge.at as usize);
                for k in 0..N {
                    let heard = if pass == 0 {
                        sum[k]
                    } else {
                        sum[k].sub(isa.load(message, k * WIDTH))
                    };
                    heard.store(message, k * WIDTH);
                    sign[k] = sign[k].xor(heard);
                    second[k] = second[k].min(least[k].max(heard.abs()));
                    least[k] = least[k].min(heard.abs());
                }
            }
            store_all(least, &mut self.checks, 3 * group * width);
            store_all(second, &mut self.checks, (3 * group + 1) * width);
            store_all(sign, &mut self.checks, (3 * group + 2) * width);
        }
    }

    /// The second half: each check answers.
    #[inline(always)]
    fn scatter<I: Isa, const N: usize>(&mut self, isa: I, layer: usize) {
        let (range, width, one) = (self.layers[layer].clone(), N * WIDTH, isa.splat(1));
        let messages = &mut self.messages[range.start * self.groups * width..];
        let (edges, sums, z) = (
            &self.edges[range],
            &mut self.sums[..],
            usize::from(self.z as u16),
        );
        // Backwards, so that the second copy of a column overwrites the padding of the first.
        for group in (0..self.groups).rev() {
            let least = isa.load_all::<_, N>(&self.checks, 3 * group * width);
            let second = isa.load_all::<_, N>(&self.checks, (3 * group + 1) * width);
            let sign = isa.load_all::<_, N>(&self.checks, (3 * group + 2) * width);
            let sums = &mut sums[group * width..];
            // The answers for a cell that is not negative.
            let (mut to_others, mut difference) = (least, least);
            for k in 0..N {
                to_others[k] = answer(isa, least[k]).times_sign(sign[k].or(one));
                let to_least = answer(isa, second[k]).times_sign(sign[k].or(one));
                difference[k] = to_least.xor(to_others[k]);
            }
            let messages = messages[group * edges.len() * width..].chunks_exact_mut(width);
            for (edge, message) in edges.iter().zip(messages) {
                let mut sum = isa.load_all::<_, N>(message, 0);
                for k in 0..N {
                    let is_least = sum[k].abs().equal(least[k]);
                    let answer = to_others[k].xor(difference[k].and(is_least));
                    let answer = answer.times_sign(sum[k].or(one));
                    answer.store(message, k * WIDTH);
                    sum[k] = sum[k].add(answer);
                }
                let twice = &mut sums[2 * edge.at as usize..2 * edge.at as usize + z + width];
                store_all(sum, twice, 0);
                store_all(sum, twice, z);
            }
        }
    }

    /// Turns the decisions back, `last_layer` being the last that read any.
    #[inline(always)]
    fn decide<I: Isa, const N: usize>(&mut self, isa: I, last_layer: usize, word: &mut [u8]) {
        let (z, padded) = (self.z, self.groups * N * WIDTH);
        let (sums, seen) = (&mut self.sums[..], &mut self.seen[..]);
        for first in (0..self.turned[last_layer].len()).map(|column| column * padded) {
            for at in (0..self.groups).rev().map(|group| group * N * WIDTH) {
                let mut ones = isa.load_all::<_, N>(seen, first + at);
                for one in &mut ones {
                    *one = isa.splat(0).greater(*one).and(isa.splat(1));
                }
                store_all(ones, sums, 2 * first + at);
                store_all(ones, sums, 2 * first + at + z);
            }
        }
        for (column, &turn) in self.turned[last_layer].iter().enumerate() {
            for at in simd::groups(z) {
                let ones = isa.load_all::<_, VECTORS>(sums, 2 * column * padded + z - turn + at);
                simd::store_some(ones, word, column * z + at);
            }
        }
    }
}

/// [`Design::answer`], for sizes up to the ceiling.
#[inline(always)]
fn answer<I: Isa>(isa: I, size: I::Vector) -> I::Vector {
    size.sub(size.add(isa.splat(2)).half().half())
}

/// Counts the negative lanes among the first `z`.
#[inline(always)]
fn negatives<I: Isa, const N: usize>(isa: I, lanes: &[i8], z: usize) -> usize {
    let (mut count, mut at) = (0, 0);
    while at < z {
        count += simd::signs(isa.load_all::<_, N>(lanes, at), z - at).count_ones();
        at += N * WIDTH;
    }
    count as usize
}
