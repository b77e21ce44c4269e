//! A plan, as its JSON has it.

use serde::Serialize;
use serde_json::Value;

use super::bch::Classic;
use super::bench::Count;
use super::information::Capacity;
use super::placement::pick;
use super::sample::{Split, quantile};
use super::search::Checked;
use super::{Chip, Request};
use crate::Format;
use crate::study::interval;

#[derive(Serialize)]
pub(crate) struct Plan {
    pub levels: u32,
    pub targets: Vec<Value>,
    pub options: Vec<String>,
    pub bits_per_cell: f64,
    /// At the worst time, on the checking cells.
    pub fer: f64,
    pub fer_high: f64,
    pub met: bool,
    /// The blocks and the sample both suffice for the target.
    pub certain: bool,
    pub balancing_needed: bool,
    pub conclusion: Vec<String>,
    pub warnings: Vec<String>,
    pub time: Option<f64>,
    pub target: f64,
    pub sector_bytes: usize,
    pub cells: usize,
    pub code: String,
    pub rate: f64,
    pub adc_bits: u32,
    /// How the table's numbers became ADC codes.
    pub adc: String,
    pub seed: u64,
    pub(super) times: Vec<Moment>,
    /// Bolder designs that missed the check before this one.
    pub(super) misses: Vec<Miss>,
    pub(super) sample: SampleSize,
    pub(super) capacity: Capacity,
    pub(super) baselines: Baselines,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) lifetimes: Vec<Lifetime>,
    #[serde(skip)]
    pub format: Format,
}

/// The check at one time.
#[derive(Serialize)]
pub(super) struct Moment {
    pub time: Option<f64>,
    #[serde(flatten)]
    pub count: Count,
    pub fer: f64,
    pub fer_low: f64,
    pub fer_high: f64,
    /// For each level, the ADC codes below which 5%, 50% and 95% of the checking reads lie.
    pub reads: Vec<[u16; 3]>,
    /// The targets that were not measured at this time. Their next reads stand in.
    pub unmeasured: Vec<Value>,
}

#[derive(Serialize)]
pub(super) struct Miss {
    pub bits_per_cell: f64,
    pub fer: f64,
}

#[derive(Serialize)]
pub(super) struct SampleSize {
    /// The table tells its cells apart.
    pub by_cell: bool,
    pub targets_measured: usize,
    pub targets_usable: usize,
    /// The fewest reads of a level at the last time.
    pub choosing_reads: u64,
    pub checking_reads: u64,
    pub reads_needed: u64,
    /// The loss rate on a chip as much worse than the checking cells as their number leaves open.
    pub fer_if_unlucky: f64,
}

#[derive(Serialize)]
pub(super) struct Baselines {
    pub even: Alternative,
    /// `None` if no BCH code passes the check.
    pub bch: Option<Classic>,
    pub calibrated: Rival,
    pub kmeans: Rival,
}

/// The best design on other levels.
#[derive(Serialize)]
pub(super) struct Alternative {
    pub levels: u32,
    pub targets: Vec<Value>,
    pub code: String,
    pub bits_per_cell: f64,
    pub fer: f64,
    pub fer_high: f64,
    pub met: bool,
}

impl Alternative {
    pub(super) fn new(chip: &Chip, split: &Split, checked: &Checked) -> Self {
        let choice = &checked.choice;
        Self {
            levels: choice.format.levels(),
            targets: chip.names(split, &choice.placement.levels),
            code: choice.format.code().name().to_owned(),
            bits_per_cell: choice.bits_per_cell(),
            fer: checked.fer(),
            fer_high: checked.fer_high(),
            met: checked.met,
        }
    }
}

/// The plan's levels and code under another reader.
#[derive(Serialize)]
pub(super) struct Rival {
    pub fer: f64,
    pub fer_high: f64,
    pub times: Vec<Count>,
}

impl Rival {
    pub(super) fn new(counts: &[Count]) -> Self {
        let bounds = counts
            .iter()
            .map(|count| interval(count.frame_errors, count.frames).1);
        Self {
            fer: counts.iter().map(Count::fer).fold(0.0, f64::max),
            fer_high: bounds.fold(0.0, f64::max),
            times: counts.to_vec(),
        }
    }
}

#[derive(Serialize)]
pub(super) struct Lifetime {
    pub time: f64,
    /// `None` if no design passes the check.
    pub bits_per_cell: Option<f64>,
    pub levels: u32,
    pub bch_bits_per_cell: Option<f64>,
    pub capacity: f64,
}

/// The words that name `format` to the other commands.
fn options(format: &Format, adc_bits: u32) -> Vec<String> {
    let mut line = format!("--code {}", format.code().name());
    if format.levels() > 2 {
        line += &format!(" --layout planes --levels {}", format.levels());
    }
    line += &format!(" --sector-bytes {}", format.sector_bytes());
    if adc_bits != Request::default().adc_bits {
        line += &format!(" --adc-bits {adc_bits}");
    }
    line.split(' ').map(str::to_owned).collect()
}

impl Plan {
    pub(super) fn new(
        chip: &Chip,
        request: &Request,
        split: &Split,
        checked: &Checked,
        sample: SampleSize,
        capacity: Capacity,
        baselines: Baselines,
    ) -> Self {
        let (format, levels) = (&checked.choice.format, &checked.choice.placement.levels);
        let moment = |(time, count): (usize, &Count)| {
            let (fer_low, fer_high) = checked.interval(count);
            let reads = pick(&split.checking[time], levels).into_iter();
            let mut unmeasured = levels.clone();
            unmeasured.retain(|&level| split.unmeasured[time][level]);
            Moment {
                time: chip.times.get(time).copied(),
                count: *count,
                fer: count.fer(),
                fer_low,
                fer_high,
                reads: reads
                    .map(|reads| [0.05, 0.5, 0.95].map(|share| quantile(reads, share)))
                    .collect(),
                unmeasured: chip.names(split, &unmeasured),
            }
        };
        let misses = checked.misses.iter();
        let mut plan = Self {
            levels: format.levels(),
            targets: chip.names(split, levels),
            options: options(format, request.adc_bits),
            bits_per_cell: checked.choice.bits_per_cell(),
            fer: checked.fer(),
            fer_high: checked.fer_high(),
            met: checked.met,
            certain: false,
            balancing_needed: false,
            conclusion: Vec::new(),
            warnings: Vec::new(),
            time: chip.times.get(split.checking.len() - 1).copied(),
            target: request.target,
            sector_bytes: request.sector_bytes,
            cells: format.cells(),
            code: format.code().name().to_owned(),
            rate: format.code().k() as f64 / format.code().n() as f64,
            adc_bits: request.adc_bits,
            adc: chip.adc.clone(),
            seed: request.seed,
            times: checked.counts.iter().enumerate().map(moment).collect(),
            misses: misses
                .map(|&(bits_per_cell, fer)| Miss { bits_per_cell, fer })
                .collect(),
            sample,
            capacity,
            baselines,
            lifetimes: Vec::new(),
            format: format.clone(),
        };
        plan.conclude();
        plan
    }
}
