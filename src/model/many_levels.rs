//! The attempts on a multi-level block.

use super::survey::Survey;
use super::{Reader, relearn, verdict};
use crate::Status;
use crate::code::Planes;
use crate::design::grades::MAX_GRADE;
use crate::settings::Inversion;

impl Reader {
    #[inline(always)]
    pub(super) fn many_levels(
        &mut self,
        planes: &Planes,
        reads: &[u16],
        inversion: Inversion,
        thresholds: Option<&[f64]>,
        sector: &mut [u8],
    ) -> Status {
        let survey = Survey::of(&self.design, planes, reads, thresholds);
        let mut status = Status {
            threshold: survey.first_code(planes.levels() / 2).into(),
            blank: survey.blank,
            ..Status::default()
        };
        if survey.blank {
            return status;
        }
        survey.bins(planes.width, self.settings.hard, reads, &mut self.bins);
        let max_soft = self.design.max_soft() as i8;
        for (input, &bin) in self.input.iter_mut().zip(&self.bins) {
            let size = (bin as i8 & MAX_GRADE as i8).max(1).min(max_soft);
            *input = if relearn::read_bit(bin) == 1 {
                -size
            } else {
                size
            };
        }
        for attempt in 0..=self.rounds() {
            if self.is_hopeless(&status) {
                break;
            }
            if attempt > 0 {
                self.meanings
                    .learn(&self.design, &self.bins, &self.word, attempt == 1);
                for (input, &bin) in self.input.iter_mut().zip(&self.bins) {
                    *input = self.meanings.of(bin);
                }
            }
            // An unbalanced block's header is known to be zeros, so it pays nothing for indices.
            if inversion == Inversion::Plain {
                self.input[..planes.header_cells * planes.width].fill(max_soft);
            }
            if !self.attempt(false, &mut status) {
                continue;
            }
            let corrected = verdict::corrected_cells(planes.width, &self.bins, &self.word);
            self.decided.copy_from_slice(&self.word);
            planes.unbalance(&mut self.decided);
            if self.design.format.extract(&self.decided, sector)
                && corrected <= self.design.max_corrected()
            {
                return status.recovered(planes.indices(&self.word)[1], corrected);
            }
        }
        status
    }
}
