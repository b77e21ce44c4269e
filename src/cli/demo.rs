//! `balmod demo`.

use std::path::PathBuf;

use anyhow::Result;

use super::Outcome;
use super::generate::write_files;
use crate::design::Design;
use crate::emit::cores;
use crate::io::measurements;
use crate::memory::{Channel, Sampler, Setup, best_thresholds};
use crate::study::{Codec, Data, Fate, Layout, Scheme, Storage, Trial};
use crate::{Code, Crc, Format, Settings, Status, engine};

const ADC_BITS: u32 = 8;

/// Sectors of one preset, each read at another age.
struct Scene {
    code: &'static str,
    sigma: f64,
    /// The share of its height that each level has lost when a sector is read.
    drifts: &'static [f64],
}

const TWO_LEVELS: Scene = Scene {
    code: "sector512",
    sigma: 0.15,
    drifts: &[0.0, 0.1, 0.15, 0.2, 0.25, 0.28, 0.3, 0.32],
};

const EIGHT_LEVELS: Scene = Scene {
    code: "tlc512",
    sigma: 0.022,
    drifts: &[0.0, 0.05, 0.1, 0.15, 0.2, 0.25],
};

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
    let folders = [args.output.clone(), args.output.join(EIGHT_LEVELS.code)];
    let mut sound = true;
    for (scene, folder) in [TWO_LEVELS, EIGHT_LEVELS].iter().zip(folders) {
        let files = cores::files(&scene.design()?)?;
        write_files(&folder, &files)?;
        println!("== {} ==", scene.code);
        sound &= scene.play(args.seed)?;
        let verilog = folder.join(&files[0].0);
        println!("This reader's Verilog is in {}.\n", verilog.display());
    }
    Ok(if sound {
        Outcome::Done
    } else {
        Outcome::Failed
    })
}

impl Scene {
    fn design(&self) -> Result<Design> {
        let format = Format::new(Code::load(self.code)?, Crc::Crc32)?;
        Design::new(&format, ADC_BITS, 8)
    }

    fn memories(&self, format: &Format) -> Result<Vec<Sampler>> {
        let memories = self.drifts.iter().map(|drift| {
            let spec = format!("drift:sigma={},t={drift}", self.sigma);
            let channel = Channel::parse(&spec, &measurements::Options::default())?;
            channel.sampler(&Setup::of(format, ADC_BITS))
        });
        memories.collect()
    }

    /// Tells whether the hardware recovered every sector, just as the model did.
    fn play(&self, seed: u64) -> Result<bool> {
        let design = self.design()?;
        let (format, count) = (&design.format, self.drifts.len());
        let (storage, memories) = (
            Storage::of(format, Scheme::Balanced)?,
            self.memories(format)?,
        );
        let (cells, bytes) = (storage.cells_per_block(), storage.sector_bytes());
        let (data, reads) = storage.age(&memories, seed)?;
        println!(
            "Wrote {count} sectors of {bytes} bytes, each as a balanced block of {cells} cells with {} levels.",
            storage.levels()
        );
        println!(
            "Aged them: the levels sink toward level 0 by the drift below, in noise of sigma {}.",
            self.sigma
        );
        println!("Reading them through the cycle-accurate hardware.\n");

        let mut hardware = engine::rtl(&design, Settings::default(), None)?;
        let mut sectors = Vec::new();
        let mut statuses = hardware.decode(&reads, &mut sectors)?;
        statuses.extend(hardware.decode(&[], &mut sectors)?);
        let mut model = Codec::model(format, Scheme::Balanced, ADC_BITS, &[])?;
        let fixed = recovered_by(Scheme::Fixed, format, &memories, seed)?;
        let word = |recovered| if recovered { "recovered" } else { "lost" };
        let (mut recovered, mut equal, mut modelled) = (0, 0, vec![0; bytes]);
        println!(
            "drift  threshold  inversion  iterations  corrected  hardware   model    fixed threshold"
        );
        for (block, (status, reads)) in statuses.iter().zip(reads.chunks(cells)).enumerate() {
            let [written, read_back] = [&data, &sectors].map(|all| &all[block * bytes..][..bytes]);
            let good = status.ok && read_back == written;
            let same = model.read(reads, &mut modelled) == *status && modelled == read_back;
            let Status {
                threshold,
                inversion,
                iterations,
                corrected,
                ..
            } = status;
            println!(
                "{:5.2}  {threshold:9}  {inversion:9}  {iterations:10}  {corrected:9}  {:9}  {:7}  {}",
                self.drifts[block],
                word(good),
                if same { "equal" } else { "DIFFERS" },
                word(fixed[block])
            );
            recovered += usize::from(good);
            equal += usize::from(same);
        }
        println!(
            "\nThe hardware recovered {recovered} of {count} sectors in {} clocks.",
            hardware.cycles().unwrap_or(0)
        );
        println!("It equals the golden model on {equal} of {count}, status included.");
        println!("Without balancing, the same code and decoder in the same noise recover:");
        for &scheme in &Layout::Ldpc(format.clone()).rivals()[1..] {
            let fates = recovered_by(scheme, format, &memories, seed)?;
            let how = match scheme {
                Scheme::Fixed => "fixed for fresh cells",
                Scheme::Calibrated => "calibrated for all these ages",
                Scheme::Mean => "at each block's mean",
                _ => "that each block finds by k-means",
            };
            let recovered = fates.iter().filter(|&&good| good).count();
            println!("  {recovered} of {count} with thresholds {how}");
        }
        Ok(recovered == count && equal == count)
    }
}

/// For each memory, whether a baseline recovers its sector.
fn recovered_by(
    scheme: Scheme,
    format: &Format,
    memories: &[Sampler],
    seed: u64,
) -> Result<Vec<bool>> {
    let preset = match scheme {
        Scheme::Calibrated => best_thresholds(&memories.iter().collect::<Vec<_>>()),
        _ => memories[0].fixed_thresholds().to_vec(),
    };
    let codec = Codec::model(format, scheme, ADC_BITS, &preset)?;
    let fates = (0..).zip(memories).map(|(block, memory)| {
        let mut trial = Trial::new(codec.clone(), memory, Data::Random, seed);
        Ok(trial.run(block)? == Fate::Recovered)
    });
    fates.collect()
}
