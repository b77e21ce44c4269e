//! `balmod merge`.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Outcome;
use crate::study::sweep::{Report, merge};

const EXAMPLES: &str = "\
Examples:
  balmod sweep --channel drift:sigma=0.24 --shard 1/2 -o parts
  balmod sweep --channel drift:sigma=0.24 --shard 2/2 -o parts
  balmod merge parts -o results";

/// Join the shards of a sweep into exactly the result of one long run
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Every shard's file, or the folder that holds them
    #[arg(required = true)]
    shards: Vec<PathBuf>,
    /// Print JSON instead of the table
    #[arg(long)]
    json: bool,
    /// Also write sweep.json, sweep.csv and sweep.svg here
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

/// Writes the files first, so that a closed pipe cannot cost them.
pub(super) fn publish(report: &Report, folder: Option<&Path>, json: bool) -> Result<()> {
    if let Some(folder) = folder {
        report.write(folder)?;
    }
    match json {
        true => print!("{}", report.json()?),
        false => print!("{report}"),
    }
    Ok(())
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    publish(&merge(&args.shards)?, args.output.as_deref(), args.json)?;
    Ok(Outcome::Done)
}
