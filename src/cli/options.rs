//! Options that several commands share.

use std::path::Path;

use anyhow::Result;
use clap::parser::ValueSource;

use crate::reference::Partial;
use crate::study::{Layout, Scheme};
use crate::{Code, Crc, Format, Settings, ThresholdMode};

/// The storage format.
#[derive(clap::Args, Clone)]
pub(super) struct FormatOptions {
    // First, because parsing `code` removes it from the matches.
    #[command(flatten)]
    given: CodeGiven,
    /// A preset (sector512, sector512-strong, sector4k, tiny), an .alist or .qc file, or gallager:N,A,B
    #[arg(long, default_value = "sector512")]
    pub code: String,
    /// The checksum stored with each sector
    #[arg(long, value_enum, default_value_t)]
    pub crc: Crc,
}

/// Whether `--code` was on the command line. It adds no option of its own.
#[derive(Clone)]
struct CodeGiven(bool);

impl clap::FromArgMatches for CodeGiven {
    fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
        let source = matches.value_source("code");
        Ok(Self(source == Some(ValueSource::CommandLine)))
    }

    fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl clap::Args for CodeGiven {
    fn augment_args(command: clap::Command) -> clap::Command {
        command
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        command
    }
}

impl FormatOptions {
    /// `--code`, if the user gave it.
    pub(super) fn given_code(&self) -> Option<&str> {
        self.given.0.then_some(&self.code)
    }

    /// The matrix file that `--code` names, if it names one.
    pub(super) fn file(&self) -> Option<&Path> {
        Some(Path::new(&self.code)).filter(|path| path.is_file())
    }

    /// Loads the format, and tells the user if their code needed another inversion order.
    pub(super) fn load(&self) -> Result<Format> {
        Format::new(load_code(&self.code)?, self.crc)
    }

    /// What `scheme` stores. A BCH code or more than two levels mean partial balancing.
    pub(super) fn layout(&self, levels: u32, scheme: Scheme) -> Result<Layout> {
        if scheme == Scheme::Partial || levels > 2 || self.code.starts_with("bch:") {
            let partial = Partial::new(self.given_code(), levels, self.crc)?;
            return Ok(Layout::Partial(Box::new(partial)));
        }
        self.load().map(Layout::Ldpc)
    }
}

pub(super) fn load_code(spec: &str) -> Result<Code> {
    let code = Code::load(spec)?;
    if let Some(notice) = code.notice() {
        eprintln!("note: {notice}");
    }
    Ok(code)
}

#[derive(clap::Args, Clone, Copy)]
pub(super) struct AdcOptions {
    /// Bits in an ADC code
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u32).range(3..=16))]
    pub adc_bits: u32,
}

#[derive(clap::Args, Clone, Copy)]
pub(super) struct LevelOptions {
    /// Levels that a cell can hold
    #[arg(long, value_name = "Q", default_value_t = 2, value_parser = clap::value_parser!(u32).range(2..=16))]
    pub levels: u32,
}

/// The reader's run-time controls.
#[derive(clap::Args, Clone, Copy, Debug)]
pub(super) struct ReadOptions {
    /// Decoder iterations for each candidate
    #[arg(long, value_name = "N", default_value_t = Settings::default().iterations, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    pub iterations: u32,
    /// Candidate inversion points to try
    #[arg(long, value_name = "C", default_value_t = Settings::default().candidates, value_parser = clap::value_parser!(u32).range(1..=65_536))]
    pub candidates: u32,
    /// Use only which side of the threshold each read is on
    #[arg(long)]
    pub hard: bool,
    /// The threshold: the one that halves the block, the block's mean, or a fixed ADC code [default: search]
    #[arg(long, value_name = "search|mean|CODE", value_parser = parse_threshold)]
    pub threshold: Option<ThresholdMode>,
}

impl ReadOptions {
    pub(super) fn settings(&self) -> Settings {
        Settings {
            iterations: self.iterations,
            candidates: self.candidates,
            hard: self.hard,
            threshold: self.threshold.unwrap_or_default(),
            ..Settings::default()
        }
    }
}

/// The software readers' controls.
#[derive(clap::Args, Clone)]
pub(super) struct SchemeOptions {
    #[command(flatten)]
    pub read: ReadOptions,
    /// The thresholds of --scheme fixed: the first ADC code of each level but the lowest
    #[arg(
        long,
        value_name = "CODES",
        value_delimiter = ',',
        conflicts_with = "threshold"
    )]
    pub thresholds: Option<Vec<u16>>,
}

impl SchemeOptions {
    /// The user's own fixed thresholds, from either option.
    pub(super) fn fixed(&self) -> Option<Vec<u16>> {
        match self.read.threshold {
            Some(ThresholdMode::Fixed(code)) => Some(vec![code]),
            _ => self.thresholds.clone(),
        }
    }
}

fn parse_threshold(text: &str) -> Result<ThresholdMode, &'static str> {
    match text {
        "search" => Ok(ThresholdMode::Search),
        "mean" => Ok(ThresholdMode::Mean),
        code => code
            .parse()
            .map(ThresholdMode::Fixed)
            .map_err(|_| "expected search, mean or an ADC code"),
    }
}
