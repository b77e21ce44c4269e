//! From a file's numbers (codes, signed codes, volts, siemens or ohms) to ADC codes.

use anyhow::{Result, anyhow, ensure};

use super::sample::{Sample, is_overload};

/// The span of an analogue quantity that the ADC covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Range {
    Auto,
    Stated(f64, f64),
}

fn parse_range(text: &str) -> Result<Range, String> {
    let ends = |(low, high): (&str, &str)| low.parse::<f64>().ok().zip(high.parse::<f64>().ok());
    match text.split_once([':', ',']).and_then(ends) {
        Some((low, high)) if low < high && low.is_finite() => Ok(Range::Stated(low, high)),
        None if text == "auto" => Ok(Range::Auto),
        _ => Err("expected auto, or LOW:HIGH with LOW below HIGH, such as 0:1.8".to_owned()),
    }
}

/// What the ADC's steps are equal in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Law {
    /// Equal steps of the read
    Linear,
    /// Equal ratios
    Log,
    /// Equal steps of 1/read, which turns ohms into siemens
    Reciprocal,
}

impl Law {
    /// Rises with `read`. A negative resistance is a conductance just below zero, and so lies
    /// beyond the highest.
    #[inline]
    fn apply(self, read: f64) -> f64 {
        match self {
            Self::Linear => read,
            Self::Log => libm::log(read.max(0.0)),
            Self::Reciprocal => -1.0 / read,
        }
    }

    fn undo(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => libm::exp(value),
            Self::Reciprocal if value >= 0.0 => f64::INFINITY,
            Self::Reciprocal => -1.0 / value,
        }
    }
}

/// What the numbers in a file of reads mean.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub(crate) struct Scale {
    /// Reads are volts, siemens or the like: quantise them over LOW:HIGH, or over their own range
    /// with auto [default: auto, if the reads have fractions]
    #[arg(long, value_name = "LOW:HIGH|auto", value_parser = parse_range, allow_hyphen_values = true)]
    pub range: Option<Range>,
    /// How the codes are spread over the range [default: linear, unless an automatic range would
    /// then crush the levels]
    #[arg(long = "read-scale", value_name = "SCALE", conflicts_with = "signed")]
    pub law: Option<Law>,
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
    /// What gives the lowest and the highest code, after the law and before any inversion.
    low: f64,
    high: f64,
    /// `None` if the reads are codes already.
    law: Option<Law>,
    invert: bool,
}

impl Quantiser {
    /// The mappings that `scale` allows for a file of which `sample` is all or a fair part, the
    /// plainest first. Unless `scale` says otherwise, whole numbers are ADC codes and fractions
    /// are an analogue quantity.
    pub(super) fn candidates(scale: &Scale, adc_bits: u32, sample: &Sample) -> Result<Vec<Self>> {
        let new = |law, (low, high)| Self {
            adc_bits,
            low,
            high,
            law,
            invert: scale.invert,
        };
        let analogue = scale.law.is_some() || !scale.signed && sample.is_analogue();
        let codes = f64::from(1u32 << adc_bits);
        let law = scale.law.unwrap_or(Law::Linear);
        Ok(match scale.range.or(analogue.then_some(Range::Auto)) {
            None if scale.signed => vec![new(None, (-codes / 2.0, codes / 2.0 - 1.0))],
            None => vec![new(None, (0.0, codes - 1.0))],
            Some(Range::Stated(low, high)) => {
                ensure!(
                    law == Law::Linear || low > 0.0,
                    "with this --read-scale, --range must start above 0"
                );
                let (low, high) = (law.apply(low), law.apply(high));
                ensure!(
                    low < high && (high - low).is_finite(),
                    "--range must be finite, except that a reciprocal scale may end at inf"
                );
                vec![new(Some(law), (low, high))]
            }
            Some(Range::Auto) => {
                let positive = sample.quantile(0.05) > 0.0;
                ensure!(
                    law == Law::Linear || sample.quantile(0.5) > 0.0,
                    "this --read-scale needs reads above 0"
                );
                let laws = match scale.law {
                    None if positive => &[Law::Linear, Law::Reciprocal, Law::Log][..],
                    _ => &[law],
                };
                let fit = |&law: &Law| {
                    let ends = sample.span(|read| law == Law::Linear || read > 0.0);
                    new(Some(law), (0.0, 1.0)).around(ends)
                };
                laws.iter().map(fit).collect()
            }
        })
    }

    /// Chooses the mapping for reads whose levels are not known, but equally common.
    pub(super) fn fit(scale: &Scale, adc_bits: u32, sample: &Sample) -> Result<Self> {
        let candidates = Self::candidates(scale, adc_bits, sample)?;
        if let [only] = candidates[..] {
            return Ok(only);
        }
        // These two reads lie in different levels, however many there are.
        let (low, high) = (sample.quantile(0.1), sample.quantile(0.55));
        let reach = |adc: &Self| adc.place(high) - adc.place(low);
        let wider = |best: Self, next: Self| match reach(&next) > reach(&best) {
            true => next,
            false => best,
        };
        let plain = candidates[0];
        let best = candidates.into_iter().fold(plain, wider);
        let crushed = reach(&plain) < 1.0 / 16.0 && reach(&best) > 3.0 * reach(&plain);
        Ok(if crushed { best } else { plain })
    }

    /// The same law over `low..high`, widened by an eighth at each end for later drift.
    pub(super) fn around(self, (low, high): (f64, f64)) -> Self {
        let law = self.law.unwrap_or(Law::Linear);
        let (low, high) = (law.apply(low), law.apply(high));
        let margin = match law {
            _ if low < high => high / 8.0 - low / 8.0,
            Law::Reciprocal => low.abs() / 2.0,
            _ => low.abs().max(1.0),
        };
        let limit = match law {
            Law::Reciprocal => 0.0,
            _ => f64::INFINITY,
        };
        Self {
            low: low - margin,
            high: (high + margin).min(limit),
            ..self
        }
    }

    /// The span that the ADC covers, in the file's unit, if the reads are an analogue quantity.
    pub(crate) fn range(&self) -> Option<(f64, f64)> {
        (self.law).map(|law| (law.undo(self.low), law.undo(self.high)))
    }

    /// The range and the scale in words, if the reads are an analogue quantity.
    pub(crate) fn describe(&self) -> Option<String> {
        let (low, high) = self.range()?;
        let law = match self.law? {
            Law::Linear => "",
            Law::Log => ", with --read-scale log",
            Law::Reciprocal => ", with --read-scale reciprocal",
        };
        let [low, high] = [low, high].map(|end| end as f32);
        Some(format!(
            "reads are quantised over the range {low:?}:{high:?}{law}"
        ))
    }

    /// Where `read` lies in the range, from 0 to 1.
    #[inline]
    fn place(&self, read: f64) -> f64 {
        (self.law.map_or(read, |law| law.apply(read)) - self.low) / (self.high - self.low)
    }

    /// The ADC code of `read`. An analogue read saturates; a code that the ADC lacks is an error.
    #[inline]
    pub(crate) fn code(&self, read: f64) -> Result<u16> {
        let top = ((1u32 << self.adc_bits) - 1) as u16;
        let code = if self.law.is_some() {
            (self.place(read) * f64::from(top) + 0.5) as u16
        } else {
            let offset = read - self.low;
            ensure!(
                f64::from(offset as u16) == offset && read <= self.high,
                self.refusal(read)
            );
            offset as u16
        }
        .min(top);
        Ok(if self.invert { top - code } else { code })
    }

    /// How many reads take each code, given each read with its count.
    pub(crate) fn histogram(
        &self,
        reads: impl IntoIterator<Item = impl Into<(f64, f64)>>,
    ) -> Result<Vec<f64>> {
        let mut counts = vec![0.0; 1 << self.adc_bits];
        for (read, count) in reads.into_iter().map(Into::into) {
            counts[usize::from(self.code(read)?)] += count;
        }
        Ok(counts)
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

/// A tally of the analogue reads that the range does not hold.
#[derive(Default)]
pub(super) struct Clipped {
    all: f64,
    outside: f64,
    overloads: f64,
}

impl Clipped {
    pub(super) fn add(&mut self, adc: &Quantiser, read: f64, count: f64) {
        self.all += count;
        if is_overload(read) {
            self.overloads += count;
        } else if !(0.0..=1.0).contains(&adc.place(read)) {
            self.outside += count;
        }
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = String> {
        let (all, outside, overloads) = (self.all, self.outside, self.overloads);
        let plural = if overloads == 1.0 { "" } else { "s" };
        let overloaded = format!(
            "{overloads} overload{plural} (an instrument's marker, such as 9.9E+37) took the code at the end of the range"
        );
        let clipped = format!(
            "{outside} of {all} reads lay outside the range and took the nearest code; --range sets the range"
        );
        let notes = [(overloads, overloaded), (outside, clipped)].into_iter();
        notes.filter_map(|(count, note)| (count > 0.0).then_some(note))
    }
}
