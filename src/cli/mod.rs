//! The command line: one file a command.
//!
//! Commands print with plain `println!` and write files with `io::Output`. If the reader of
//! either goes away, [`main`] unwinds, which removes unfinished outputs, and ends quietly.

mod age;
mod balance;
mod bench;
mod capture;
mod code;
mod completions;
mod decode;
mod demo;
pub mod embedded;
mod encode;
mod generate;
#[cfg(test)]
mod manual;
mod merge;
mod options;
mod plan;
mod report;
mod reproduce;
mod storage;
mod sweep;
mod synth;

use std::any::Any;
use std::io::Write;
use std::panic;
use std::process::ExitCode;

use clap::Parser;

/// How a command that ran ended. Bad usage or input is an `Err`, and exits with 2.
enum Outcome {
    Done,
    /// A sector was lost or a check failed.
    Failed,
}

/// `1 block`, `2 blocks`.
fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// An FPGA read channel for non-volatile memory whose cell levels drift
#[derive(Parser)]
#[command(
    name = "balmod",
    version,
    after_help = "\
Exit status: 0 done; 1 a sector was lost or a check failed; 2 bad usage or input.

Examples:
  balmod demo
  balmod encode data.bin -o cells.txt
  balmod age cells.txt -o reads.txt --channel drift:sigma=0.15,t=0.3
  balmod decode reads.txt -o back.bin"
)]
enum Command {
    Demo(demo::Args),
    Encode(encode::Args),
    Age(age::Args),
    Decode(decode::Args),
    Generate(generate::Args),
    Synth(synth::Args),
    Capture(capture::Args),
    Bench(bench::Args),
    Code(code::Args),
    Balance(balance::Args),
    Plan(plan::Args),
    Sweep(sweep::Args),
    Merge(merge::Args),
    Reproduce(reproduce::Args),
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Demo(args) => demo::run(args),
            Self::Encode(args) => encode::run(args),
            Self::Age(args) => age::run(args),
            Self::Decode(args) => decode::run(args),
            Self::Generate(args) => generate::run(args),
            Self::Synth(args) => synth::run(args),
            Self::Capture(args) => capture::run(args),
            Self::Bench(args) => bench::run(args),
            Self::Code(args) => code::run(args),
            Self::Balance(args) => balance::run(args),
            Self::Plan(args) => plan::run(args),
            Self::Sweep(args) => sweep::run(args),
            Self::Merge(args) => merge::run(args),
            Self::Reproduce(args) => reproduce::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}

/// Runs the arguments in `line` in this process, and tells whether nothing was lost.
#[cfg(all(test, target_os = "linux"))]
pub(crate) fn run_line(line: &str) -> anyhow::Result<bool> {
    let command = Command::try_parse_from(["balmod"].into_iter().chain(line.split(' ')))?;
    Ok(matches!(command.run()?, Outcome::Done))
}

/// The stream and the cause, if `payload` is the panic of a `println!` or `eprintln!` that failed.
fn failed_print(payload: &dyn Any) -> Option<(&str, &str)> {
    let message = payload.downcast_ref::<String>()?;
    message
        .strip_prefix("failed printing to ")?
        .split_once(": ")
}

fn fail(message: std::fmt::Arguments) -> ExitCode {
    // If standard error is gone too, the exit status alone has to tell.
    let _ = writeln!(std::io::stderr(), "error: {message}");
    ExitCode::from(2)
}

/// Runs the command named by the process's arguments.
pub fn main() -> ExitCode {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if failed_print(info.payload()).is_none() {
            report(info);
        }
    }));
    match panic::catch_unwind(|| Command::parse().run()) {
        Ok(Ok(Outcome::Done)) => ExitCode::SUCCESS,
        Ok(Ok(Outcome::Failed)) => ExitCode::from(1),
        Ok(Err(_)) if crate::io::pipe_closed() => ExitCode::SUCCESS,
        Ok(Err(error)) => fail(format_args!("{error:#}")),
        Err(payload) => match failed_print(&*payload) {
            Some(("stdout", cause)) if cause.contains("pipe") => ExitCode::SUCCESS,
            // The work was cut short though its results may still be wanted: a shell's SIGPIPE.
            Some((_, cause)) if cause.contains("pipe") => ExitCode::from(141),
            Some((stream, cause)) => fail(format_args!("cannot write {stream}: {cause}")),
            None => panic::resume_unwind(payload),
        },
    }
}

fn print_notes(notes: Vec<String>) {
    for note in notes {
        eprintln!("note: {note}");
    }
}
