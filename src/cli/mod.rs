//! The command line: one file a command.

mod age;
mod balance;
mod bench;
mod code;
mod completions;
mod decode;
mod demo;
mod encode;
mod generate;
mod merge;
mod options;
mod reproduce;
mod sweep;
mod synth;

use std::process::ExitCode;

use clap::Parser;

/// How a command that ran ended. Bad usage or input is an `Err`, and exits with 2.
enum Outcome {
    Done,
    /// A sector was lost or a check failed.
    Failed,
}

/// An FPGA read channel for non-volatile memory whose cell levels drift
#[derive(Parser)]
#[command(name = "balmod", version)]
enum Command {
    Demo(demo::Args),
    Encode(encode::Args),
    Age(age::Args),
    Decode(decode::Args),
    Generate(generate::Args),
    Synth(synth::Args),
    Bench(bench::Args),
    Code(code::Args),
    Balance(balance::Args),
    Sweep(sweep::Args),
    Merge(merge::Args),
    Reproduce(reproduce::Args),
    Completions(completions::Args),
}

/// Runs the command named by the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Demo(args) => demo::run(args),
        Command::Encode(args) => encode::run(args),
        Command::Age(args) => age::run(args),
        Command::Decode(args) => decode::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Synth(args) => synth::run(args),
        Command::Bench(args) => bench::run(args),
        Command::Code(args) => code::run(args),
        Command::Balance(args) => balance::run(args),
        Command::Sweep(args) => sweep::run(args),
        Command::Merge(args) => merge::run(args),
        Command::Reproduce(args) => reproduce::run(args),
        Command::Completions(args) => completions::run(args),
    };
    match outcome {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Failed) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}
