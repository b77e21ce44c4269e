//! Choosing and starting the engine that `decode` reads with.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, bail, ensure};
use rayon::prelude::*;

use crate::board::{self, Board, LinkOptions};
use crate::cli::options::ReadOptions;
use crate::cli::storage::Storage;
use crate::design::Design;
use crate::engine::{self, Engine};
use crate::settings::Inversion;
use crate::study::Scheme;
use crate::{Format, Reader, Settings, Status, ThresholdMode, reference};

const CELLS_PER_BEAT: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Choice {
    /// The bit-exact golden model
    Model,
    /// The hardware, simulated cycle by cycle in Rust
    Rtl,
    /// The emitted Verilog in Verilator
    Verilator,
    /// Floating point, for any code
    Reference,
    /// An Opal Kelly XEM6010 over FrontPanel
    Xem6010,
    /// A ULX3S over its serial port
    Ulx3s,
}

#[derive(clap::Args)]
pub(super) struct EngineOptions {
    /// What reads the blocks [default: model; reference for what the hardware cannot take]
    #[arg(long, value_enum)]
    engine: Option<Choice>,
    /// Write a VCD trace of the rtl or verilator engine
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// Threads for the model and reference engines [default: one a core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    read: ReadOptions,
    #[command(flatten, next_help_heading = "Reference engine")]
    reference: reference::Options,
    #[command(flatten, next_help_heading = "Boards")]
    link: LinkOptions,
}

impl EngineOptions {
    /// How many blocks to hand over at a time: few to a slow simulation, so that progress shows.
    pub(super) fn batch(&self) -> usize {
        match self.engine {
            Some(Choice::Rtl) => 64,
            _ => 1 << 16,
        }
    }

    pub(super) fn start(
        &self,
        storage: &Storage,
        scheme: Scheme,
        adc_bits: u32,
    ) -> Result<Box<dyn Engine>> {
        ensure!(
            self.vcd.is_none() || matches!(self.engine, Some(Choice::Rtl | Choice::Verilator)),
            "--vcd needs --engine rtl or --engine verilator"
        );
        if let Some(flag) = self.link.given() {
            ensure!(
                matches!(self.engine, Some(Choice::Xem6010 | Choice::Ulx3s)),
                "{flag} needs --engine xem6010 or --engine ulx3s"
            );
        }
        let (format, inversion) = match storage {
            Storage::Balanced(format) => (format, Inversion::Unknown),
            Storage::Plain(format) => (format, Inversion::Plain),
            Storage::Partial(partial) => {
                self.check_partial()?;
                return self.parallel(storage, partial.clone(), |partial, reads, sector| {
                    partial.read(reads, sector)
                });
            }
        };
        let settings = self.settings(scheme, adc_bits)?;
        let design = || {
            ensure!(
                inversion == Inversion::Unknown,
                "the hardware reads only balanced blocks; --scheme {scheme} runs in --engine model and --engine reference"
            );
            Design::new(format, adc_bits, CELLS_PER_BEAT)
        };
        let vcd = self.vcd.as_deref();
        match self.choose(format, adc_bits)? {
            Choice::Model => {
                let reader = Reader::new(format, adc_bits, settings)?;
                self.parallel(storage, reader, move |reader, reads, sector| {
                    reader.read_knowing(reads, inversion, sector)
                })
            }
            Choice::Reference => {
                let reader = reference::Reader::new(format, adc_bits, settings, &self.reference)?;
                self.parallel(storage, reader, move |reader, reads, sector| {
                    reader.read_knowing(reads, inversion, sector)
                })
            }
            Choice::Rtl => engine::rtl(&design()?, settings, vcd),
            Choice::Verilator => engine::verilator(&design()?, settings, vcd),
            Choice::Xem6010 => board::open(Board::Xem6010, &self.link, &design()?, settings),
            Choice::Ulx3s => board::open(Board::Ulx3s, &self.link, &design()?, settings),
        }
    }

    fn choose(&self, format: &Format, adc_bits: u32) -> Result<Choice> {
        let choice = match (self.engine, Design::new(format, adc_bits, CELLS_PER_BEAT)) {
            (Some(choice), _) => choice,
            (None, Ok(_)) => Choice::Model,
            (None, Err(refusal)) => {
                eprintln!("note: decoding with the reference engine: {refusal:#}");
                Choice::Reference
            }
        };
        match self.reference.given() {
            Some(flag) if choice != Choice::Reference => bail!("{flag} needs --engine reference"),
            _ => Ok(choice),
        }
    }

    /// The settings, with the threshold that a baseline stands for.
    fn settings(&self, scheme: Scheme, adc_bits: u32) -> Result<Settings> {
        let mut settings = self.read.settings();
        settings.threshold = match (scheme, self.read.threshold) {
            (Scheme::Fixed, None) => ThresholdMode::Fixed(1 << (adc_bits - 1)),
            (Scheme::Fixed, Some(fixed @ ThresholdMode::Fixed(_))) => fixed,
            (Scheme::Mean, None | Some(ThresholdMode::Mean)) => ThresholdMode::Mean,
            (Scheme::Median, None | Some(ThresholdMode::Search)) => ThresholdMode::Search,
            (Scheme::Fixed | Scheme::Mean | Scheme::Median, _) => {
                bail!("--threshold contradicts --scheme {scheme}")
            }
            _ => settings.threshold,
        };
        Ok(settings)
    }

    fn check_partial(&self) -> Result<()> {
        ensure!(
            matches!(self.engine, None | Some(Choice::Model | Choice::Reference)),
            "the hardware reads only balanced two-level blocks; partial balancing and --levels above 2 run in --engine reference"
        );
        let (settings, default) = (self.read.settings(), Settings::default());
        let flags = [
            ("--iterations", settings.iterations != default.iterations),
            ("--candidates", settings.candidates != default.candidates),
            ("--hard", settings.hard),
            ("--threshold", settings.threshold != default.threshold),
        ];
        let changed = flags
            .into_iter()
            .find_map(|(flag, set)| set.then_some(flag));
        match self.reference.given().or(changed) {
            Some(flag) => bail!("{flag} does not apply to partial balancing"),
            None => Ok(()),
        }
    }

    fn parallel<R: Clone + Send + 'static>(
        &self,
        storage: &Storage,
        reader: R,
        read: impl Fn(&mut R, &[u16], &mut [u8]) -> Status + Sync + 'static,
    ) -> Result<Box<dyn Engine>> {
        let threads = self.threads.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let pool = pool.build()?;
        let readers = (0..pool.current_num_threads()).map(|_| Mutex::new(reader.clone()));
        Ok(Box::new(Parallel {
            readers: readers.collect(),
            pool,
            read,
            cells: storage.cells_per_block(),
            bytes: storage.sector_bytes(),
        }))
    }
}

/// A software reader, copied for each thread of a pool.
struct Parallel<R, F> {
    pool: rayon::ThreadPool,
    readers: Vec<Mutex<R>>,
    read: F,
    cells: usize,
    bytes: usize,
}

impl<R, F> Engine for Parallel<R, F>
where
    R: Send,
    F: Fn(&mut R, &[u16], &mut [u8]) -> Status + Sync,
{
    fn decode(&mut self, reads: &[u16], sectors: &mut Vec<u8>) -> Result<Vec<Status>> {
        let start = sectors.len();
        sectors.resize(start + reads.len() / self.cells * self.bytes, 0);
        let sectors = sectors[start..].par_chunks_mut(self.bytes);
        let blocks = reads.par_chunks(self.cells).zip(sectors);
        let statuses = blocks.map(|(reads, sector)| {
            let reader = &self.readers[rayon::current_thread_index().unwrap_or(0)];
            let mut reader = reader.lock().unwrap_or_else(PoisonError::into_inner);
            (self.read)(&mut reader, reads, sector)
        });
        Ok(self.pool.install(|| statuses.collect()))
    }
}
