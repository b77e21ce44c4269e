//! `balmod decode`.

mod engines;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use indicatif::{ProgressBar, ProgressFinish};

use super::options::AdcOptions;
use super::report::Report;
use super::storage::StorageOptions;
use super::{Outcome, counted};
use crate::io::{self, Input, Output, reads};
use engines::EngineOptions;

/// Turn reads back into bytes
#[derive(clap::Args)]
#[command(after_help = "\
A lost sector keeps its place in the output, as zeros, and makes the exit status 1.

Examples:
  balmod decode reads.txt -o data.bin --length 35149
  balmod decode reads.u8 -o data.bin --engine verilator --report report.json
  balmod decode capture.csv -o data.bin --column voltage --range 0:1.8")]
pub(super) struct Args {
    /// The reads: text, a table, .u8, .u16 or .npy, plain or gzip, or - for standard input
    reads: PathBuf,
    /// The bytes, or - for standard output
    #[arg(short, long, value_name = "DATA")]
    output: PathBuf,
    /// Write each block's status as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write only this many bytes, which drops the last sector's padding
    #[arg(long, value_name = "BYTES")]
    length: Option<u64>,
    #[command(flatten)]
    storage: StorageOptions,
    #[command(flatten)]
    adc: AdcOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten, next_help_heading = "The file of reads")]
    file: reads::Options,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    io::clean_up_on_interrupt();
    let (json, vcd) = (args.report.as_deref(), args.engine.vcd.as_deref());
    let inputs = [Some(&*args.reads), args.storage.format.file()];
    io::all_apart(&inputs, &[Some(&args.output), json, vcd])?;
    let (storage, adc_bits) = (args.storage.load()?, args.adc.adc_bits);
    let cells = storage.cells_per_block();
    let mut input = reads::Reader::open(Input::open(&args.reads)?, &args.file, adc_bits, cells)?;
    if let Some(length) = args.length {
        input.need_only(length.div_ceil(storage.sector_bytes() as u64));
    }
    let mut output = Output::create(&args.output)?;
    let mut report = Report::create(json)?;
    let mut engine = args.engine.start(&storage, adc_bits)?;

    let progress = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
    let (mut sectors, mut room) = (Vec::new(), args.length.unwrap_or(u64::MAX));
    let (mut more, mut recovered) = (true, false);
    while more {
        let blocks = input.next()?;
        more = !blocks.is_empty();
        let batches = blocks.chunks(cells.saturating_mul(args.engine.batch()));
        for batch in batches.chain((!more).then_some(&[][..])) {
            progress.set_message(format!("{} read", counted(report.sectors, "block")));
            sectors.clear();
            for status in engine.decode(batch, &mut sectors)? {
                recovered |= status.ok;
                report.add(&status)?;
            }
            let kept = room.min(sectors.len() as u64);
            output.write_all(&sectors[..kept as usize])?;
            room -= kept;
        }
        for note in input.take_notes() {
            progress.suspend(|| eprintln!("note: {note}"));
        }
    }
    drop(progress);
    if let Some(length) = args.length {
        ensure!(
            room == 0,
            "--length is {length}, but the reads hold only {}",
            counted(length - room, "byte")
        );
    }

    engine.finish()?;
    let outcome = report.commit(output, engine.cycles())?;
    super::print_notes(input.hint().filter(|_| !recovered).into_iter().collect());
    Ok(outcome)
}
