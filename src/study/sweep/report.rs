//! A finished sweep as a table, JSON, CSV and a plot.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use super::record::Tally;
use super::study::{Place, Study};
use super::verdict::Verdict;
use super::{create_folder, figures};
use crate::io::write_file;
use crate::study::{Scheme, interval};

/// One line of the results. The fields are the JSON's and the CSV's.
#[derive(Serialize)]
pub(super) struct Point {
    pub scheme: Scheme,
    channel: String,
    parameter: String,
    pub value: f64,
    pub frames: u64,
    pub frame_errors: u64,
    undetected: u64,
    pub fer: f64,
    pub fer_low: f64,
    pub fer_high: f64,
    seconds: f64,
}

/// One scheme along one swept parameter, in ascending order of that.
pub(super) struct Curve<'a> {
    pub scheme: Scheme,
    pub points: Vec<(&'a Place, &'a Point)>,
}

impl Curve<'_> {
    /// Any of the curve's places: they differ only in the swept value.
    pub(super) fn place(&self) -> &Place {
        self.points[0].0
    }
}

pub(crate) struct Report {
    pub(super) study: Study,
    points: Vec<Point>,
}

impl Report {
    pub(super) fn new(study: Study, tallies: Vec<Tally>) -> Self {
        let points = study.points().zip(tallies).map(|((place, scheme), tally)| {
            let (fer_low, fer_high) = interval(tally.frame_errors, tally.frames);
            Point {
                scheme,
                channel: tally.channel,
                parameter: place.parameter.clone(),
                value: place.value(),
                frames: tally.frames,
                frame_errors: tally.frame_errors,
                undetected: tally.undetected,
                fer: tally.frame_errors as f64 / tally.frames as f64,
                fer_low,
                fer_high,
                seconds: (tally.seconds * 1e6).round() / 1e6,
            }
        });
        let points = points.collect();
        Self { study, points }
    }

    pub(super) fn curves(&self) -> Vec<Curve<'_>> {
        let mut curves: Vec<Curve> = Vec::new();
        for ((place, scheme), point) in self.study.points().zip(&self.points) {
            let same = |curve: &&mut Curve| {
                let other = curve.place();
                (curve.scheme, &other.curve, &other.parameter)
                    == (scheme, &place.curve, &place.parameter)
            };
            match curves.iter_mut().find(same) {
                Some(curve) => curve.points.push((place, point)),
                None => curves.push(Curve {
                    scheme,
                    points: vec![(place, point)],
                }),
            }
        }
        for curve in &mut curves {
            curve.points.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
        }
        curves
    }

    pub(crate) fn json(&self) -> Result<String> {
        #[derive(Serialize)]
        struct Json<'a> {
            settings: &'a BTreeMap<String, String>,
            points: &'a [Point],
            verdicts: Vec<Verdict>,
        }
        let json = Json {
            settings: &self.study.settings,
            points: &self.points,
            verdicts: Verdict::all(self),
        };
        Ok(serde_json::to_string_pretty(&json)? + "\n")
    }

    /// A spreadsheet cannot take a field for a formula: users' text stands only in `channel`,
    /// after the channel's kind.
    fn csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for point in &self.points {
            writer.serialize(point)?;
        }
        Ok(writer.into_inner()?)
    }

    pub(crate) fn write(&self, folder: &Path) -> Result<()> {
        create_folder(folder)?;
        write_file(&folder.join("sweep.json"), self.json()?.as_bytes())?;
        write_file(&folder.join("sweep.csv"), &self.csv()?)?;
        write_file(
            &folder.join("sweep.svg"),
            figures::error_rates(self)?.as_bytes(),
        )
    }
}

fn rate(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        _ => format!("{value:.2e}"),
    }
}

/// The table, and the verdict if time was swept.
impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let header = [
            "channel",
            "scheme",
            "frames",
            "lost",
            "undetected",
            "loss rate",
            "95% interval",
            "frames/s",
        ];
        let row = |point: &Point| {
            [
                point.channel.replace(char::is_control, "\u{fffd}"),
                point.scheme.to_string(),
                point.frames.to_string(),
                point.frame_errors.to_string(),
                point.undetected.to_string(),
                rate(point.fer),
                format!("{} to {}", rate(point.fer_low), rate(point.fer_high)),
                format!("{:.0}", point.frames as f64 / point.seconds),
            ]
        };
        let mut rows = vec![header.map(str::to_owned)];
        rows.extend(self.points.iter().map(row));
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..header.len()).filter_map(width).collect();
        for row in &rows {
            write!(
                out,
                "{:<2$}  {:<3$}",
                row[0],
                row[1],
                widths[0].min(200),
                widths[1]
            )?;
            for (field, &width) in row.iter().zip(&widths).skip(2) {
                write!(out, "  {field:>width$}")?;
            }
            writeln!(out)?;
        }
        Verdict::write_all(self, out)
    }
}
