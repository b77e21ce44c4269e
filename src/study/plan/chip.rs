//! A table of measurements as ADC codes, and the refusals that it can earn.

use anyhow::{Result, bail, ensure};
use serde_json::Value;

use super::sample::{Row, Sample, Split};
use crate::io::measurements::Measurements;
use crate::io::{excerpt, listed};

/// The most pairs of a time and a target.
const MAX_GROUPS: usize = 1 << 18;
/// More reads than this in one bar change no choice.
const MAX_COUNT: f64 = 1e12;

pub(crate) struct Chip {
    /// Ascending, and empty if the table has none.
    pub(super) times: Vec<f64>,
    /// As the table spells them.
    pub(super) targets: Vec<String>,
    /// How the table's numbers became codes.
    pub(super) adc: String,
    /// What the user should hear about how the table was understood.
    pub notes: Vec<String>,
    rows: Vec<Row>,
    has_cells: bool,
}

impl Chip {
    pub(crate) fn new(table: &Measurements, adc_bits: u32) -> Result<Self> {
        let (times, targets) = (table.times.len().max(1), table.targets.len());
        ensure!(
            targets > 1,
            "the table has only one target, {}, and a cell needs at least two levels; check --level-column",
            excerpt(&table.targets[0])
        );
        ensure!(
            times * targets <= MAX_GROUPS,
            "the table has {times} times and {targets} targets, too many for each pair to have been measured; check --time-column and --level-column"
        );
        let adc = table.adc(adc_bits)?;
        let mut notes = [&table.notes[..], &adc.notes].concat();
        let groups = || (0..times * targets).map(|at| (at / targets, at % targets));
        let counts = || {
            groups()
                .flat_map(|(time, at)| table.rows(time, at))
                .map(|row| row.count)
        };
        let mut unit = 1.0;
        if counts().any(|count| count.fract() != 0.0) {
            unit = counts()
                .fold(f64::INFINITY, f64::min)
                .max(counts().fold(0.0, f64::max) / MAX_COUNT);
            notes.push(format!(
                "the counts are not whole numbers, so the sample's size is unknown; {unit:?} is taken for one read"
            ));
        }
        let mut rows = Vec::new();
        for (time, target) in groups() {
            // Without a column of cells, this is the order of the file.
            let mut measured = table.rows(time, target).to_vec();
            measured.sort_by_key(|row| row.cell);
            for row in measured {
                rows.push(Row {
                    time,
                    target,
                    code: adc.quantiser.code(row.read)?,
                    count: (row.count / unit).round().min(MAX_COUNT) as u64,
                    cell: row.cell,
                });
            }
        }
        let scale = adc.quantiser.describe();
        let scale = scale.unwrap_or("reads are its codes".to_owned());
        let order = if table.scale.invert {
            ", with --invert"
        } else {
            ""
        };
        Ok(Self {
            times: table.times.clone(),
            targets: table.targets.clone(),
            adc: format!("{adc_bits} bits; {scale}{order}"),
            notes,
            rows,
            has_cells: table.has_cells,
        })
    }

    /// The place of `time` among the measured times.
    pub(super) fn place_of(&self, time: Option<f64>) -> Result<usize> {
        let measured: Vec<String> = self.times.iter().map(f64::to_string).collect();
        match (time, self.times.is_empty()) {
            (None, true) => Ok(0),
            (None, false) => bail!(
                "say with --time how long data must last; the measured times are {}",
                listed(&measured)
            ),
            (Some(time), true) => bail!(
                "the time {time} was not measured: the table has no times; name their column with --time-column, or leave out --time"
            ),
            (Some(time), false) => {
                let same = |&known: &f64| (known - time).abs() <= 1e-9 * known.abs();
                match self.times.iter().position(same) {
                    Some(place) => Ok(place),
                    None => bail!(
                        "the time {time} was not measured, and plan does not extrapolate; the measured times are {}",
                        listed(&measured)
                    ),
                }
            }
        }
    }

    /// Deals the reads into two halves, and tells whether it could do so by cell.
    pub(super) fn deal(&self, last: usize, seed: u64) -> Result<(Sample, bool)> {
        let size = (self.times.len().max(1), self.targets.len());
        // One cell that was programmed again and again cannot be in both halves.
        for by_cell in [true, false]
            .into_iter()
            .filter(|&by| self.has_cells || !by)
        {
            let sample = Sample::deal(&self.rows, size, by_cell, seed);
            if sample.until(last).targets.len() > 1 {
                return Ok((sample, by_cell));
            }
        }
        let when = self.times.get(last).map(|time| format!(" at time {time}"));
        bail!(
            "the sample is too small: fewer than two targets have four reads{}, two to choose on and two to check on",
            when.unwrap_or_default()
        )
    }

    /// The table's values for `levels`: numbers where they are numbers.
    pub(super) fn names(&self, split: &Split, levels: &[usize]) -> Vec<Value> {
        let value = |&level: &usize| {
            let name = &self.targets[split.targets[level]];
            match (name.parse::<i64>(), name.parse::<f64>()) {
                (Ok(whole), _) => whole.into(),
                (_, Ok(number)) if number.is_finite() => number.into(),
                _ => name.as_str().into(),
            }
        };
        levels.iter().map(value).collect()
    }
}
