//! `balmod demo`.

use std::path::PathBuf;

use anyhow::Result;
use rand::{Rng, SeedableRng};

use super::Outcome;
use super::generate::write_files;
use crate::design::Design;
use crate::emit::cores;
use crate::{Code, Crc, Format, Memory, Reader, Settings, Status, ThresholdMode, engine};

const SIGMA: f64 = 0.15;
/// How far level 1 has sunk when each sector is read.
const DRIFTS: [f64; 8] = [0.0, 0.1, 0.15, 0.2, 0.25, 0.28, 0.3, 0.32];
const ADC_BITS: u32 = 8;

/// Write sectors, age them, read them back through the simulated hardware, and write its Verilog
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  balmod demo
  balmod demo -o my-demo --seed 7")]
pub(super) struct Args {
    /// The folder for the Verilog
    #[arg(short, long, value_name = "DIR", default_value = "balmod-demo")]
    output: PathBuf,
    /// Seeds the data and the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let format = Format::new(Code::load("sector512")?, Crc::Crc32)?;
    let design = Design::new(&format, ADC_BITS, 8)?;
    let (n, bytes, count) = (design.n(), format.sector_bytes(), DRIFTS.len());
    let files = cores::files(&design)?;
    write_files(&args.output, &files)?;

    let mut data = vec![0; count * bytes];
    rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(args.seed).fill(&mut data[..]);
    let (mut cells, mut reads, mut fresh_threshold) = (vec![0; n], vec![0; count * n], 0);
    for (block, (sector, reads)) in data.chunks(bytes).zip(reads.chunks_mut(n)).enumerate() {
        let memory = Memory::new(
            &format!("drift:sigma={SIGMA},t={}", DRIFTS[block]),
            &format,
            ADC_BITS,
        )?;
        format.encode(sector, &mut cells)?;
        memory.read(&cells, args.seed, block as u64, reads)?;
        fresh_threshold = memory.fixed_threshold();
    }
    println!("Wrote {count} sectors of {bytes} bytes, each as a balanced block of {n} cells.");
    println!(
        "Aged them: level 1 sinks toward level 0 by the drift below, in noise of sigma {SIGMA}."
    );
    println!("Reading them through the cycle-accurate hardware.\n");

    let mut hardware = engine::rtl(&design, Settings::default(), None)?;
    let mut sectors = Vec::new();
    let statuses = hardware.decode(&reads, &mut sectors)?;
    let mut model = Reader::new(&format, ADC_BITS, Settings::default())?;
    let mut fixed = Reader::new(
        &format,
        ADC_BITS,
        Settings {
            threshold: ThresholdMode::Fixed(fresh_threshold),
            ..Settings::default()
        },
    )?;
    let word = |recovered| if recovered { "recovered" } else { "lost" };
    let (mut recovered, mut equal, mut fixed_recovered) = (0, 0, 0);
    let mut scratch = vec![0; bytes];
    println!(
        "drift  threshold  inversion  iterations  corrected  hardware   model    fixed threshold"
    );
    for (block, (status, reads)) in statuses.iter().zip(reads.chunks(n)).enumerate() {
        let [written, read_back] = [&data, &sectors].map(|all| &all[block * bytes..][..bytes]);
        let good = status.ok && read_back == written;
        let same = model.read(reads, &mut scratch)? == *status && scratch == read_back;
        let fixed_good = fixed.read(reads, &mut scratch)?.ok && scratch == written;
        let Status {
            threshold,
            inversion,
            iterations,
            corrected,
            ..
        } = status;
        println!(
            "{:5.2}  {threshold:9}  {inversion:9}  {iterations:10}  {corrected:9}  {:9}  {:7}  {}",
            DRIFTS[block],
            word(good),
            if same { "equal" } else { "DIFFERS" },
            word(fixed_good)
        );
        recovered += usize::from(good);
        equal += usize::from(same);
        fixed_recovered += usize::from(fixed_good);
    }
    println!(
        "\nThe hardware recovered {recovered} of {count} sectors in {} clocks.",
        hardware.cycles().unwrap_or(0)
    );
    println!("It equals the golden model on {equal} of {count}, status included.");
    println!(
        "The same decoder with the threshold fixed at {fresh_threshold} recovered {fixed_recovered} of {count}."
    );
    println!(
        "Its Verilog is in {}.",
        args.output.join(&files[0].0).display()
    );
    Ok(if recovered == count && equal == count {
        Outcome::Done
    } else {
        Outcome::Failed
    })
}
