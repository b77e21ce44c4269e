//! One frame from end to end: data, encoder, memory and reader.

use anyhow::{Context, Result};

use super::Data;
use crate::memory::{Sampler, Setup};
use crate::settings::Inversion;
use crate::study::Scheme;
use crate::{Format, Settings, ThresholdMode, model, reference};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Engine {
    /// The hardware's arithmetic, bit for bit
    Model,
    /// Floating point
    Reference,
}

/// Everything but the channel and the scheme that decides a frame's fate.
pub(crate) struct Rig {
    /// Absent with more than two levels or a BCH code. `fixed` then stores the blocks of `partial`.
    pub format: Option<Format>,
    pub partial: Option<reference::Partial>,
    pub engine: Engine,
    pub settings: Settings,
    pub reference: reference::Options,
    pub levels: u32,
    pub adc_bits: u32,
    pub data: Data,
    pub seed: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Recovered,
    Flagged,
    /// Marked good, with wrong bytes.
    Wrong,
}

#[derive(Clone)]
enum Codec {
    Model(Format, Box<model::Reader>),
    Reference(Format, Box<reference::Reader>),
    Partial(Box<reference::Partial>),
}

/// One thread's reader and buffers for one point.
#[derive(Clone)]
pub(super) struct Link<'a> {
    rig: &'a Rig,
    sampler: &'a Sampler,
    scheme: Scheme,
    codec: Codec,
    written: Vec<u8>,
    cells: Vec<u8>,
    reads: Vec<u16>,
    llrs: Vec<f32>,
    returned: Vec<u8>,
}

impl Rig {
    fn format(&self) -> Result<&Format> {
        self.format.as_ref().context("no LDPC code was loaded")
    }

    fn partial(&self) -> Result<&reference::Partial> {
        self.partial
            .as_ref()
            .context("no code for partial balancing was loaded")
    }

    fn is_partial(&self, scheme: Scheme) -> bool {
        scheme == Scheme::Partial || self.format.is_none()
    }

    /// A scheme's bytes in a sector and cells in a block.
    fn shape(&self, scheme: Scheme) -> Result<(usize, usize)> {
        Ok(match self.is_partial(scheme) {
            true => (
                self.partial()?.sector_bytes(),
                self.partial()?.cells_per_block(),
            ),
            false => (self.format()?.sector_bytes(), self.format()?.code().n()),
        })
    }

    pub(super) fn setup(&self, scheme: Scheme) -> Result<Setup> {
        let (bytes, cells) = self.shape(scheme)?;
        let bits = match self.is_partial(scheme) {
            true => 8 * bytes,
            false => self.format()?.code().k(),
        };
        Ok(Setup {
            levels: self.levels,
            adc_bits: self.adc_bits,
            rate: bits as f64 / cells as f64,
        })
    }

    /// The midpoints of the fresh levels, unless the user chose a code.
    pub(super) fn fixed_thresholds<'a>(&'a self, sampler: &'a Sampler) -> &'a [u16] {
        match &self.settings.threshold {
            ThresholdMode::Fixed(code) => std::slice::from_ref(code),
            _ => sampler.fixed_thresholds(),
        }
    }

    /// The LDPC schemes differ in their threshold and in nothing else of the reader.
    fn codec(&self, scheme: Scheme, sampler: &Sampler) -> Result<Codec> {
        if self.is_partial(scheme) {
            return Ok(Codec::Partial(Box::new(self.partial()?.clone())));
        }
        let threshold = match scheme {
            Scheme::Fixed => ThresholdMode::Fixed(self.fixed_thresholds(sampler)[0]),
            Scheme::Mean => ThresholdMode::Mean,
            Scheme::Balanced | Scheme::Told if self.settings.threshold == ThresholdMode::Mean => {
                ThresholdMode::Mean
            }
            _ => ThresholdMode::Search,
        };
        let settings = Settings {
            threshold,
            ..self.settings
        };
        let format = self.format()?.clone();
        Ok(match self.engine {
            Engine::Model => {
                let reader = model::Reader::new(&format, self.adc_bits, settings)?;
                Codec::Model(format, Box::new(reader))
            }
            Engine::Reference => {
                let reader =
                    reference::Reader::new(&format, self.adc_bits, settings, &self.reference)?;
                Codec::Reference(format, Box::new(reader))
            }
        })
    }
}

impl<'a> Link<'a> {
    pub(super) fn new(rig: &'a Rig, scheme: Scheme, sampler: &'a Sampler) -> Result<Self> {
        let (bytes, cells) = rig.shape(scheme)?;
        Ok(Self {
            rig,
            sampler,
            scheme,
            codec: rig.codec(scheme, sampler)?,
            written: vec![0; bytes],
            cells: vec![0; cells],
            reads: vec![0; cells],
            llrs: Vec::with_capacity(cells),
            returned: vec![0; bytes],
        })
    }

    /// The data and the noise depend only on the seed and on `frame`, whatever the scheme.
    pub(super) fn run(&mut self, frame: u64) -> Result<Fate> {
        self.rig.data.fill(self.rig.seed, frame, &mut self.written);
        let inversion = self.write()?;
        self.sampler
            .read(&self.cells, self.rig.seed, frame, &mut self.reads);
        Ok(match self.read(inversion) {
            false => Fate::Flagged,
            true if self.returned == self.written => Fate::Recovered,
            true => Fate::Wrong,
        })
    }

    /// Fills the cells, and returns what the reader may know of them.
    fn write(&mut self) -> Result<Inversion> {
        let format = match &mut self.codec {
            Codec::Model(format, _) | Codec::Reference(format, _) => format,
            Codec::Partial(partial) => {
                partial.encode(&self.written, &mut self.cells);
                return Ok(Inversion::Unknown);
            }
        };
        if !matches!(self.scheme, Scheme::Balanced | Scheme::Told) {
            format.encode_plain(&self.written, &mut self.cells);
            return Ok(Inversion::Plain);
        }
        let point = format.encode(&self.written, &mut self.cells)?;
        Ok(match self.scheme {
            Scheme::Told => Inversion::Told(point),
            _ => Inversion::Unknown,
        })
    }

    /// Whether the reader marks the sector good.
    fn read(&mut self, inversion: Inversion) -> bool {
        let (reads, sector) = (&self.reads, &mut self.returned);
        let chosen = self.rig.settings.hard || self.rig.reference.soft.is_some();
        let likelihoods = self.sampler.llrs().filter(|_| !chosen);
        let status = match (&mut self.codec, likelihoods) {
            (Codec::Model(_, reader), _) => reader.read_knowing(reads, inversion, sector),
            (Codec::Reference(_, reader), None) => reader.read_knowing(reads, inversion, sector),
            (Codec::Reference(_, reader), Some(table)) => {
                self.llrs.clear();
                self.llrs
                    .extend(reads.iter().map(|&code| table[usize::from(code)]));
                reader.read_llrs(&self.llrs, inversion, sector)
            }
            (Codec::Partial(partial), _) if self.scheme == Scheme::Fixed => {
                partial.read_with(reads, self.rig.fixed_thresholds(self.sampler), sector)
            }
            (Codec::Partial(partial), _) => partial.read(reads, sector),
        };
        status.ok
    }
}
