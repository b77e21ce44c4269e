//! `balmod generate`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::Outcome;
use super::options::{AdcOptions, FormatOptions};
use crate::board::{Board, BuildOptions};
use crate::design::Design;
use crate::emit::cores::{self, ThresholdOptions};
use crate::emit::vivado;
use crate::io::{self, Output};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Core {
    /// The reader and the writer
    Channel,
    /// The threshold unit alone, for users who keep their own error correction
    Threshold,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Wrapper {
    /// aclk, aresetn, tkeep, whole-byte widths and interface attributes, for a block design
    Vivado,
}

/// Write the Verilog and its manifest, and for a board its constraints and build script
#[derive(clap::Args)]
#[command(after_help = "\
The same options give the same bytes.

Examples:
  balmod generate -o rtl
  balmod generate -o rtl --code my.qc --adc-bits 6 --cells-per-beat 4
  balmod generate -o rtl --code tlc512
  balmod generate -o rtl --cells-per-clock 16
  balmod generate -o rtl --wrapper vivado --append-status
  balmod generate -o build --board ulx3s --pins my.pins
  balmod generate -o rtl --core threshold --levels 4")]
pub(super) struct Args {
    /// The folder for the files; it is made if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// What to generate
    #[arg(long, value_enum, default_value = "channel")]
    core: Core,
    #[command(flatten)]
    design: DesignOptions,
    /// Also write a thin top around each core, for a vendor's tools
    #[arg(long, value_enum)]
    wrapper: Option<Wrapper>,
    /// Make the wrapper send the status after each sector, for DMA engines that drop tuser
    #[arg(long, requires = "wrapper")]
    append_status: bool,
    /// Also write a top for this board
    #[arg(long, value_enum, help_heading = "Boards")]
    board: Option<Board>,
    #[command(flatten, next_help_heading = "Boards")]
    build: BuildOptions,
    #[command(flatten)]
    threshold: Given<ThresholdOptions>,
}

/// What the hardware is built for.
#[derive(clap::Args)]
pub(super) struct DesignOptions {
    #[command(flatten)]
    format: Given<FormatOptions>,
    #[command(flatten)]
    adc: AdcOptions,
    /// The speed and size of the cores; the stored cells and the sectors are the same [default: 8]
    #[arg(long, value_name = "2|8|16")]
    cells_per_clock: Option<usize>,
    /// Cells in a beat of the streams of reads and cells [default: 8, or --cells-per-clock if more]
    #[arg(long, value_name = "P")]
    cells_per_beat: Option<usize>,
}

impl DesignOptions {
    pub(super) fn load(&self) -> Result<Design> {
        let (format, speed) = (
            self.format.options.load()?,
            self.cells_per_clock.unwrap_or(8),
        );
        let beat = self.cells_per_beat();
        let design = Design::new(&format, self.adc.adc_bits, beat)?.with_cells_per_clock(speed)?;
        if self.cells_per_clock.is_some() && beat < speed {
            eprintln!("warning: beats of {beat} cells cannot carry {speed} cells a clock");
        }
        Ok(design)
    }

    fn cells_per_beat(&self) -> usize {
        let wide = self.cells_per_clock == Some(16);
        self.cells_per_beat.unwrap_or(if wide { 16 } else { 8 })
    }
}

/// Options, and the first of them that was on the command line.
struct Given<T> {
    options: T,
    first: Option<String>,
}

impl<T: clap::Args> clap::FromArgMatches for Given<T> {
    fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
        let command = T::augment_args(clap::Command::new("options"));
        let given = |option: &&clap::Arg| {
            matches.value_source(option.get_id().as_str())
                == Some(clap::parser::ValueSource::CommandLine)
        };
        let first = command
            .get_arguments()
            // Every core takes it.
            .filter(|option| option.get_id() != "levels")
            .find(given)
            .and_then(clap::Arg::get_long);
        Ok(Self {
            first: first.map(str::to_owned),
            options: T::from_arg_matches(matches)?,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl<T: clap::Args> clap::Args for Given<T> {
    fn augment_args(command: clap::Command) -> clap::Command {
        T::augment_args(command)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        T::augment_args_for_update(command)
    }
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    io::clean_up_on_interrupt();
    let files = match args.core {
        Core::Threshold => {
            if let Some(option) = args
                .board
                .and(Some("board"))
                .or(args.wrapper.and(Some("wrapper")))
                .or(args.design.cells_per_clock.and(Some("cells-per-clock")))
                .or(args.design.format.first.as_deref())
            {
                bail!("--{option} does not apply to --core threshold");
            }
            cores::threshold_files(
                &args.threshold.options,
                args.design.format.options.cells.levels.unwrap_or(2) as usize,
                args.design.adc.adc_bits,
                args.design.cells_per_beat(),
            )?
        }
        Core::Channel => {
            if let Some(option) = &args.threshold.first {
                bail!(
                    "--{option} needs --core threshold; the reader and the writer take blocks of the code's length"
                );
            }
            let design = args.design.load()?;
            let board = args
                .board
                .map(|board| board.files(&design, &args.build))
                .transpose()?;
            let wrapper =
                (args.wrapper).map(|Wrapper::Vivado| vivado::files(&design, args.append_status));
            let more = [wrapper, board].into_iter().flatten().flatten();
            cores::files(&design)?.into_iter().chain(more).collect()
        }
    };
    write_files(&args.output, &files)?;
    for (name, _) in &files {
        println!("{}", args.output.join(name).display());
    }
    Ok(Outcome::Done)
}

/// Writes all of `files` into `folder`; none appears until all are written.
pub(super) fn write_files(folder: &Path, files: &[(String, String)]) -> Result<()> {
    if folder == Path::new("-") {
        bail!("several files cannot go to standard output; name a folder");
    }
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    let mut outputs = Vec::new();
    for (name, text) in files {
        let mut output = Output::create(&folder.join(name))?;
        output.write_all(text.as_bytes())?;
        output.flush()?;
        outputs.push(output);
    }
    outputs.into_iter().try_for_each(Output::commit)?;
    #[cfg(unix)]
    for (name, _) in files.iter().filter(|(_, text)| text.starts_with("#!")) {
        use std::os::unix::fs::PermissionsExt;
        // On a file system without modes, `sh NAME` still runs the script.
        let _ = std::fs::set_permissions(folder.join(name), PermissionsExt::from_mode(0o755));
    }
    Ok(())
}
