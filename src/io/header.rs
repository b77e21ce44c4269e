//! Finding a table's header among the titles, and its columns by name or number.

use anyhow::{Context, Result, bail, ensure};

use super::fields::{Separator, without_comment};
use super::number::{counts_up, is_bare_hex, is_digits, is_number};
use super::text::{Line, MAX_PREAMBLE, Text};
use super::{excerpt, excerpt_of, listed};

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
pub(super) fn bare(name: &str) -> String {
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
    /// The first of `wanted` must hold numbers, and the others anything.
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
                        && row.get(columns[0]).is_some_and(|field| is_value(field))
                        && columns.iter().all(|&at| at < row.len())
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
        let is_units = |line: &Line| Self::new(text, line, Separator::SpacesOrCommas).is_units();
        let preamble = text.head.iter().take(MAX_PREAMBLE).filter(wordy);
        let lines = Vec::from_iter(preamble);
        let likely = lines.iter().rfind(|line| !is_units(line));
        let likely = likely.or(lines.last()).copied().unwrap_or(first);
        let wanted: Vec<String> = wanted.iter().map(|name| excerpt(name)).collect();
        bail!(
            "no header names the column{} {}; line {} is {}; {remedy}",
            if wanted.len() == 1 { "" } else { "s" },
            wanted.join(" and "),
            likely.number,
            excerpt_of(&likely.text, 200)
        )
    }

    /// The header of a table whose column `read`, counted from 0, holds numbers: the line above
    /// the first of them if it fits, and otherwise one with the columns' numbers as their names.
    pub(super) fn above(text: &Text, read: usize, hex: bool) -> Result<Self> {
        let numeric = if hex { is_value } else { is_number };
        let lines: Vec<&Line> = text.head.iter().take(MAX_PREAMBLE + SAMPLE).collect();
        let has_number = |line: &&&Line| Separator::SpacesOrCommas.values(&line.text).any(numeric);
        let last = lines.iter().rfind(has_number).or(lines.last());
        let last = last.context("the file is empty")?;
        let width = |separator: Separator, line: &Line| {
            separator.split(without_comment(&line.text)).count()
        };
        let holds = |separator: Separator, line: &Line| {
            let field = separator.split(without_comment(&line.text)).nth(read);
            field.is_some_and(numeric)
        };
        let parting = Separator::OF_TABLES.into_iter();
        let parting: Vec<Separator> = parting.filter(|&s| width(s, last) > 1).collect();
        let fitting = (parting.iter()).find(|&&s| lines.iter().any(|line| holds(s, line)));
        let separator = *fitting.or(parting.first()).unwrap_or(&Separator::Spaces);
        let count = width(separator, last);
        ensure!(
            read < count,
            "there is no column {}; the columns are numbered 1 to {count}",
            read + 1
        );
        let split = |line: &Line| {
            let fields = separator.split(without_comment(&line.text));
            fields.map(is_number).collect::<Vec<bool>>()
        };
        // Beside the reads, a row has numbers where the last one does, whatever else it has.
        let shape = split(last);
        let beside = || (0..count).filter(|&at| shape[at] && at != read);
        let is_row = |line: &&Line| {
            let found = split(line);
            holds(separator, line) && beside().all(|at| found.get(at) == Some(&true))
        };
        // A row whose read is spoilt must be reported, and not skipped as a title.
        let is_spoilt = |line: &&&Line| {
            let found = split(line);
            let rest = found.len() == count && beside().all(|at| found[at]);
            rest && beside().next().is_some()
        };
        let first = lines.iter().position(is_row).with_context(|| {
            let (column, line) = (read + 1, excerpt(&last.text));
            format!("column {column} holds no numbers; line {} is {line}; for hexadecimal reads pass --hex", last.number)
        })?;
        let start = first - lines[..first].iter().rev().take_while(is_spoilt).count();
        let titles = lines[..start].iter().rev();
        let mut headers = titles
            .map(|line| Self::new(text, line, separator))
            .take_while(|header| header.names.len() >= count && count > 1);
        Ok(match (headers.next(), headers.next()) {
            (Some(units), Some(upper)) if units.is_units() && !upper.names[read].is_empty() => {
                upper
            }
            (Some(header), _) if !is_number(&header.names[read]) => header,
            _ => Self {
                line: lines[start].number - 1,
                separator,
                names: (1..=count).map(|at| format!("#{at}")).collect(),
            },
        })
    }

    /// Whether this is rather the row of units below a header.
    pub(super) fn is_units(&self) -> bool {
        (self.names.iter().skip(1)).any(|name| !name.is_empty() && is_unit(name))
    }

    /// The column that the user calls `name`, which may be its number from 1.
    pub(super) fn require_column(&self, name: &str) -> Result<usize> {
        let count = self.names.len();
        match (self.column(name)?, name.parse::<usize>()) {
            (Some(column), _) => Ok(column),
            (_, Ok(number)) if (1..=count).contains(&number) => Ok(number - 1),
            _ if is_digits(name) => {
                bail!("there is no column {name}; the columns are numbered 1 to {count}")
            }
            _ => bail!(
                "there is no column {}; the columns are {}",
                excerpt(name),
                self.listed()
            ),
        }
    }

    pub(super) fn listed(&self) -> String {
        listed(self.names.iter().filter(|name| !name.is_empty()))
    }

    /// What to call a column in an option: its name, or failing that its number.
    pub(super) fn label(&self, column: usize) -> String {
        match self.names[column].trim_start_matches('#') {
            "" => (column + 1).to_string(),
            name => name.to_owned(),
        }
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

    pub(super) fn fields<'a>(&self, line: &'a str) -> Vec<&'a str> {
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
    pub(super) fn holds(&self, row: &[&str]) -> bool {
        let mut beyond = row.iter().skip(self.names.len());
        beyond.all(|field| field.is_empty())
            && (self.separator != Separator::Spaces || row.len() >= self.names.len())
    }
}

pub(super) fn is_value(field: &str) -> bool {
    is_number(field) || is_bare_hex(field)
}

/// The base that a logic analyser names below a column, as Vivado's ILA does.
pub(super) fn radix(unit: &str) -> Option<u32> {
    match unit.trim_start_matches("Radix - ").to_lowercase().as_str() {
        "hex" | "hexadecimal" => Some(16),
        "octal" => Some(8),
        "binary" => Some(2),
        "signed" | "unsigned" => Some(10),
        _ => None,
    }
}

/// Whether `field` is surely no read, so that skipping it needs no note.
pub(super) fn is_unit(field: &str) -> bool {
    const UNITS: [&str; 11] = [
        "v", "volt", "a", "amp", "ampere", "s", "siemens", "ohm", "ω", "lsb", "code",
    ];
    let unit = field.trim_matches(['(', ')', '[', ']']).to_lowercase();
    let unprefixed = unit.trim_start_matches(['p', 'n', 'u', 'µ', 'μ', 'm', 'k']);
    let known = |name: &&str| [unprefixed, unprefixed.trim_end_matches('s')].contains(name);
    field.is_empty() || radix(field).is_some() || UNITS.iter().any(known)
}
