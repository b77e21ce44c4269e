//! A finished sweep as a table, JSON, CSV and a plot.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::conclusion::Conclusion;
use super::figures;
use super::results::{Point, Results};
use crate::io::write_file;

pub(crate) struct Report(pub(super) Results);

impl Report {
    pub(crate) fn json(&self) -> Result<String> {
        #[derive(Serialize)]
        struct Json<'a> {
            settings: &'a BTreeMap<String, String>,
            points: &'a [Point],
            verdicts: Vec<Conclusion>,
        }
        let json = Json {
            settings: &self.0.study.settings,
            points: &self.0.points,
            verdicts: Conclusion::all(&self.0),
        };
        Ok(serde_json::to_string_pretty(&json)? + "\n")
    }

    /// A spreadsheet cannot take a field for a formula: users' text stands only in `channel`,
    /// after the channel's kind.
    fn csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for point in &self.0.points {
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
            figures::error_rates(&self.0)?.as_bytes(),
        )
    }
}

pub(super) fn create_folder(folder: &Path) -> Result<()> {
    ensure!(
        folder != Path::new("-"),
        "-o takes a folder; for standard output, leave it out or use --json"
    );
    let like_file = folder
        .extension()
        .is_some_and(|ending| ["json", "csv", "svg"].iter().any(|e| ending == *e));
    ensure!(
        folder.is_dir() || !like_file,
        "{}: -o takes a folder, and writes sweep.json, sweep.csv and sweep.svg there",
        folder.display()
    );
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot make the folder {}", folder.display()))
}

fn rate(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        _ => format!("{value:.2e}"),
    }
}

/// The table, and the conclusion if time was swept.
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
        rows.extend(self.0.points.iter().map(row));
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
        Conclusion::write_all(&self.0, out)
    }
}
