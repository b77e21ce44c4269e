//! `balmod synth`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::Outcome;
use super::generate::{DesignOptions, write_files};
use crate::board::flow::{Resources, ecp5, spartan6};
use crate::board::{Board, BuildOptions, ulx3s, xem6010};
use crate::design::Design;

/// Run the open synthesis flow for a board, and report resources and timing
#[derive(clap::Args)]
#[command(after_help = "\
For the ULX3S this ends in a bitstream. For the XEM6010 it counts resources; a bitstream needs
Xilinx ISE and the script that `generate` writes. The exit status is 1 if the design misses
timing or is too large for the XEM6010.

Tools are found on PATH, native or as yowasp-NAME. YOSYS, NEXTPNR_ECP5 and ECPPACK override that.

Examples:
  balmod synth --board ulx3s -o build
  balmod synth --board ulx3s --code tiny --clock-mhz 100 --json
  balmod synth --board xem6010")]
pub(super) struct Args {
    /// The board
    #[arg(long, value_enum)]
    board: Board,
    /// The folder for the ULX3S's sources, logs and bitstream
    #[arg(short, long, value_name = "DIR", default_value = "balmod-synth")]
    output: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// The placer's seed; another may meet timing where this one does not
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=i32::MAX as i64))]
    seed: u32,
    #[command(flatten)]
    design: DesignOptions,
    #[command(flatten)]
    build: BuildOptions,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let design = args.design.load()?;
    let passed = match args.board {
        Board::Ulx3s => route(&args, &design)?,
        Board::Xem6010 => count(&args, &design)?,
    };
    Ok(if passed {
        Outcome::Done
    } else {
        Outcome::Failed
    })
}

fn route(args: &Args, design: &Design) -> Result<bool> {
    let files = args.board.files(design, &args.build)?;
    ecp5::check_tools()?;
    write_files(&args.output, &files)?;
    let routed = ecp5::place_and_route(&args.output, ulx3s::TOP, args.seed)?;
    let (met, bitstream) = (
        routed.meets_timing(),
        args.output.join(format!("{}.bit", ulx3s::TOP)),
    );
    if args.json {
        let report = json!({
            "board": "ulx3s",
            "resources": routed.used,
            "available": routed.available,
            "clocks": routed.clocks,
            "crossing": routed.crossing,
            "timing_met": met,
            "bitstream": bitstream.to_string_lossy(),
        });
        println!("{report:#}");
    } else {
        print_resources(&routed.used, &routed.available);
        for clock in &routed.clocks {
            println!(
                "{:<12}{:>7.1} MHz, needs {:.1}",
                clock.name, clock.achieved_mhz, clock.required_mhz
            );
        }
        if let Some(path) = &routed.crossing {
            println!(
                "{:<12}{:>7.1} ns, may take {:.1}",
                "crossings", path.longest_ns, path.allowed_ns
            );
        }
        println!(
            "timing is {}\n{}",
            if met { "met" } else { "missed" },
            bitstream.display()
        );
    }
    if !met {
        eprintln!(
            "warning: the bitstream misses timing; try another --seed, or a lower --clock-mhz or --adc-mhz"
        );
    }
    Ok(met)
}

fn count(args: &Args, design: &Design) -> Result<bool> {
    let (used, available) = (xem6010::count(design, &args.build)?, spartan6::LX45);
    let fits = used
        .rows()
        .iter()
        .zip(available.rows())
        .all(|(used, available)| used.1 <= available.1);
    if args.json {
        println!(
            "{:#}",
            json!({"board": "xem6010", "resources": used, "available": available, "fits": fits})
        );
    } else {
        print_resources(&used, &available);
    }
    eprintln!(
        "note: yosys's counts, without Opal Kelly's closed host interface; timing and a bitstream need Xilinx ISE"
    );
    if !fits {
        eprintln!("warning: the design is too large for the XC6SLX45");
    }
    Ok(fits)
}

fn print_resources(used: &Resources, available: &Resources) {
    for ((name, used), (_, available)) in used.rows().into_iter().zip(available.rows()) {
        println!("{name:<12}{used:>7} of {available}");
    }
}
