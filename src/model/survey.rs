//! From a multi-level block's reads to bins: thresholds and spreads from the block's histogram.

use super::relearn::{Bin, bin, grade};
use crate::code::{MAX_LEVELS, Planes};
use crate::design::Design;
use crate::design::grades::{
    FACTOR_SHIFT, FRACTION_BITS, MAX_GRADE, PRODUCT_SHIFT, SURE_GRADE, ranks,
};

/// The most columns of the histogram.
const COLUMNS: usize = 256;
/// A column's width, and its centre, in positions.
const UNIT: i32 = 1 << FRACTION_BITS;

fn centre(column: usize) -> i32 {
    UNIT * column as i32 + UNIT / 2
}

/// What a block's data cells say about its levels. Positions are in eighths of a column.
pub(crate) struct Survey {
    /// A read falls in column `(read - lowest) >> shift`.
    lowest: u16,
    shift: u32,
    /// Threshold j lies between levels j - 1 and j.
    pub thresholds: [i32; MAX_LEVELS],
    pub factors: [i32; MAX_LEVELS],
    /// Reads outside these positions may be stuck cells.
    pub bounds: [i32; 2],
    pub blank: bool,
}

/// For each column, the data cells in it or below.
struct Cumulative([u32; COLUMNS]);

impl Cumulative {
    fn below(&self, column: usize) -> u32 {
        column.checked_sub(1).map_or(0, |last| self.0[last])
    }

    /// Where the cell of this rank lies, if each column's cells are spread evenly over it.
    fn position(&self, rank: usize) -> i32 {
        let rank = (rank as u32).min(self.0[COLUMNS - 1] - 1);
        let column = self.0.partition_point(|&cells| cells <= rank);
        let below = self.below(column);
        UNIT * column as i32 + (UNIT as u32 * (rank - below) / (self.0[column] - below)) as i32
    }
}

impl Survey {
    /// With `given`, those boundaries in ADC codes stand in for the balancing thresholds.
    #[inline(always)]
    pub(crate) fn of(
        design: &Design,
        planes: &Planes,
        reads: &[u16],
        given: Option<&[f64]>,
    ) -> Self {
        let mut survey = Self {
            lowest: 0,
            shift: 0,
            thresholds: [0; MAX_LEVELS],
            factors: [0; MAX_LEVELS],
            bounds: [0; 2],
            blank: false,
        };
        if design.adc_bits as usize > design.histogram_bits() {
            survey.lowest = reads.iter().fold(u16::MAX, |low, &read| low.min(read));
            let highest = reads.iter().fold(0, |high, &read| high.max(read));
            survey.shift = u16::BITS - ((highest - survey.lowest) / COLUMNS as u16).leading_zeros();
        }
        let mut counts = [0; COLUMNS];
        for &read in &reads[planes.data()] {
            counts[survey.column(read)] += 1;
        }
        let mut total = 0;
        for count in &mut counts {
            survey.blank |= *count as usize > planes.data_cells * 3 / 4;
            total += *count;
            *count = total;
        }
        survey.place(planes, &Cumulative(counts), given);
        survey
    }

    fn place(&mut self, planes: &Planes, cumulative: &Cumulative, given: Option<&[f64]>) {
        let levels = planes.levels();
        let mut firsts: [usize; MAX_LEVELS + 1] =
            std::array::from_fn(|level| level * planes.data_cells / levels);
        for (level, boundary) in (1..levels).zip(given.unwrap_or_default()) {
            let columns = (boundary + 0.5 - f64::from(self.lowest)) / f64::from(1 << self.shift);
            let position = (f64::from(UNIT) * columns).floor() as i32 + 1;
            self.thresholds[level] = position.clamp(0, UNIT * COLUMNS as i32);
            firsts[level] = cumulative.below(self.first_column(level)) as usize;
        }
        let mut marks = [[0; 5]; MAX_LEVELS];
        for (marks, firsts) in marks.iter_mut().zip(firsts.windows(2)).take(levels) {
            let ranks = ranks(firsts[1].saturating_sub(firsts[0]));
            *marks = ranks.map(|rank| cumulative.position(firsts[0] + rank));
        }
        let spread = |[_, low, _, high, _]: [i32; 5]| high - low + 1;
        for level in 1..levels {
            let (lower, upper) = (marks[level - 1], marks[level]);
            if given.is_none() {
                self.thresholds[level] = (lower[4] + upper[0] + 1) / 2;
            }
            self.factors[level] = (1 << FACTOR_SHIFT) / (spread(lower) + spread(upper));
        }
        self.bounds = [(0, 1), (levels - 1, levels - 1)]
            .map(|(level, threshold)| 3 * marks[level][2] - 2 * self.thresholds[threshold]);
    }

    #[inline(always)]
    pub(crate) fn column(&self, read: u16) -> usize {
        usize::from(((read - self.lowest) >> self.shift) as u8)
    }

    /// The first column on the upper side of a threshold.
    fn first_column(&self, threshold: usize) -> usize {
        ((self.thresholds[threshold] + UNIT / 2 - 1) / UNIT) as usize
    }

    /// The same as an ADC code.
    pub(crate) fn first_code(&self, threshold: usize) -> u16 {
        let above = (self.first_column(threshold) << self.shift) as u16;
        self.lowest.wrapping_add(above)
    }

    /// The bin of each bit of a column's label, top plane first. The planes halve the levels in
    /// turn, so each bit is decided by one threshold.
    #[inline(always)]
    fn label(&self, width: usize, hard: bool, column: usize) -> [Bin; 4] {
        let position = centre(column);
        let outside = position < self.bounds[0] || position > self.bounds[1];
        let (mut bins, mut threshold, mut higher) = ([0; 4], 1 << (width - 1), false);
        for (plane, slot) in bins.iter_mut().enumerate().take(width) {
            let offset = position - self.thresholds[threshold];
            let above = offset >= 0;
            let distance = if above { offset } else { !offset };
            let grade = match (hard, outside) {
                (true, _) => SURE_GRADE,
                (_, true) => MAX_GRADE,
                _ => (grade((distance * self.factors[threshold]) as u32 >> PRODUCT_SHIFT) as usize)
                    .min(SURE_GRADE),
            };
            *slot = bin(threshold - 1, above != higher, grade);
            let step = (1 << width) >> (plane + 2);
            threshold = if above {
                threshold + step
            } else {
                threshold - step
            };
            higher = above;
        }
        bins
    }

    /// The bin of every code bit.
    #[inline(always)]
    pub(crate) fn bins(&self, width: usize, hard: bool, reads: &[u16], bins: &mut [Bin]) {
        let mut labels = [[0; 4]; COLUMNS];
        let highest = reads.iter().fold(0, |high, &read| high.max(read));
        let lowest = reads.iter().fold(u16::MAX, |low, &read| low.min(read));
        let used = self.column(lowest)..=self.column(highest);
        for (column, label) in used.clone().zip(&mut labels[used]) {
            *label = self.label(width, hard, column);
        }
        // Each label is stored whole, and the next overwrites what is beyond its width.
        let mut rest = bins;
        for &read in reads {
            rest[..4].copy_from_slice(&labels[self.column(read)]);
            rest = &mut rest[width.min(4)..];
        }
    }
}
