//! Choosing the ADC for a table, so that levels which the file keeps apart stay apart.

use anyhow::Result;

use super::{Measurement, Measurements, quantile};
use crate::io::quantiser::{Clipped, Range};
use crate::io::sample::{Sample, is_overload};
use crate::io::{Quantiser, excerpt};

/// One ADC serves the whole table, as one serves a chip for its whole life.
pub(crate) struct Adc {
    pub quantiser: Quantiser,
    /// The range, the reads outside it, and a warning if levels share codes.
    pub notes: Vec<String>,
}

/// The rows of two neighbouring levels at one time, those with the lower reads first.
struct Pair<'a> {
    levels: [&'a [Measurement]; 2],
    /// The least share of them that a threshold on the file's own numbers misreads.
    errors: f64,
}

fn total(rows: &[Measurement]) -> f64 {
    rows.iter().map(|row| row.count).sum()
}

/// The least share of two levels that a threshold misreads, if it cannot part reads that are `same`.
fn fewest_errors([low, high]: [&[Measurement]; 2], same: impl Fn(f64, f64) -> bool) -> f64 {
    let step = |sign: f64, rows: &[Measurement]| {
        let scale = sign / 2.0 / total(rows);
        rows.iter()
            .map(|row| (row.read, scale * row.count))
            .collect::<Vec<_>>()
    };
    let mut steps = [step(-1.0, low), step(1.0, high)].concat();
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut errors, mut fewest) = (0.5, 0.5f64);
    for alike in steps.chunk_by(|a, b| same(a.0, b.0)) {
        errors += alike.iter().map(|step| step.1).sum::<f64>();
        fewest = fewest.min(errors);
    }
    fewest
}

impl Pair<'_> {
    /// Whether quantising adds clearly to the errors.
    fn is_merged(&self, adc: &Quantiser) -> bool {
        let same = |a, b| adc.code(a).ok() == adc.code(b).ok();
        self.errors < 0.1 && fewest_errors(self.levels, same) > 1.25 * self.errors + 0.002
    }

    /// From 0, for levels whose codes lie far apart for their spread, to 1.
    fn closeness(&self, adc: &Quantiser) -> f64 {
        let [(low, below), (high, above)] = self.levels.map(|rows| {
            let code = |row: &Measurement| f64::from(adc.code(row.read).unwrap_or(0));
            let mean = |of: &dyn Fn(f64) -> f64| {
                rows.iter()
                    .map(|row| row.count * of(code(row)))
                    .sum::<f64>()
                    / total(rows)
            };
            let centre = mean(&|code| code);
            (
                centre,
                (mean(&|code| (code - centre).powi(2)) + 1.0 / 12.0).sqrt(),
            )
        });
        1.0 / (1.0 + ((high - low) / (below + above)).powi(2))
    }
}

impl Measurements {
    pub(crate) fn adc(&self, adc_bits: u32) -> Result<Adc> {
        let mut sample = Sample::new(self.rows.iter().map(Into::into));
        let medians = self.groups().map(|rows| quantile(rows, 0.5));
        let medians = medians.filter(|&read| !is_overload(read));
        sample.core =
            (medians.map(|read| (read, read))).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let mut candidates = Quantiser::candidates(&self.scale, adc_bits, &sample)?;
        let plain = candidates[0];
        if plain.range().is_none() {
            return Ok(Adc {
                quantiser: plain,
                notes: Vec::new(),
            });
        }
        let automatic = !matches!(self.scale.range, Some(Range::Stated(..)));
        if let Some((low, high)) = sample.core.filter(|(low, high)| automatic && low < high) {
            // The outer halves of the outer levels may saturate at no cost.
            let narrowed = candidates.iter().map(|adc| adc.around((low, high)));
            let valid = |adc: &Quantiser| adc.range().is_some_and(|(a, b)| a <= low && high <= b);
            candidates.extend(narrowed.filter(valid).collect::<Vec<_>>());
        }

        let pairs = self.pairs();
        let merged = |adc: &Quantiser| pairs.iter().filter(|pair| pair.is_merged(adc)).count();
        let closeness = |adc: &Quantiser| pairs.iter().map(|pair| pair.closeness(adc)).sum::<f64>();
        let decades = sample.quantile(0.99) > 30.0 * sample.quantile(0.01);
        let mut quantiser = plain;
        if decades && sample.quantile(0.01) > 0.0 || merged(&plain) > 0 {
            // A later candidate is less plain, and must be clearly better.
            let mut best = (merged(&plain), closeness(&plain));
            for adc in &candidates[1..] {
                let figures = (merged(adc), closeness(adc));
                if figures < (best.0, best.1 / 3.0) {
                    (quantiser, best) = (*adc, figures);
                }
            }
        }

        let mut clipped = Clipped::default();
        (self.rows.iter()).for_each(|row| clipped.add(&quantiser, row.read, row.count));
        let warning = pairs.iter().find(|pair| pair.is_merged(&quantiser));
        let warning = warning.map(|pair| {
            let [a, b] = (pair.levels).map(|rows| excerpt(&self.targets[rows[0].target as usize]));
            format!(
                "the levels {a} and {b} share codes, though the file keeps them apart, so the losses may be the ADC's; set --range or --read-scale, or raise --adc-bits"
            )
        });
        let notes = quantiser.describe().into_iter().chain(clipped.notes());
        Ok(Adc {
            quantiser,
            notes: notes.chain(warning).collect(),
        })
    }

    /// Neighbouring levels at each time. Of more targets than a cell has levels, which are bound
    /// to overlap, about eight are taken.
    fn pairs(&self) -> Vec<Pair<'_>> {
        let count = self.targets.len();
        let stride = if count > 16 { count / 8 } else { 1 };
        let taken = |rows: &&[Measurement]| (rows[0].target as usize).is_multiple_of(stride);
        let groups: Vec<&[Measurement]> = self.groups().filter(taken).collect();
        let neighbours = groups
            .windows(2)
            .filter(|two| two[0][0].time == two[1][0].time);
        let pairs = neighbours.map(|two| {
            let mut levels = [two[0], two[1]];
            levels.sort_by(|a, b| quantile(a, 0.5).total_cmp(&quantile(b, 0.5)));
            let errors = fewest_errors(levels, |a, b| a == b);
            Pair { levels, errors }
        });
        pairs.collect()
    }
}
