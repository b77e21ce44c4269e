//! From a chip's measurements to its best design. docs/plan.md explains each step.

mod bch;
mod bench;
mod chip;
mod density;
mod example;
mod information;
mod ladder;
mod outcome;
mod page;
mod placement;
mod sample;
mod search;
#[cfg(test)]
mod tests;
mod words;

use anyhow::{Result, ensure};

use crate::study::{Scheme, reads_needed};
pub(crate) use chip::Chip;
pub(crate) use example::example;
use information::Capacity;
use ladder::Ladder;
pub(crate) use outcome::Plan;
use outcome::{Alternative, Baselines, Lifetime, Rival, SampleSize};
use placement::{Placer, pick};
use sample::{Sample, Split, total};
use search::{Checked, Search};

/// The lifetimes that a report plans for, besides the one asked.
const OTHER_LIFETIMES: usize = 4;

/// Told of each step. An error from it ends the plan.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str) -> Result<()> + Sync);

/// What the design must achieve.
#[derive(Clone, Debug)]
pub(crate) struct Request {
    /// How long data must last. `None` suits a table without times.
    pub time: Option<f64>,
    /// The greatest share of lost sectors.
    pub target: f64,
    pub sector_bytes: usize,
    pub adc_bits: u32,
    pub max_levels: u32,
    /// The most blocks that a check reads at each time.
    pub max_frames: u64,
    pub seed: u64,
    /// Also plan for other lifetimes, as the report's last plot needs.
    pub lifetimes: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            time: None,
            target: 0.01,
            sector_bytes: 512,
            adc_bits: 8,
            max_levels: 16,
            max_frames: 50_000,
            seed: 1,
            lifetimes: false,
        }
    }
}

impl Request {
    pub(crate) fn check(&self) -> Result<()> {
        ensure!(
            0.0 < self.target && self.target < 1.0,
            "the target {} is no loss rate; give one between 0 and 1, such as 0.01",
            self.target
        );
        ensure!(self.max_frames > 0, "a check needs at least one block");
        ensure!(self.max_levels >= 2, "a cell has at least two levels");
        ensure!(
            (16..=4096).contains(&self.sector_bytes),
            "plan takes sectors of 16 to 4096 bytes, not {}",
            self.sector_bytes
        );
        Ok(())
    }

    /// The numbers of levels to try.
    fn levels(&self) -> impl Iterator<Item = u32> {
        let all = [2, 4, 8, 16].into_iter();
        all.filter(|&q| q <= self.max_levels && q.ilog2() <= self.adc_bits)
    }

    fn ladders(&self) -> Vec<Ladder> {
        self.levels().map(|q| Ladder::new(q, self)).collect()
    }
}

/// Plans on the current rayon pool. The result does not depend on its size.
pub(crate) fn run(chip: &Chip, request: &Request, progress: Progress) -> Result<Plan> {
    request.check()?;
    let ladders = request.ladders();
    let last = chip.place_of(request.time)?;
    let (sample, by_cell) = chip.deal(last, request.seed)?;
    let split = sample.until(last);
    let placer = Placer::new(&split.choosing);
    let search = Search {
        request,
        ladders: &ladders,
        split: &split,
        placer: &placer,
        progress,
        thorough: true,
    };
    let best = search.design("best levels", |q| placer.best(q))?;
    let search = Search {
        thorough: false,
        ..search
    };

    progress("weighing the size of the sample")?;
    let levels = &best.choice.placement.levels;
    let reads = |grid: &sample::Grid| {
        let counts = pick(&grid[last], levels).into_iter().map(total);
        counts.min().unwrap_or(0)
    };
    let size = SampleSize {
        by_cell,
        targets_measured: chip.targets.len(),
        targets_usable: split.targets.len(),
        choosing_reads: reads(&split.choosing),
        checking_reads: reads(&split.checking),
        reads_needed: reads_needed(request.target),
        fer_if_unlucky: search.doubt(&best.choice)?.fer(),
    };

    let even = search.design("evenly spaced levels", |q| placer.even(q))?;
    progress("reading without balancing")?;
    let classic = bch::design(chip, &split, &placer, request);
    let baselines = Baselines {
        even: Alternative::new(chip, &split, &even),
        bch: classic,
        calibrated: rival(&search, &best, Scheme::Calibrated)?,
        kmeans: rival(&search, &best, Scheme::Kmeans)?,
    };
    let capacity = Capacity::of([&split.choosing, &split.checking]);
    let mut plan = Plan::new(chip, request, &split, &best, size, capacity, baselines);
    if request.lifetimes {
        plan.lifetimes = lifetimes(chip, &sample, &search, &plan)?;
    }
    Ok(plan)
}

/// The chosen levels and code, unbalanced, with thresholds found another way.
fn rival(search: &Search, best: &Checked, scheme: Scheme) -> Result<Rival> {
    let (levels, adc_bits) = (&best.choice.placement.levels, search.request.adc_bits);
    let thresholds = bench::calibrate(&search.split.choosing, levels, adc_bits);
    Ok(Rival::new(
        &search.check(&best.choice, (scheme, &thresholds))?,
    ))
}

/// The plan's own lifetime, and others spread over the measured times.
fn lifetimes(chip: &Chip, sample: &Sample, search: &Search, plan: &Plan) -> Result<Vec<Lifetime>> {
    let asked = search.split.choosing.len() - 1;
    // A time that lacks some of the targets would show a dip that the chip does not have.
    let complete = |&time: &usize| sample.until(time).targets.len() >= search.split.targets.len();
    let times: Vec<usize> = (0..chip.times.len())
        .filter(|&time| time != asked)
        .filter(complete)
        .collect();
    let count = times.len().min(OTHER_LIFETIMES);
    let mut lifetimes = vec![Lifetime {
        time: plan.time.unwrap_or(0.0),
        bits_per_cell: plan.met.then_some(plan.bits_per_cell),
        levels: plan.levels,
        bch_bits_per_cell: plan.baselines.bch.as_ref().map(|bch| bch.bits_per_cell),
        capacity: plan.capacity.bits_per_cell,
    }];
    for step in 0..count {
        let last = times[step * (times.len() - 1) / (count - 1).max(1)];
        let split: Split = sample.until(last);
        let placer = Placer::new(&split.choosing);
        let search = Search {
            split: &split,
            placer: &placer,
            ..*search
        };
        let what = format!("lifetime {}", chip.times[last]);
        let best = search.design(&what, |q| placer.best(q))?;
        let classic = bch::design(chip, &split, &placer, search.request);
        lifetimes.push(Lifetime {
            time: chip.times[last],
            bits_per_cell: best.met.then(|| best.choice.bits_per_cell()),
            levels: best.choice.format.levels(),
            bch_bits_per_cell: classic.map(|bch| bch.bits_per_cell),
            capacity: Capacity::of([&split.choosing, &split.checking]).bits_per_cell,
        });
    }
    lifetimes.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok(lifetimes)
}
