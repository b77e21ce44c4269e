//! An axis fitted to its data: where values fall, and where the ticks are.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::Axis;

#[derive(Clone)]
pub(super) struct Scale {
    /// The ends, as decades on a log axis.
    low: f64,
    high: f64,
    log: bool,
    /// The decade at which a log axis shows zero.
    zero: Option<f64>,
    ticks: Vec<f64>,
}

impl Scale {
    pub(super) fn fit(axis: &Axis, values: &[f64], show_zero: bool) -> Self {
        let shown = |value: &&f64| value.is_finite() && (!axis.log || **value > 0.0);
        let data = || values.iter().filter(shown).copied();
        let least = data().reduce(f64::min).unwrap_or(1.0);
        let (low, high) = axis.range.unwrap_or((least, data().fold(least, f64::max)));
        if axis.log {
            Self::decades(low, high, show_zero && values.contains(&0.0))
        } else {
            Self::linear(low, high)
        }
    }

    fn decades(low: f64, high: f64, zero: bool) -> Self {
        let high = (high.log10() - 1e-9).ceil();
        let low = (low.log10() + 1e-9).floor().min(high - 1.0);
        let zero = zero.then_some(low - 1.0);
        let decades = (low as i32..=high as i32).step_by((high - low) as usize / 11 + 1);
        let ticks = decades.map(|decade| 10f64.powi(decade));
        Self {
            low: zero.unwrap_or(low),
            high,
            log: true,
            zero,
            ticks: zero.map(|_| 0.0).into_iter().chain(ticks).collect(),
        }
    }

    fn linear(low: f64, high: f64) -> Self {
        let pad = if low < high {
            0.0
        } else {
            low.abs().max(1e-3) / 10.0
        };
        let (low, high) = (low - pad, high + pad);
        let unit = 10f64.powf(((high - low) / 8.0).log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * unit);
        let step = steps.into_iter().find(|step| (high - low) / step <= 8.5);
        let step = step.unwrap_or(10.0 * unit);
        let indices = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        Self {
            low,
            high,
            log: false,
            zero: None,
            ticks: indices.map(|index| index as f64 * step).collect(),
        }
    }

    /// From 0 at the low end to 1 at the high end.
    fn fraction(&self, value: f64) -> f64 {
        let place = match self.zero {
            Some(zero) if value == 0.0 => zero,
            _ if self.log => value.log10(),
            _ => value,
        };
        (place - self.low) / (self.high - self.low)
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.fraction(value))
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        // A little room at each end keeps markers off the frame.
        let fraction = 0.02 + 0.96 * self.fraction(*value).clamp(-0.02, 1.02);
        start + (fraction * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.weight().allow_light_points() {
            true => Vec::new(),
            false => self.ticks.clone(),
        }
    }

    fn range(&self) -> Range<f64> {
        let value = |place| if self.log { 10f64.powf(place) } else { place };
        let room = (self.high - self.low) / 48.0;
        value(self.low - room)..value(self.high + room)
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
        let plain = if self.log { 0.5..2.0 } else { 1e-4..1e6 };
        if rounded == 0.0 || plain.contains(&rounded.abs()) {
            rounded.to_string()
        } else {
            format!("{rounded:e}")
        }
    }
}
