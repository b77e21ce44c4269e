//! `balmod capture`.

use std::io::Write;
use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::TypedValueParser;

use super::Outcome;
use super::options::{AdcOptions, FormatOptions, ReadOptions};
use super::report::Report;
use crate::board::{self, Board, LinkOptions};
use crate::design::Design;
use crate::io::{self, Output};

/// Collect the sectors that a board decodes from its ADC
#[derive(clap::Args)]
#[command(after_help = "\
A lost sector keeps its place in the output, as zeros, and makes the exit status 1. To replay
reads from a file on a board, use decode with the board as its --engine.

Examples:
  balmod capture --board ulx3s --device /dev/ttyUSB0 --blocks 100 -o data.bin
  balmod capture --board xem6010 --blocks 100000 -o data.bin --report report.json")]
pub(super) struct Args {
    /// The board
    #[arg(long, value_enum)]
    board: Board,
    /// How many blocks to wait for
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..).try_map(NonZeroU32::try_from))]
    blocks: NonZeroU32,
    /// The bytes, or - for standard output
    #[arg(short, long, value_name = "DATA")]
    output: PathBuf,
    /// Write each block's status as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    format: FormatOptions,
    #[command(flatten)]
    adc: AdcOptions,
    #[command(flatten)]
    read: ReadOptions,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    io::clean_up_on_interrupt();
    let outputs = [Some(&*args.output), args.report.as_deref()];
    io::all_apart(&[args.format.file()], &outputs)?;
    // The protocol carries single cells, so the width of the board's beats does not matter.
    let design = Design::new(&args.format.load()?, args.adc.adc_bits, 8)?;
    let mut output = Output::create(&args.output)?;
    let mut report = Report::create(args.report.as_deref())?;
    let mut host = board::connect(args.board, &args.link, &design, args.read.settings())?;
    eprintln!("listening to the ADC");
    host.capture(args.blocks, |sector, status| {
        output.write_all(sector)?;
        report.add(&status)
    })?;
    let counters = host.counters()?.into_iter();
    let counters: Vec<String> = counters
        .map(|(name, count)| format!("{name} {count}"))
        .collect();
    eprintln!("the board's counters: {}", counters.join(", "));
    report.commit(output, None)
}
