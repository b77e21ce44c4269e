//! How each scheme reads its blocks.

use anyhow::{Result, anyhow, bail, ensure};

use super::readers::BlockReader;
use super::{Layout, Scheme, Storage};
use crate::reference::{self, Clusters};
use crate::settings::Inversion;
use crate::{Format, Settings, Status, ThresholdMode, model};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Arithmetic {
    /// The hardware's arithmetic, bit for bit
    Model,
    /// Floating point
    Reference,
}

/// Everything about a software reader but the scheme.
#[derive(Clone)]
pub(crate) struct Reading {
    pub arithmetic: Arithmetic,
    pub adc_bits: u32,
    /// Its threshold applies to balanced blocks; each baseline has its own.
    pub settings: Settings,
    pub reference: reference::Options,
}

#[derive(Clone)]
enum Boundaries {
    /// The reader's own, as its settings say.
    Own,
    Given(Vec<f64>),
    Clustered(Clusters),
}

/// One scheme's storage and reader. Clone it to read on several threads.
#[derive(Clone)]
pub(crate) struct Codec {
    pub storage: Storage,
    reader: Box<dyn BlockReader>,
    boundaries: Boundaries,
}

impl Arithmetic {
    /// The one that was `asked` for, or else the model if it can take the format. Whenever
    /// floating point runs unasked, a note says so and why.
    pub(crate) fn choose(asked: Option<Self>, storage: &Storage, adc_bits: u32) -> Self {
        let refusal = match (asked, storage.format()) {
            (Some(Self::Reference), _) => return Self::Reference,
            (Some(Self::Model), Some(_)) => return Self::Model,
            (_, None) => anyhow!("partial balancing has no hardware and no bit-exact model"),
            (None, Some(format)) => match model::Reader::new(format, adc_bits, Settings::default())
            {
                Ok(_) => return Self::Model,
                Err(refusal) => refusal,
            },
        };
        eprintln!("note: using the reference engine, in floating point: {refusal:#}");
        Self::Reference
    }
}

impl Codec {
    /// `preset` has the first ADC code of each level but the lowest, for the schemes that
    /// [take them](Scheme::is_preset); the others ignore it.
    pub(crate) fn new(storage: &Storage, reading: &Reading, preset: &[u16]) -> Result<Self> {
        let (scheme, levels, adc_bits) = (storage.scheme(), storage.levels(), reading.adc_bits);
        if scheme.is_preset() {
            check_preset(preset, levels, adc_bits)?;
        }
        let (threshold, boundaries) = match (scheme, preset) {
            (Scheme::Fixed | Scheme::Calibrated, &[code]) if storage.format().is_some() => {
                (ThresholdMode::Fixed(code), Boundaries::Own)
            }
            (Scheme::Fixed | Scheme::Calibrated, _) => {
                let below = preset.iter().map(|&code| f64::from(code) - 0.5);
                (ThresholdMode::Search, Boundaries::Given(below.collect()))
            }
            (Scheme::Kmeans, _) => (
                ThresholdMode::Search,
                Boundaries::Clustered(Clusters::new(levels)),
            ),
            (Scheme::Mean, _) => (ThresholdMode::Mean, Boundaries::Own),
            (Scheme::Median, _) => (ThresholdMode::Search, Boundaries::Own),
            (Scheme::Balanced | Scheme::Told | Scheme::Partial, _) => {
                (reading.settings.threshold, Boundaries::Own)
            }
        };
        let settings = Settings {
            threshold,
            ..reading.settings
        };
        let reader: Box<dyn BlockReader> = match (storage.layout(), reading.arithmetic) {
            (Layout::Partial(partial), _) => partial.clone(),
            (Layout::Ldpc(format), Arithmetic::Model) => {
                if let Some(flag) = reading.reference.given() {
                    bail!("{flag} needs --engine reference");
                }
                Box::new(model::Reader::new(format, adc_bits, settings)?)
            }
            (Layout::Ldpc(format), Arithmetic::Reference) => {
                let options = &reading.reference;
                Box::new(reference::Reader::new(format, adc_bits, settings, options)?)
            }
        };
        Ok(Self {
            storage: storage.clone(),
            reader,
            boundaries,
        })
    }

    /// The bit-exact model at its default settings.
    pub(crate) fn model(
        format: &Format,
        scheme: Scheme,
        adc_bits: u32,
        preset: &[u16],
    ) -> Result<Self> {
        let reading = Reading {
            arithmetic: Arithmetic::Model,
            adc_bits,
            settings: Settings::default(),
            reference: reference::Options::default(),
        };
        Self::new(&Storage::of(format, scheme)?, &reading, preset)
    }

    /// Reads a block of which nothing else is known.
    pub(crate) fn read(&mut self, reads: &[u16], sector: &mut [u8]) -> Status {
        self.read_knowing(reads, self.storage.inversion(), None, sector)
    }

    /// `llrs` are the channel's true likelihoods, for a reader that takes them.
    pub(super) fn read_knowing(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        llrs: Option<&[f32]>,
        sector: &mut [u8],
    ) -> Status {
        let reader = &mut self.reader;
        let informed = llrs.and_then(|llrs| reader.read_informed(reads, inversion, llrs, sector));
        informed.unwrap_or_else(|| match &mut self.boundaries {
            Boundaries::Own => reader.read(reads, inversion, sector),
            Boundaries::Given(given) => reader.read_at(reads, inversion, given, sector),
            Boundaries::Clustered(clusters) => {
                reader.read_at(reads, inversion, clusters.boundaries(reads), sector)
            }
        })
    }
}

fn check_preset(codes: &[u16], levels: u32, adc_bits: u32) -> Result<()> {
    ensure!(
        codes.len() + 1 == levels as usize,
        "{levels} levels have {} between them, not {}; see --thresholds",
        match levels {
            2 => "one threshold".to_owned(),
            _ => format!("{} thresholds", levels - 1),
        },
        codes.len()
    );
    ensure!(codes.is_sorted(), "the thresholds must ascend");
    let highest = codes[codes.len() - 1];
    ensure!(
        u32::from(highest) >> adc_bits == 0,
        "the threshold {highest} is outside the {adc_bits}-bit ADC's range"
    );
    Ok(())
}
