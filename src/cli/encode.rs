//! `balmod encode`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::storage::StorageOptions;
use super::{Outcome, counted};
use crate::io::{self, Input, Packed, cells};

/// Turn bytes into balanced blocks of cells
#[derive(clap::Args)]
#[command(after_help = "\
The last sector is padded with zeros; decode --length cuts them off again.

Examples:
  balmod encode data.bin -o cells.txt
  balmod encode data.bin -o cells.txt --code wifi.alist --crc none
  balmod encode data.bin -o cells.txt --code tlc512
  balmod encode data.bin -o cells.txt --code mine.qc --layout planes --levels 8")]
pub(super) struct Args {
    /// The bytes to store, or - for standard input
    data: PathBuf,
    /// The cells, one block a line, or - for standard output
    #[arg(short, long, value_name = "CELLS")]
    output: PathBuf,
    #[command(flatten)]
    storage: StorageOptions,
    /// Changes no cell; it is taken so that one list of options serves encode and decode
    #[arg(long = "adc-bits", value_name = "ADC_BITS", value_parser = clap::value_parser!(u32).range(3..=16))]
    _adc_bits: Option<u32>,
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    io::clean_up_on_interrupt();
    let inputs = [Some(&*args.data), args.storage.format.file()];
    io::all_apart(&inputs, &[Some(&args.output)])?;
    let storage = args.storage.load()?;
    let mut input = Input::open(&args.data)?;
    let mut output = Packed::create(&args.output)?;
    let size = storage.sector_bytes();
    let (mut sector, mut block) = (Vec::new(), vec![0; storage.cells_per_block()]);
    let mut bytes = 0;
    loop {
        (input.read_up_to(size, &mut sector)).with_context(|| input.name.clone())?;
        if sector.is_empty() {
            break;
        }
        bytes += sector.len() as u64;
        sector.resize(size, 0);
        storage.encode(&sector, &mut block)?;
        cells::write_block(output.writer(), &block)?;
    }
    ensure!(bytes > 0, "{}: the file is empty", input.name);
    output.commit()?;
    if args.output.as_os_str() != "-" {
        let (blocks, cells) = (bytes.div_ceil(size as u64), block.len());
        eprintln!(
            "{} in {} of {cells} cells",
            counted(bytes, "byte"),
            counted(blocks, "block")
        );
    }
    Ok(Outcome::Done)
}
