//! Options that several commands share.

use std::path::Path;

use anyhow::{Result, ensure};
use clap::parser::ValueSource;

use crate::code::presets;
use crate::reference::Partial;
use crate::study::{Layout, Scheme};
use crate::{Code, Crc, Format, Settings, ThresholdMode};

/// The storage format.
#[derive(clap::Args, Clone)]
pub(super) struct FormatOptions {
    // First, because parsing `code` removes it from the matches.
    #[command(flatten)]
    given: CodeGiven,
    /// A preset (sector512, sector512-strong, sector4k, tiny, mlc512, tlc512, tlc4k), an .alist or .qc file, or gallager:N,A,B
    #[arg(long, default_value = "sector512")]
    pub code: String,
    /// The checksum stored with each sector
    #[arg(long, value_enum, default_value_t)]
    pub crc: Crc,
    #[command(flatten)]
    pub cells: LayoutOptions,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum LayoutName {
    /// Cells of 4, 8 or 16 levels, balanced plane by plane, as the hardware reads them
    Planes,
}

/// How a code's bits lie in cells.
#[derive(clap::Args, Clone, Copy)]
pub(super) struct LayoutOptions {
    /// Levels that a cell holds [default: the preset's, or 2]
    #[arg(long, value_name = "Q", value_parser = clap::value_parser!(u32).range(2..=16))]
    pub levels: Option<u32>,
    /// The format of multi-level cells [default: planes for a multi-level preset; otherwise partial balancing]
    #[arg(long, value_enum)]
    layout: Option<LayoutName>,
    /// Bytes in a sector [default: the preset's, or as many as fit]
    #[arg(long, value_name = "BYTES")]
    sector_bytes: Option<usize>,
}

impl LayoutOptions {
    pub(super) fn is_given(&self) -> bool {
        self.levels.is_some() || self.layout.is_some() || self.sector_bytes.is_some()
    }

    pub(super) fn format(&self, code: Code, crc: Crc) -> Result<Format> {
        let (own, name) = (code.levels(), code.name());
        let levels = self.levels.unwrap_or(own);
        if self.layout.is_some() {
            ensure!(levels > 2, "--layout planes needs --levels 4, 8 or 16");
            return Format::planes(code, levels, crc, self.sector_bytes);
        }
        ensure!(
            levels == own || own == 2,
            "{name} has {own} levels, not {levels}"
        );
        ensure!(
            levels == own,
            "{levels} levels need a multi-level preset (mlc512, tlc512, tlc4k), or --layout planes"
        );
        let format = Format::new(code, crc)?;
        match self.sector_bytes {
            Some(bytes) => format.with_sector_bytes(bytes),
            None => Ok(format),
        }
    }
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
        let code = load_code(&self.code, self.cells.levels)?;
        self.cells.format(code, self.crc)
    }

    /// What `scheme` stores. A BCH code means partial balancing, and so do more than two levels
    /// unless a preset or `--layout` says otherwise.
    pub(super) fn layout(&self, scheme: Scheme) -> Result<Layout> {
        let own = presets::find(&self.code).map_or(2, |preset| preset.levels);
        let (levels, planes) = (
            self.cells.levels.unwrap_or(own),
            self.cells.layout.is_some(),
        );
        if scheme == Scheme::Partial
            || self.code.starts_with("bch:")
            || levels > 2 && own == 2 && !planes
        {
            ensure!(
                !planes && self.cells.sector_bytes.is_none(),
                "--layout and --sector-bytes do not apply to partial balancing; the planes format takes --layout planes and an LDPC code"
            );
            let partial = Partial::new(self.given_code(), levels, self.crc)?;
            return Ok(Layout::Partial(Box::new(partial)));
        }
        self.load().map(Layout::Ldpc)
    }
}

/// Only two-level blocks have an inversion order to speak of.
pub(super) fn load_code(spec: &str, levels: Option<u32>) -> Result<Code> {
    let code = Code::load(spec)?;
    if let Some(notice) = code
        .notice()
        .filter(|_| levels.unwrap_or(code.levels()) == 2)
    {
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

/// The reader's run-time controls.
#[derive(clap::Args, Clone, Copy, Debug)]
pub(super) struct ReadOptions {
    /// Decoder iterations for each candidate
    #[arg(long, value_name = "N", default_value_t = Settings::default().iterations, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    pub iterations: u32,
    /// Candidate inversion points to try
    #[arg(long, value_name = "C", default_value_t = Settings::default().candidates, value_parser = clap::value_parser!(u32).range(1..=65_536))]
    pub candidates: u32,
    /// Rounds of learning what each read means from a failed attempt, and trying again; 0 for none
    #[arg(long, value_name = "N", default_value_t = Settings::default().relearn, value_parser = clap::value_parser!(u32).range(..=i64::from(Settings::MAX_RELEARN)))]
    pub relearn: u32,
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
            relearn: self.relearn,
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
