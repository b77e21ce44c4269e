//! Memories and their ADC: what comes back when written cells are read.
//!
//! A [`Channel`] is what the user names. For a given ADC it becomes one exact distribution of
//! codes a level, and a [`Sampler`] draws from those.

mod adc;
mod analytic;
mod calibrate;
mod measured;
mod pcm;
mod sampler;
mod spec;
mod stuck;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use crate::Format;
use crate::io::measurements::Options;
use measured::Measured;
pub(crate) use sampler::{Draws, Sampler, Stream, best_thresholds};

/// One memory at one age.
#[derive(Clone)]
pub(crate) struct Channel {
    /// The kind, and for measurements the file: `drift` or `measured:chip.csv`.
    head: String,
    /// As the user gave them, with every range resolved.
    parameters: Vec<(&'static str, f64)>,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Drift { sigma: f64, t: f64 },
    Spread { sigma: f64, t: f64 },
    Pcm(pcm::Pcm),
    Bsc { p: f64 },
    Bec { p: f64 },
    Awgn { ebn0: f64 },
    Measured(Arc<Measured>, Option<f64>),
}

/// What a channel must know of the blocks and of the ADC.
#[derive(Clone, Copy)]
pub(crate) struct Setup {
    pub levels: u32,
    pub adc_bits: u32,
    /// Information bits per cell, k/n for two levels. Only `awgn` uses it.
    pub rate: f64,
}

impl Setup {
    pub(crate) fn of(format: &Format, adc_bits: u32) -> Self {
        Self {
            levels: format.levels(),
            adc_bits,
            rate: format.code().k() as f64 / format.cells() as f64,
        }
    }
}

impl Channel {
    /// Parses a specification that names exactly one channel.
    pub(crate) fn parse(spec: &str, options: &Options) -> Result<Self> {
        let mut channels = Self::parse_range(spec, options)?;
        ensure!(
            channels.len() == 1,
            "{spec} is {} channels, and only `sweep` takes more than one; choose one, such as {}",
            channels.len(),
            channels[channels.len() - 1].name()
        );
        Ok(channels.remove(0))
    }

    /// Parses a specification whose values may be ranges. The last parameter varies fastest.
    pub(crate) fn parse_range(spec: &str, options: &Options) -> Result<Vec<Self>> {
        spec::parse(spec, options).with_context(|| format!("channel {spec}"))
    }

    /// The specification of this one channel, as in `drift:sigma=0.15,t=0.2`.
    pub(crate) fn name(&self) -> String {
        self.name_without("")
    }

    pub(crate) fn name_without(&self, parameter: &str) -> String {
        let kept = self.parameters.iter().filter(|pair| pair.0 != parameter);
        kept.fold(self.head.clone(), |name, (key, value)| {
            let separator = if name.contains(':') { ',' } else { ':' };
            format!("{name}{separator}{key}={value}")
        })
    }

    /// What this channel shares with the same memory at other ages.
    pub(crate) fn memory(&self) -> String {
        self.name_without(if self.is_measured() { "time" } else { "t" })
    }

    pub(crate) fn parameters(&self) -> &[(&'static str, f64)] {
        &self.parameters
    }

    pub(crate) fn is_measured(&self) -> bool {
        matches!(self.kind, Kind::Measured(..))
    }

    /// The file that a `measured:` channel was read from.
    pub(crate) fn file(&self) -> Option<&Path> {
        self.head.strip_prefix("measured:").map(Path::new)
    }

    pub(crate) fn sampler(&self, setup: &Setup) -> Result<Sampler> {
        let table = match &self.kind {
            &Kind::Drift { sigma, t } => Ok(analytic::drift(sigma, t, setup)),
            &Kind::Spread { sigma, t } => Ok(analytic::spread(sigma, t, setup)),
            Kind::Pcm(pcm) => Ok(pcm.table(setup)),
            &Kind::Bsc { p } => analytic::symmetric(p, setup),
            &Kind::Bec { p } => analytic::erasure(p, setup),
            &Kind::Awgn { ebn0 } => Ok(analytic::awgn(ebn0, setup)),
            Kind::Measured(file, time) => file.table(*time, setup),
        };
        let mut table = table.with_context(|| format!("channel {}", self.name()))?;
        let value = |key| spec::lookup(&self.parameters, key).unwrap_or(0.0);
        table.stick(value("stuck"), value("rail"));
        Ok(Sampler::new(table))
    }
}

/// A channel as one ADC sees it.
struct Table {
    /// For each level and code, the probability of a read at or below that code.
    cumulative: Vec<Vec<f64>>,
    /// Between each pair of levels, the first code of the upper one while the cells are fresh.
    fixed_thresholds: Vec<u16>,
    /// ln(P(code | 0) / P(code | 1)), for the two-level channels whose receiver knows them.
    llrs: Option<Vec<f32>>,
}

/// A simulated memory, with its ADC.
pub struct Memory(pub(crate) Sampler);

impl Memory {
    /// The memory that `channel` names, such as `drift:sigma=0.15,t=0.3`, holding blocks of
    /// `format` and read through an ADC of 3 to 16 bits.
    pub fn new(channel: &str, format: &Format, adc_bits: u32) -> Result<Self> {
        ensure!(
            (3..=16).contains(&adc_bits),
            "an ADC has 3 to 16 bits, not {adc_bits}"
        );
        let channel = Channel::parse(channel, &Options::default())?;
        Ok(Self(channel.sampler(&Setup::of(format, adc_bits))?))
    }

    /// Reads `cells` into `reads`. The noise depends only on `seed` and `block`, so give each
    /// block its own number. Fails if the lengths differ or a cell is not one of the format's levels.
    pub fn read(&self, cells: &[u8], seed: u64, block: u64, reads: &mut [u16]) -> Result<()> {
        ensure!(
            cells.len() == reads.len(),
            "{} cells give as many reads, not {}",
            cells.len(),
            reads.len()
        );
        let (highest, levels) = (cells.iter().max(), self.0.cumulative().len());
        match highest.filter(|&&cell| usize::from(cell) >= levels) {
            Some(_) if levels == 2 => bail!("a cell is neither 0 nor 1"),
            Some(cell) => bail!("a cell is {cell}, but the levels are 0 to {}", levels - 1),
            None => {}
        }
        self.0.read(cells, seed, block, reads);
        Ok(())
    }

    /// The threshold that suits fresh cells: halfway between the levels of a model, and with the
    /// fewest errors on measured cells. With more than two levels it is the middle one.
    pub fn fixed_threshold(&self) -> u16 {
        let thresholds = self.0.fixed_thresholds();
        thresholds[thresholds.len() / 2]
    }
}
