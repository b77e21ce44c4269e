//! Writes a sector, lets the cells drift, and reads it back with a balancing and a fixed threshold.
//!
//! Run it with `cargo run --example round_trip`.

use balmod::{Code, Crc, Format, Memory, Reader, Settings, ThresholdMode};

const ADC_BITS: u32 = 8;

fn main() -> anyhow::Result<()> {
    let format = Format::new(Code::load("sector512")?, Crc::Crc32)?;
    let mut sector = b"Half of these cells are ones.".to_vec();
    sector.resize(format.sector_bytes(), 0);
    let mut cells = vec![0; format.code().n()];
    let inverted = format.encode(&sector, &mut cells)?;
    println!("balancing inverted {inverted} of {} cells", cells.len());

    let memory = Memory::new("drift:sigma=0.13,t=0.4", &format, ADC_BITS)?;
    let mut reads = vec![0; cells.len()];
    memory.read(&cells, 1, 0, &mut reads)?;

    let fixed = ThresholdMode::Fixed(memory.fixed_threshold());
    for (name, threshold) in [("balancing", ThresholdMode::Search), ("fixed", fixed)] {
        let mut settings = Settings::default();
        settings.threshold = threshold;
        let mut back = vec![0; sector.len()];
        let status = Reader::new(&format, ADC_BITS, settings)?.read(&reads, &mut back)?;
        assert_eq!(status.ok, back == sector);
        let outcome = match status.ok {
            true => format!("recovered, {} cells corrected", status.corrected),
            false => "lost".to_owned(),
        };
        println!("{name} threshold, {}: {outcome}", status.threshold);
    }
    Ok(())
}
