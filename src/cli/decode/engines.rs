//! Choosing and starting the engine that `decode` reads with.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use anyhow::{Result, bail, ensure};
use rayon::prelude::*;

use crate::board::{self, Board, LinkOptions};
use crate::cli::options::SchemeOptions;
use crate::design::Design;
use crate::engine::{self, Engine};
use crate::study::{Arithmetic, Codec, Reading, Scheme, Storage};
use crate::{Settings, Status, ThresholdMode, reference};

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
    /// The size of the hardware reader: 2, 8 or 16. The sectors are the same [default: 8]
    #[arg(long, value_name = "N")]
    cells_per_clock: Option<usize>,
    /// Threads for the model and reference engines [default: one a core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    read: SchemeOptions,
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

    pub(super) fn start(&self, storage: &Storage, adc_bits: u32) -> Result<Box<dyn Engine>> {
        ensure!(
            self.vcd.is_none() || matches!(self.engine, Some(Choice::Rtl | Choice::Verilator)),
            "--vcd needs --engine rtl or --engine verilator"
        );
        ensure!(
            self.cells_per_clock.is_none()
                || !matches!(self.engine, None | Some(Choice::Model | Choice::Reference)),
            "--cells-per-clock needs --engine rtl, verilator or a board's name"
        );
        if let Some(flag) = self.link.given() {
            ensure!(
                matches!(self.engine, Some(Choice::Xem6010 | Choice::Ulx3s)),
                "{flag} needs --engine xem6010 or --engine ulx3s"
            );
        }
        let (settings, vcd) = (self.read.read.settings(), self.vcd.as_deref());
        let preset = self.preset(storage, adc_bits)?;
        let software = |asked| self.software(asked, storage, adc_bits, &preset);
        let design = || self.design(storage, adc_bits);
        match self.engine {
            None => software(None),
            Some(Choice::Model) => software(Some(Arithmetic::Model)),
            Some(Choice::Reference) => software(Some(Arithmetic::Reference)),
            Some(Choice::Rtl) => engine::rtl(&design()?, settings, vcd),
            Some(Choice::Verilator) => engine::verilator(&design()?, settings, vcd),
            Some(Choice::Xem6010) => board::open(Board::Xem6010, &self.link, &design()?, settings),
            Some(Choice::Ulx3s) => board::open(Board::Ulx3s, &self.link, &design()?, settings),
        }
    }

    fn design(&self, storage: &Storage, adc_bits: u32) -> Result<Design> {
        let Some(format) = storage.format() else {
            bail!(
                "the hardware does not read partial balancing, which runs in --engine reference; for more than two levels it has --code tlc512 and --layout planes"
            );
        };
        let scheme = storage.scheme();
        ensure!(
            scheme == Scheme::Balanced,
            "the hardware reads only balanced blocks; --scheme {scheme} runs in --engine model and --engine reference"
        );
        if let Some(flag) = self.reference.given() {
            bail!("{flag} needs --engine reference");
        }
        let size = self.cells_per_clock.unwrap_or(8);
        Design::new(format, adc_bits, size.clamp(8, 16))?.with_cells_per_clock(size)
    }

    /// The thresholds of a scheme that takes them. Fails if the options contradict the scheme.
    fn preset(&self, storage: &Storage, adc_bits: u32) -> Result<Vec<u16>> {
        let (scheme, levels) = (storage.scheme(), storage.levels());
        ensure!(
            scheme.is_preset() || self.read.thresholds.is_none(),
            "--thresholds is for --scheme fixed and calibrated"
        );
        match (scheme, self.read.read.threshold) {
            (_, None)
            | (Scheme::Balanced | Scheme::Partial, _)
            | (Scheme::Fixed | Scheme::Calibrated, Some(ThresholdMode::Fixed(_)))
            | (Scheme::Mean, Some(ThresholdMode::Mean))
            | (Scheme::Median, Some(ThresholdMode::Search)) => {}
            _ => bail!("--threshold contradicts --scheme {scheme}"),
        }
        let even = (1..levels).map(|upper| ((upper << adc_bits) / levels) as u16);
        match (self.read.fixed(), scheme) {
            (Some(codes), _) => Ok(codes),
            (None, Scheme::Calibrated) => {
                bail!("--scheme calibrated needs the --thresholds that sweep printed for it")
            }
            (None, _) => Ok(even.collect()),
        }
    }

    fn check_partial(&self, scheme: Scheme) -> Result<()> {
        let (settings, default) = (self.read.read.settings(), Settings::default());
        let flags = [
            ("--iterations", settings.iterations != default.iterations),
            ("--candidates", settings.candidates != default.candidates),
            ("--relearn", settings.relearn != default.relearn),
            ("--hard", settings.hard),
            (
                "--threshold",
                settings.threshold != default.threshold && !scheme.is_preset(),
            ),
        ];
        let changed = flags
            .into_iter()
            .find_map(|(flag, set)| set.then_some(flag));
        match self.reference.given().or(changed) {
            Some(flag) => bail!("{flag} does not apply to partial balancing"),
            None => Ok(()),
        }
    }

    fn software(
        &self,
        asked: Option<Arithmetic>,
        storage: &Storage,
        adc_bits: u32,
        preset: &[u16],
    ) -> Result<Box<dyn Engine>> {
        if storage.format().is_none() {
            self.check_partial(storage.scheme())?;
        }
        let reading = Reading {
            arithmetic: Arithmetic::choose(asked, storage, adc_bits),
            adc_bits,
            settings: self.read.read.settings(),
            reference: self.reference.clone(),
        };
        let codec = Codec::new(storage, &reading, preset)?;
        let threads = self.threads.map_or(0, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let pool = pool.build()?;
        let codecs = (0..pool.current_num_threads()).map(|_| Mutex::new(codec.clone()));
        Ok(Box::new(Parallel {
            codecs: codecs.collect(),
            pool,
            cells: storage.cells_per_block(),
            bytes: storage.sector_bytes(),
        }))
    }
}

/// A software reader, copied for each thread of a pool.
struct Parallel {
    pool: rayon::ThreadPool,
    codecs: Vec<Mutex<Codec>>,
    cells: usize,
    bytes: usize,
}

impl Engine for Parallel {
    fn decode(&mut self, reads: &[u16], sectors: &mut Vec<u8>) -> Result<Vec<Status>> {
        let start = sectors.len();
        sectors.resize(start + reads.len() / self.cells * self.bytes, 0);
        let sectors = sectors[start..].par_chunks_mut(self.bytes);
        let blocks = reads.par_chunks(self.cells).zip(sectors);
        let statuses = blocks.map(|(reads, sector)| {
            let codec = &self.codecs[rayon::current_thread_index().unwrap_or(0)];
            let mut codec = codec.lock().unwrap_or_else(PoisonError::into_inner);
            codec.read(reads, sector)
        });
        Ok(self.pool.install(|| statuses.collect()))
    }
}
