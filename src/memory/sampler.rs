//! Draws ADC codes by inverting each level's cumulative distribution.
//!
//! Each cell has a uniform 64-bit number that depends only on the seed, the block and its place.
//! Two blocks with different contents therefore meet the same noise: a cell that reads high for
//! its level in one does so in the other. The number's top bits nearly always settle the code by
//! one table look-up, and the rest are drawn only when they matter.

use super::Table;
use super::calibrate::fewest_errors;
use crate::code::MAX_LEVELS;

const GUIDE_BITS: u32 = 14;
const BUCKETS: usize = 1 << GUIDE_BITS;
/// Room for the most levels, so that a masked index needs no check.
const GUIDE: usize = MAX_LEVELS * BUCKETS;
/// Cells read at a time.
const PART: usize = 256;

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

/// The coarse draws of a part, each shared by four cells. AVX2 multiplies 64-bit numbers more
/// slowly than plain instructions do, so this stays out of the vector code.
#[inline(never)]
fn draw_part(coarse: Draws, first: usize, draws: &mut [[u8; 8]; PART / 4]) {
    for (group, draw) in draws.iter_mut().enumerate() {
        *draw = coarse
            .at((first as u64 / 4).wrapping_add(group as u64))
            .to_le_bytes();
    }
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
        let draws =
            [Stream::Noise, Stream::FineNoise].map(|stream| Draws::new(seed, block, stream));
        crate::simd::run(
            #[inline(always)]
            || match &self.guide {
                Guide::Narrow(guide) => self.read_by(guide, u8::MAX, cells, draws, reads),
                Guide::Wide(guide) => self.read_by(guide, u16::MAX, cells, draws, reads),
            },
        );
    }

    /// Each step is a loop of its own, so that those which can run on vectors do.
    #[inline(always)]
    fn read_by<T: Copy + Eq + Into<u16>>(
        &self,
        guide: &[T; GUIDE],
        unsettled: T,
        cells: &[u8],
        [coarse, fine]: [Draws; 2],
        reads: &mut [u16],
    ) {
        let (mut draws, mut entries, mut codes) =
            ([[0; 8]; PART / 4], [0u32; PART], [unsettled; PART]);
        let parts = cells.chunks(PART).zip(reads.chunks_mut(PART));
        for (first, (cells, reads)) in (0..).step_by(PART).zip(parts) {
            draw_part(coarse, first, &mut draws);
            let (halves, _) = draws.as_flattened().as_chunks();
            for ((entry, &draw), &level) in entries.iter_mut().zip(halves).zip(cells) {
                let bucket = u32::from(u16::from_le_bytes(draw)) % BUCKETS as u32;
                *entry = u32::from(level) << GUIDE_BITS | bucket;
            }
            for (code, &entry) in codes.iter_mut().zip(&entries) {
                *code = guide[entry as usize % GUIDE];
            }
            for (read, &code) in reads.iter_mut().zip(&codes) {
                *read = code.into();
            }
            for (start, codes) in (0..cells.len()).step_by(64).zip(codes.as_chunks::<64>().0) {
                let mut lanes = 0u64;
                for (lane, &code) in codes.iter().enumerate() {
                    lanes |= u64::from(code == unsettled) << lane;
                }
                while lanes != 0 {
                    let cell = start + lanes.trailing_zeros() as usize;
                    if let Some(read) = reads.get_mut(cell) {
                        *read = self.settle(entries[cell], fine.at((first + cell) as u64));
                    }
                    lanes &= lanes - 1;
                }
            }
        }
    }

    #[inline(always)]
    fn settle(&self, entry: u32, fine: u64) -> u16 {
        let number = u64::from(entry) << (64 - GUIDE_BITS) | fine >> GUIDE_BITS;
        self.levels[(entry >> GUIDE_BITS) as usize].code(number)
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
