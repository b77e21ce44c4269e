//! From the rows of a table to [`Measurements`].

use std::collections::HashMap;

use anyhow::{Result, ensure};

use super::columns::Columns;
use super::ignored::Ignored;
use super::targets::Targets;
use super::{Measurement, Measurements, Options};
use crate::io::excerpt;
use crate::io::table::{Row, Table};

/// The table is held in memory, so its length is limited.
const MAX_ROWS: usize = 1 << 24;
const MAX_COUNT: f64 = 1e15;

/// Numbers the different values of `key` in the order in which they come.
fn numbered<K: std::hash::Hash + Eq>(known: &mut HashMap<K, u32>, key: K) -> u32 {
    let next = known.len() as u32;
    *known.entry(key).or_insert(next)
}

fn count(row: &Row, column: usize) -> Result<f64> {
    let count = row.number(column)?;
    ensure!(
        (0.0..=MAX_COUNT).contains(&count),
        "{}: a count is from 0 to {MAX_COUNT:e}, not {count}",
        row.place(column)
    );
    Ok(count)
}

pub(super) fn collect(
    mut table: Table,
    columns: &Columns,
    options: &Options,
) -> Result<Measurements> {
    let (mut targets, mut ignored) = (Targets::default(), Ignored::new(&columns.ignored));
    let (mut times, mut cells, mut rows) = (HashMap::new(), HashMap::new(), Vec::new());
    let mut add = |row: &Row| {
        let read = row.read()?;
        let count = columns.count.map_or(Ok(1.0), |at| count(row, at))?;
        let time = match columns.time.map(|at| row.number(at)) {
            Some(Err(_)) if columns.time_guessed => f64::NAN,
            time => time.unwrap_or(Ok(0.0))? + 0.0,
        };
        // An empty bin of a histogram says nothing.
        if count == 0.0 {
            return Ok(());
        }
        ensure!(
            rows.len() < MAX_ROWS,
            "line {}: more than {MAX_ROWS} measurements; a histogram with a count column is shorter",
            row.line
        );
        let address: Vec<&str> = columns.cell.iter().map(|&at| row.field(at)).collect();
        ignored.add(row);
        rows.push(Measurement {
            read,
            count,
            cell: match address[..] {
                [] => rows.len() as u32,
                _ => numbered(&mut cells, address.join("/")),
            },
            time: numbered(&mut times, time.to_bits()),
            target: targets.of(row, &columns.level)?,
        });
        Ok(())
    };
    while table.next(&mut add)?.is_some() {}
    let mut notes = [columns.notes.clone(), table.notes()?].concat();
    ensure!(!rows.is_empty(), "the table has no rows");
    notes.extend(ignored.notes(&table.header));

    let mut measurements = Measurements {
        targets: Vec::new(),
        times: vec![0.0; times.len()],
        has_cells: !columns.cell.is_empty(),
        notes,
        ordered: false,
        scale: options.scale,
        rows,
    };
    for (bits, at) in times {
        measurements.times[at as usize] = f64::from_bits(bits);
    }
    measurements.order_times();
    match columns.time {
        Some(at) if columns.time_guessed => measurements.judge_times(&table.header.label(at)),
        Some(_) => {}
        None => measurements.times.clear(),
    }
    targets.arrange(&mut measurements, &options.targets)?;
    if !measurements.times.is_empty() {
        measurements.order_times();
    }
    measurements.sort();
    Ok(measurements)
}

impl Measurements {
    /// Keeps the times that some row has, ascending.
    fn order_times(&mut self) {
        let mut places = vec![None; self.times.len()];
        (self.rows.iter()).for_each(|row| places[row.time as usize] = Some(0));
        let mut order: Vec<usize> = (0..places.len())
            .filter(|&at| places[at].is_some())
            .collect();
        order.sort_by(|&a, &b| self.times[a].total_cmp(&self.times[b]));
        (0..)
            .zip(&order)
            .for_each(|(place, &at)| places[at] = Some(place));
        self.times = order.iter().map(|&at| self.times[at]).collect();
        for row in &mut self.rows {
            row.time = places[row.time as usize].unwrap_or_default();
        }
    }

    /// Keeps the times of a column that only seems to hold them if each has several targets, which
    /// clock times, one for each read, do not.
    fn judge_times(&mut self, column: &str) {
        let (mut first, mut shared) = (vec![None; self.times.len()], vec![false; self.times.len()]);
        for row in &self.rows {
            let time = row.time as usize;
            shared[time] |= *first[time].get_or_insert(row.target) != row.target;
        }
        let (column, count) = (excerpt(column), self.times.len());
        let numeric = self.times.iter().all(|time| !time.is_nan());
        if numeric && count > 1 && 2 * shared.iter().filter(|&&shared| shared).count() > count {
            return self.notes.push(format!(
                "the times are taken from the column {column}; --time-column names another, or none"
            ));
        }
        if count > 1 || !numeric {
            self.notes.push(format!(
                "the column {column} may hold times, but is ignored and its rows are pooled; see --time-column and --where"
            ));
        }
        self.times.clear();
        self.rows.iter_mut().for_each(|row| row.time = 0);
    }
}
