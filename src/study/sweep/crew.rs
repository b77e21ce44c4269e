//! Runs one point's frames on several threads.
//!
//! Threads claim consecutive frames and always finish what they claim. The frames done are
//! therefore a prefix of the shard's, and the counts cannot depend on who ran which.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use rayon::ThreadPool;
use rayon::prelude::*;

use super::Shard;
use super::link::{Fate, Link};
use super::record::{Loss, Tally};

/// How long the threads work before progress, interrupts and the checkpoint are seen to.
const ROUND: Duration = Duration::from_millis(200);
/// The work that a thread claims at once.
const CLAIM_SECONDS: f64 = 0.5e-3;

pub(super) struct Crew<'a> {
    pool: &'a ThreadPool,
    links: Vec<Link<'a>>,
    shard: Shard,
    claim: u64,
}

impl<'a> Crew<'a> {
    pub(super) fn new(pool: &'a ThreadPool, link: Link<'a>, shard: Shard) -> Self {
        let links = vec![link; pool.current_num_threads()];
        Self {
            pool,
            links,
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
        let work = |link: &mut Link| -> Result<Vec<Loss>> {
            let mut losses = Vec::new();
            loop {
                let first = next.fetch_add(claim, Relaxed);
                for frame in (first..frames.min(first + claim)).map(|done| shard.frame(done)) {
                    let fate = link.run(frame)?;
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
        let links = self.links.par_iter_mut().with_max_len(1);
        let losses: Result<Vec<_>> = self.pool.install(|| links.map(work).collect());
        let mut losses = losses?.concat();
        losses.sort_unstable();
        let mut reached = frames.min(next.into_inner());
        let seconds = start.elapsed().as_secs_f64();
        let rate = (reached - tally.frames) as f64 / seconds / self.links.len() as f64;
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
