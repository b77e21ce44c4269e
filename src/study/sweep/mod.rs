//! Error rates by Monte Carlo: every scheme on every channel, with the same data and noise.

mod checkpoint;
mod crew;
mod data;
mod figures;
mod link;
mod merge;
mod progress;
mod record;
mod report;
mod shard;
mod study;
mod verdict;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, ensure};
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Scheme;
use crate::io::write_file;
use crate::memory::Channel;
use checkpoint::Checkpoint;
use crew::Crew;
pub(crate) use data::Data;
use link::Link;
pub(crate) use link::{Engine, Rig};
pub(crate) use merge::merge;
use progress::Progress;
use record::Record;
pub(crate) use record::{MAX_ERRORS, MAX_FRAMES};
pub(crate) use report::Report;
pub(crate) use shard::Shard;
pub(crate) use study::Stop;
use study::{Place, Study};

/// What the user asked for.
pub(crate) struct Plan {
    pub rig: Rig,
    /// The channels of each `--channel`.
    pub channels: Vec<Vec<Channel>>,
    pub schemes: Vec<Scheme>,
    pub stop: Stop,
    /// The greatest loss rate at which data counts as surviving.
    pub target: f64,
    pub shard: Option<Shard>,
    /// Where the results and the checkpoint go.
    pub folder: Option<PathBuf>,
    /// 0 for every core.
    pub threads: usize,
}

/// A sweep, or one shard of it, on its way.
pub(crate) struct Sweep<'a> {
    plan: &'a Plan,
    record: Record,
    checkpoint: Checkpoint,
}

impl Plan {
    fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.channels.iter().flatten()
    }

    /// Also tries whatever can fail, so that a mistake shows now and not hours into the run.
    fn study(&self) -> Result<Study> {
        let mut measurements = crc32fast::Hasher::new();
        for channels in &self.channels {
            for &scheme in &self.schemes {
                let sampler = channels[0].sampler(&self.rig.setup(scheme)?)?;
                Link::new(&self.rig, scheme, &sampler)?;
            }
        }
        for channel in self.channels().filter(|channel| channel.is_measured()) {
            let sampler = channel.sampler(&self.rig.setup(self.schemes[0])?)?;
            let shares = sampler.cumulative().iter().flatten().copied();
            for number in shares.chain(sampler.fixed_thresholds().iter().map(|&code| code.into())) {
                measurements.update(&number.to_le_bytes());
            }
        }
        let settings = self.rig.describe(measurements.finalize());
        let places = self.channels.iter().flat_map(|c| Place::all(c)).collect();
        Ok(Study::new(
            settings,
            self.schemes.clone(),
            places,
            self.stop,
            self.target,
        ))
    }

    /// Draws the levels of each measured file.
    fn draw_histograms(&self, folder: &Path) -> Result<()> {
        let files = self
            .channels
            .iter()
            .filter(|channels| channels[0].is_measured());
        for (number, channels) in (1..).zip(files) {
            let name = match number {
                1 => "histograms.svg".to_owned(),
                _ => format!("histograms-{number}.svg"),
            };
            let svg = figures::histograms(channels, &self.rig, self.schemes[0])?;
            write_file(&folder.join(name), svg.as_bytes())?;
        }
        Ok(())
    }
}

pub(crate) fn create_folder(folder: &Path) -> Result<()> {
    ensure!(
        folder != Path::new("-"),
        "-o takes a folder; for standard output, leave it out or use --json"
    );
    let like_file = folder
        .extension()
        .is_some_and(|ending| ["json", "csv", "svg"].iter().any(|e| ending == *e));
    ensure!(
        folder.is_dir() || !like_file,
        "{}: -o takes a folder, and writes sweep.json, sweep.csv and sweep.svg there",
        folder.display()
    );
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))
}

impl<'a> Sweep<'a> {
    /// Picks up the work of an interrupted run of the same plan, if there is any.
    pub(crate) fn open(plan: &'a Plan) -> Result<Self> {
        let shard = plan.shard.unwrap_or(Shard::WHOLE);
        let mut record = Record::new(&plan.study()?, shard);
        let folder = plan.folder.as_deref();
        folder.map(create_folder).transpose()?;
        let checkpoint = Checkpoint::open(&mut record, folder, plan.shard.is_some())?;
        if let Some(folder) = folder.filter(|_| shard.index == 1) {
            plan.draw_histograms(folder)?;
        }
        Ok(Self {
            plan,
            record,
            checkpoint,
        })
    }

    /// Runs to the end, unless `interrupt` is raised; then it saves its work and tells where.
    pub(crate) fn run(&mut self, interrupt: &AtomicBool) -> Result<Option<&Path>> {
        let plan = self.plan;
        let pool = ThreadPoolBuilder::new().num_threads(plan.threads).build()?;
        let progress = Progress::new(self.record.points.len())?;
        let channels = plan
            .channels()
            .flat_map(|c| std::iter::repeat_n(c, plan.schemes.len()));
        for (point, channel) in channels.enumerate() {
            if !self.run_point(point, channel, &pool, &progress, interrupt)? {
                self.record.save(&self.checkpoint.path)?;
                return Ok(Some(&self.checkpoint.path));
            }
        }
        Ok(None)
    }

    /// The frames that this shard must run of a point, by all that is known so far.
    fn needed(&self, point: usize) -> u64 {
        let mut losses = [
            &self.record.points[point].losses,
            self.checkpoint.heard(point),
        ]
        .concat();
        losses.sort_unstable();
        self.record.shard.share(self.plan.stop.end(&losses))
    }

    /// Tells whether the point was finished.
    fn run_point(
        &mut self,
        point: usize,
        channel: &Channel,
        pool: &ThreadPool,
        progress: &Progress,
        interrupt: &AtomicBool,
    ) -> Result<bool> {
        let (rig, shard, scheme) = (
            &self.plan.rig,
            self.record.shard,
            self.record.points[point].scheme,
        );
        let quota = self.plan.stop.errors.map(|errors| shard.quota(errors));
        let sampler = channel.sampler(&rig.setup(scheme)?)?;
        let mut crew = Crew::new(pool, Link::new(rig, scheme, &sampler)?, shard);
        loop {
            let needed = self.needed(point);
            let tally = &mut self.record.points[point];
            progress.show(point, tally, needed, quota);
            if tally.frames >= needed || quota.is_some_and(|quota| tally.frame_errors >= quota) {
                progress.log();
                return Ok(true);
            }
            if interrupt.load(Ordering::Relaxed) {
                return Ok(false);
            }
            crew.advance(tally, needed, quota)?;
            if self.checkpoint.tick(&self.record) {
                progress.log();
            }
        }
    }

    /// A shard's counts, as `merge` reads them.
    pub(crate) fn shard_json(&self) -> Result<String> {
        self.record.json()
    }

    /// The result of a finished sweep that was not sharded.
    pub(crate) fn report(&self) -> Result<Report> {
        merge::join(std::slice::from_ref(&self.record))
    }

    /// Stores a shard's file, or drops the checkpoint. Call it once the results are safely out.
    pub(crate) fn close(self) -> Result<()> {
        self.checkpoint.finish(&self.record)
    }
}
