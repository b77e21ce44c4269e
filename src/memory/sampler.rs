//! Draws ADC codes by inverting each level's cumulative distribution.
//!
//! Each cell has a uniform 64-bit number that depends only on the seed, the block and its place.
//! Two blocks with different contents therefore meet the same noise: a cell that reads high for
//! its level in one does so in the other. The number's top bits nearly always settle the code by
//! one table look-up, and the rest are drawn only when they matter.

use super::Table;
use super::calibrate::fewest_errors;

const GUIDE_BITS: u32 = 14;
const BUCKETS: usize = 1 << GUIDE_BITS;
/// Marks a bucket that holds more than one code. The highest code of a 16-bit ADC looks the same,
/// and merely takes the slow path.
const UNSETTLED: u16 = u16::MAX;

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

    pub(crate) fn at(self, index: u64) -> u64 {
        let offset = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let x = self.0.wrapping_add(offset);
        let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 31)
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

pub(crate) struct Sampler {
    table: Table,
    levels: Vec<Level>,
    /// The code of each bucket of each level, or `UNSETTLED`.
    guide: Vec<u16>,
}

impl Sampler {
    pub(super) fn new(table: Table) -> Self {
        let levels: Vec<Level> = table.cumulative.iter().map(|c| Level::new(c)).collect();
        let buckets = levels.iter().flat_map(|level| level.starts.windows(2));
        let settled = |ends: &[u16]| {
            if ends[0] == ends[1] {
                ends[0]
            } else {
                UNSETTLED
            }
        };
        let guide = buckets.map(settled).collect();
        Self {
            table,
            levels,
            guide,
        }
    }

    /// Reads one block. Every cell must be below the number of levels.
    pub(crate) fn read(&self, cells: &[u8], seed: u64, block: u64, reads: &mut [u16]) {
        assert_eq!(cells.len(), reads.len());
        let coarse = Draws::new(seed, block, Stream::Noise);
        let fine = Draws::new(seed, block, Stream::FineNoise);
        let guide = &self.guide[..];
        // Four cells share one coarse draw.
        let read = |place: usize, level: u8, draw: u64| {
            let bucket = (draw >> (place % 4 * 16)) as usize % BUCKETS;
            match guide[usize::from(level) << GUIDE_BITS | bucket] {
                UNSETTLED => self.settle(level, bucket, fine, place),
                code => code,
            }
        };
        let (groups, rest) = cells.as_chunks::<4>();
        let (group_reads, rest_reads) = reads.as_chunks_mut::<4>();
        for (group, (cells, reads)) in groups.iter().zip(group_reads).enumerate() {
            let draw = coarse.at(group as u64);
            for lane in 0..4 {
                reads[lane] = read(group << 2 | lane, cells[lane], draw);
            }
        }
        let draw = coarse.at(groups.len() as u64);
        for (lane, (&cell, slot)) in rest.iter().zip(rest_reads).enumerate() {
            *slot = read(groups.len() << 2 | lane, cell, draw);
        }
    }

    #[cold]
    fn settle(&self, level: u8, bucket: usize, fine: Draws, place: usize) -> u16 {
        let number = (bucket as u64) << (64 - GUIDE_BITS) | fine.at(place as u64) >> GUIDE_BITS;
        self.levels[usize::from(level)].code(number)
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
