//! Runs one point's frames on several threads.
//!
//! Threads claim consecutive frames and always finish what they claim. The frames done are
//! therefore a prefix of the shard's, and the counts cannot depend on who ran which.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use rayon::ThreadPool;
use rayon::prelude::*;

use super::record::{Loss, Tally};
use super::shard::Shard;
use crate::study::{Fate, Trial};

/// How long the threads work before progress, interrupts and the checkpoint are seen to.
const ROUND: Duration = Duration::from_millis(200);
/// The work that a thread claims at once.
const CLAIM_SECONDS: f64 = 0.5e-3;

pub(super) struct Crew<'a> {
    pool: &'a ThreadPool,
    trials: Vec<Trial<'a>>,
    shard: Shard,
    claim: u64,
}

impl<'a> Crew<'a> {
    pub(super) fn new(pool: &'a ThreadPool, trial: Trial<'a>, shard: Shard) -> Self {
        let trials = vec![trial; pool.current_num_threads()];
        Self {
            pool,
            trials,
            shard,
            claim: 1,
        }
    }

    /// Adds one round to `tally`, going neither beyond `frames` nor beyond its `errors`-th error.
    pub(super) fn advance(
        &mut self,
        tally: &mut Tally,
        frames: u64,
        errors: Option<u64>,
    ) -> Result<()> {
        let wanted = errors.map_or(u64::MAX, |errors| errors - tally.frame_errors);
        let (next, found) = (AtomicU64::new(tally.frames), AtomicU64::new(0));
        let (shard, claim, start) = (self.shard, self.claim, Instant::now());
        let work = |trial: &mut Trial| -> Result<Vec<Loss>> {
            let mut losses = Vec::new();
            loop {
                let first = next.fetch_add(claim, Relaxed);
                for frame in (first..frames.min(first + claim)).map(|done| shard.frame(done)) {
                    let fate = trial.run(frame)?;
                    if fate != Fate::Recovered {
                        let undetected = fate == Fate::Wrong;
                        losses.push(Loss { frame, undetected });
                        found.fetch_add(1, Relaxed);
                    }
                }
                if first + claim >= frames
                    || found.load(Relaxed) >= wanted
                    || start.elapsed() >= ROUND
                {
                    return Ok(losses);
                }
            }
        };
        let trials = self.trials.par_iter_mut().with_max_len(1);
        let losses: Result<Vec<_>> = self.pool.install(|| trials.map(work).collect());
        let mut losses = losses?.concat();
        losses.sort_unstable();
        let mut reached = frames.min(next.into_inner());
        let seconds = start.elapsed().as_secs_f64();
        let rate = (reached - tally.frames) as f64 / seconds / self.trials.len() as f64;
        self.claim = ((rate * CLAIM_SECONDS) as u64).clamp(1, 4096);
        if losses.len() as u64 >= wanted {
            losses.truncate(wanted as usize);
            reached = shard.share(losses[losses.len() - 1].frame + 1);
        }
        tally.frames = reached;
        tally.seconds += seconds;
        tally.count(&losses);
        if errors.is_some() {
            tally.losses.extend(losses);
        }
        Ok(())
    }
}
