//! Tables of measured cells: what each was programmed to, what it read, and when.

mod adc;
mod columns;
mod ignored;
mod rows;
mod targets;
#[cfg(test)]
mod tests;

use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::Scale;
use super::filter::Filter;
use super::input::Input;
use super::number::Spelling;
pub(crate) use adc::Adc;

/// How to read a table of measurements.
#[derive(clap::Args, Clone, Debug, Default)]
#[group(id = "measurements")]
pub(crate) struct Options {
    /// The column of written levels or programming targets, by name or by number from 1; A,B if
    /// two columns together name a target [default: level]
    #[arg(long, value_name = "NAME")]
    pub level_column: Option<String>,
    /// The column of reads [default: read]
    #[arg(long, visible_alias = "column", value_name = "NAME")]
    pub read_column: Option<String>,
    /// The column of times, or none [default: time or the like, if there is one]
    #[arg(long, value_name = "NAME")]
    pub time_column: Option<String>,
    /// In a histogram, the column that says how many reads a row stands for, or none [default:
    /// count or the like, if there is one]
    #[arg(long, value_name = "NAME")]
    pub count_column: Option<String>,
    /// The column that says which cell was read, A,B if two do, or none [default: cell or
    /// address, if there is one]
    #[arg(long, value_name = "NAME")]
    pub cell_column: Option<String>,
    /// Use only these values of the level column, lowest level first; A+B pools two [default: all]
    #[arg(
        long,
        value_name = "A,B,...",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    pub targets: Vec<String>,
    #[command(flatten)]
    pub filter: Filter,
    #[command(flatten)]
    pub scale: Scale,
    #[command(flatten)]
    pub spelling: Spelling,
    /// The table's text, if it is in memory. The file's name then serves only in messages.
    #[arg(skip)]
    pub text: Option<Arc<[u8]>>,
}

/// One row of the table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Measurement {
    /// The file's own number, which [`Measurements::adc`] turns into a code.
    pub read: f64,
    /// How many reads the row stands for: above 0, and 1 unless the table is a histogram.
    pub count: f64,
    /// Rows of one cell share this number. Without a column of cells, each row has its own.
    pub cell: u32,
    time: u32,
    target: u32,
}

impl From<&Measurement> for (f64, f64) {
    fn from(row: &Measurement) -> Self {
        (row.read, row.count)
    }
}

/// A whole table, with at least one row.
pub(crate) struct Measurements {
    /// The programming targets as the file spells them, lowest level first: in the order of
    /// `--targets`, or as numbered if they count from 0 to at most 15, or else by their reads.
    pub targets: Vec<String>,
    /// Ascending, and empty if the table has no times.
    pub times: Vec<f64>,
    /// Whether the table says which cell each read is of.
    pub has_cells: bool,
    /// What the user should hear about how the table was understood.
    pub notes: Vec<String>,
    /// Whether `targets` is in an order that the file or the user gave.
    pub ordered: bool,
    pub scale: Scale,
    /// By time, then target, then read.
    rows: Vec<Measurement>,
}

impl Measurements {
    /// The rows of `targets[target]` at `times[time]`, by ascending read. A table without times
    /// has them all at time 0.
    pub(crate) fn rows(&self, time: usize, target: usize) -> &[Measurement] {
        let key = |row: &Measurement| (row.time as usize, row.target as usize);
        let start = self.rows.partition_point(|row| key(row) < (time, target));
        let end = self.rows.partition_point(|row| key(row) <= (time, target));
        &self.rows[start..end]
    }

    /// The rows of each target at each time.
    fn groups(&self) -> impl Iterator<Item = &[Measurement]> {
        (self.rows).chunk_by(|a, b| (a.time, a.target) == (b.time, b.target))
    }

    fn sort(&mut self) {
        self.rows.sort_unstable_by(|a, b| {
            let group = (a.time, a.target).cmp(&(b.time, b.target));
            (group.then(a.read.total_cmp(&b.read))).then(a.cell.cmp(&b.cell))
        });
    }
}

/// The read that `share` of one group's reads lie below.
fn quantile(rows: &[Measurement], share: f64) -> f64 {
    super::sample::quantile(rows.iter().map(Into::into), share)
}

pub(crate) fn read(path: &Path, options: &Options) -> Result<Measurements> {
    let input = match options.text.clone() {
        Some(text) => Input::new(&path.to_string_lossy(), Cursor::new(text)),
        None => Input::open(path)?,
    };
    let name = input.name.clone();
    parse(input, options).context(name)
}

pub(super) fn parse(input: Input, options: &Options) -> Result<Measurements> {
    let (table, columns) = columns::open(input, options)?;
    rows::collect(table, &columns, options)
}
