//! Keeps a run's work on disk, and hears how far the other shards have come.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::record::{Loss, Record};
use super::shard::Shard;

pub(super) struct Checkpoint {
    pub path: PathBuf,
    /// The file is a shard's result: it stays, and the other shards' files lie beside it.
    shared: bool,
    started: Instant,
    saved: Instant,
    warned: bool,
    /// For each point, the frames that other shards are known to have lost.
    heard: Vec<Vec<Loss>>,
}

impl Checkpoint {
    /// Replaces the empty `record` by the work of an earlier run of the same command, if any.
    pub(super) fn open(record: &mut Record, folder: Option<&Path>, sharded: bool) -> Result<Self> {
        let shared = sharded && folder.is_some();
        let name = match shared {
            true => record.shard.file_name(),
            false => format!(
                "balmod-{:08x}.unfinished.json",
                crc32fast::hash(record.json()?.as_bytes())
            ),
        };
        let path = folder.unwrap_or(Path::new("")).join(name);
        if path.exists() {
            let advice = || {
                format!(
                    "cannot go on from {}; remove it or choose another folder",
                    path.display()
                )
            };
            let earlier = Record::load(&path).with_context(advice)?;
            let same = record.study.insist_same(&earlier.study);
            same.context("it is from a different sweep")
                .with_context(advice)?;
            anyhow::ensure!(
                earlier.shard == record.shard,
                "{}: it is shard {}",
                advice(),
                earlier.shard
            );
            let frames: u64 = earlier
                .points
                .iter()
                .map(|tally| tally.frames)
                .fold(0, u64::saturating_add);
            eprintln!("resuming after {frames} frames kept in {}", path.display());
            *record = earlier;
        }
        let mut checkpoint = Self {
            path,
            shared,
            started: Instant::now(),
            saved: Instant::now(),
            warned: false,
            heard: Vec::new(),
        };
        checkpoint.listen(record);
        Ok(checkpoint)
    }

    /// A file that is absent or foreign only means that less is known; `merge` will judge it.
    fn listen(&mut self, record: &Record) {
        self.heard = vec![Vec::new(); record.points.len()];
        if !self.shared || record.study.stop.errors.is_none() {
            return;
        }
        for shard in Shard::all(record.shard.count).filter(|&shard| shard != record.shard) {
            let other = Record::load(&self.path.with_file_name(shard.file_name())).ok();
            if let Some(other) = other.filter(|o| o.shard == shard && o.study == record.study) {
                for (heard, tally) in self.heard.iter_mut().zip(other.points) {
                    heard.extend(tally.losses);
                }
            }
        }
    }

    pub(super) fn heard(&self, point: usize) -> &[Loss] {
        &self.heard[point]
    }

    /// Saves every second at first and every 30 in a long run. Tells whether it was time.
    pub(super) fn tick(&mut self, record: &Record) -> bool {
        let interval = self.started.elapsed() / 10;
        if self.saved.elapsed() < interval.clamp(Duration::from_secs(1), Duration::from_secs(30)) {
            return false;
        }
        // A full disk or a read-only folder should not end a run that can still print its result.
        if let Err(error) = record.save(&self.path)
            && !std::mem::replace(&mut self.warned, true)
        {
            eprintln!("warning: the work cannot be kept if the run is interrupted: {error:#}");
        }
        self.listen(record);
        self.saved = Instant::now();
        true
    }

    /// Call it once the results are safely out.
    pub(super) fn finish(self, record: &Record) -> Result<()> {
        if self.shared {
            return record.save(&self.path);
        }
        // A short run never wrote the file, and one that stays behind does no harm.
        let _ = fs::remove_file(&self.path);
        Ok(())
    }
}
