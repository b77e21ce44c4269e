//! Tables of measured cells: `level`, `read` and optionally `time`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::input::Input;
use super::number::Spelling;
use super::table::{Header, Table};
use super::text::Text;
use super::{Scale, excerpt};

/// The table is held in memory, so its length is limited.
const MAX_ROWS: usize = 1 << 24;

/// One read of one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Measurement {
    /// `None` if the table has no time column.
    pub time: Option<f64>,
    pub level: u8,
    /// The file's own number. [`Quantiser`](super::Quantiser), given [`Options::scale`], turns it
    /// into an ADC code.
    pub read: f64,
}

/// How to read the table of a `measured:` channel.
#[derive(clap::Args, Clone, Debug, Default)]
#[group(id = "measurements")]
pub(crate) struct Options {
    /// The column of written levels in a measured: file [default: level]
    #[arg(long, value_name = "NAME")]
    pub level_column: Option<String>,
    /// The column of reads in a measured: file [default: read]
    #[arg(long, visible_alias = "column", value_name = "NAME")]
    pub read_column: Option<String>,
    /// The column of times in a measured: file [default: time, if there is one]
    #[arg(long, value_name = "NAME")]
    pub time_column: Option<String>,
    #[command(flatten)]
    pub scale: Scale,
    #[command(flatten)]
    pub spelling: Spelling,
}

/// Reads the whole table, which has at least one row.
pub(crate) fn read(path: &Path, options: &Options) -> Result<Vec<Measurement>> {
    let input = Input::open(path)?;
    let name = input.name.clone();
    parse(input, options).context(name)
}

pub(super) fn parse(input: Input, options: &Options) -> Result<Vec<Measurement>> {
    let text = Text::open(input)?;
    let mut wanted = vec![
        options.read_column.as_deref().unwrap_or("read"),
        options.level_column.as_deref().unwrap_or("level"),
    ];
    wanted.extend(options.time_column.as_deref());
    let remedy = "name other columns with --read-column, --level-column and --time-column";
    let header = Header::require(&text, &wanted, remedy)?;
    if options.time_column.is_none() {
        wanted.push("time");
    }
    let mut columns = Vec::new();
    for name in wanted {
        if let Some(column) = header.column(name)? {
            ensure!(
                !columns.contains(&column),
                "the column {} is asked for twice",
                excerpt(name)
            );
            columns.push(column);
        }
    }
    // Overlooking the times would silently pool fresh cells with aged ones.
    let timelike =
        |at: &usize| !columns.contains(at) && header.names[*at].to_lowercase().starts_with("time");
    if let (2, Some(at)) = (columns.len(), (0..header.names.len()).find(timelike)) {
        let name = excerpt(&header.names[at]);
        anyhow::bail!(
            "line {}: no column is called \"time\", but {name} may hold the times; pass --time-column {name}, or rename it",
            header.line
        );
    }

    let mut table = Table::new(text, header, &columns, options.spelling);
    let (mut measurements, mut row) = (Vec::new(), Vec::new());
    while let Some(line) = table.next(&mut row)? {
        let (read, level, time) = (row[0], row[1], row.get(2).copied());
        ensure!(
            level.fract() == 0.0 && (0.0..16.0).contains(&level),
            "line {line}: the level {level} is not a whole number from 0 to 15"
        );
        ensure!(
            measurements.len() < MAX_ROWS,
            "line {line}: more than {MAX_ROWS} measurements"
        );
        let level = level as u8;
        measurements.push(Measurement { time, level, read });
        row.clear();
    }
    ensure!(!measurements.is_empty(), "the table has no rows");
    Ok(measurements)
}
