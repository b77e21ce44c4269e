//! `balmod sweep`.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};

use super::Outcome;
use super::merge::publish;
use super::options::{AdcOptions, FormatOptions, SchemeOptions};
use crate::io::measurements;
use crate::memory::Channel;
use crate::study::sweep::{MAX_ERRORS, MAX_FRAMES, Plan, Rig, Shard, Stop, Sweep};
use crate::study::{Arithmetic, Data, Layout, Reading, Scheme, Storage};
use crate::{ThresholdMode, reference};

const EXAMPLES: &str = "\
Examples:
  How long does data last on my chip? Writes a table, a conclusion and plots:
    balmod sweep --channel measured:chip.csv -o results
  A curve, with exactly 1000 frames a point:
    balmod sweep --channel drift:sigma=0.15,t=0:0.05:0.4 --scheme balanced,fixed --frames 1000
  One of 16 machines' parts of a long run; `balmod merge` joins them:
    balmod sweep --channel drift:sigma=0.21 --errors 100 --max-frames 1e10 --shard 3/16 -o parts

After Ctrl-C or a kill, run the same command again and it goes on from where it was.";

/// Measure error rates by Monte Carlo, with every scheme on the same data and noise
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// drift:sigma=S,t=T, spread:sigma=S,t=T, pcm:t=SECONDS, bsc:p=P, bec:p=P, awgn:ebn0=DB or
    /// measured:FILE[,time=T]. A value may be a range FIRST:STEP:LAST, a series FIRST:xFACTOR:LAST
    /// or a list A/B/C. Any channel takes stuck=P,rail=0|1. Repeat the option for more channels
    #[arg(long, value_name = "SPEC", required = true)]
    channel: Vec<String>,
    /// The schemes to compare, separated by commas [default: balanced; on measured cells also fixed,
    /// calibrated, and mean or above two levels kmeans]
    #[arg(long, value_enum, value_delimiter = ',')]
    scheme: Vec<Scheme>,
    /// Run exactly this many frames for each point
    #[arg(long, value_name = "N", value_parser = count::<MAX_FRAMES>, conflicts_with_all = ["errors", "max_frames"])]
    frames: Option<u64>,
    /// End a point with this many lost frames [default: 100]
    #[arg(long, value_name = "N", value_parser = count::<MAX_ERRORS>)]
    errors: Option<u64>,
    /// End a point after this many frames at the latest [default: 1e4; with --errors, 1e6]
    #[arg(long, value_name = "N", value_parser = count::<MAX_FRAMES>)]
    max_frames: Option<u64>,
    /// The greatest share of lost sectors that the conclusion counts as surviving
    #[arg(long, value_name = "RATE", default_value_t = 0.01, value_parser = share)]
    target: f64,
    /// What the sectors hold
    #[arg(long, value_enum, default_value_t)]
    data: Data,
    /// The seed of the data and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Threads to use, which the result does not depend on [default: one for each core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: Option<u16>,
    /// Run only part K of N, for `balmod merge`. It goes to DIR/shard-K-of-N.json, or without -o
    /// to standard output
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Print JSON instead of the table
    #[arg(long)]
    json: bool,
    /// Also write sweep.json, sweep.csv, sweep.svg and, for a measured file, histograms.svg here
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// The reader [default: model, or reference for a code that the hardware cannot take]
    #[arg(long, value_enum)]
    engine: Option<Arithmetic>,
    #[command(flatten)]
    format: FormatOptions,
    #[command(flatten)]
    adc: AdcOptions,
    #[command(flatten)]
    read: SchemeOptions,
    #[command(flatten, next_help_heading = "The reference engine")]
    reference: reference::Options,
    #[command(flatten, next_help_heading = "Measured files")]
    pub measurements: measurements::Options,
}

/// A count such as `1000` or `1e9`.
pub(super) fn count<const MAX: u64>(text: &str) -> Result<u64, String> {
    let valid = |count: &f64| count.fract() == 0.0 && (1.0..=MAX as f64).contains(count);
    let count = text.parse().ok().filter(valid).map(|count| count as u64);
    count.ok_or_else(|| format!("expected a whole number from 1 to {MAX:e}"))
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text
        .parse()
        .ok()
        .filter(|&share| 0.0 < share && share < 1.0);
    share.ok_or("expected a number between 0 and 1, such as 1e-3")
}

impl Args {
    fn storages(&self, measured: bool) -> Result<Vec<Storage>> {
        let layout = |scheme| self.format.layout(scheme);
        let not_partial = self
            .scheme
            .iter()
            .find(|&&scheme| scheme != Scheme::Partial);
        let common = layout(
            *not_partial
                .or(self.scheme.first())
                .unwrap_or(&Scheme::Balanced),
        )?;
        // These two options choose a threshold, and so contradict the baselines.
        let alone = self
            .reference
            .bisect
            .or(self.reference.second_order)
            .is_some();
        let schemes = match self.scheme[..] {
            [] if measured && !alone => common.rivals(),
            [] => vec![common.own_scheme()],
            _ => self.scheme.clone(),
        };
        let storages = schemes.iter().enumerate().map(|(index, &scheme)| {
            ensure!(
                !schemes[..index].contains(&scheme),
                "the scheme {scheme} is given twice"
            );
            match (&common, scheme) {
                (Layout::Ldpc(_), Scheme::Partial) => Storage::new(layout(scheme)?, scheme),
                _ => Storage::new(common.clone(), scheme),
            }
        });
        storages.collect()
    }

    fn stop(&self) -> Stop {
        let patience = if self.errors.is_some() {
            1_000_000
        } else {
            10_000
        };
        Stop {
            frames: self.frames.or(self.max_frames).unwrap_or(patience),
            errors: self.frames.is_none().then_some(self.errors.unwrap_or(100)),
        }
    }

    /// The arithmetic of the LDPC schemes; `partial` has only one.
    fn arithmetic(&self, storages: &[Storage]) -> Arithmetic {
        let choose = |storage| Arithmetic::choose(self.engine, storage, self.adc.adc_bits);
        let first = |ldpc| storages.iter().find(|s| s.format().is_some() == ldpc);
        let partial = first(false).map(choose);
        if let (None, Some(flag), Some(_)) = (self.engine, self.reference.given(), first(true)) {
            eprintln!("note: using the reference engine, in floating point: only it has {flag}");
            return Arithmetic::Reference;
        }
        first(true)
            .map(choose)
            .or(partial)
            .unwrap_or(Arithmetic::Model)
    }

    fn rig(&self, measured: bool) -> Result<Rig> {
        let (storages, fixed) = (self.storages(measured)?, self.read.fixed());
        ensure!(
            storages[0].levels() == 2 || self.read.read.threshold.is_none(),
            "--threshold is for two levels; with more, give --thresholds"
        );
        ensure!(
            fixed.is_none() || storages.iter().any(|s| s.scheme() == Scheme::Fixed),
            "in a sweep, a threshold's code belongs to --scheme fixed, which is not among the schemes"
        );
        let mut settings = self.read.read.settings();
        if fixed.is_some() {
            settings.threshold = ThresholdMode::Search;
        }
        Ok(Rig {
            reading: Reading {
                arithmetic: self.arithmetic(&storages),
                adc_bits: self.adc.adc_bits,
                settings,
                reference: self.reference.clone(),
            },
            storages,
            fixed,
            data: self.data,
            seed: self.seed,
        })
    }

    fn plan(&self) -> Result<Plan> {
        let channels = self
            .channel
            .iter()
            .map(|spec| Channel::parse_range(spec, &self.measurements));
        let channels: Vec<Vec<Channel>> = channels.collect::<Result<_>>()?;
        for times in &channels {
            super::print_notes(times[0].notes(self.adc.adc_bits)?);
        }
        let measured = channels.iter().any(|channels| channels[0].is_measured());
        Ok(Plan {
            rig: self.rig(measured)?,
            channels,
            stop: self.stop(),
            target: self.target,
            shard: self.shard,
            folder: self.output.clone(),
            threads: self.threads.unwrap_or(0).into(),
        })
    }
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    static INTERRUPTED: AtomicBool = AtomicBool::new(false);
    const INTERRUPTED_STATUS: i32 = 130;
    let plan = args.plan()?;
    let mut sweep = Sweep::open(&plan)?;
    // Without a handler, an interrupt still leaves the last periodic checkpoint.
    let _ = ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed));
    if let Some(kept) = sweep.run(&INTERRUPTED)? {
        eprintln!(
            "interrupted; the work is kept in {}, and the same command goes on from there",
            kept.display()
        );
        std::process::exit(INTERRUPTED_STATUS);
    }
    if args.shard.is_none() {
        publish(&sweep.report()?, args.output.as_deref(), args.json)?;
    } else if args.json || args.output.is_none() {
        print!("{}", sweep.shard_json()?);
    }
    sweep.close()?;
    Ok(Outcome::Done)
}

/// Does the work of `run` without printing a result, and returns what `--json` would print.
pub(super) fn json(args: Args, stop: &AtomicBool) -> Result<String> {
    let plan = args.plan()?;
    let mut sweep = Sweep::open(&plan)?;
    if let Some(kept) = sweep.run(stop)? {
        anyhow::bail!("interrupted; the work is kept in {}", kept.display());
    }
    let json = match args.shard {
        Some(_) => sweep.shard_json()?,
        None => {
            let report = sweep.report()?;
            (args.output.as_deref().map(|folder| report.write(folder))).transpose()?;
            report.json()?
        }
    };
    sweep.close()?;
    Ok(json)
}
