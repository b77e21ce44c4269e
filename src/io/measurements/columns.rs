//! Which column of a table of measurements holds what.

use anyhow::{Result, ensure};

use super::Options;
use crate::io::header::{Header, bare};
use crate::io::number::{counts_up, is_digits, is_number};
use crate::io::table::Table;
use crate::io::text::Text;
use crate::io::{Input, excerpt};

const REMEDY: &str =
    "give the columns by name or by number with --read-column, --level-column and --time-column";

#[rustfmt::skip]
const TIMES: &[&str] = &[
    "age", "elapsed", "delay", "duration", "retention", "wait", "bake", "seconds", "second", "secs",
    "sec", "minutes", "minute", "mins", "hours", "hour", "hrs", "hr", "days", "day", "weeks",
    "months", "years",
];

#[rustfmt::skip]
const COUNTS: &[&str] = &[
    "count", "counts", "cnt", "n", "num", "number", "freq", "frequency", "occurrences", "hits",
    "cells", "ncells", "numcells", "cellcount", "bincount", "bitcount", "nreads", "samples", "qty",
    "population", "weight",
];

const CELLS: &[&str] = &["cell", "cellid", "addr", "address"];

pub(super) struct Columns {
    pub level: Vec<usize>,
    pub time: Option<usize>,
    /// The time column was taken for its name alone, and its values must bear that out.
    pub time_guessed: bool,
    pub count: Option<usize>,
    pub cell: Vec<usize>,
    pub ignored: Vec<usize>,
    pub notes: Vec<String>,
}

fn is_timelike(name: &str) -> bool {
    let lower = name.to_lowercase();
    let mut words = lower.split(|c: char| !c.is_alphabetic());
    // A capital T is as often a temperature.
    name.split(|c: char| !c.is_alphabetic()).next() == Some("t")
        || words
            .any(|word| TIMES.contains(&word) || word.starts_with("time") || word.ends_with("time"))
}

/// The columns that an option names: one, or failing that several between commas.
fn several(header: &Header, names: &str) -> Result<Vec<usize>> {
    match header.column(names)? {
        Some(column) => Ok(vec![column]),
        None => (names
            .split(',')
            .map(|name| header.require_column(name.trim())))
        .collect(),
    }
}

fn find_header(text: &Text, read: &str, level: &str, options: &Options) -> Result<Header> {
    if let Some((header, _)) = Header::find(text, &[read, level]).filter(|(header, _)| {
        // Above unnamed columns pandas writes 0, 1, 2; any other such line is a row.
        let names = header.names.iter().skip_while(|name| name.is_empty());
        let pandas = names.enumerate().all(|(at, name)| name.parse() == Ok(at))
            && (header.names[0].is_empty() || read == "0" || level == "0");
        pandas || !is_digits(read) && !is_digits(level)
    }) {
        return Ok(header);
    }
    let wanted = [read].into_iter().chain(level.split(',').map(str::trim));
    let named: Vec<&str> = wanted.filter(|name| !is_digits(name)).collect();
    match read.parse::<usize>() {
        Ok(number) if named.is_empty() => {
            Header::above(text, number.saturating_sub(1), options.spelling.hex)
        }
        _ => Header::require(text, &named, REMEDY),
    }
}

pub(super) fn open(input: Input, options: &Options) -> Result<(Table, Columns)> {
    let text = Text::open(input)?;
    let read = options.read_column.as_deref().unwrap_or("read");
    let level = options.level_column.as_deref().unwrap_or("level");
    let header = find_header(&text, read, level, options)?;
    let (read, level) = (header.require_column(read)?, several(&header, level)?);
    let stated = |option: &Option<String>| match option.as_deref() {
        None | Some("none") => Ok(None),
        Some(name) => header.require_column(name).map(Some),
    };
    let (mut time, mut count) = (
        stated(&options.time_column)?,
        stated(&options.count_column)?,
    );
    let mut cell = match options.cell_column.as_deref() {
        None | Some("none") => Vec::new(),
        Some(names) => several(&header, names)?,
    };
    let mut free = vec![true; header.names.len()];
    for &column in level.iter().chain([&read]).chain(&time).chain(&count) {
        ensure!(
            std::mem::take(&mut free[column]),
            "the column {} is asked for twice",
            excerpt(&header.label(column))
        );
    }
    cell.iter().for_each(|&column| free[column] = false);

    let mut claim = |fits: &dyn Fn(usize) -> bool| {
        let column = (0..free.len()).find(|&at| free[at] && fits(at))?;
        free[column] = false;
        Some(column)
    };
    let (mut notes, mut time_guessed) = (Vec::new(), false);
    if options.time_column.is_none() {
        let named = header.column("time")?;
        time = claim(&|at| Some(at) == named);
        time_guessed = time.is_none();
        time = time.or_else(|| claim(&|at| is_timelike(&header.names[at])));
    }
    let called = |at: usize, names: &[&str]| names.contains(&bare(&header.names[at]).as_str());
    if options.count_column.is_none() {
        count = claim(&|at| called(at, COUNTS) && holds_counts(&text, &header, at, read));
        notes.extend(count.map(|at| {
            format!(
                "each row stands for as many reads as its column {} says; --count-column none turns that off",
                excerpt(&header.names[at])
            )
        }));
    }
    if options.cell_column.is_none() {
        cell.extend(claim(&|at| called(at, CELLS)));
    }
    let numeric = [read]
        .into_iter()
        .chain(level.clone())
        .chain(time)
        .chain(count);
    let columns = Columns {
        ignored: (0..free.len()).filter(|&at| free[at]).collect(),
        level,
        time,
        time_guessed,
        count,
        cell,
        notes,
    };
    let numeric: Vec<usize> = numeric.collect();
    let table = Table::new(text, header, &numeric, options.spelling, &options.filter)?;
    Ok((table, columns))
}

/// Whether the first rows bear out that `column` counts reads. A column that numbers the rows does
/// not, nor does one with a vaguer name than `count` that is constant or has fractions.
fn holds_counts(text: &Text, header: &Header, column: usize, read: usize) -> bool {
    let is_row = |row: &Vec<&str>| row.get(read).is_some_and(|field| is_number(field));
    let rows = header.rows(text).filter(is_row);
    let fields: Vec<&str> = rows.filter_map(|row| row.get(column).copied()).collect();
    let steps = fields
        .windows(2)
        .filter(|two| counts_up(two.iter().copied()));
    let numbering = fields.len() >= 4 && 3 * steps.count() >= 2 * (fields.len() - 1);
    let plain = bare(&header.names[column]).starts_with("count");
    let whole = |field: &&str| is_digits(field.strip_suffix(".0").unwrap_or(field));
    let varied = fields.iter().any(|field| *field != fields[0]);
    !numbering && (plain || varied && fields.iter().all(whole))
}
