//! `balmod age`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::Outcome;
use super::options::AdcOptions;
use super::storage::StorageOptions;
use crate::io::{self, Input, cells, measurements, reads};
use crate::memory::Channel;

/// Pass cells through a simulated memory and an ADC
#[derive(clap::Args)]
#[command(after_help = "\
Each line of CELLS is one block, of any length. Only awgn needs --code, for the rate.

Examples:
  balmod age cells.txt -o reads.txt --channel drift:sigma=0.15,t=0.3
  balmod age cells.txt -o reads.npy --channel spread:sigma=0.15,t=0.1 --adc-bits 12 --seed 7
  balmod age cells.txt -o reads.txt --channel measured:chip.csv,time=100000")]
pub(super) struct Args {
    /// The cells that encode wrote, or - for standard input
    cells: PathBuf,
    /// The reads: text, .u8, .u16 or .npy, or - for standard output
    #[arg(short, long, value_name = "READS")]
    output: PathBuf,
    /// The memory: drift:sigma=S,t=T, spread:sigma=S,t=T, pcm:t=SECONDS, bsc:p=P, bec:p=P, awgn:ebn0=DB or measured:FILE,time=T. Any of them takes stuck=P,rail=0|1
    #[arg(long, value_name = "SPEC")]
    channel: String,
    /// The same seed gives the same reads
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The format of the reads [default: by the file's extension, otherwise text]
    #[arg(long = "format", value_name = "FORMAT")]
    kind: Option<reads::Kind>,
    #[command(flatten)]
    adc: AdcOptions,
    #[command(flatten)]
    storage: StorageOptions,
    #[command(flatten, next_help_heading = "Measured cells")]
    measurements: measurements::Options,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    io::clean_up_on_interrupt();
    let adc_bits = args.adc.adc_bits;
    let channel = Channel::parse(&args.channel, &args.measurements)?;
    super::print_notes(channel.notes(adc_bits)?);
    let inputs = [
        Some(&*args.cells),
        args.storage.format.file(),
        channel.file(),
    ];
    io::all_apart(&inputs, &[Some(&args.output)])?;
    let storage = args.storage.load()?;
    let (length, levels) = (storage.cells_per_block(), storage.levels());
    let any_length =
        args.storage.format.given_code().is_none() && !channel.name().starts_with("awgn");
    let sampler = channel.sampler(&storage.setup(adc_bits))?;
    let input = Input::open(&args.cells)?;
    let name = input.name.clone();
    let mut blocks = cells::Blocks::open(input, levels, length)?;
    let mut output = reads::Writer::create(&args.output, args.kind, adc_bits)?;
    let (mut cells, mut reads, mut block) = (Vec::new(), Vec::new(), 0);
    while blocks.next(&mut cells)? {
        ensure!(
            cells.len() == length || any_length,
            "{name}: its blocks have {} cells, not {length}; pass the --code, --scheme and --levels that wrote them",
            cells.len()
        );
        reads.resize(cells.len(), 0);
        sampler.read(&cells, args.seed, block, &mut reads);
        output.write_block(&reads)?;
        block += 1;
    }
    output.commit()?;
    Ok(Outcome::Done)
}
