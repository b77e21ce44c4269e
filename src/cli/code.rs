//! `balmod code`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::Serialize;

use super::Outcome;
use super::options::{LayoutOptions, load_code};
use crate::code::{construct, files, safety};
use crate::design::Design;
use crate::{Code, Crc, Format};

/// Inspect, convert and construct codes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  balmod code info sector512
  balmod code export sector512 -o sector512.alist
  balmod code new --sector-bytes 1024 --rate 0.85 -o mine.qc")]
pub(super) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Report a code's size, rate, rank, degrees, girth and inversion safety
    #[command(after_help = "\
Examples:
  balmod code info sector512
  balmod code info gallager:280,4,7 --crc none --json")]
    Info {
        #[command(flatten)]
        code: Named,
        /// The checksum that the sector size allows for
        #[arg(long, value_enum, default_value_t)]
        crc: Crc,
        #[command(flatten)]
        cells: LayoutOptions,
        /// Print JSON, with the whole inversion order
        #[arg(long)]
        json: bool,
    },
    /// Write a code's matrix, with its columns in cell order
    #[command(after_help = "\
Examples:
  balmod code export sector512 -o sector512.alist
  balmod code export wifi.alist -o wifi.qc")]
    Export {
        #[command(flatten)]
        code: Named,
        #[command(flatten)]
        target: Target,
    },
    /// Construct a quasi-cyclic code that is safe for inversion and has no 4-cycles
    #[command(after_help = "\
Examples:
  balmod code new --sector-bytes 1024 --rate 0.85 -o mine.qc
  balmod encode data.bin -o cells.txt --code mine.qc")]
    New {
        /// The payload of a block, besides its CRC-32
        #[arg(long, value_name = "BYTES", default_value_t = 512)]
        sector_bytes: usize,
        /// The rate k/n, such as 0.8 or 8/9, from 0.25 to 0.96; the result is within 0.02 of it
        #[arg(long, value_parser = fraction)]
        rate: f64,
        /// The same seed gives the same code
        #[arg(long, default_value_t = 1)]
        seed: u64,
        #[command(flatten)]
        target: Target,
    },
}

#[derive(clap::Args)]
struct Named {
    /// A preset, an .alist or .qc file, or gallager:N,A,B
    code: String,
}

#[derive(clap::Args)]
struct Target {
    /// The .alist or .qc file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format to write [default: by the file's extension; alist for standard output]
    #[arg(long)]
    format: Option<files::Kind>,
}

impl Target {
    fn kind(&self) -> Result<files::Kind> {
        let name = self.output.to_string_lossy();
        let piped = (name == "-").then_some(files::Kind::Alist);
        (self.format.or(files::Kind::of(&name)).or(piped))
            .with_context(|| format!("{name}: name the file .alist or .qc, or pass --format"))
    }
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    match (above.parse::<f64>(), below.parse::<f64>()) {
        (Ok(above), Ok(below)) => Ok(above / below),
        _ => Err("expected a number such as 0.8, or a fraction such as 8/9"),
    }
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    match args.action {
        Action::Info {
            code,
            crc,
            cells,
            json,
        } => {
            let code = load_code(&code.code, cells.levels)?;
            // A code that holds no sector still has facts to report.
            let format = match cells.format(code.clone(), crc) {
                Err(error) if cells.is_given() => return Err(error),
                format => format,
            };
            let info = Info::of(&code, format);
            if json {
                println!("{}", serde_json::to_string(&info)?);
            } else {
                info.print();
            }
        }
        Action::Export { code, target } => {
            let (kind, code) = (target.kind()?, Code::load(&code.code)?);
            files::write(&code, kind, &target.output)?;
            let reloaded = Code::from_matrix("", code.matrix().clone())?;
            if code.levels() != 2
                || reloaded.inversion_order() != code.inversion_order()
                || sector_bytes(&reloaded, Crc::Crc32) != sector_bytes(&code, Crc::Crc32)
            {
                eprintln!(
                    "note: the file holds the matrix, but not the preset's sector size, levels and inversion order; read cells with the --code that wrote them"
                );
            }
        }
        Action::New {
            sector_bytes,
            rate,
            seed,
            target,
        } => {
            let kind = target.kind()?;
            let code = construct::for_sector(sector_bytes, rate, seed)?;
            files::write(&code, kind, &target.output)?;
            eprintln!(
                "{sector_bytes} bytes in {} cells, rate {:.3}",
                code.n(),
                code.k() as f64 / code.n() as f64
            );
        }
    }
    Ok(Outcome::Done)
}

/// 0 for a code too small to hold a sector.
fn sector_bytes(code: &Code, crc: Crc) -> usize {
    Format::new(code.clone(), crc).map_or(0, |format| format.sector_bytes())
}

#[derive(Serialize)]
struct Info<'a> {
    name: &'a str,
    n: usize,
    k: usize,
    rate: f64,
    checks: usize,
    rank: usize,
    sector_bytes: usize,
    levels: u32,
    cells: usize,
    /// Sector bits over cells.
    bits_per_cell: f64,
    circulant: Option<usize>,
    column_degrees: BTreeMap<usize, usize>,
    row_degrees: BTreeMap<usize, usize>,
    girth: Option<usize>,
    inversion_safe: bool,
    cell_order_safe: bool,
    hardware: bool,
    inversion_order: Vec<u32>,
    #[serde(skip)]
    margin: String,
    #[serde(skip)]
    refusal: Option<String>,
}

/// How many lists have each length.
fn degrees(lists: &[Vec<u32>]) -> BTreeMap<usize, usize> {
    let mut counts = BTreeMap::new();
    for list in lists {
        *counts.entry(list.len()).or_default() += 1;
    }
    counts
}

impl<'a> Info<'a> {
    fn of(code: &'a Code, format: Result<Format>) -> Self {
        let (matrix, n, k) = (code.matrix(), code.n(), code.k());
        let used = safety(matrix, code.inversion_order());
        let cell_order: Vec<u32> = (0..n as u32).collect();
        let shape = |format: &Format| (format.sector_bytes(), format.levels(), format.cells());
        let (sector_bytes, levels, cells) = format.as_ref().map_or((0, 2, n), shape);
        let inversion_order = match format.as_ref().ok().and_then(Format::layout) {
            Some(planes) => planes.data().map(|cell| cell as u32).collect(),
            None => code.inversion_order().to_vec(),
        };
        let design = format.and_then(|format| Design::new(&format, 8, 8));
        Self {
            name: code.name(),
            n,
            k,
            rate: k as f64 / n as f64,
            checks: matrix.m(),
            rank: n - k,
            sector_bytes,
            levels,
            cells,
            bits_per_cell: (8 * sector_bytes) as f64 / cells as f64,
            circulant: code.circulant(),
            column_degrees: degrees(matrix.columns()),
            row_degrees: degrees(matrix.rows()),
            girth: matrix.girth(),
            inversion_safe: used.safe,
            cell_order_safe: if code.order().is_cell_order() {
                used.safe
            } else {
                safety(matrix, &cell_order).safe
            },
            hardware: design.is_ok(),
            inversion_order,
            margin: used.lightest.map_or(String::new(), |lightest| {
                format!(
                    "; a run of {} or more cells upsets at least {lightest} checks, and {} are needed",
                    used.long_run, used.needed
                )
            }),
            refusal: design.err().map(|error| format!("no: {error:#}")),
        }
    }

    fn print(&self) {
        let or_none = |value: Option<usize>| value.map_or("none".to_owned(), |v| v.to_string());
        let list = |degrees: &BTreeMap<usize, usize>| {
            let counts = degrees.iter();
            let counts = counts.map(|(degree, count)| format!("{count} of degree {degree}"));
            counts.collect::<Vec<_>>().join(", ")
        };
        let order = match (self.inversion_order.is_sorted(), self.cell_order_safe) {
            (true, _) => "cell order",
            (false, true) => "interleaved",
            (false, false) => "interleaved, since cell order is unsafe",
        };
        let verdict = if self.inversion_safe {
            "safe"
        } else {
            "unsafe"
        };
        for (label, value) in [
            ("code", self.name.to_owned()),
            ("levels", self.levels.to_string()),
            match self.levels {
                2 => ("cells (n)", self.n.to_string()),
                _ => (
                    "cells",
                    format!("{}, for {} code bits (n)", self.cells, self.n),
                ),
            },
            ("information bits (k)", self.k.to_string()),
            ("rate", format!("{:.4}", self.rate)),
            ("rank", format!("{} of {} checks", self.rank, self.checks)),
            ("sector bytes", self.sector_bytes.to_string()),
            ("data bits per cell", format!("{:.3}", self.bits_per_cell)),
            ("circulant (Z)", or_none(self.circulant)),
            ("column degrees", list(&self.column_degrees)),
            ("row degrees", list(&self.row_degrees)),
            ("girth", or_none(self.girth)),
            ("inversion order", order.to_owned()),
            ("inversion safety", format!("{verdict}{}", self.margin)),
            ("hardware", self.refusal.clone().unwrap_or("yes".to_owned())),
        ] {
            if self.levels == 2 || !label.starts_with("inversion") {
                println!("{label:<22}{value}");
            }
        }
    }
}
