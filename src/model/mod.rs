//! The golden model: the hardware's arithmetic, bit for bit, with no clocks.

pub(crate) mod decoder;
pub(crate) mod loader;
pub(crate) mod scorer;
mod simd;
pub(crate) mod soft;
#[cfg(test)]
mod tests;
pub(crate) mod threshold;
pub(crate) mod verdict;

use anyhow::{Result, bail};

use crate::design::Design;
use crate::settings::Inversion;
use crate::{Format, Settings, Status};
use decoder::Decoder;
use loader::Softening;
use scorer::Scorer;
use simd::Instructions;

/// Reads blocks exactly as the hardware does, status included. It allocates nothing per block;
/// clone it to read on several threads.
#[derive(Clone)]
pub struct Reader {
    design: Design,
    settings: Settings,
    instructions: Instructions,
    scorer: Scorer,
    decoder: Decoder,
    /// Each cell's place in the inversion order.
    positions: Vec<u16>,
    soft: Vec<u8>,
    input: Vec<i8>,
    word: Vec<u8>,
    attempts: Vec<(usize, Softening)>,
}

impl Reader {
    /// Fails, naming the cause, for settings or a code that the hardware cannot take.
    pub fn new(format: &Format, adc_bits: u32, settings: Settings) -> Result<Self> {
        let design = Design::new(format, adc_bits, 1)?;
        settings.check(adc_bits)?;
        let n = design.n();
        Ok(Self {
            settings,
            instructions: Instructions::available()
                .pop()
                .unwrap_or(Instructions::Portable),
            scorer: Scorer::new(&design),
            decoder: Decoder::new(&design),
            positions: positions(&design),
            soft: vec![0; n],
            input: vec![0; n],
            word: vec![0; n],
            attempts: Vec::with_capacity(design.classes() + 1),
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
        let status = self.instructions.run(
            #[inline(always)]
            || self.stages(reads, inversion, sector),
        );
        if !status.ok {
            sector.fill(0);
        }
        status
    }

    #[inline(always)]
    fn stages(&mut self, reads: &[u16], inversion: Inversion, sector: &mut [u8]) -> Status {
        let (design, code) = (&self.design, self.design.format.code());
        let split = threshold::split(design, self.settings.threshold, reads);
        let mut status = Status {
            threshold: split.threshold.into(),
            blank: split.blank,
            ..Status::default()
        };
        if split.blank {
            return status;
        }
        soft::values(
            design,
            self.settings.hard,
            reads,
            split.threshold,
            &mut self.soft,
        );
        self.attempts.clear();
        match inversion {
            Inversion::Unknown => {
                let candidates = self.scorer.candidates(design, &self.soft);
                self.attempts.push((candidates[0].1, Softening::Wide));
                let retries = candidates.iter().take(self.settings.candidates as usize);
                self.attempts
                    .extend(retries.map(|&(_, point)| (point, Softening::Narrow)));
            }
            Inversion::Told(point) => self.attempts.push((point, Softening::None)),
            Inversion::Plain => self.attempts.push((0, Softening::None)),
        }
        for &(guess, softening) in &self.attempts {
            loader::load(
                code.inversion_order(),
                &self.positions,
                &self.soft,
                guess,
                softening,
                &mut self.input,
            );
            let (iterations, converged) =
                self.decoder
                    .decode(&self.input, self.settings.iterations, &mut self.word);
            status.attempts += 1;
            status.iterations += iterations;
            if !converged || !design.format.extract(&self.word, sector) {
                continue;
            }
            let point = if inversion == Inversion::Plain {
                0
            } else {
                code.balancing_point(&self.word)
            };
            let corrected = verdict::corrected(&self.positions, &self.soft, &self.word, point);
            if corrected <= design.max_corrected() {
                return Status {
                    ok: true,
                    inversion: point as u32,
                    corrected: corrected as u32,
                    ..status
                };
            }
        }
        status
    }
}

/// Each cell's place in the inversion order.
pub(crate) fn positions(design: &Design) -> Vec<u16> {
    let mut positions = vec![0; design.n()];
    for (position, &cell) in design.format.code().inversion_order().iter().enumerate() {
        positions[cell as usize] = position as u16;
    }
    positions
}
