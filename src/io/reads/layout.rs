//! Which numbers of a text file are the reads.

use anyhow::{Result, bail, ensure};

use super::{Opened, Options, Source};
use crate::io::fields::Separator;
use crate::io::header::{Header, is_value};
use crate::io::number::{counts_up, is_number};
use crate::io::table::Table;
use crate::io::text::{Line, Text};
use crate::io::{Input, List, excerpt};

pub(super) fn open(input: Input, options: &Options, block: usize) -> Result<Opened> {
    let text = Text::open(input)?;
    let prefixed = (text.head.back()).is_some_and(|line| line.text.to_lowercase().contains("0x"));
    let (mut notes, mut hint) = (Vec::new(), None);
    let source = choose(text, options, block, &mut notes, &mut hint)?;
    let patterns = match &source {
        Source::Table(table) => table.has_patterns(),
        Source::List(list) => {
            ensure!(
                options.filter.is_empty(),
                "--where needs a table; say which column holds the reads with --column"
            );
            notes.extend(list.doubtful_title.as_ref().map(Line::as_title));
            match list.notation.radix {
                2 => notes.push("the reads are taken as binary".to_owned()),
                16 if !options.spelling.hex => {
                    notes.push("the reads are taken as hexadecimal".to_owned())
                }
                _ => {}
            }
            list.notation.radix != 10
        }
        Source::Binary(_) => true,
    };
    Ok(Opened {
        source,
        patterns: prefixed || patterns,
        notes,
        hint,
    })
}

fn choose(
    text: Text,
    options: &Options,
    block: usize,
    notes: &mut Vec<String>,
    hint: &mut Option<String>,
) -> Result<Source> {
    let table = |text, header, column| {
        let table = Table::new(text, header, &[column], options.spelling, &options.filter)?;
        Ok(Source::Table(table))
    };
    let asked = options.column.as_deref();
    if asked == Some("all") {
        return Ok(Source::List(List::new(text, options.spelling)?));
    }
    let name = asked.unwrap_or("read");
    if let Ok(number) = name.parse::<usize>() {
        ensure!(
            number > 0,
            "there is no column 0; the columns are numbered from 1"
        );
        let header = Header::above(&text, number - 1, options.spelling.hex)?;
        return table(text, header, number - 1);
    }
    let header = match asked {
        Some(_) => Some(Header::require(&text, &[name], "check --column")?),
        // A lone word may as well be a title, and a list reads the same either way.
        None => Header::find(&text, &[name])
            .filter(|(header, fit)| *fit > 0 && header.names.len() > 1)
            .map(|(header, _)| header)
            .filter(|header| !may_be_sentence(header, &text)),
    };
    if let Some(header) = header
        && let Some(column) = header.column(name)?
    {
        return table(text, header, column);
    }

    let mut list = List::new(text, options.spelling)?;
    let Some(header) = title_as_header(&list) else {
        let indexed =
            list.skip_index(|index| index.rows >= 8 || index.rows > 1 && index.width == block);
        if indexed {
            notes.push("the first column counts the rows, and is left out".to_owned());
        }
        refuse_rising_column(&list, indexed.into())?;
        let width = list
            .preview(1)
            .first()
            .map_or(0, Vec::len)
            .saturating_sub(indexed.into());
        let mixed = format!(
            "each line's {width} numbers are taken in turn as reads; if its columns are different signals, choose one with --column NUMBER"
        );
        // Dumps have eight or more reads a line; instruments have fewer channels.
        match width {
            _ if width.is_multiple_of(block) => {}
            2..8 => notes.push(mixed),
            8..=64 => *hint = Some(mixed),
            _ => {}
        }
        return Ok(Source::List(list));
    };
    let radices = list
        .title
        .as_ref()
        .is_some_and(|title| title.number > header.line);
    let numeric = if radices { is_value } else { is_number };
    let rows: Vec<Vec<&str>> = header.rows(&list.text).take(16).collect();
    let column = |at: usize| rows.iter().map(move |row| *row.get(at).unwrap_or(&""));
    let data: Vec<usize> = (0..header.names.len())
        .filter(|&at| column(at).any(numeric) && !(rows.len() >= 8 && counts_up(column(at))))
        .collect();
    match data[..] {
        [only] => {
            let name = excerpt(&header.names[only]);
            notes.push(format!("the reads are taken from the column {name}"));
            table(list.text, header, only)
        }
        _ if data.len() == block || header.names.len() == block + 1 => {
            list.skip_index(|index| index.width == block);
            Ok(Source::List(list))
        }
        _ => bail!(
            "line {}: the table has the columns {}; say which holds the reads with --column NAME, or pass --column all",
            header.line,
            header.listed()
        ),
    }
}

/// Whether `header` may be words that by chance are as many as the reads on a line below them.
/// The columns of a real table hold different things, and so do not reach equally high.
fn may_be_sentence(header: &Header, text: &Text) -> bool {
    let mut highest = vec![0.0f64; header.names.len()];
    for row in header.rows(text).take(256) {
        for (highest, field) in highest.iter_mut().zip(row) {
            *highest = highest.max(field.parse().unwrap_or(0.0));
        }
    }
    let top = highest.iter().copied().fold(0.0, f64::max);
    let rows = header.rows(text).take(16);
    let indexed = counts_up(rows.filter_map(|row| row.first().copied()));
    header.separator == Separator::Spaces
        && !indexed
        && highest.iter().all(|&high| high > top / 2.0)
}

/// The last title line, if it names the two or more columns of the row below it; or the one
/// above a row of units.
fn title_as_header(list: &List) -> Option<Header> {
    let title = list.title.as_ref()?;
    Separator::OF_TABLES.into_iter().find_map(|separator| {
        let header = Header::new(&list.text, title, separator);
        if let Some(upper) = list.upper_title.as_ref().filter(|_| header.is_units()) {
            let upper = Header::new(&list.text, upper, separator);
            let row = upper.rows(&list.text).next()?;
            let named = |at: usize| upper.names.get(at).is_some_and(|name| !name.is_empty());
            if row.len() > 1 && (1..row.len()).all(|at| row[at].is_empty() || named(at)) {
                return Some(upper);
            }
        }
        let named = header.names.iter().rposition(|name| !name.is_empty())?;
        let row = header.rows(&list.text).next()?;
        (named > 0 && row.iter().rposition(|field| !field.is_empty()) == Some(named))
            .then_some(header)
    })
}

/// Refuses a list in which some column from `start` only ever rises, as times and addresses do.
fn refuse_rising_column(list: &List, start: usize) -> Result<()> {
    const ROWS: usize = 32;
    let rows = list.preview(ROWS);
    let width = rows.iter().map(Vec::len).min().unwrap_or(0);
    let rises = |&at: &usize| rows.is_sorted_by(|above, below| above[at] < below[at]);
    match (start..width).find(rises) {
        Some(at) if rows.len() == ROWS && width > 1 => bail!(
            "column {} rises on every row, like a time or an address; say which column holds the reads with --column NUMBER, or pass --column all",
            at + 1
        ),
        Some(_) if rows.len() == ROWS && list.title.is_some() => bail!(
            "the only column of numbers rises on every row, like a time or an address; if it does hold the reads, pass --column all"
        ),
        _ => Ok(()),
    }
}
