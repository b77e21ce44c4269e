//! A source and a sink for the pipeline that pause at random and enforce the stream rules.

use rand::Rng;

use super::monitor::Monitor;
use crate::design::Design;
use crate::hdl::bench::{Bench, On};
use crate::hdl::read::Pipeline;
use crate::samples::{Random, modelled, random};
use crate::{Settings, Status, ThresholdMode};

/// The chance, each clock, that the source offers a beat and that the sink takes one.
#[derive(Clone, Copy)]
pub struct Pace {
    pub offer: f64,
    pub accept: f64,
}

pub struct Frame {
    pub reads: Vec<u16>,
    /// The beat on which `tuser` is high.
    pub overflow_at: Option<usize>,
}

impl From<Vec<u16>> for Frame {
    fn from(reads: Vec<u16>) -> Self {
        Self {
            reads,
            overflow_at: None,
        }
    }
}

pub struct Rig {
    bench: Bench<Pipeline>,
    design: Design,
    settings: Settings,
    random: Random,
    monitor: Option<Monitor>,
    /// The clock of each sector's last beat in the latest run.
    pub arrivals: Vec<usize>,
}

impl Rig {
    pub fn new(on: On, design: &Design, settings: Settings) -> Self {
        let bench = Bench::new(on, Pipeline::new(design));
        let mut rig = Self {
            bench,
            design: design.clone(),
            settings,
            random: random(0),
            monitor: None,
            arrivals: Vec::new(),
        };
        rig.set(settings);
        rig.reset();
        rig
    }

    pub fn set(&mut self, settings: Settings) {
        self.settings = settings;
        let controls = &mut self.bench.controls;
        controls.iterations.next = settings.iterations.into();
        controls.candidates.next = settings.candidates.into();
        controls.relearn.next = settings.relearn.into();
        controls.hard.next = settings.hard;
        (controls.threshold_mode.next, controls.threshold.next) = match settings.threshold {
            ThresholdMode::Search => (0, 0),
            ThresholdMode::Mean => (1, 0),
            ThresholdMode::Fixed(code) => (2, code.into()),
        };
    }

    /// One clock of reset.
    pub fn reset(&mut self) {
        self.bench.reads.tvalid.next = false;
        self.bench.reset.next = true;
        self.bench.tick();
        self.bench.reset.next = false;
    }

    /// Runs whole blocks, and insists that every stage and every sector equals the model.
    pub fn check(&mut self, blocks: &[Vec<u16>], pace: Pace) -> Vec<Status> {
        self.monitor = Some(Monitor::new(&self.design, self.settings, blocks));
        let results = self.run(
            &blocks.iter().cloned().map(Frame::from).collect::<Vec<_>>(),
            pace,
            None,
        );
        self.monitor.take().unwrap().finish();
        for (block, (got, expected)) in results
            .iter()
            .zip(modelled(&self.design, self.settings, blocks))
            .enumerate()
        {
            assert_eq!(*got, expected, "block {block}");
        }
        results.into_iter().map(|(status, _)| status).collect()
    }

    /// Runs until every frame has its sector, or for `clocks` if given.
    pub fn run(
        &mut self,
        frames: &[Frame],
        pace: Pace,
        clocks: Option<usize>,
    ) -> Vec<(Status, Vec<u8>)> {
        let width = self.design.cells_per_beat;
        let mut beats = frames.iter().flat_map(|frame| {
            let beats = frame.reads.chunks(width).enumerate();
            beats.map(move |(beat, cells)| {
                (
                    cells,
                    (beat + 1) * width >= frame.reads.len(),
                    frame.overflow_at == Some(beat),
                )
            })
        });
        let (mut results, mut sector, mut stalled) = (Vec::new(), Vec::new(), None);
        self.arrivals.clear();
        for clock in 0..clocks.unwrap_or(usize::MAX) {
            assert!(
                clock < self.arrivals.last().unwrap_or(&0) + 40_000,
                "the pipeline hangs"
            );
            let input = &mut self.bench.reads;
            if !input.tvalid.val() {
                // What is not valid, and the spare bits of what is, must not matter.
                input
                    .tdata
                    .set(std::iter::repeat_with(|| self.random.random()));
                (input.tlast.next, input.tuser.next) = self.random.random();
                if self.random.random_bool(pace.offer)
                    && let Some((cells, last, overflow)) = beats.next()
                {
                    let spare = self.random.random::<i64>() << self.design.adc_bits;
                    input
                        .tdata
                        .set(cells.iter().map(|&read| i64::from(read) | spare));
                    (input.tvalid.next, input.tlast.next, input.tuser.next) =
                        (true, last, overflow.into());
                }
            }
            self.bench.sectors.tready.next = self.random.random_bool(pace.accept);
            self.bench.settle();
            if let Some(monitor) = &mut self.monitor {
                monitor.watch(&self.bench);
            }
            let output = &self.bench.sectors;
            let beat = output.tvalid.val().then(|| {
                (
                    output.tdata[0].val() as u8,
                    output.tlast.val(),
                    output.tuser.val() as u64,
                )
            });
            assert!(
                stalled.is_none() || stalled == beat,
                "a stalled beat changed"
            );
            stalled = beat.filter(|_| !output.tready.val());
            if let Some((byte, last, status)) = beat.filter(|_| output.tready.val()) {
                sector.push(byte);
                assert_eq!(last, sector.len() == self.design.format.sector_bytes());
                if last {
                    results.push((Status::from_word(status), std::mem::take(&mut sector)));
                    self.arrivals.push(clock);
                }
            }
            let taken = self.bench.reads.tready.val();
            self.bench.tick();
            self.bench.reads.tvalid.next &= !taken;
            if results.len() == frames.len() {
                break;
            }
        }
        results
    }

    pub fn finish(self) {
        self.bench.finish();
    }
}
