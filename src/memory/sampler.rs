//! Draws ADC codes by inverting each level's cumulative distribution.
//!
//! Each cell has a uniform 64-bit number that depends only on the seed, the block and its place.
//! Two blocks with different contents therefore meet the same noise: a cell that reads high for
//! its level in one does so in the other. The number's top bits nearly always settle the code by
//! one table look-up, and the rest are drawn only when they matter.

use super::Table;
use super::calibrate::fewest_errors;
use crate::code::MAX_LEVELS;
use crate::simd::{Isa, Vector, WIDTH, vectorised};

const GUIDE_BITS: u32 = 14;
const BUCKETS: usize = 1 << GUIDE_BITS;
/// Room for the most levels, so that a masked index needs no check.
const GUIDE: usize = MAX_LEVELS * BUCKETS;

/// The independent uses of randomness within a block.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Data = 1,
    Noise,
    FineNoise,
}

/// A block's random numbers, in any order: SplitMix64 from a start that is itself mixed.
#[derive(Clone, Copy)]
pub(crate) struct Draws(u64);

impl Draws {
    pub(crate) fn new(seed: u64, block: u64, stream: Stream) -> Self {
        Self(Self(Self(seed).at(stream as u64)).at(block))
    }

    #[inline(always)]
    pub(crate) fn at(self, index: u64) -> u64 {
        let offset = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let x = self.0.wrapping_add(offset);
        let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
    }
}

/// Gives each cell its bucket and, above that, the low bits of its level. Four cells share a draw.
#[inline(always)]
fn draw(cells: &[u8], coarse: Draws, entries: &mut [u16]) {
    let split = |group: usize| {
        pulp::cast::<_, [u16; 4]>(coarse.at(group as u64).to_le_bytes()).map(u16::from_le)
    };
    let (fours, rest) = entries.as_chunks_mut::<4>();
    rest.copy_from_slice(&split(fours.len())[..rest.len()]);
    for (group, four) in fours.iter_mut().enumerate() {
        *four = split(group);
    }
    for (entry, &level) in entries.iter_mut().zip(cells) {
        *entry = u16::from(level) << GUIDE_BITS | (*entry % BUCKETS as u16);
    }
}

/// Replaces each entry by its code. This is quickest in plain instructions, so it stays out of the
/// vector code.
#[inline(never)]
fn look_up<T: Copy + Into<u16>>(
    guide: &[T; GUIDE],
    levels: usize,
    cells: &[u8],
    entries: &mut [u16],
) {
    if levels * BUCKETS <= 1 << 16 {
        for entry in entries {
            *entry = guide[usize::from(*entry)].into();
        }
    } else {
        for (entry, &level) in entries.iter_mut().zip(cells) {
            *entry = guide[(usize::from(level) << GUIDE_BITS | usize::from(*entry)) % GUIDE].into();
        }
    }
}

/// Where a rare `code` stands in `reads`.
#[inline(always)]
fn places_of<I: Isa>(isa: I, code: u16, reads: &[u16]) -> Vec<usize> {
    let ((runs, rest), wanted) = (reads.as_chunks::<64>(), isa.splat16(code));
    let mut places = Vec::with_capacity(128);
    for (run, reads) in runs.iter().enumerate() {
        let mut lanes = 0;
        for at in [0, WIDTH] {
            let first = wanted.equal16(isa.load(reads, at));
            let second = wanted.equal16(isa.load(reads, at + WIDTH / 2));
            lanes |= u64::from(first.narrow16(second).signs()) << at;
        }
        // Three places are noted whether or not they exist, which is quicker than asking.
        let found = places.len() + lanes.count_ones() as usize;
        loop {
            let mut three = [64 * run; 3];
            for place in &mut three {
                *place |= lanes.trailing_zeros() as usize;
                lanes &= lanes.wrapping_sub(1);
            }
            places.extend_from_slice(&three);
            if lanes == 0 {
                break;
            }
        }
        places.truncate(found);
    }
    let last = (64 * runs.len()..).zip(rest);
    places.extend(last.filter(|pair| *pair.1 == code).map(|pair| pair.0));
    places
}

struct Level {
    /// A number reads as the count of these that it reaches.
    bounds: Vec<u64>,
    /// The code of the first number of each bucket, then that of the last number of all.
    starts: Vec<u16>,
}

impl Level {
    fn new(cumulative: &[f64]) -> Self {
        let mut highest = 0;
        let bounds: Vec<u64> = cumulative[..cumulative.len() - 1]
            .iter()
            .map(|&share| {
                highest = highest.max((share * 2f64.powi(64)) as u64);
                highest
            })
            .take_while(|&bound| bound < u64::MAX)
            .collect();
        let firsts = (0..BUCKETS as u64).map(|bucket| bucket << (64 - GUIDE_BITS));
        let starts = firsts
            .chain([u64::MAX])
            .map(|number| bounds.partition_point(|&bound| bound <= number) as u16)
            .collect();
        Self { bounds, starts }
    }

    fn code(&self, number: u64) -> u16 {
        let bucket = (number >> (64 - GUIDE_BITS)) as usize;
        let (first, last) = (self.starts[bucket], self.starts[bucket + 1]);
        let inside = &self.bounds[first.into()..last.into()];
        first + inside.partition_point(|&bound| bound <= number) as u16
    }
}

/// The code of each bucket of each level, in as few bytes as will do, to stay in the cache. The
/// highest value marks a bucket that holds more than one code. The ADC's highest code may look the
/// same, and merely takes the slow path.
enum Guide {
    Narrow(Box<[u8; GUIDE]>),
    Wide(Box<[u16; GUIDE]>),
}

fn guide<T: Copy + Default + TryFrom<u16>>(levels: &[Level], unsettled: T) -> Box<[T; GUIDE]> {
    let mut guide = vec![T::default(); GUIDE];
    let buckets = levels.iter().flat_map(|level| level.starts.windows(2));
    for (code, ends) in guide.iter_mut().zip(buckets) {
        let settled = T::try_from(ends[0]).ok().filter(|_| ends[0] == ends[1]);
        *code = settled.unwrap_or(unsettled);
    }
    guide.try_into().ok().expect("the length is right")
}

pub(crate) struct Sampler {
    table: Table,
    levels: Vec<Level>,
    guide: Guide,
}

impl Sampler {
    pub(super) fn new(table: Table) -> Self {
        let levels: Vec<Level> = table.cumulative.iter().map(|c| Level::new(c)).collect();
        let guide = match table.cumulative[0].len() {
            ..=256 => Guide::Narrow(guide(&levels, u8::MAX)),
            _ => Guide::Wide(guide(&levels, u16::MAX)),
        };
        Self {
            table,
            levels,
            guide,
        }
    }

    /// Reads one block. Every cell must be below the number of levels.
    pub(crate) fn read(&self, cells: &[u8], seed: u64, block: u64, reads: &mut [u16]) {
        assert_eq!(cells.len(), reads.len());
        let [coarse, fine] =
            [Stream::Noise, Stream::FineNoise].map(|stream| Draws::new(seed, block, stream));
        vectorised!(|_| draw(cells, coarse, reads));
        let unsettled = match &self.guide {
            Guide::Narrow(guide) => {
                look_up(guide, self.levels.len(), cells, reads);
                u8::MAX.into()
            }
            Guide::Wide(guide) => {
                look_up(guide, self.levels.len(), cells, reads);
                u16::MAX
            }
        };
        for cell in vectorised!(|isa| places_of(isa, unsettled, reads)) {
            let bucket = coarse.at(cell as u64 / 4) >> (cell % 4 * 16);
            let number = bucket << (64 - GUIDE_BITS) | fine.at(cell as u64) >> GUIDE_BITS;
            reads[cell] = self.levels[usize::from(cells[cell])].code(number);
        }
    }

    /// The thresholds that suit fresh cells. A read at or above one is on its upper side.
    pub(crate) fn fixed_thresholds(&self) -> &[u16] {
        &self.table.fixed_thresholds
    }

    /// For each level and code, the probability of a read at or below that code.
    pub(crate) fn cumulative(&self) -> &[Vec<f64>] {
        &self.table.cumulative
    }

    /// The true log-likelihood ratio of each code, positive for 0, on `bsc`, `bec` and `awgn`.
    pub(crate) fn llrs(&self) -> Option<&[f32]> {
        self.table.llrs.as_deref()
    }
}

/// The fixed thresholds that misread the fewest cells at the worst of one memory's `ages`.
pub(crate) fn best_thresholds(ages: &[&Sampler]) -> Vec<u16> {
    fewest_errors(&ages.iter().map(|age| age.cumulative()).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::super::adc::gaussian_below;
    use super::Level;

    #[test]
    fn both_tails_are_right_at_one_in_a_billion() {
        let cumulative = [-6.0, 6.0, 99.0].map(|x| gaussian_below(x, 0.0, 1.0));
        let level = Level::new(&cumulative);
        // The Gaussian tail beyond six deviations is 9.865876e-10.
        let [inside, outside] = [9.86587e-10, 9.86588e-10].map(|p| (p * 2f64.powi(64)) as u64);
        let codes = [inside, outside, !outside, !inside].map(|number| level.code(number));
        assert_eq!(codes, [0, 1, 1, 2]);
    }
}
