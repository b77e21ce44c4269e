//! Which numbers of a text file are the reads.

use anyhow::{Result, bail, ensure};

use super::{Opened, Options, Source};
use crate::io::fields::Separator;
use crate::io::header::Header;
use crate::io::number::{counts_up, is_number};
use crate::io::table::Table;
use crate::io::text::Text;
use crate::io::{Input, List, excerpt};

pub(super) fn open(input: Input, options: &Options, block: usize) -> Result<Opened> {
    let text = Text::open(input)?;
    let prefixed = (text.head.back()).is_some_and(|line| line.text.to_lowercase().contains("0x"));
    let mut notes = Vec::new();
    let source = choose(text, options, block, &mut notes)?;
    ensure!(
        options.filter.is_empty() || matches!(source, Source::Table(_)),
        "--where needs a table; say which column holds the reads with --column"
    );
    let bare_hex = matches!(&source, Source::List(list) if list.notation.radix == 16);
    if bare_hex && !options.spelling.hex {
        notes.push("the reads are taken as hexadecimal".to_owned());
    }
    let radix = matches!(&source, Source::Table(table) if table.has_patterns());
    Ok(Opened {
        source,
        patterns: prefixed || bare_hex || radix,
        notes,
    })
}

fn choose(text: Text, options: &Options, block: usize, notes: &mut Vec<String>) -> Result<Source> {
    let table = |text, header, column| {
        let table = Table::new(text, header, &[column], options.spelling, &options.filter)?;
        Ok(Source::Table(table))
    };
    let asked = options.column.as_deref();
    if asked == Some("all") {
        return Ok(Source::List(List::new(text, options.spelling)?));
    }
    let name = asked.unwrap_or("read");
    let number = name.parse::<usize>().ok();
    let header = match (asked, number) {
        (Some(_), Some(_)) => None,
        (Some(_), None) => Some(Header::require(&text, &[name], "check --column")?),
        // A lone word may as well be a title, and a list reads the same either way.
        (None, _) => Header::find(&text, &[name])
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
    let header = title_as_header(&list);
    if let Some(number) = number {
        let header = header.unwrap_or_else(|| numbered_header(&list.text));
        let count = header.names.len();
        ensure!(
            (1..=count).contains(&number),
            "there is no column {number}; the columns are numbered 1 to {count}"
        );
        return table(list.text, header, number - 1);
    }
    let Some(header) = header else {
        if list.skip_index(|index| index.rows >= 8 || index.rows > 1 && index.width == block) {
            notes.push("the first column counts the rows, and is left out".to_owned());
            refuse_rising_column(&list, 1)?;
        } else {
            refuse_rising_column(&list, 0)?;
        }
        return Ok(Source::List(list));
    };
    let rows: Vec<Vec<&str>> = header.rows(&list.text).take(16).collect();
    let column = |at: usize| rows.iter().map(move |row| *row.get(at).unwrap_or(&""));
    let data: Vec<usize> = (0..header.names.len())
        .filter(|&at| column(at).any(is_number) && !(rows.len() >= 8 && counts_up(column(at))))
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
            excerpt(&header.names.join(", "))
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

/// The last title line, if it names the two or more columns of the row below it.
fn title_as_header(list: &List) -> Option<Header> {
    let title = list.title.as_ref()?;
    Separator::OF_TABLES.into_iter().find_map(|separator| {
        let header = Header::new(&list.text, title, separator);
        let named = header.names.iter().rposition(|name| !name.is_empty())?;
        let row = header.rows(&list.text).next()?;
        (named > 0 && row.iter().rposition(|field| !field.is_empty()) == Some(named))
            .then_some(header)
    })
}

/// A header for a table that has none, with the columns' numbers as their names.
fn numbered_header(text: &Text) -> Header {
    let first = text.head.front().map_or("", |line| &line.text);
    let width = |separator: Separator| separator.split(first).count();
    let mut separators = Separator::OF_TABLES.into_iter();
    let separator = separators.find(|&separator| width(separator) > 1);
    let separator = separator.unwrap_or(Separator::Spaces);
    Header {
        line: 0,
        separator,
        names: (1..=width(separator)).map(|at| format!("#{at}")).collect(),
    }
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
