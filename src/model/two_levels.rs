//! The attempts on a two-level block.

use super::loader::{self, Softening};
use super::{Reader, soft, threshold, verdict};
use crate::settings::Inversion;
use crate::{Status, ThresholdMode};

impl Reader {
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
                let best = self.scorer.best(&self.design, &self.soft);
                self.attempts.push((best, Softening::Wide));
            }
            Inversion::Told(point) => self.attempts.extend([(point, Softening::None); 2]),
            Inversion::Plain => self.attempts.extend([(0, Softening::None); 2]),
        }
        // Each round of relearning repeats the first attempt, and learns from its last run.
        for attempt in 0.. {
            if attempt == 1 && inversion == Inversion::Unknown {
                let candidates = self.scorer.candidates(&self.design, &self.soft);
                let retries = candidates.iter().take(self.settings.candidates as usize);
                self.attempts
                    .extend(retries.map(|&(_, point)| (point, Softening::Narrow)));
            }
            let plain_attempts = self.attempts.len();
            if attempt == plain_attempts + self.rounds() {
                break;
            }
            let round = attempt.checked_sub(plain_attempts);
            let repeats_first = attempt == 0 || round.is_some();
            let guess = self.attempts[if repeats_first { 0 } else { attempt }];
            match round {
                Some(round) => self.relearn_two_levels(guess, round == 0),
                None => {
                    let meaning = &self.unlearned[usize::from(attempt > 0)];
                    loader::load(
                        &self.design,
                        &self.positions,
                        &self.soft,
                        meaning,
                        guess,
                        &mut self.input,
                    );
                }
            }
            if self.attempt(repeats_first, &mut status)
                && self.design.format.extract(&self.word, sector)
            {
                let point = match inversion {
                    Inversion::Plain => 0,
                    _ => self.design.format.code().balancing_point(&self.word),
                };
                let corrected = verdict::corrected(&self.positions, &self.soft, &self.word, point);
                if corrected <= self.design.max_corrected() {
                    return status.recovered(point, corrected);
                }
            }
            if self.is_hopeless(&status) {
                break;
            }
            if repeats_first {
                self.decided.copy_from_slice(&self.word);
            }
        }
        status
    }

    /// Learns from the last run of `guess`, and loads it again.
    fn relearn_two_levels(&mut self, guess: (usize, Softening), first: bool) {
        let (design, bins) = (&self.design, &mut self.bins);
        bins.iter_mut()
            .zip(&self.soft[..])
            .for_each(|(bin, &soft)| *bin = soft.into());
        design.format.code().invert(&mut self.decided, guess.0);
        self.meanings.learn(design, bins, &self.decided, first);
        let meaning = &std::array::from_fn(|bin| self.meanings.of(bin as u16));
        loader::load(
            design,
            &self.positions,
            &self.soft,
            meaning,
            guess,
            &mut self.input,
        );
    }
}
