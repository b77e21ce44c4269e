//! `balmod capture`.

use std::io::Write;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::mpsc;

use anyhow::{Result, anyhow};
use clap::builder::TypedValueParser;

use super::Outcome;
use super::options::{AdcOptions, FormatOptions, ReadOptions};
use super::report::Report;
use crate::board::{self, Board, LinkOptions};
use crate::design::Design;
use crate::io::{self, Output};

/// How much may wait for a slow disk or pipe: over five minutes of the ULX3S's serial port.
const SPOOL_BYTES: usize = 80 << 20;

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
    let room = SPOOL_BYTES / (design.format.sector_bytes() + 64);
    spool(
        room,
        |keep| {
            host.capture(args.blocks, |sector, status| {
                keep((sector.to_vec(), status))
            })
        },
        |(sector, status)| {
            output.write_all(&sector)?;
            report.add(&status)
        },
    )?;
    let counters = host.counters()?.into_iter();
    let counters: Vec<String> = counters
        .map(|(name, count)| format!("{name} {count}"))
        .collect();
    eprintln!("the board's counters: {}", counters.join(", "));
    report.commit(output, None)
}

/// Runs `consume` on a thread of its own, up to `room` items behind `produce`. A serial port
/// without flow control loses bytes unless it is read all the time.
fn spool<T: Send>(
    room: usize,
    produce: impl FnOnce(&dyn Fn(T) -> Result<()>) -> Result<()>,
    consume: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let (sender, receiver) = mpsc::sync_channel(room);
    std::thread::scope(|scope| {
        let consumer = scope.spawn(|| receiver.into_iter().try_for_each(consume));
        let produced = produce(&|item| sender.send(item).map_err(|_| anyhow!("no output")));
        drop(sender);
        let consumed = consumer.join();
        consumed
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            .and(produced)
    })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_stalled_output_does_not_hold_up_the_board() {
        let ((done, finished), mut written) = (mpsc::channel(), Vec::new());
        let produce = |keep: &dyn Fn(u32) -> Result<()>| {
            (0..50).try_for_each(keep)?;
            Ok(done.send(())?)
        };
        let list = &mut written;
        let consume = move |item| {
            if item == 0 {
                finished.recv_timeout(Duration::from_secs(60))?;
            }
            list.push(item);
            Ok(())
        };
        spool(50, produce, consume).unwrap();
        assert!(written.into_iter().eq(0..50));
    }

    #[test]
    fn a_failed_output_ends_the_capture_with_its_own_error() {
        let full = |_: u64| Err(anyhow!("disk full"));
        let error = spool(2, |keep| (0..).try_for_each(keep), full).unwrap_err();
        assert_eq!(error.to_string(), "disk full");
    }
}
