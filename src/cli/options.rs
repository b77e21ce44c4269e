//! Options that several commands share.

use anyhow::Result;

use crate::{Code, Crc, Format};

/// The storage format.
#[derive(clap::Args, Clone)]
pub(super) struct FormatOptions {
    /// A preset (sector512, sector512-strong, sector4k, tiny), an .alist or .qc file, or gallager:N,A,B
    #[arg(long, default_value = "sector512")]
    pub code: String,
    /// The checksum stored with each sector
    #[arg(long, value_enum, default_value_t)]
    pub crc: Crc,
}

impl FormatOptions {
    /// Loads the format, and tells the user if their code needed another inversion order.
    pub(super) fn load(&self) -> Result<Format> {
        let code = Code::load(&self.code)?;
        if let Some(notice) = code.notice() {
            eprintln!("note: {notice}");
        }
        Format::new(code, self.crc)
    }
}

#[derive(clap::Args, Clone, Copy)]
pub(super) struct AdcOptions {
    /// Bits in an ADC code
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u32).range(3..=16))]
    pub adc_bits: u32,
}
