//! The attempts on a two-level block.

use super::loader::{self, Softening};
use super::{Reader, soft, threshold, verdict};
use crate::settings::Inversion;
use crate::{Status, ThresholdMode};

impl Reader {
    #[inline(always)]
    pub(super) fn two_levels(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        thresholds: Option<&[f64]>,
        sector: &mut [u8],
    ) -> Status {
        let mode = thresholds.map_or(self.settings.threshold, |given| {
            ThresholdMode::Fixed((given[0].floor() + 1.0) as u16)
        });
        let split = threshold::split(&self.design, mode, reads);
        let mut status = Status {
            threshold: split.threshold.into(),
            blank: split.blank,
            ..Status::default()
        };
        if split.blank {
            return status;
        }
        let (threshold, hard) = (split.threshold, self.settings.hard);
        soft::values(&self.design, hard, reads, threshold, &mut self.soft);
        self.attempts.clear();
        match inversion {
            Inversion::Unknown => {
                let candidates = self.scorer.candidates(&self.design, &self.soft);
                self.attempts.push((candidates[0].1, Softening::Wide));
                let retries = candidates.iter().take(self.settings.candidates as usize);
                self.attempts
                    .extend(retries.map(|&(_, point)| (point, Softening::Narrow)));
            }
            Inversion::Told(point) => self.attempts.push((point, Softening::None)),
            Inversion::Plain => self.attempts.push((0, Softening::None)),
        }
        // Each round of relearning repeats the first attempt, and learns from its last run.
        let plain_attempts = self.attempts.len();
        for attempt in 0..plain_attempts + self.rounds() {
            let round = attempt.checked_sub(plain_attempts);
            let repeats_first = attempt == 0 || round.is_some();
            let (guess, softening) = self.attempts[if repeats_first { 0 } else { attempt }];
            if let Some(round) = round {
                self.relearn_two_levels(reads, threshold, guess, round == 0);
            }
            loader::load(
                self.design.format.code().inversion_order(),
                &self.positions,
                if round.is_some() {
                    &self.learned
                } else {
                    &self.soft
                },
                guess,
                softening,
                &mut self.input,
            );
            if self.attempt(&mut status) && self.design.format.extract(&self.word, sector) {
                let point = match inversion {
                    Inversion::Plain => 0,
                    _ => self.design.format.code().balancing_point(&self.word),
                };
                let corrected = verdict::corrected(&self.positions, &self.soft, &self.word, point);
                if corrected <= self.design.max_corrected() {
                    return status.recovered(point, corrected);
                }
            }
            if repeats_first {
                self.decided.copy_from_slice(&self.word);
            }
        }
        status
    }

    #[inline(never)]
    fn relearn_two_levels(&mut self, reads: &[u16], threshold: u16, guess: usize, first: bool) {
        if first {
            soft::bins(&self.design, reads, threshold, &mut self.bins);
        }
        self.design.format.code().invert(&mut self.decided, guess);
        self.meanings
            .learn(&self.design, &self.bins, &self.decided, first);
        for (soft, &bin) in self.learned.iter_mut().zip(&self.bins) {
            let value = self.meanings.of(bin);
            *soft = value.unsigned_abs() | if value < 0 { soft::ONE } else { 0 };
        }
    }
}
