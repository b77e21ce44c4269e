//! What one shard has counted so far. It is both the checkpoint and the input of `merge`.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::shard::Shard;
use super::study::{Stop, Study};
use crate::io::write_file;
use crate::study::Scheme;

/// Far beyond any real run, and small enough that sums of counts cannot overflow.
pub(crate) const MAX_FRAMES: u64 = 1_000_000_000_000_000;
/// A point that stops on errors remembers each one.
pub(crate) const MAX_ERRORS: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Loss {
    pub frame: u64,
    pub undetected: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Tally {
    pub scheme: Scheme,
    pub channel: String,
    pub frames: u64,
    pub frame_errors: u64,
    pub undetected: u64,
    pub seconds: f64,
    /// Every lost frame in order, if the point stops on a count of errors.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub losses: Vec<Loss>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub(super) shard: Shard,
    pub(super) study: Study,
    pub(super) points: Vec<Tally>,
}

impl Stop {
    /// The frames of the whole run, given `losses` in order. Losses yet unknown can only lower it.
    pub(super) fn end(self, losses: &[Loss]) -> u64 {
        let last = self
            .errors
            .and_then(|errors| losses.get(errors as usize - 1));
        last.map_or(self.frames, |loss| loss.frame + 1)
    }
}

impl Tally {
    pub(super) fn count(&mut self, losses: &[Loss]) {
        self.frame_errors += losses.len() as u64;
        self.undetected += losses.iter().filter(|loss| loss.undetected).count() as u64;
    }

    fn is_possible(&self, shard: Shard, stop: Stop) -> bool {
        let ours = |loss: &Loss| {
            loss.frame % shard.count == shard.index - 1 && loss.frame < shard.frame(self.frames)
        };
        let listed = if stop.errors.is_some() {
            self.frame_errors
        } else {
            0
        };
        self.frames <= shard.share(stop.frames)
            && self.frame_errors <= self.frames
            && self.undetected <= self.frame_errors
            && self.losses.len() as u64 == listed
            && self.losses.is_sorted_by(|a, b| a.frame < b.frame)
            && self.losses.iter().all(ours)
    }
}

impl Record {
    pub(super) fn new(study: &Study, shard: Shard) -> Self {
        let points = study.points().map(|(place, scheme)| Tally {
            scheme,
            channel: place.channel.clone(),
            frames: 0,
            frame_errors: 0,
            undetected: 0,
            seconds: 0.0,
            losses: Vec::new(),
        });
        Self {
            shard,
            study: study.clone(),
            points: points.collect(),
        }
    }

    pub(super) fn load(path: &Path) -> Result<Self> {
        let load = || -> Result<Self> {
            let source: Box<dyn Read> = match path.to_str() {
                Some("-") => Box::new(io::stdin()),
                _ => Box::new(File::open(path)?),
            };
            let record: Self = serde_json::from_reader(BufReader::new(source))
                .context("not the whole output of `balmod sweep --shard`")?;
            record.check()?;
            Ok(record)
        };
        load().with_context(|| path.display().to_string())
    }

    fn check(&self) -> Result<()> {
        let stop = self.study.stop;
        let expected = self
            .study
            .points()
            .map(|(place, scheme)| (&place.channel, scheme));
        let found = self
            .points
            .iter()
            .map(|tally| (&tally.channel, tally.scheme));
        ensure!(
            (1..=MAX_FRAMES).contains(&stop.frames)
                && (1..=MAX_ERRORS).contains(&stop.errors.unwrap_or(1))
                && self
                    .study
                    .places
                    .iter()
                    .all(|place| place.value().is_finite())
                && !self.points.is_empty()
                && expected.eq(found),
            "the file is damaged: its points do not fit its description of the sweep"
        );
        for tally in &self.points {
            ensure!(
                tally.is_possible(self.shard, stop),
                "the file is damaged: the counts of {} on {} are impossible",
                tally.scheme,
                tally.channel
            );
        }
        Ok(())
    }

    pub(crate) fn json(&self) -> Result<String> {
        Ok(serde_json::to_string(self)? + "\n")
    }

    pub(super) fn save(&self, path: &Path) -> Result<()> {
        write_file(path, self.json()?.as_bytes())
    }
}
