//! The command line's options and messages for the Python package. This is no stable interface.
//!
//! `words` are arguments as a shell would pass them. A `table` is the text of measurements that
//! stands in for the file named among them.

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Result, anyhow, bail};
use clap::Parser;

use super::options::{AdcOptions, FormatOptions, ReadOptions};
use super::{Command, plan, print_notes, sweep};
use crate::io::measurements;
use crate::memory::{Channel, Setup};
use crate::{Format, Memory, Reader};

/// Some options, beside the ADC's.
#[derive(Parser)]
#[command(args_override_self = true)]
struct WithAdc<T: clap::Args> {
    #[command(flatten)]
    options: T,
    #[command(flatten)]
    adc: AdcOptions,
}

/// Fails with the command line's message, less its advice on usage.
fn parse<T: Parser>(words: &[OsString]) -> Result<T> {
    let program = [OsString::from("balmod")];
    T::try_parse_from(program.iter().chain(words)).map_err(|error| {
        let text = error.to_string();
        let paragraphs = text.trim_start_matches("error: ").split("\n\n");
        let cause =
            paragraphs.take_while(|p| !p.starts_with("Usage") && !p.starts_with("For more"));
        anyhow!(cause.collect::<Vec<_>>().join("\n"))
    })
}

/// The format, and the ADC's bits.
pub fn format(words: &[OsString]) -> Result<(Format, u32)> {
    let WithAdc::<FormatOptions> { options, adc } = parse(words)?;
    Ok((options.load()?, adc.adc_bits))
}

pub fn reader(format: &Format, words: &[OsString]) -> Result<Reader> {
    let WithAdc::<ReadOptions> { options, adc } = parse(words)?;
    Reader::new(format, adc.adc_bits, options.settings())
}

pub fn memory(
    channel: &str,
    format: &Format,
    words: &[OsString],
    table: Option<Arc<[u8]>>,
) -> Result<Memory> {
    let WithAdc::<measurements::Options> { mut options, adc } = parse(words)?;
    options.text = table;
    let channel = Channel::parse(channel, &options)?;
    print_notes(channel.notes(adc.adc_bits)?);
    Ok(Memory(channel.sampler(&Setup::of(format, adc.adc_bits))?))
}

/// Runs `sweep` or `plan`, unless `stop` is set first, and returns what `--json` would print.
pub fn json(words: &[OsString], table: Option<Arc<[u8]>>, stop: &AtomicBool) -> Result<String> {
    match parse(words)? {
        Command::Sweep(mut args) => {
            args.measurements.text = table;
            sweep::json(args, stop)
        }
        Command::Plan(mut args) => {
            args.table.text = table;
            plan::json(args, stop)
        }
        _ => bail!("only sweep and plan give their result as JSON"),
    }
}
