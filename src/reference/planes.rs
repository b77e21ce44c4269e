//! The reader of the planes format, in floating point and for any code.

use anyhow::{Result, bail};

use super::Options;
use super::graph::{Graph, scatter};
use super::histogram::Histogram;
use super::propagation::{MAX_LLR, Propagation};
use super::relearn::{bounds, label, learn};
use super::score::ordered;
use super::soft::hard_llr;
use crate::code::Planes;
use crate::settings::Inversion;
use crate::{Format, Settings, Status};

/// The most that a read is trusted before anything is learned: real levels have long tails.
const CLIP: f64 = 8.0;

#[derive(Clone)]
pub(super) struct PlanesReader {
    format: Format,
    planes: Planes,
    settings: Settings,
    propagation: Propagation,
    histogram: Histogram,
    /// For each bit of the code.
    llrs: Vec<f32>,
    codeword: Vec<u8>,
}

fn level_of(read: f64, thresholds: &[f64]) -> usize {
    thresholds.partition_point(|&threshold| threshold < read)
}

impl PlanesReader {
    pub(super) fn new(
        format: &Format,
        planes: Planes,
        settings: Settings,
        options: &Options,
    ) -> Result<Self> {
        let two_level = Options {
            rule: None,
            scale: None,
            schedule: None,
            ..options.clone()
        };
        if let Some(flag) = two_level.given() {
            bail!("{flag} is for two levels, not {}", format.levels());
        }
        let code = format.code();
        Ok(Self {
            format: format.clone(),
            planes,
            settings,
            propagation: Propagation::new(Graph::new(code), settings.iterations, options),
            histogram: Histogram::default(),
            llrs: vec![0.0; code.n()],
            codeword: vec![0; code.n()],
        })
    }

    /// `given` thresholds replace those that split the data cells evenly.
    pub(super) fn read(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        given: Option<&[f64]>,
        sector: &mut [u8],
    ) -> Status {
        let (levels, width) = (self.format.levels(), self.planes.width);
        (self.histogram).fill(reads[self.planes.data()].iter().copied());
        let even = || (1..levels).map(|upper| self.histogram.split(upper, levels));
        let thresholds = given.map_or_else(|| even().collect(), <[f64]>::to_vec);
        let mut status = Status {
            threshold: thresholds[thresholds.len() / 2].ceil() as u32,
            blank: self.histogram.is_blank(),
            ..Status::default()
        };
        let attempts = match (status.blank, self.settings.hard) {
            (true, _) => 0,
            (_, true) => 1,
            _ => 1 + self.settings.relearn,
        };
        for attempt in 0..attempts {
            if attempt == 0 {
                self.weigh(reads, &thresholds);
            } else {
                let trusted = (attempt == 1).then(|| bounds(&self.histogram, &thresholds));
                learn(reads, &self.codeword, width, trusted, &mut self.llrs);
            }
            // An unbalanced block's header is known to be zeros, so it pays nothing for indices.
            if inversion == Inversion::Plain {
                self.llrs[..self.planes.header_cells * width].fill(MAX_LLR as f32);
            }
            if self.decode(&mut status)
                && let Some(corrected) = self.accept(reads, &thresholds, sector)
            {
                return status.recovered(self.planes.indices(&self.codeword)[1], corrected);
            }
        }
        sector.fill(0);
        status
    }

    /// For each threshold, the ratio per ADC code between two Gaussians that are as far apart, and
    /// on average as wide, as the cells that it separates.
    fn slopes(&self, thresholds: &[f64]) -> Vec<f64> {
        let level = |level: usize| {
            let mean = |of: &dyn Fn(f64) -> f64| {
                let inside = |read| f64::from(level_of(read, thresholds) == level);
                let share = self.histogram.average(inside).max(f64::MIN_POSITIVE);
                self.histogram.average(|read| inside(read) * of(read)) / share
            };
            let centre = mean(&|read| read);
            let deviation = mean(&|read| (read - centre).abs());
            (centre, deviation * std::f64::consts::FRAC_PI_2.sqrt())
        };
        let levels: Vec<(f64, f64)> = (0..=thresholds.len()).map(level).collect();
        let slope = |pair: &[(f64, f64)]| {
            let variance = pair[0].1.midpoint(pair[1].1).powi(2);
            (pair[1].0 - pair[0].0).abs() / variance.max(self.histogram.variance_floor())
        };
        levels.windows(2).map(slope).collect()
    }

    /// A bit is as sure as its read is far from the nearest threshold that would change it.
    fn weigh(&mut self, reads: &[u16], thresholds: &[f64]) {
        let (code, width) = (self.format.code(), self.planes.width);
        let hard = (self.settings.hard).then(|| hard_llr(code.k() as f64 / code.n() as f64));
        let slopes = self.slopes(thresholds);
        for (&read, llrs) in reads.iter().zip(self.llrs.chunks_mut(width)) {
            let (read, mut sizes) = (f64::from(read), [CLIP; 4]);
            for (upper, (threshold, slope)) in (1usize..).zip(thresholds.iter().zip(&slopes)) {
                let size = &mut sizes[upper.trailing_zeros() as usize];
                *size = size.min((read - threshold).abs() * slope);
            }
            let label = label(level_of(read, thresholds));
            for (llr, bit) in llrs.iter_mut().zip((0..width).rev()) {
                let size = hard.unwrap_or(sizes[bit]) as f32;
                *llr = if label >> bit & 1 == 1 { -size } else { size };
            }
        }
    }

    /// Leaves the decoder's decisions in `codeword`, and tells whether they are one.
    fn decode(&mut self, status: &mut Status) -> bool {
        let code = self.format.code();
        let llrs: Vec<f64> = ordered(code, &self.llrs).collect();
        let (iterations, found) = self.propagation.decode(&llrs, 0);
        let found = found.is_some();
        let decisions = self.propagation.decisions().iter().copied();
        scatter(code, decisions, &mut self.codeword);
        status.attempts += 1;
        status.iterations += iterations;
        found
    }

    /// Fills `sector` and counts the misread cells, unless the codeword cannot be the one written.
    fn accept(&self, reads: &[u16], thresholds: &[f64], sector: &mut [u8]) -> Option<usize> {
        let (code, mut cells) = (self.format.code(), vec![0; reads.len()]);
        self.planes.to_levels(&self.codeword, &mut cells);
        let misread =
            |&(&read, &cell): &(&u16, &u8)| level_of(read.into(), thresholds) != usize::from(cell);
        let corrected = reads.iter().zip(&cells).filter(misread).count();
        let mut bits = self.codeword.clone();
        self.planes.unbalance(&mut bits);
        (self.format.extract(&bits, sector) && corrected <= (code.n() - code.k()) / 2)
            .then_some(corrected)
    }
}
