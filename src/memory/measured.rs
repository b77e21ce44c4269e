//! A memory made of measurements: each cell draws one measured read of its level.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};

use super::calibrate::fewest_errors;
use super::{Channel, Kind, Sampler, Setup, Table};
use crate::io::measurements::{self, Adc, Measurements, Options};
use crate::io::{Quantiser, listed};

pub(super) struct Measured {
    file: Measurements,
    /// The ADC last asked for, with its bits. Every time in a sweep uses the same one.
    adc: Mutex<Option<(u32, Arc<Adc>)>>,
}

impl Measured {
    pub(super) fn load(path: &Path, options: &Options) -> Result<Self> {
        Ok(Self {
            file: measurements::read(path, options)?,
            adc: Mutex::default(),
        })
    }

    /// Ascending, and empty if the file has no time column.
    pub(super) fn times(&self) -> &[f64] {
        &self.file.times
    }

    /// The times at which every level was read, and the others. If there is none of the first kind,
    /// all count as such, and fail when they are used.
    pub(super) fn whole_and_partial_times(&self) -> (Vec<f64>, Vec<f64>) {
        let is_whole = |&time: &f64| {
            let time = self.index(Some(time));
            (0..self.file.targets.len()).all(|level| !self.file.rows(time, level).is_empty())
        };
        match self.times().iter().copied().partition(is_whole) {
            (whole, partial) if Vec::is_empty(&whole) => (partial, whole),
            split => split,
        }
    }

    fn index(&self, time: Option<f64>) -> usize {
        time.map_or(0, |time| {
            self.times().partition_point(|&known| known < time)
        })
    }

    fn adc(&self, bits: u32) -> Result<Arc<Adc>> {
        let mut last = self.adc.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match &*last {
            Some((known, adc)) if *known == bits => adc.clone(),
            _ => last
                .insert((bits, Arc::new(self.file.adc(bits)?)))
                .1
                .clone(),
        })
    }

    fn check_levels(&self, levels: u32) -> Result<()> {
        let targets = &self.file.targets;
        let (count, names) = (targets.len(), listed(targets));
        let numbers = targets.iter().map(|name| name.parse::<u32>().ok());
        match numbers
            .collect::<Option<Vec<_>>>()
            .and_then(|all| all.into_iter().max())
        {
            _ if count == levels as usize => Ok(()),
            Some(top @ ..16) if top >= levels => bail!(
                "the file has levels up to {top}, but the cells have {levels}, counted from 0; see --levels, or choose among {names} with --targets"
            ),
            _ if count > levels as usize => bail!(
                "the file has {count} levels, {names}, but the cells have {levels}; see --levels, or choose among them with --targets"
            ),
            _ => bail!(
                "the cells have {levels} levels, but there are reads only of {names}; see --levels"
            ),
        }
    }

    /// How many reads of each level took each code, at one time.
    fn histograms(&self, time: usize, adc: &Quantiser) -> Result<Vec<Vec<f64>>> {
        let histogram = |(level, name): (usize, &String)| {
            let rows = self.file.rows(time, level);
            ensure!(
                !rows.is_empty(),
                "there is no read of level {name} at time {}; if the levels were read at different clock times, name a column of nominal times with --time-column",
                self.times()[time]
            );
            adc.histogram(rows)
        };
        self.file
            .targets
            .iter()
            .enumerate()
            .map(histogram)
            .collect()
    }

    pub(super) fn table(&self, time: Option<f64>, setup: &Setup) -> Result<Table> {
        self.check_levels(setup.levels)?;
        let adc = self.adc(setup.adc_bits)?.quantiser;
        let first = self.whole_and_partial_times().0.first().copied();
        let fresh = self.histograms(self.index(first), &adc)?;
        let means: Vec<f64> = fresh.iter().map(|counts| mean(counts)).collect();
        for (names, pair) in self.file.targets.windows(2).zip(means.windows(2)) {
            ensure!(
                pair[0] < pair[1],
                "level {} reads as code {:.1} on average and level {} as {:.1}, but a higher \
                 level must read higher; {}",
                names[0],
                pair[0],
                names[1],
                pair[1],
                match self.file.scale.invert {
                    _ if pair[0] == pair[1] => "check --range",
                    true => "leave out --invert",
                    false => "if yours read lower, pass --invert",
                }
            );
        }
        Ok(table(&self.histograms(self.index(time), &adc)?, &fresh))
    }
}

fn mean(counts: &[f64]) -> f64 {
    let sum: f64 = (0..).zip(counts).map(|(code, n)| f64::from(code) * n).sum();
    sum / counts.iter().sum::<f64>()
}

fn table(aged: &[Vec<f64>], fresh: &[Vec<f64>]) -> Table {
    let cumulative = |counts: &Vec<f64>| -> Vec<f64> {
        let (total, mut sum) = (counts.iter().sum::<f64>(), 0.0);
        let share = |count: &f64| {
            sum += count;
            sum / total
        };
        counts.iter().map(share).collect()
    };
    let fresh: Vec<Vec<f64>> = fresh.iter().map(cumulative).collect();
    Table {
        cumulative: aged.iter().map(cumulative).collect(),
        fixed_thresholds: fewest_errors(&[&fresh]),
        llrs: None,
    }
}

impl Sampler {
    /// Draws from `aged`, which like `fresh` has for each level a count of each code, not all 0.
    pub(crate) fn from_histograms(aged: &[Vec<f64>], fresh: &[Vec<f64>]) -> Self {
        Self::new(table(aged, fresh))
    }
}

/// What only a `measured:` channel has.
impl Channel {
    fn measured(&self) -> Option<(&Arc<Measured>, Option<f64>)> {
        match &self.kind {
            Kind::Measured(file, time) => Some((file, *time)),
            _ => None,
        }
    }

    /// The measured reads behind this channel, of the level that has the fewest.
    pub(crate) fn reads_per_level(&self) -> Option<u64> {
        let (measured, time) = self.measured()?;
        let rows = |level| measured.file.rows(measured.index(time), level);
        let reads = |level| rows(level).iter().map(|row| row.count).sum::<f64>().round() as u64;
        (0..measured.file.targets.len()).map(reads).min()
    }

    /// How the file's numbers become codes.
    pub(crate) fn quantiser(&self, adc_bits: u32) -> Result<Option<Quantiser>> {
        let adc = self.measured().map(|(measured, _)| measured.adc(adc_bits));
        Ok(adc.transpose()?.map(|adc| adc.quantiser))
    }

    /// What the user should hear about how the file was understood; the same for all its times.
    pub(crate) fn notes(&self, adc_bits: u32) -> Result<Vec<String>> {
        let Some(((measured, _), path)) = self.measured().zip(self.file()) else {
            return Ok(Vec::new());
        };
        let (file, name) = (&measured.file, path.display());
        let order = (!file.ordered && file.targets.len() <= 16).then(|| {
            let (names, top) = (listed(&file.targets), file.targets.len() - 1);
            format!("{names} become levels 0 to {top}, in the order of their reads")
        });
        let adc = measured.adc(adc_bits).with_context(|| name.to_string())?;
        let partial = measured.whole_and_partial_times().1;
        let partial = (!partial.is_empty()).then(|| {
            let times = listed(partial.iter().map(f64::to_string));
            format!("left out, because some level has no read then: time {times}")
        });
        let notes = file.notes.iter().chain(&order).chain(&partial);
        let notes = notes.chain(&adc.notes);
        Ok(notes.map(|note| format!("{name}: {note}")).collect())
    }
}
