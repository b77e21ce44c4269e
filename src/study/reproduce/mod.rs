//! The paper's simulated figures and its tables.

mod erasures;
mod rates;
mod symmetric;
mod thresholds;

use anyhow::Result;

use super::plot::{Axis, Plot, Series, Style};
use crate::io::measurements;
use crate::memory::{Channel, Draws, Sampler, Setup, Stream};

type Draw = fn(Run) -> Result<Figure>;

/// Each figure's file name, and how to draw it.
pub(crate) const FIGURES: [(&str, Draw); 7] = [
    ("drift-error-rate", thresholds::drift),
    ("spread-error-rate", thresholds::spread),
    ("inversion-set-size", erasures::inversion_set),
    ("erasure-channel", erasures::word_errors),
    ("symmetric-channel", symmetric::word_errors),
    ("bch-rates", rates::bch),
    ("redundancy-factors", rates::redundancy),
];

#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub quick: bool,
    pub seed: u64,
}

impl Run {
    fn frames(self, full: u64) -> u64 {
        full.div_ceil(if self.quick { 100 } else { 1 })
    }

    /// A frame's random data, as numbers below `bound`.
    fn data(self, frame: u64, length: usize, bound: u64) -> Vec<u8> {
        let draws = Draws::new(self.seed, frame, Stream::Data);
        let draw = |index| (draws.at(index) % bound) as u8;
        (0..length as u64).map(draw).collect()
    }

    fn read(self, memory: &Sampler, frame: u64, cells: &[u8]) -> Vec<u16> {
        let mut reads = vec![0; cells.len()];
        memory.read(cells, self.seed, frame, &mut reads);
        reads
    }

    /// The true likelihoods of a frame that went through `bsc` or `bec`.
    fn llrs(self, memory: &Sampler, frame: u64, cells: &[u8]) -> Vec<f32> {
        let table = memory.llrs().expect("the channel has likelihoods");
        let reads = self.read(memory, frame, cells).into_iter();
        reads.map(|read| table[usize::from(read)]).collect()
    }
}

fn memory(channel: &str, adc_bits: u32) -> Result<Sampler> {
    let setup = Setup {
        levels: 2,
        adc_bits,
        rate: 1.0,
    };
    Channel::parse(channel, &measurements::Options::default())?.sampler(&setup)
}

/// A plot and the table behind it.
pub(crate) struct Figure {
    pub plot: Plot,
    lines: Vec<String>,
}

impl Figure {
    fn new(title: &str, x: Axis, y: Axis, header: &str) -> Self {
        Self {
            plot: Plot {
                title: title.to_owned(),
                x,
                y,
                series: Vec::new(),
            },
            lines: vec![header.to_owned()],
        }
    }

    pub(crate) fn csv(&self) -> String {
        self.lines.join("\n") + "\n"
    }

    fn row(&mut self, line: String) {
        self.lines.push(line);
    }

    /// Adds a point to the series with this label, which starts at its first point.
    fn point(&mut self, label: &str, style: Style, colour: usize, at: (f64, f64)) -> &mut Series {
        let all = &mut self.plot.series;
        let place = all.iter().position(|series| series.label == label);
        let place = place.unwrap_or_else(|| {
            all.push(Series {
                colour: Some(colour),
                ..Series::new(label, style, Vec::new())
            });
            all.len() - 1
        });
        all[place].points.push(at);
        &mut all[place]
    }

    /// Adds a measured error rate with its confidence interval.
    fn rate(&mut self, label: &str, colour: usize, x: f64, errors: u64, frames: u64) {
        let at = (x, errors as f64 / frames as f64);
        let series = self.point(label, Style::LineAndMarkers, colour, at);
        series.bars.push(super::interval(errors, frames));
    }
}

/// Adds counts place by place.
fn total<const N: usize>(a: [u64; N], b: [u64; N]) -> [u64; N] {
    std::array::from_fn(|place| a[place] + b[place])
}
