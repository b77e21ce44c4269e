//! Error rates by Monte Carlo: every scheme on every channel, with the same data and noise.

mod checkpoint;
mod conclusion;
mod crew;
mod figures;
mod merge;
mod progress;
mod record;
mod report;
mod results;
mod rig;
mod shard;
mod study;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Scheme;
use crate::io::write_file;
use crate::memory::{Channel, Sampler, best_thresholds};
use checkpoint::Checkpoint;
use crew::Crew;
pub(crate) use merge::merge;
use progress::Progress;
use record::Record;
pub(crate) use record::{MAX_ERRORS, MAX_FRAMES};
pub(crate) use report::Report;
use report::create_folder;
pub(crate) use rig::Rig;
pub(crate) use shard::Shard;
pub(crate) use study::Stop;
use study::{Place, Study};

/// A memory with more times than this is calibrated on an even choice of them.
const MAX_CALIBRATED_AGES: usize = 100;

/// What the user asked for.
pub(crate) struct Plan {
    pub rig: Rig,
    /// The channels of each `--channel`.
    pub channels: Vec<Vec<Channel>>,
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

    /// The thresholds of `calibrated` for each memory, over all its times in the sweep.
    fn calibrate(&self) -> Result<BTreeMap<String, Vec<u16>>> {
        let mut memories: BTreeMap<String, Vec<&Channel>> = BTreeMap::new();
        if self.rig.schemes().contains(&Scheme::Calibrated) {
            for channel in self.channels() {
                memories.entry(channel.memory()).or_default().push(channel);
            }
        }
        let setup = self.rig.setup(Scheme::Calibrated);
        let calibrated = memories.into_iter().map(|(memory, ages)| {
            let ages = figures::spaced(&ages, MAX_CALIBRATED_AGES).map(|age| age.sampler(&setup));
            let ages = ages.collect::<Result<Vec<Sampler>>>()?;
            Ok((memory, best_thresholds(&ages.iter().collect::<Vec<_>>())))
        });
        calibrated.collect()
    }

    /// Also tries whatever can fail, so that a mistake shows now and not hours into the run.
    fn study(&self) -> Result<Study> {
        let (rig, calibrated) = (&self.rig, self.calibrate()?);
        let (mut places, mut measurements) = (Vec::new(), crc32fast::Hasher::new());
        for channels in &self.channels {
            let first = places.len();
            for (channel, mut place) in channels.iter().zip(Place::all(channels)) {
                let basis = &mut place.basis;
                basis.calibrated = calibrated
                    .get(&channel.memory())
                    .cloned()
                    .unwrap_or_default();
                if channel.is_measured() {
                    let sampler = channel.sampler(&rig.setup(Scheme::Fixed))?;
                    let shares = sampler.cumulative().iter().flatten().copied();
                    let fixed = sampler.fixed_thresholds().iter().map(|&code| code.into());
                    for number in shares.chain(fixed) {
                        measurements.update(&number.to_le_bytes());
                    }
                    basis.reads_per_level = channel.reads_per_level();
                    let quantiser = channel.quantiser(rig.reading.adc_bits)?;
                    basis.range = quantiser.and_then(|quantiser| quantiser.describe());
                    if rig.schemes().contains(&Scheme::Fixed) {
                        basis.fixed = rig.fixed_thresholds(&sampler).to_vec();
                    }
                }
                places.push(place);
            }
            for storage in &rig.storages {
                let sampler = channels[0].sampler(&rig.setup(storage.scheme()))?;
                rig.trial(storage, &sampler, &places[first].basis.calibrated)?;
            }
        }
        let settings = rig.describe(measurements.finalize());
        Ok(Study::new(
            settings,
            rig.schemes(),
            places,
            self.stop,
            self.target,
        ))
    }

    /// Draws the levels of each measured file.
    fn draw_histograms(&self, study: &Study, folder: &Path) -> Result<()> {
        let files = self
            .channels
            .iter()
            .filter(|channels| channels[0].is_measured());
        for (number, channels) in (1..).zip(files) {
            let name = match number {
                1 => "histograms.svg".to_owned(),
                _ => format!("histograms-{number}.svg"),
            };
            let first = channels[0].name();
            let place = study.places.iter().find(|place| place.channel == first);
            let calibrated = place.map_or(&[][..], |place| &place.basis.calibrated);
            let svg = figures::histograms(channels, &self.rig, calibrated)?;
            write_file(&folder.join(name), svg.as_bytes())?;
        }
        Ok(())
    }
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
            plan.draw_histograms(&record.study, folder)?;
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
            .flat_map(|c| std::iter::repeat_n(c, plan.rig.storages.len()));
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
        let (rig, shard) = (&self.plan.rig, self.record.shard);
        let schemes = rig.storages.len();
        let (storage, place) = (
            &rig.storages[point % schemes],
            &self.record.study.places[point / schemes],
        );
        let quota = self.plan.stop.errors.map(|errors| shard.quota(errors));
        let sampler = channel.sampler(&rig.setup(storage.scheme()))?;
        let trial = rig.trial(storage, &sampler, &place.basis.calibrated)?;
        let mut crew = Crew::new(pool, trial, shard);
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
