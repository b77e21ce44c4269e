//! The floating-point reader of any LDPC format.

use anyhow::{Result, bail, ensure};

use super::Options;
use super::planes::PlanesReader;
use super::score::check_llrs;
use super::two_levels::TwoLevelReader;
use crate::settings::Inversion;
use crate::{Format, Settings, Status};

const MAX_ITERATIONS: u32 = 10_000;

/// Reads balanced LDPC blocks in floating point, for any code.
///
/// With two levels it follows the paper: it scores every inversion point and decodes at the best
/// local maxima. With a CRC it takes the first result that passes; without one it tries them all
/// and takes the most likely. After a failure it relearns, as [`Settings::relearn`] allows.
#[derive(Clone)]
pub struct Reader {
    format: Format,
    adc_bits: u32,
    levels: Levels,
}

#[derive(Clone)]
enum Levels {
    Two(Box<TwoLevelReader>),
    More(Box<PlanesReader>),
}

impl Reader {
    /// Unlike the hardware, this takes up to 10,000 iterations and any number of candidates.
    pub fn new(
        format: &Format,
        adc_bits: u32,
        settings: Settings,
        options: &Options,
    ) -> Result<Self> {
        options.check()?;
        ensure!(
            (1..=MAX_ITERATIONS).contains(&settings.iterations),
            "{} iterations; the reference engine takes 1 to {MAX_ITERATIONS}",
            settings.iterations
        );
        ensure!(
            settings.candidates > 0,
            "0 candidates; at least 1 is needed"
        );
        ensure!(
            (3..=16).contains(&adc_bits),
            "{adc_bits} ADC bits; the reader takes 3 to 16"
        );
        let as_in_hardware = Settings {
            threshold: settings.threshold,
            relearn: settings.relearn,
            ..Settings::default()
        };
        as_in_hardware.check(format.levels(), adc_bits)?;
        let levels = match format.layout() {
            None => Levels::Two(TwoLevelReader::new(format, adc_bits, settings, options)?.into()),
            Some(&planes) => {
                Levels::More(PlanesReader::new(format, planes, settings, options)?.into())
            }
        };
        Ok(Self {
            format: format.clone(),
            adc_bits,
            levels,
        })
    }

    /// Reads one block of ADC codes into `sector`. Fails if a slice has the wrong length or a read
    /// is beyond the ADC's range; a lost sector is not an error, but a status.
    pub fn read(&mut self, reads: &[u16], sector: &mut [u8]) -> Result<Status> {
        self.format.check_lengths(sector.len(), reads.len())?;
        let beyond = |&read: &u16| u32::from(read) >> self.adc_bits != 0;
        if let Some(cell) = reads.iter().position(beyond) {
            bail!("cell {cell} reads {}, beyond the ADC's range", reads[cell]);
        }
        Ok(self.read_knowing(reads, Inversion::Unknown, None, sector))
    }

    /// Reads one two-level block from each cell's log-likelihood ratio. If all of them are zero or
    /// at least 20 in size, this uses the erasure decoder, and an ambiguous block is lost.
    pub fn read_soft(&mut self, llrs: &[f32], sector: &mut [u8]) -> Result<Status> {
        self.format.check_lengths(sector.len(), llrs.len())?;
        if self.format.levels() == 2 {
            check_llrs(self.format.code(), llrs)?;
        }
        self.read_llrs(llrs, Inversion::Unknown, sector)
    }

    pub(crate) fn read_llrs(
        &mut self,
        llrs: &[f32],
        inversion: Inversion,
        sector: &mut [u8],
    ) -> Result<Status> {
        match &mut self.levels {
            Levels::Two(reader) => Ok(reader.read_llrs(llrs, inversion, sector)),
            Levels::More(_) => bail!("one ratio a cell cannot tell more than two levels apart"),
        }
    }

    /// `boundaries` replace the reader's own thresholds.
    pub(crate) fn read_knowing(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        boundaries: Option<&[f64]>,
        sector: &mut [u8],
    ) -> Status {
        match &mut self.levels {
            Levels::Two(reader) => reader.read(reads, inversion, boundaries.map(|b| b[0]), sector),
            Levels::More(reader) => reader.read(reads, inversion, boundaries, sector),
        }
    }

    /// Reads with the true ratio of each ADC code, unless the user chose how to find ratios.
    pub(crate) fn read_by_table(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        table: &[f32],
        sector: &mut [u8],
    ) -> Option<Status> {
        match &mut self.levels {
            Levels::Two(reader) => reader.read_by_table(reads, inversion, table, sector),
            Levels::More(_) => None,
        }
    }
}
