//! How long data survives under each scheme, in plain words.

use std::fmt;

use serde::Serialize;

use super::results::{Curve, Point, Results};
use super::study::is_time;
use crate::study::{Scheme, reads_needed};

#[derive(Serialize)]
pub(super) struct Conclusion {
    scheme: Scheme,
    channel: String,
    target: f64,
    /// The longest time up to which every point met the target.
    survives_until: Option<f64>,
    /// The first time that missed it.
    fails_at: Option<f64>,
    /// The intervals of the deciding points all lie clear of the target, and enough cells were
    /// measured.
    certain: bool,
    /// Of measured cells: the fewest reads of any level at a deciding time.
    reads_per_level: Option<u64>,
    /// Of measured cells: how they became ADC codes, unless they were codes already.
    range: Option<String>,
    /// Of a scheme with preset thresholds.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    thresholds: Vec<u16>,
    #[serde(skip)]
    words: String,
}

fn reads_in_words(reads: u64) -> String {
    format!("{reads} read{}", if reads == 1 { "" } else { "s" })
}

impl Conclusion {
    /// One for each curve of a measured file, or of several times.
    pub(super) fn all(results: &Results) -> Vec<Self> {
        let curves = results.curves();
        let timed = curves.iter().filter(|curve| {
            curve.place().is_measured()
                || is_time(&curve.place().parameter) && curve.points.len() > 1
        });
        timed
            .map(|curve| Self::new(curve, results.study.target()))
            .collect()
    }

    fn new(curve: &Curve, target: f64) -> Self {
        let survived = curve
            .points
            .iter()
            .take_while(|(_, point)| point.fer <= target);
        let (good, bad) = curve.points.split_at(survived.count());
        let (last_good, first_bad) = (good.last(), bad.first());
        let enough_frames = good.iter().all(|(_, point)| point.fer_high <= target)
            && first_bad.is_none_or(|(_, point)| point.fer_low > target);
        let deciding = good.iter().chain(first_bad);
        let reads_per_level = deciding
            .filter_map(|(at, _)| at.basis.reads_per_level)
            .min();
        let too_few = reads_per_level.filter(|&reads| reads < reads_needed(target));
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
        if let Some(reads) = too_few.filter(|_| first_bad.is_none() && enough_frames) {
            words += &format!(" ({} a level is too few to be sure)", reads_in_words(reads));
        }
        if !enough_frames {
            words += " (too few blocks to be sure)";
        }
        let basis = &curve.place().basis;
        let thresholds = basis.thresholds(curve.scheme);
        let steady =
            (curve.points.iter()).all(|(at, _)| at.basis.thresholds(curve.scheme) == thresholds);
        let time = |(_, point): &(_, &Point)| timed.then_some(point.value);
        Self {
            scheme: curve.scheme,
            channel: curve.place().curve.clone(),
            target,
            survives_until: last_good.and_then(time),
            fails_at: first_bad.and_then(time),
            certain: enough_frames && too_few.is_none(),
            reads_per_level,
            range: basis.range.clone(),
            thresholds: if steady {
                thresholds.to_vec()
            } else {
                Vec::new()
            },
            words,
        }
    }

    pub(super) fn write_all(results: &Results, out: &mut fmt::Formatter) -> fmt::Result {
        for conclusions in Self::all(results).chunk_by(|a, b| a.channel == b.channel) {
            let Self {
                channel, target, ..
            } = &conclusions[0];
            writeln!(
                out,
                "\nConclusion on {}, where surviving means losing at most 1 sector in {}:",
                channel.replace(char::is_control, "\u{fffd}"),
                (100.0 / target).round() / 100.0
            )?;
            Self::write_basis(conclusions, out)?;
            let names = conclusions.iter().map(|one| one.scheme.to_string().len());
            let width = names.fold(8, usize::max);
            for one in conclusions {
                writeln!(out, "  {:<width$}  {}", one.scheme, one.words)?;
            }
        }
        Ok(())
    }

    /// What the conclusions on one channel rest on.
    fn write_basis(conclusions: &[Self], out: &mut fmt::Formatter) -> fmt::Result {
        let first = &conclusions[0];
        if first.channel.starts_with("measured:") {
            writeln!(
                out,
                "(each cell of a block draws one measured read of its level)"
            )?;
        }
        if let Some(reads) = conclusions
            .iter()
            .filter_map(|one| one.reads_per_level)
            .min()
        {
            write!(out, "(it rests on {} a level", reads_in_words(reads))?;
            let needed = reads_needed(first.target);
            if reads < needed {
                write!(out, ", too few to be sure: this target needs {needed}")?;
            }
            writeln!(out, ")")?;
        }
        if let Some(range) = &first.range {
            writeln!(out, "({range})")?;
        }
        for one in conclusions.iter().filter(|one| !one.thresholds.is_empty()) {
            let codes: Vec<String> = one.thresholds.iter().map(u16::to_string).collect();
            let (scheme, codes) = (one.scheme, codes.join(","));
            writeln!(out, "({scheme} reads at --thresholds {codes})")?;
        }
        Ok(())
    }
}
