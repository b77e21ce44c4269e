//! The golden model: the hardware's arithmetic, bit for bit, with no clocks.

pub(crate) mod decoder;
pub(crate) mod loader;
mod many_levels;
pub(crate) mod relearn;
pub(crate) mod scorer;
pub(crate) mod soft;
pub(crate) mod survey;
#[cfg(test)]
mod tests;
pub(crate) mod threshold;
#[cfg(test)]
mod trace;
mod two_levels;
pub(crate) mod verdict;

use anyhow::{Result, bail};

use crate::design::{Design, HOPELESS_ATTEMPTS};
use crate::settings::Inversion;
use crate::simd::{Aligned, vectorised};
use crate::{Format, Settings, Status};
use decoder::Decoder;
use loader::{Positions, Softening, Table};
use relearn::{Bin, Meanings};
use scorer::Scorer;
#[cfg(test)]
pub(crate) use trace::{Run, Trace};

/// Reads blocks exactly as the hardware does, status included. It allocates nothing per block;
/// clone it to read on several threads.
#[derive(Clone)]
pub struct Reader {
    design: Design,
    settings: Settings,
    scorer: Scorer,
    decoder: Decoder,
    positions: Positions,
    /// With two levels, the soft values of a first attempt and of a retry.
    unlearned: [Table; 2],
    /// With two levels, each cell's bin.
    soft: Aligned<u8>,
    /// Each code bit's bin, and some spare.
    bins: Vec<Bin>,
    meanings: Meanings,
    input: Aligned<i8>,
    word: Aligned<u8>,
    /// What relearning takes to be stored.
    decided: Aligned<u8>,
    attempts: Vec<(usize, Softening)>,
    /// Some attempt on this block did not end far from any codeword.
    came_near: bool,
    #[cfg(test)]
    runs: Option<std::collections::VecDeque<Run>>,
}

impl Reader {
    /// Fails, naming the cause, for settings or a code that the hardware cannot take.
    pub fn new(format: &Format, adc_bits: u32, settings: Settings) -> Result<Self> {
        let design = Design::new(format, adc_bits, 1)?;
        settings.check(format.levels(), adc_bits)?;
        let n = design.n();
        Ok(Self {
            settings,
            scorer: Scorer::new(&design),
            decoder: Decoder::new(&design),
            positions: Positions::of(&design),
            unlearned: [0, 1].map(|least| loader::unlearned(&design, least)),
            soft: Aligned::new(n),
            bins: vec![0; n + 8],
            meanings: Meanings::new(&design),
            decided: Aligned::new(n),
            input: Aligned::new(n),
            word: Aligned::new(n),
            attempts: Vec::with_capacity(design.classes() + 1),
            came_near: false,
            #[cfg(test)]
            runs: None,
            design,
        })
    }

    /// Decodes one block of ADC codes into `sector`, which is zeroed if the status is not `ok`.
    /// Fails if a slice has the wrong length or a read is outside the ADC's range.
    pub fn read(&mut self, reads: &[u16], sector: &mut [u8]) -> Result<Status> {
        self.design
            .format
            .check_lengths(sector.len(), reads.len())?;
        let bits = self.design.adc_bits;
        let outside = |read: u16| u32::from(read) >> bits != 0;
        if outside(reads.iter().fold(0, |any, read| any | read))
            && let Some(cell) = reads.iter().position(|&read| outside(read))
        {
            bail!(
                "cell {cell} reads {}, outside the {bits}-bit ADC's range",
                reads[cell]
            );
        }
        Ok(self.read_knowing(reads, Inversion::Unknown, sector))
    }

    pub(crate) fn read_knowing(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        sector: &mut [u8],
    ) -> Status {
        self.read_at(reads, inversion, None, sector)
    }

    /// For the baselines, `thresholds` stand in for the reader's own. They are boundaries in ADC
    /// codes, lowest first, and a read above one is on its upper side.
    pub(crate) fn read_at(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        thresholds: Option<&[f64]>,
        sector: &mut [u8],
    ) -> Status {
        self.came_near = false;
        let status = match self.design.format.layout().copied() {
            None => self.two_levels(reads, inversion, thresholds, sector),
            Some(planes) => {
                vectorised!(|_| self.many_levels(&planes, reads, inversion, thresholds, sector))
            }
        };
        if !status.ok {
            sector.fill(0);
        }
        status
    }

    /// Hard reads have nothing to learn from.
    fn rounds(&self) -> usize {
        if self.settings.hard {
            0
        } else {
            self.settings.relearn as usize
        }
    }

    /// Runs the decoder on `input`, and tells whether it found a codeword.
    fn attempt(&mut self, hasty: bool, status: &mut Status) -> bool {
        let outcome =
            self.decoder
                .decode(&self.input, self.settings.iterations, hasty, &mut self.word);
        status.attempts += 1;
        status.iterations += outcome.iterations;
        self.came_near |= !outcome.far;
        #[cfg(test)]
        if let Some(runs) = &mut self.runs {
            let (input, decided) = (self.input.to_vec(), self.word.to_vec());
            runs.push_back(Run {
                input,
                outcome,
                decided,
            });
        }
        outcome.converged
    }

    fn is_hopeless(&self, status: &Status) -> bool {
        !self.came_near && status.attempts as usize == HOPELESS_ATTEMPTS
    }
}
