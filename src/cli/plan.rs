//! `balmod plan`.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::parser::ValueSource;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Outcome;
use super::generate::write_files;
use super::options::AdcOptions;
use super::sweep::count;
use crate::code::files;
use crate::design::Design;
use crate::emit::cores;
use crate::io::{self, measurements};
use crate::study::plan::{self, Chip, Plan, Request};
use crate::study::sweep::MAX_FRAMES;

const EXAMPLES: &str = "\
The level column holds any number of programming targets. Half of the cells choose the design,
and the other half check it with the bit-exact model. The exit status is 1 if no design passes.

Examples:
  balmod plan --example chip.csv
  balmod plan chip.csv --time 1e6 -o design
  balmod plan raw.tsv --time 3600 --target 1e-3 --level-column 6 --read-column 4 --time-column 7";

/// Choose the levels, their targets and the code from a chip's measurements
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The table of measurements
    #[arg(required_unless_present = "example")]
    file: Option<PathBuf>,
    /// How long data must last: one of the table's times
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    time: Option<f64>,
    /// The greatest share of sectors that may be lost, at any measured time up to T
    #[arg(long, value_name = "P", default_value_t = Request::default().target)]
    target: f64,
    /// The payload of a block, from 16 to 4096
    #[arg(long, value_name = "N", default_value_t = Request::default().sector_bytes)]
    sector_bytes: usize,
    #[command(flatten)]
    adc: AdcOptions,
    /// Use no more levels than this
    #[arg(long, value_name = "Q", default_value_t = Request::default().max_levels)]
    max_levels: u32,
    /// Check with at most this many blocks at each time
    #[arg(long, value_name = "N", default_value_t = Request::default().max_frames, value_parser = count::<MAX_FRAMES>)]
    max_frames: u64,
    /// The seed of the split of the cells, the data and the noise
    #[arg(long, default_value_t = Request::default().seed)]
    seed: u64,
    /// Threads to use, which the result does not depend on [default: one for each core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(..=1024))]
    threads: Option<u16>,
    /// Print JSON instead of the summary
    #[arg(long)]
    json: bool,
    /// Also write report.html, plan.json, targets.csv, code.qc and the Verilog here
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Only write the measurements of a made-up chip, to try the command on
    #[arg(long, value_name = "FILE", conflicts_with_all = ["file", "time", "output", "json"])]
    example: Option<PathBuf>,
    // Before `table`, because parsing that removes its options from the matches.
    #[command(flatten)]
    table_words: TableWords,
    #[command(flatten, next_help_heading = "The table")]
    pub table: measurements::Options,
}

/// The options about the table that were on the command line. It adds no option of its own.
struct TableWords(Vec<String>);

impl clap::FromArgMatches for TableWords {
    fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
        let table = <measurements::Options as clap::Args>::augment_args(clap::Command::new(""));
        let mut words = Vec::new();
        for option in table.get_arguments() {
            let (id, long) = (
                option.get_id().as_str(),
                option.get_long().unwrap_or_default(),
            );
            if matches.value_source(id) != Some(ValueSource::CommandLine) {
                continue;
            }
            for values in matches.get_raw_occurrences(id).into_iter().flatten() {
                let values: Vec<_> = values.map(|value| value.to_string_lossy()).collect();
                words.push(match option.get_action().takes_values() {
                    true => format!("--{long}={}", quoted(&values.join(","))),
                    false => format!("--{long}"),
                });
            }
        }
        Ok(Self(words))
    }

    fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|words| *self = words)
    }
}

impl clap::Args for TableWords {
    fn augment_args(command: clap::Command) -> clap::Command {
        command
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        command
    }
}

/// One word of a shell command.
fn quoted(word: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "_-+./:,=".contains(c);
    match !word.is_empty() && word.chars().all(plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

const OUTPUTS: [&str; 4] = ["report.html", "plan.json", "targets.csv", "code.qc"];

impl Args {
    /// Refuses now what would fail after the whole search.
    fn check_output(&self, file: &Path) -> Result<()> {
        let Some(folder) = &self.output else {
            return Ok(());
        };
        ensure!(
            folder != Path::new("-"),
            "several files cannot go to standard output; name a folder"
        );
        let existing = folder.ancestors().find(|path| path.exists());
        let existing = existing.unwrap_or(Path::new("."));
        ensure!(existing.is_dir(), "{} is not a folder", existing.display());
        tempfile::tempfile_in(existing)
            .with_context(|| format!("cannot write in {}", existing.display()))?;
        let outputs = OUTPUTS.map(|name| folder.join(name));
        io::all_apart(&[Some(file)], &outputs.each_ref().map(|path| Some(&**path)))
    }

    fn plan(&self, stop: &AtomicBool) -> Result<Plan> {
        let file = self.file.as_deref().context("no table was named")?;
        self.check_output(file)?;
        let request = Request {
            time: self.time,
            target: self.target,
            sector_bytes: self.sector_bytes,
            adc_bits: self.adc.adc_bits,
            max_levels: self.max_levels,
            max_frames: self.max_frames,
            seed: self.seed,
            lifetimes: self.output.is_some(),
        };
        request.check()?;
        let named = || file.display().to_string();
        let table = measurements::read(file, &self.table)?;
        let chip = Chip::new(&table, request.adc_bits).with_context(named)?;
        drop(table);
        chip.notes.iter().for_each(|note| eprintln!("note: {note}"));

        let bar = ProgressBar::new_spinner()
            .with_style(ProgressStyle::with_template(
                "{elapsed_precise} {wide_msg}",
            )?)
            .with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(500));
        let progress = |step: &str| {
            match bar.is_hidden() {
                true => eprintln!("{step}"),
                false => bar.set_message(step.to_owned()),
            }
            ensure!(!stop.load(Ordering::Relaxed), "interrupted");
            Ok(())
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        let plan = pool
            .build()?
            .install(|| plan::run(&chip, &request, &progress));
        let plan = plan.with_context(named)?;
        if let Some(folder) = &self.output {
            progress("writing the Verilog and the report")?;
            self.write(&plan, file, folder)?;
        }
        bar.finish_and_clear();
        plan.warnings
            .iter()
            .for_each(|words| eprintln!("warning: {words}"));
        Ok(plan)
    }

    fn write(&self, plan: &Plan, file: &Path, folder: &Path) -> Result<()> {
        let source = file.to_string_lossy();
        let texts = [
            plan.page(&source, &self.commands(plan, &source, folder))?,
            serde_json::to_string_pretty(plan)? + "\n",
            plan.targets_csv()?,
            files::text(plan.format.code(), files::Kind::Qc)?,
        ];
        let mut files = cores::files(&Design::new(&plan.format, plan.adc_bits, 8)?)?;
        files.extend(OUTPUTS.map(str::to_owned).into_iter().zip(texts));
        write_files(folder, &files)
    }

    /// The shell commands that repeat the plan and use it.
    fn commands(&self, plan: &Plan, source: &str, folder: &Path) -> String {
        let (source, folder) = (quoted(source), quoted(&folder.to_string_lossy()));
        let time = self
            .time
            .map_or(String::new(), |time| format!(" --time {time}"));
        let table: String = self
            .table_words
            .0
            .iter()
            .map(|word| format!(" {word}"))
            .collect();
        let options = plan.options.join(" ");
        format!(
            "# Repeat this plan.\n\
             balmod plan {source}{table}{time} --target {} --sector-bytes {} --adc-bits {} \
             --max-levels {} --max-frames {} --seed {} -o {folder}\n\n\
             # Turn a file into cells. Program each to its level's target in targets.csv.\n\
             balmod encode data.bin -o cells.txt {options}\n\n\
             # Turn the ADC's codes back into the file.\n\
             balmod decode reads.txt -o back.bin {options}\n\n\
             # Write the Verilog again, with any further options.\n\
             balmod generate -o rtl {options}",
            self.target,
            self.sector_bytes,
            plan.adc_bits,
            self.max_levels,
            self.max_frames,
            self.seed
        )
    }
}

/// Does the work of `run` without printing a result, and returns what `--json` would print.
pub(super) fn json(args: Args, stop: &AtomicBool) -> Result<String> {
    Ok(serde_json::to_string(&args.plan(stop)?)?)
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    io::clean_up_on_interrupt();
    if let Some(path) = &args.example {
        io::write_file(path, plan::example(args.seed).as_bytes())?;
        return Ok(Outcome::Done);
    }
    let plan = args.plan(&AtomicBool::new(false))?;
    match (args.json, &args.output) {
        (true, _) => println!("{}", serde_json::to_string(&plan)?),
        (false, None) => print!("{plan}"),
        (false, Some(folder)) => println!("{plan}\n{}", folder.join(OUTPUTS[0]).display()),
    }
    Ok(if plan.met {
        Outcome::Done
    } else {
        Outcome::Failed
    })
}
