//! How long data survives under each scheme, in plain words.

use std::fmt;

use serde::Serialize;

use super::Report;
use super::report::{Curve, Point};
use super::study::is_time;
use crate::study::Scheme;

#[derive(Serialize)]
pub(super) struct Verdict {
    scheme: Scheme,
    channel: String,
    target: f64,
    /// The longest time up to which every point met the target.
    survives_until: Option<f64>,
    /// The first time that missed it.
    fails_at: Option<f64>,
    /// The intervals of the deciding points all lie clear of the target.
    certain: bool,
    #[serde(skip)]
    words: String,
}

impl Verdict {
    /// One for each curve of a measured file, or of several times.
    pub(super) fn all(report: &Report) -> Vec<Self> {
        let curves = report.curves();
        let timed = curves.iter().filter(|curve| {
            curve.place().is_measured()
                || is_time(&curve.place().parameter) && curve.points.len() > 1
        });
        timed
            .map(|curve| Self::new(curve, report.study.target()))
            .collect()
    }

    fn new(curve: &Curve, target: f64) -> Self {
        let survived = curve
            .points
            .iter()
            .take_while(|(_, point)| point.fer <= target);
        let (good, bad) = curve.points.split_at(survived.count());
        let (last_good, first_bad) = (good.last(), bad.first());
        let certain = good.iter().all(|(_, point)| point.fer_high <= target)
            && first_bad.is_none_or(|(_, point)| point.fer_low > target);
        let timed = !curve.place().parameter.is_empty();
        let loses = |point: &Point| format!("loses {} of {}", point.frame_errors, point.frames);
        let mut words = match (last_good, first_bad) {
            (_, Some((_, bad))) if !timed => format!("does not survive: it {}", loses(bad)),
            (None, Some((at, bad))) => {
                format!("does not survive even {}: it {}", at.moment(), loses(bad))
            }
            (Some((until, _)), Some((at, bad))) => {
                format!(
                    "survives until {}; at {} it {}",
                    until.moment(),
                    at.moment(),
                    loses(bad)
                )
            }
            (Some((until, _)), None) if timed => {
                format!("survives until {}, the longest tried", until.moment())
            }
            _ => "survives".to_owned(),
        };
        if let Some((at, _)) = bad.iter().rfind(|(_, point)| point.fer <= target) {
            words += &format!(", though it meets the target at {}", at.moment());
        }
        if !certain {
            words += " (too few frames to be sure)";
        }
        let time = |(_, point): &(_, &Point)| timed.then_some(point.value);
        Self {
            scheme: curve.scheme,
            channel: curve.place().curve.clone(),
            target,
            survives_until: last_good.and_then(time),
            fails_at: first_bad.and_then(time),
            certain,
            words,
        }
    }

    pub(super) fn write_all(report: &Report, out: &mut fmt::Formatter) -> fmt::Result {
        for verdicts in Self::all(report).chunk_by(|a, b| a.channel == b.channel) {
            let Self {
                channel, target, ..
            } = &verdicts[0];
            writeln!(
                out,
                "\nVerdict on {}, where surviving means losing at most 1 sector in {}:",
                channel.replace(char::is_control, "\u{fffd}"),
                (100.0 / target).round() / 100.0
            )?;
            if channel.starts_with("measured:") {
                writeln!(
                    out,
                    "(each cell of a block draws one measured read of its level)"
                )?;
            }
            for verdict in verdicts {
                writeln!(out, "  {:<8}  {}", verdict.scheme, verdict.words)?;
            }
        }
        Ok(())
    }
}
