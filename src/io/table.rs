//! Tables: finding the header among the titles, and the numbers of named columns.

use anyhow::{Context, Result, bail, ensure};

use super::excerpt;
use super::fields::{Separator, without_comment};
use super::number::{Notation, Spelling, counts_up, is_number};
use super::text::{Line, MAX_LINE, MAX_PREAMBLE, Text};

/// Rows that a possible header is checked against.
const SAMPLE: usize = 8;

#[derive(Clone)]
pub(super) struct Header {
    /// Rows start after this line.
    pub line: u64,
    pub separator: Separator,
    pub names: Vec<String>,
}

/// A name without case, spacing and a unit in brackets: `Read (V)` is `read`.
fn bare(name: &str) -> String {
    let stem = name.split(['(', '[']).next().unwrap_or(name);
    let kept = stem.chars().filter(|c| !matches!(c, ' ' | '_' | '-'));
    kept.flat_map(char::to_lowercase).collect()
}

impl Header {
    pub(super) fn new(text: &Text, line: &Line, separator: Separator) -> Self {
        let uncommented = line.text.trim_start_matches(['#', '%', '/']);
        let mut header = Self {
            line: line.number,
            separator,
            names: separator.split(uncommented).map(str::to_owned).collect(),
        };
        if separator == Separator::Spaces {
            header.names = separator.values(uncommented).map(str::to_owned).collect();
            header.names.retain(|name| !name.starts_with(['(', '[']));
        }
        // R writes row numbers without a name above them.
        let rows = || header.rows(text).take(SAMPLE);
        if rows().count() == SAMPLE
            && rows().all(|row| row.len() == header.names.len() + 1 && row.last() != Some(&""))
            && counts_up(rows().map(|row| row[0]))
        {
            header.names.insert(0, String::new());
        }
        header
    }

    /// The line that names all of `wanted` and best fits the rows below it, with how many fit.
    pub(super) fn find(text: &Text, wanted: &[&str]) -> Option<(Self, usize)> {
        let lines = text.head.iter().take(MAX_PREAMBLE).chain(&text.comments);
        let mut best: Option<(Self, usize)> = None;
        let stems: Vec<String> = wanted.iter().map(|name| bare(name)).collect();
        for line in lines {
            let letters = line.text.to_lowercase().replace([' ', '_', '-'], "");
            if !stems.iter().all(|stem| letters.contains(stem)) {
                continue;
            }
            for separator in Separator::OF_TABLES {
                let header = Self::new(text, line, separator);
                let columns = wanted.iter().map(|name| header.matches(name).pop());
                let Some(columns) = columns.collect::<Option<Vec<_>>>() else {
                    continue;
                };
                let fits = |row: &Vec<&str>| {
                    header.holds(row)
                        && (columns.iter()).all(|&at| row.get(at).is_some_and(|f| is_value(f)))
                };
                let fit = header.rows(text).take(SAMPLE).filter(fits).count();
                if best.as_ref().is_none_or(|(_, most)| fit > *most) {
                    best = Some((header, fit));
                }
            }
        }
        best
    }

    /// Like [`find`](Self::find), or an error that shows the line most like a header.
    pub(super) fn require(text: &Text, wanted: &[&str], remedy: &str) -> Result<Self> {
        if let Some((header, _)) = Self::find(text, wanted) {
            return Ok(header);
        }
        let first = text.head.front().context("the file is empty")?;
        let wordy = |line: &&Line| !Separator::SpacesOrCommas.values(&line.text).any(is_number);
        let likely = text.head.iter().take(MAX_PREAMBLE).rfind(wordy);
        let likely = likely.unwrap_or(first);
        let wanted: Vec<String> = wanted.iter().map(|name| excerpt(name)).collect();
        bail!(
            "no header names the column{} {}; line {} is {}; {remedy}",
            if wanted.len() == 1 { "" } else { "s" },
            wanted.join(" and "),
            likely.number,
            excerpt(&likely.text)
        )
    }

    /// The columns called `name`: exactly if there are any, otherwise loosely.
    fn matches(&self, name: &str) -> Vec<usize> {
        let folds: [fn(&str) -> String; 3] = [str::to_owned, str::to_lowercase, bare];
        let with = |fold: fn(&str) -> String| {
            let name = fold(name);
            (0..self.names.len())
                .filter(|&at| !name.is_empty() && fold(&self.names[at]) == name)
                .collect::<Vec<_>>()
        };
        let mut found = folds.into_iter().map(with);
        found.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// The column called `name`, if there is one; two are an error.
    pub(super) fn column(&self, name: &str) -> Result<Option<usize>> {
        let found = self.matches(name);
        ensure!(
            found.len() < 2,
            "line {}: columns {} and {} are both called {}",
            self.line,
            found[0] + 1,
            found[1] + 1,
            excerpt(name)
        );
        Ok(found.first().copied())
    }

    /// The fields of each row in the head of the file.
    pub(super) fn rows<'a>(&'a self, text: &'a Text) -> impl Iterator<Item = Vec<&'a str>> + Clone {
        let below = text.head.iter().filter(|line| line.number > self.line);
        below.map(|line| self.fields(&line.text))
    }

    fn fields<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let code = without_comment(line);
        let fields: Vec<&str> = self.separator.split(code).collect();
        if fields.len() >= self.names.len() || code.len() == line.len() {
            return fields;
        }
        // What looked like a comment was text in a column, such as "chip #3".
        self.separator.split(line).collect()
    }

    /// Whether every field of `row` stands under a column. Where white space parts the fields,
    /// a short row does not show which of them is missing.
    fn holds(&self, row: &[&str]) -> bool {
        let mut beyond = row.iter().skip(self.names.len());
        beyond.all(|field| field.is_empty())
            && (self.separator != Separator::Spaces || row.len() >= self.names.len())
    }
}

fn is_value(field: &str) -> bool {
    is_number(field) || field.len() <= 4 && u16::from_str_radix(field, 16).is_ok()
}

/// The numbers in chosen columns of a table, row by row.
pub(super) struct Table {
    text: Text,
    header: Header,
    columns: Vec<(usize, Notation)>,
    line: Line,
}

impl Table {
    /// The first of `columns` holds reads, which alone may be bare hexadecimal.
    pub(super) fn new(
        mut text: Text,
        header: Header,
        columns: &[usize],
        spelling: Spelling,
    ) -> Self {
        text.head.retain(|line| line.number > header.line);
        let numeric = if spelling.hex { is_value } else { is_number };
        let units = |row: Vec<&str>| !row.into_iter().any(numeric) && header.names.len() > 1;
        if header.rows(&text).next().is_some_and(units) {
            text.head.pop_front();
        }
        let rows: Vec<Vec<&str>> = header.rows(&text).collect();
        let fields = rows
            .iter()
            .flat_map(|row| columns.iter().filter_map(|&at| row.get(at).copied()));
        let semicolons = header.separator == Separator::Only(b';') && header.names.len() > 1;
        let notation = Notation::detect(fields, semicolons, spelling);
        let mut columns: Vec<_> = columns.iter().map(|&at| (at, notation)).collect();
        for (_, notation) in columns.iter_mut().skip(1) {
            notation.hex = false;
        }
        Self {
            text,
            header,
            columns,
            line: Line::default(),
        }
    }

    /// Appends the next row's numbers to `values` and returns its line; `None` at the end.
    pub(super) fn next(&mut self, values: &mut Vec<f64>) -> Result<Option<u64>> {
        while self.text.next(&mut self.line)? {
            let (number, names) = (self.line.number, &self.header.names);
            ensure!(
                !self.line.continued,
                "line {number}: a row of a table is at most {} MiB long",
                MAX_LINE >> 20
            );
            let row = self.header.fields(&self.line.text);
            // Joined files repeat their header.
            if row.iter().eq(names) {
                continue;
            }
            ensure!(
                self.header.holds(&row),
                "line {number}: {} fields, but the table has {} columns",
                row.len(),
                names.len()
            );
            for &(at, notation) in &self.columns {
                let value = notation.parse(row.get(at).unwrap_or(&""));
                values.push(
                    value.with_context(|| {
                        format!("line {number}, column {}", excerpt(&names[at]))
                    })?,
                );
            }
            return Ok(Some(number));
        }
        Ok(None)
    }
}
