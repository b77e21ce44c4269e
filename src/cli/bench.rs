//! `balmod bench`.

use anyhow::{Context, Result};
use serde::Serialize;
use serde_json::json;

use super::Outcome;
use super::generate::{DesignOptions, write_files};
use crate::Settings;
use crate::board::flow::{Resources, ecp5, spartan6};
use crate::board::{Board, BuildOptions, ulx3s};
use crate::design::Design;
use crate::emit::verilog;
use crate::engine::{Rtl, Simulator};
use crate::hdl::cores;
use crate::io::measurements;
use crate::memory::{Channel, Sampler, Setup};
use crate::study::{Scheme, Storage};

const TOP: &str = "balmod_reader";

/// The reader's modules, in the order in which a block meets them.
fn stages(design: &Design) -> Vec<&'static str> {
    let dealer = (design.pipelines() > 1).then_some("dealer");
    let front: &[_] = match design.levels() {
        2 => &["intake", "threshold", "scale", "soft", "scorer"],
        _ => &["collector", "surveyor", "grader"],
    };
    let back = [
        "dispatcher",
        "store",
        "learner",
        "loader",
        "decoder",
        "unpack",
        "rebalance",
        "output",
        "control",
    ];
    let all = dealer.into_iter().chain(front.iter().copied()).chain(back);
    all.collect()
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// Cells per clock and latency, from the cycle-accurate simulation
    Speed,
    /// Each stage's resources on a Spartan-6; needs yosys and takes minutes
    Area,
    /// The clock rate of the ULX3S's top on its ECP5-85F; needs nextpnr too and takes longer
    Clock,
}

/// Measure the reader: cells per clock, latency, resources per stage and clock rate
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  balmod bench
  balmod bench --parts speed --channel drift:sigma=0.17,t=0
  balmod bench --parts speed,area --code sector512-strong --json")]
pub(super) struct Args {
    /// What to measure
    #[arg(
        long,
        value_enum,
        value_delimiter = ',',
        default_value = "speed,area,clock"
    )]
    parts: Vec<Part>,
    #[command(flatten)]
    design: DesignOptions,
    /// The memory whose reads are decoded
    #[arg(long, value_name = "SPEC", default_value = "drift:sigma=0.22,t=0")]
    channel: String,
    /// Sectors to simulate
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(2..=10_000))]
    sectors: u32,
    /// Seeds the data, the noise and the placer
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=i32::MAX as i64))]
    seed: u32,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Speed {
    sectors: u32,
    lost: usize,
    /// Between the first sector's last byte and the last sector's.
    cells_per_clock: f64,
    /// From the first block's first beat to its sector's last byte.
    latency_clocks: u64,
    /// Over every clock of the run, whether the decoder works, loads, drains or waits.
    decoder_edges_per_clock: f64,
}

#[derive(Serialize)]
struct Area {
    total: Resources,
    stages: Vec<Stage>,
    decoder_edges_per_clock_per_1000_luts: Option<f64>,
}

/// One copy; the widest reader has two of every stage but its dealer and its control.
#[derive(Serialize)]
struct Stage {
    name: &'static str,
    resources: Resources,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let design = args.design.load()?;
    let channel = Channel::parse(&args.channel, &measurements::Options::default())?;
    let memory = channel.sampler(&Setup::of(&design.format, design.adc_bits))?;
    let wanted = |part| args.parts.contains(&part);
    let hint = "this needs the open synthesis tools, or --parts speed";
    if wanted(Part::Area) {
        spartan6::check_tools().context(hint)?;
    }
    if wanted(Part::Clock) {
        ecp5::check_tools().context(hint)?;
    }
    let table = !args.json;
    let speed = wanted(Part::Speed)
        .then(|| speed(&args, &design, &memory))
        .transpose()?;
    if table && let Some(speed) = &speed {
        println!(
            "{} sectors on {}, {} lost",
            speed.sectors, args.channel, speed.lost
        );
        println!("cells per clock          {:8.2}", speed.cells_per_clock);
        println!("latency in clocks        {:8}", speed.latency_clocks);
        println!(
            "decoder edges per clock  {:8.1}",
            speed.decoder_edges_per_clock
        );
    }
    let area = wanted(Part::Area)
        .then(|| area(&design, speed.as_ref()))
        .transpose()?;
    if table && let Some(area) = &area {
        print_area(area);
    }
    let clock = wanted(Part::Clock)
        .then(|| clock(&design, args.seed))
        .transpose()?;
    if table && let Some(mhz) = clock {
        println!("\nclock on ECP5-85F, MHz   {mhz:8.1}");
    }
    if args.json {
        println!(
            "{:#}",
            json!({"channel": args.channel, "speed": speed, "area": area, "clock_mhz": clock})
        );
    }
    Ok(Outcome::Done)
}

fn speed(args: &Args, design: &Design, memory: &Sampler) -> Result<Speed> {
    let storage = Storage::of(&design.format, Scheme::Balanced)?;
    let (n, count) = (storage.cells_per_block(), args.sectors as usize);
    let (_, reads) = storage.age(std::iter::repeat_n(memory, count), args.seed.into())?;
    eprintln!("simulating {count} sectors");
    let mut reader = Rtl::new(design, Settings::default(), None)?;
    let mut arrivals = reader.run(&reads, &mut Vec::new())?;
    arrivals.extend(reader.run(&[], &mut Vec::new())?);
    let (first, last) = (arrivals[0].clock, arrivals[count - 1].clock);
    Ok(Speed {
        sectors: args.sectors,
        lost: arrivals.iter().filter(|arrival| !arrival.status.ok).count(),
        cells_per_clock: ((count - 1) * n) as f64 / (last - first) as f64,
        latency_clocks: first,
        decoder_edges_per_clock: reader.edges as f64 / last as f64,
    })
}

fn area(design: &Design, speed: Option<&Speed>) -> Result<Area> {
    eprintln!("running yosys for the Spartan-6");
    let module = |stage| format!("{TOP}_{stage}");
    let text = verilog::file(&cores::Reader::new(design));
    let stages = stages(design);
    let kept = Vec::from_iter(stages.iter().copied().map(module));
    let modules = spartan6::count_modules(&text, TOP, &kept)?;
    let of = |stage| modules.resources(&module(stage));
    let stage = |name| of(name).map(|resources| Stage { name, resources });
    let thousands = (of("decoder")?.luts * design.pipelines() as u64) as f64 / 1000.0;
    Ok(Area {
        total: modules.resources(TOP)?,
        stages: stages.into_iter().map(stage).collect::<Result<_>>()?,
        decoder_edges_per_clock_per_1000_luts: speed
            .map(|speed| speed.decoder_edges_per_clock / thousands),
    })
}

fn print_area(area: &Area) {
    let columns = |cells: [String; 4]| cells.map(|cell| format!("{cell:>12}")).concat();
    println!(
        "\n{:12}{}",
        "Spartan-6",
        columns(area.total.rows().map(|(name, _)| name.to_owned()))
    );
    let stages = area
        .stages
        .iter()
        .map(|stage| (stage.name, stage.resources));
    for (name, resources) in stages.chain([("whole reader", area.total)]) {
        println!(
            "{name:12}{}",
            columns(resources.rows().map(|(_, count)| count.to_string()))
        );
    }
    if let Some(density) = area.decoder_edges_per_clock_per_1000_luts {
        println!("decoder edges per clock per 1,000 LUTs: {density:.1}");
    }
}

fn clock(design: &Design, seed: u32) -> Result<f64> {
    let folder = tempfile::tempdir()?;
    write_files(
        folder.path(),
        &Board::Ulx3s.files(design, &BuildOptions::default())?,
    )?;
    let routed = ecp5::place_and_route(folder.path(), ulx3s::TOP, seed)?;
    let core = routed
        .clocks
        .iter()
        .find(|clock| clock.name.contains("core_clock"));
    Ok(core
        .context("nextpnr reported nothing on the core's clock")?
        .achieved_mhz)
}
