//! `balmod reproduce`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::Outcome;
use crate::io::write_file;
use crate::study::reproduce::{FIGURES, Run};

const EXAMPLES: &str = "\
Examples:
  balmod reproduce -o figures
  balmod reproduce -o figures --quick
  balmod reproduce -o figures --only symmetric-channel --seed 2";

/// Redraw the paper's figures and tables, as SVG and CSV
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The folder to write into; it is created if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Simulate a hundredth of the frames: seconds rather than minutes
    #[arg(long)]
    quick: bool,
    /// Draw only these
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = FIGURES.map(|(name, _)| name))]
    only: Vec<String>,
    /// The seed of all data and noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let folder = &args.output;
    ensure!(
        folder != "-",
        "the figures need a folder, not standard output"
    );
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create the folder {}", folder.display()))?;
    let run = Run {
        quick: args.quick,
        seed: args.seed,
    };
    for (name, draw) in FIGURES {
        if !args.only.is_empty() && !args.only.iter().any(|wanted| wanted == name) {
            continue;
        }
        eprintln!("drawing {name}");
        let figure = draw(run)?;
        for (extension, text) in [("csv", figure.csv()), ("svg", figure.plot.svg()?)] {
            let path = folder.join(format!("{name}.{extension}"));
            write_file(&path, text.as_bytes())?;
            println!("{}", path.display());
        }
    }
    Ok(Outcome::Done)
}
