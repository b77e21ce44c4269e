//! A block's reads, sorted and counted. Thresholds and fits need nothing else.

use anyhow::{Result, bail, ensure};

#[derive(Clone, Default)]
pub(super) struct Histogram {
    /// Each distinct read, ascending, with the number of cells that have it. Never empty once filled.
    bins: Vec<(f64, f64)>,
    cells: f64,
    tally: Vec<u32>,
}

pub(super) fn check_reads(reads: &[f64]) -> Result<()> {
    ensure!(!reads.is_empty(), "the block is empty");
    if let Some(place) = reads.iter().position(|&read| !(read as f32).is_finite()) {
        bail!("read {} is {:?}, out of range", place + 1, reads[place]);
    }
    Ok(())
}

impl Histogram {
    pub(super) fn of(reads: &[f64]) -> Result<Self> {
        check_reads(reads)?;
        let mut sorted = reads.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let runs = sorted.chunk_by(|a, b| a == b);
        Ok(Self {
            bins: runs.map(|run| (run[0], run.len() as f64)).collect(),
            cells: reads.len() as f64,
            tally: Vec::new(),
        })
    }

    /// Starts again from ADC codes, by counting.
    pub(super) fn fill(&mut self, reads: impl Iterator<Item = u16>) {
        self.tally.fill(0);
        for read in reads.map(usize::from) {
            if read >= self.tally.len() {
                self.tally.resize(read + 1, 0);
            }
            self.tally[read] += 1;
        }
        let used = self.tally.iter().enumerate().filter(|(_, n)| **n > 0);
        self.bins.clear();
        self.bins
            .extend(used.map(|(read, &count)| (read as f64, f64::from(count))));
        self.cells = self.bins.iter().map(|(_, count)| count).sum();
    }

    pub(super) fn bins(&self) -> &[(f64, f64)] {
        &self.bins
    }

    /// The lowest and the highest read.
    pub(super) fn range(&self) -> (f64, f64) {
        (self.bins[0].0, self.bins[self.bins.len() - 1].0)
    }

    /// The mean of `f` over the cells.
    pub(super) fn average(&self, f: impl Fn(f64) -> f64) -> f64 {
        let sum: f64 = self.bins.iter().map(|&(read, n)| n * f(read)).sum();
        sum / self.cells
    }

    /// Whether seven cells in eight have the same read.
    pub(super) fn is_blank(&self) -> bool {
        self.bins.iter().any(|&(_, n)| 8.0 * n >= 7.0 * self.cells)
    }

    /// The least variance that these reads can show: that of rounding to their finest step.
    pub(super) fn variance_floor(&self) -> f64 {
        let steps = self.bins.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let (low, high) = self.range();
        let step = steps.reduce(f64::min).unwrap_or(1.0);
        (step.max((high - low) / 1000.0).powi(2) / 12.0).max(f64::MIN_POSITIVE)
    }

    /// The threshold with `part` in `parts` of the cells below it, midway between two reads.
    ///
    /// If equal reads straddle that place, the threshold moves towards them in proportion, and so
    /// leaves them on the side that brings the count nearest; at a dead heat they are above.
    pub(super) fn split(&self, part: u32, parts: u32) -> f64 {
        let mut wanted = self.cells * f64::from(part) / f64::from(parts);
        let mut bin = 0;
        while bin + 1 < self.bins.len() && wanted >= self.bins[bin].1 {
            wanted -= self.bins[bin].1;
            bin += 1;
        }
        let (read, count) = self.bins[bin];
        let down = bin.checked_sub(1).map(|lower| read - self.bins[lower].0);
        let up = self.bins.get(bin + 1).map(|higher| higher.0 - read);
        let offset = wanted / count - 0.5;
        let gap = if offset < 0.0 {
            down.or(up)
        } else {
            up.or(down)
        };
        read + offset * gap.unwrap_or(1.0)
    }

    /// Half-interval search between `low` and `high`.
    pub(super) fn bisect(&self, mut low: f64, mut high: f64, precision: f64) -> f64 {
        loop {
            let middle = low.midpoint(high);
            let ones = self.average(|read| f64::from(read >= middle));
            if ones == 0.5 || high - low <= precision || middle <= low || middle >= high {
                return middle;
            }
            *(if ones < 0.5 { &mut high } else { &mut low }) = middle;
        }
    }
}
