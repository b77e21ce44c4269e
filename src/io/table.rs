//! The rows of a table, below its header and its row of units.

use anyhow::{Context, Result, bail, ensure};

use super::fields::Separator;
use super::filter::{Filter, Test};
use super::header::{Header, is_unit, is_value, radix};
use super::number::{Notation, Spelling, is_number};
use super::text::{Line, MAX_LINE, Text};
use super::{excerpt, listed};

pub(super) struct Table {
    text: Text,
    pub header: Header,
    /// The column of reads.
    read: usize,
    notations: Vec<Notation>,
    tests: Vec<(usize, Test)>,
    line: Line,
    kept: u64,
    left_out: u64,
    /// A few of the values that failed a test.
    failed: Vec<String>,
    /// A line above the rows that may have been one.
    skipped: Option<String>,
}

pub(super) struct Row<'a> {
    pub line: u64,
    fields: Vec<&'a str>,
    table: &'a Table,
}

impl Row<'_> {
    pub(super) fn field(&self, column: usize) -> &str {
        self.fields.get(column).unwrap_or(&"")
    }

    pub(super) fn place(&self, column: usize) -> String {
        let name = excerpt(&self.table.header.label(column));
        format!("line {}, column {name}", self.line)
    }

    pub(super) fn notation(&self, column: usize) -> Notation {
        self.table.notations[column]
    }

    pub(super) fn number(&self, column: usize) -> Result<f64> {
        let number = self.notation(column).parse(self.field(column));
        number.with_context(|| self.place(column))
    }

    pub(super) fn read(&self) -> Result<f64> {
        self.number(self.table.read)
    }
}

impl Table {
    /// The first of `numeric` is the column of reads, which alone `--hex` applies to. Together
    /// they show how the file writes its numbers.
    pub(super) fn new(
        mut text: Text,
        header: Header,
        numeric: &[usize],
        spelling: Spelling,
        filter: &Filter,
    ) -> Result<Self> {
        let read = numeric[0];
        let tests = filter.tests.iter().map(|test| {
            let column = header.require_column(&test.column);
            Ok((
                column.with_context(|| format!("--where {}", test.text))?,
                test.clone(),
            ))
        });
        let tests: Vec<(usize, Test)> = tests.collect::<Result<_>>()?;
        let above = text.head.iter().filter(|line| line.number == header.line);
        let numbered = header.names[read] == format!("#{}", read + 1);
        let is_read = |line: &&Line| {
            header
                .fields(&line.text)
                .get(read)
                .is_some_and(|f| is_number(f))
        };
        let title = above.filter(|_| numbered).find(is_read).map(Line::as_title);
        text.head.retain(|line| line.number > header.line);
        let has_units = starts_with_units(&text, &header, read, spelling.hex);
        let units = has_units.then(|| text.head.pop_front()).flatten();

        let rows: Vec<Vec<&str>> = header.rows(&text).collect();
        let columns = || numeric.iter().chain(tests.iter().map(|(at, _)| at));
        let fields = (rows.iter()).flat_map(|row| columns().filter_map(|&at| row.get(at).copied()));
        let semicolons = header.separator == Separator::Only(b';') && header.names.len() > 1;
        let decimal = Spelling {
            hex: false,
            ..spelling
        };
        let mut notations = vec![Notation::detect(fields, semicolons, decimal); header.names.len()];
        let below = units.as_ref().map(|line| header.fields(&line.text));
        for (notation, unit) in notations.iter_mut().zip(below.iter().flatten()) {
            notation.radix = radix(unit).unwrap_or(10);
        }
        if spelling.hex {
            notations[read].radix = 16;
        }
        let unit = below.and_then(|fields| fields.get(read).copied());
        let units = units.as_ref().zip(unit.filter(|unit| !is_unit(unit)));
        Ok(Self {
            skipped: title.or(units.map(|(line, unit)| {
                let (line, unit) = (line.number, excerpt(unit));
                format!("line {line}, with {unit} for a read, is taken as a row of units")
            })),
            text,
            header,
            read,
            notations,
            tests,
            line: Line::default(),
            kept: 0,
            left_out: 0,
            failed: Vec::new(),
        })
    }

    /// Whether the reads are bit patterns, in a base other than ten.
    pub(super) fn has_patterns(&self) -> bool {
        self.notations[self.read].radix != 10
    }

    /// Gives `take` the next row that passes the filter; `None` at the end.
    pub(super) fn next<T>(&mut self, take: impl FnOnce(&Row) -> Result<T>) -> Result<Option<T>> {
        while self.text.next(&mut self.line)? {
            let (line, names) = (self.line.number, &self.header.names);
            ensure!(
                !self.line.continued,
                "line {line}: a row of a table is at most {} MiB long",
                MAX_LINE >> 20
            );
            let fields = self.header.fields(&self.line.text);
            // Joined files repeat their header.
            if fields.iter().eq(names) {
                continue;
            }
            ensure!(
                self.header.holds(&fields),
                "line {line}: {} fields, but the table has {} columns",
                fields.len(),
                names.len()
            );
            let row = Row {
                line,
                fields,
                table: self,
            };
            let Some(column) = self.first_failed(&row)? else {
                let taken = take(&row);
                self.kept += 1;
                return taken.map(Some);
            };
            let value = row.field(column);
            if self.failed.len() <= 16 && self.failed.iter().all(|known| known != value) {
                self.failed.push(value.to_owned());
            }
            self.left_out += 1;
        }
        Ok(None)
    }

    fn first_failed(&self, row: &Row) -> Result<Option<usize>> {
        for &(column, ref test) in &self.tests {
            let passes = test.passes(row.field(column), row.notation(column));
            if !passes.with_context(|| row.place(column))? {
                return Ok(Some(column));
            }
        }
        Ok(None)
    }

    /// After the last row, what was left out; an error if that was everything.
    pub(super) fn notes(&self) -> Result<Vec<String>> {
        let (kept, all) = (self.kept, self.kept + self.left_out);
        if kept == 0 && all > 0 {
            bail!(
                "none of the {all} rows passes --where; they have {}",
                listed(&self.failed)
            );
        }
        let filtered = (kept < all).then(|| format!("--where keeps {kept} of {all} rows"));
        let notes = [self.skipped.clone(), self.text.note(), filtered];
        Ok(notes.into_iter().flatten().collect())
    }
}

/// Whether the first row has words wherever the next has numbers. An oscilloscope may put
/// settings in the same row, above empty fields.
fn starts_with_units(text: &Text, header: &Header, read: usize, hex: bool) -> bool {
    let mut rows = header.rows(text);
    let (Some(first), second) = (rows.next(), rows.next().unwrap_or_default()) else {
        return false;
    };
    let numeric = |at: usize, field: &str| is_number(field) || hex && at == read && is_value(field);
    let filled = |at: usize| second.get(at).is_some_and(|field| !field.is_empty());
    let mut fields = first.iter().enumerate();
    header.names.len() > 1
        && !fields.any(|(at, field)| numeric(at, field) && (at == read || filled(at)))
}
