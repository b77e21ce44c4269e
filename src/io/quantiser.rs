//! From a file's numbers (codes, signed codes, volts or siemens) to ADC codes.

use anyhow::{Result, anyhow, ensure};

/// The span of an analogue quantity that the ADC covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Range {
    Auto,
    Stated(f64, f64),
}

fn parse_range(text: &str) -> Result<Range, String> {
    let ends = |(low, high): (&str, &str)| low.parse::<f64>().ok().zip(high.parse::<f64>().ok());
    match text.split_once([':', ',']).and_then(ends) {
        Some((low, high)) if low < high && (high - low).is_finite() => Ok(Range::Stated(low, high)),
        None if text == "auto" => Ok(Range::Auto),
        _ => Err("expected auto, or LOW:HIGH with LOW below HIGH, such as 0:1.8".to_owned()),
    }
}

/// What the numbers in a file of reads mean.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub(crate) struct Scale {
    /// Reads are volts, siemens or the like: quantise them over LOW:HIGH, or over their own range
    /// with auto [default: auto, if the reads have fractions]
    #[arg(long, value_name = "LOW:HIGH|auto", value_parser = parse_range, allow_hyphen_values = true)]
    pub range: Option<Range>,
    /// Reads are signed ADC codes, such as -128 to 127
    #[arg(long, conflicts_with = "range")]
    pub signed: bool,
    /// A higher read means a lower level, as with resistance
    #[arg(long)]
    pub invert: bool,
}

/// Turns the numbers of one file into ADC codes, where a higher code means a higher level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantiser {
    adc_bits: u32,
    /// The numbers that give the lowest and the highest code, before any inversion.
    low: f64,
    high: f64,
    analogue: bool,
    invert: bool,
}

impl Quantiser {
    /// Chooses the mapping for a file of which `sample` is all or a fair part. Unless `scale`
    /// says otherwise, whole numbers are ADC codes and fractions are an analogue quantity.
    pub(crate) fn fit(scale: &Scale, adc_bits: u32, sample: &[f64]) -> Self {
        // A stray fraction among codes is a mistake to report, not a change of unit.
        let fractions = sample.iter().filter(|read| read.fract() != 0.0).count();
        let detected = (!scale.signed && 10 * fractions > sample.len()).then_some(Range::Auto);
        let range = scale.range.or(detected);
        let codes = f64::from(1u32 << adc_bits);
        let (low, high) = match range {
            Some(Range::Stated(low, high)) => (low, high),
            Some(Range::Auto) => own_range(sample),
            None if scale.signed => (-codes / 2.0, codes / 2.0 - 1.0),
            None => (0.0, codes - 1.0),
        };
        Self {
            adc_bits,
            low,
            high,
            analogue: range.is_some(),
            invert: scale.invert,
        }
    }

    /// The span that the ADC covers, if the reads are an analogue quantity.
    pub(crate) fn range(&self) -> Option<(f64, f64)> {
        self.analogue.then_some((self.low, self.high))
    }

    /// The ADC code of `read`. An analogue read saturates; a code that the ADC lacks is an error.
    #[inline]
    pub(crate) fn code(&self, read: f64) -> Result<u16> {
        let top = ((1u32 << self.adc_bits) - 1) as u16;
        let offset = read - self.low;
        let code = if self.analogue {
            (offset / (self.high - self.low) * f64::from(top) + 0.5) as u16
        } else {
            ensure!(
                f64::from(offset as u16) == offset && read <= self.high,
                self.refusal(read)
            );
            offset as u16
        }
        .min(top);
        Ok(if self.invert { top - code } else { code })
    }

    #[cold]
    fn refusal(&self, read: f64) -> anyhow::Error {
        if read.fract() != 0.0 {
            return anyhow!(
                "{read:?} is not a whole ADC code; for volts or siemens pass --range auto or --range LOW:HIGH"
            );
        }
        let remedy = if read < 0.0 && self.low == 0.0 {
            "for signed codes pass --signed"
        } else {
            "check --adc-bits"
        };
        let shown = format!("{read:?}");
        anyhow!(
            "{} is outside the {}-bit ADC's range, {} to {}; {remedy}, or pass --range auto to rescale the reads",
            shown.trim_end_matches(".0"),
            self.adc_bits,
            self.low,
            self.high
        )
    }
}

/// The span of all but the outermost 0.1% at each end, so that an instrument's overflow value
/// does not squeeze the rest into one code, widened by an eighth at each end for later drift.
fn own_range(sample: &[f64]) -> (f64, f64) {
    let mut sorted = sample.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let outliers = sorted.len().div_ceil(1000).min(sorted.len() / 100);
    match sorted[outliers..sorted.len() - outliers] {
        [low, .., high] if low < high => {
            let margin = high / 8.0 - low / 8.0;
            (low - margin, high + margin)
        }
        [only, ..] => (only - only.abs().max(1.0), only + only.abs().max(1.0)),
        [] => (0.0, 1.0),
    }
}
