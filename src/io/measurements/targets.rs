//! Programming targets: telling them apart, choosing some, and putting them in order.

use std::collections::HashMap;
use std::fmt::Write;

use anyhow::{Context, Result, ensure};

use super::{Measurements, quantile};
use crate::io::number::is_number;
use crate::io::table::Row;
use crate::io::{excerpt, listed};

/// The targets' names, and for each target met its place among them, if it is chosen.
type Order = (Vec<String>, Vec<Option<u32>>);

const MAX_TARGETS: usize = 1 << 16;

/// The targets met so far. `1`, `1.0` and `1,0` are one target, spelt as it first was.
#[derive(Default)]
pub(super) struct Targets {
    spellings: Vec<String>,
    by_key: HashMap<String, u32>,
    key: String,
}

/// Appends one column's part of a target's key.
fn push_key(key: &mut String, field: &str, number: Option<f64>) {
    if !key.is_empty() {
        key.push('/');
    }
    match number {
        Some(number) => write!(key, "{}", number + 0.0).expect("a string takes any text"),
        None => key.push_str(field),
    }
}

impl Targets {
    /// The number of the target in `columns` of `row`.
    pub(super) fn of(&mut self, row: &Row, columns: &[usize]) -> Result<u32> {
        self.key.clear();
        for &column in columns {
            let field = row.field(column);
            let number = match row.notation(column).number(field) {
                // A missing value is no name.
                None if field.is_empty() || is_number(field) => Some(row.number(column)?),
                number => number,
            };
            push_key(&mut self.key, field, number);
        }
        if let Some(&known) = self.by_key.get(&self.key) {
            return Ok(known);
        }
        let next = self.spellings.len();
        ensure!(
            next < MAX_TARGETS,
            "{}: more than {MAX_TARGETS} different levels; check --level-column",
            row.place(columns[0])
        );
        let fields: Vec<&str> = columns.iter().map(|&at| row.field(at)).collect();
        self.spellings.push(fields.join("/"));
        self.by_key.insert(self.key.clone(), next as u32);
        Ok(next as u32)
    }

    fn find(&self, name: &str) -> Option<u32> {
        let mut key = String::new();
        for part in name.trim().split('/') {
            let number = part.parse().ok().filter(|number: &f64| number.is_finite());
            push_key(&mut key, part, number);
        }
        let found = self.by_key.get(name).or(self.by_key.get(&key));
        found.copied()
    }

    /// `None` if neither the user nor the file gives an order.
    fn given_order(&self, chosen: &[String]) -> Result<Option<Order>> {
        let counted: Vec<String> = (0..self.spellings.len()).map(|at| at.to_string()).collect();
        let chosen = match chosen {
            [] if counted.len() <= 16 && counted.iter().all(|n| self.find(n).is_some()) => &counted,
            [] => return Ok(None),
            _ => chosen,
        };
        let (mut names, mut places) = (Vec::new(), vec![None; self.spellings.len()]);
        for (place, item) in (0..).zip(chosen) {
            let pooled = match self.find(item) {
                Some(_) => vec![item.as_str()],
                None => item.split('+').collect(),
            };
            let mut spellings = Vec::new();
            for name in pooled {
                let target = self.find(name).with_context(|| {
                    let (name, known) = (excerpt(name), listed(&self.spellings));
                    format!("--targets: no row has the level {name}; the table has {known}")
                })? as usize;
                ensure!(
                    places[target].replace(place).is_none(),
                    "--targets has {} twice",
                    excerpt(name)
                );
                spellings.push(self.spellings[target].as_str());
            }
            names.push(spellings.join("+"));
        }
        Ok(Some((names, places)))
    }

    /// Keeps the rows of the `chosen` targets, or of all, and numbers them from the lowest level.
    pub(super) fn arrange(self, table: &mut Measurements, chosen: &[String]) -> Result<()> {
        let given = self.given_order(chosen)?;
        table.ordered = given.is_some();
        let (names, places) = given.unwrap_or_else(|| self.order_of_reads(table));
        table.targets = names;
        table.rows.retain_mut(|row| {
            let place = places[row.target as usize];
            place.map(|place| row.target = place).is_some()
        });
        Ok(())
    }

    /// By each target's median read, when it was first measured.
    fn order_of_reads(&self, table: &mut Measurements) -> (Vec<String>, Vec<Option<u32>>) {
        table.sort();
        let sign = if table.scale.invert { -1.0 } else { 1.0 };
        let mut medians = vec![None; self.spellings.len()];
        for rows in table.groups() {
            medians[rows[0].target as usize].get_or_insert_with(|| sign * quantile(rows, 0.5));
        }
        let known = (0..).zip(medians).filter_map(|(at, m)| Some((m?, at)));
        let mut order: Vec<(f64, usize)> = known.collect();
        order.sort_by(|a, b| {
            let name = |at: usize| (self.spellings[at].len(), &self.spellings[at]);
            a.0.total_cmp(&b.0).then(name(a.1).cmp(&name(b.1)))
        });
        let mut places = vec![None; self.spellings.len()];
        for (place, &(_, target)) in (0..).zip(&order) {
            places[target] = Some(place);
        }
        let names = order.iter().map(|&(_, at)| self.spellings[at].clone());
        (names.collect(), places)
    }
}
