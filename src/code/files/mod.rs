//! Matrix files: MacKay's `.alist`, and `.qc` tables of circulant shifts.

mod alist;
mod qc;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::{Code, Matrix};
use crate::io::{Input, List, Packed, extension};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Kind {
    /// The ones of each column and of each row
    Alist,
    /// The shift of each circulant
    Qc,
}

impl Kind {
    pub(crate) fn of(name: &str) -> Option<Self> {
        clap::ValueEnum::from_str(&extension(name), true).ok()
    }
}

/// One line of a matrix file.
struct Row {
    line: u64,
    numbers: Vec<i64>,
}

struct Rows(List);

impl Rows {
    fn next(&mut self) -> Result<Option<Row>> {
        let Some(row) = self.0.next()? else {
            return Ok(None);
        };
        let (line, mut values) = (row.line, Vec::new());
        row.numbers(&mut values)?;
        if let Some(value) = values.iter().find(|value| value.fract() != 0.0) {
            bail!("line {line}: {value:?} is not a whole number");
        }
        let numbers = values.into_iter().map(|value| value as i64).collect();
        Ok(Some(Row { line, numbers }))
    }
}

pub(crate) fn read(path: &Path) -> Result<Matrix> {
    let input = Input::open(path)?;
    let name = input.name.clone();
    parse(input).context(name)
}

/// The first line tells the formats apart, whatever the file is called.
pub(crate) fn parse(input: Input) -> Result<Matrix> {
    let named = Kind::of(&input.name);
    let mut list = List::open(input)?;
    // No header starts with 0 or 1, so such a count can only be line numbers.
    list.skip_index(|index| index.first <= 1.0);
    let mut rows = Rows(list);
    let Row { line, numbers } = rows.next()?.context("the file is empty")?;
    ensure!(
        numbers.iter().all(|&number| number > 0) || numbers.len() > 3,
        "line {line}: the sizes in the header must be above 0"
    );
    let sizes: Vec<usize> = (numbers.iter())
        .map(|&number| usize::try_from(number).unwrap_or(usize::MAX))
        .collect();
    match (&sizes[..], named) {
        (&[cells, checks], None | Some(Kind::Alist)) => alist::parse(line, cells, checks, rows),
        (&[columns, block_rows, z], None | Some(Kind::Qc)) => {
            qc::parse(line, columns, block_rows, z, rows)?.expand()
        }
        _ => bail!(
            "line {line}: {} numbers; an .alist file starts with \"cells checks\", and a .qc file with \"columns rows Z\"",
            sizes.len()
        ),
    }
}

/// Writes the matrix of `code` with its columns in cell order.
pub(crate) fn write(code: &Code, kind: Kind, path: &Path) -> Result<()> {
    let lines = match kind {
        Kind::Alist => alist::lines(code.matrix()),
        Kind::Qc => qc::lines(code.qc().with_context(|| {
            format!(
                "{} is not made of single-shift circulants, so it has no .qc form; write an .alist file",
                code.name()
            )
        })?),
    };
    let mut output = Packed::create(path)?;
    for numbers in lines {
        let words: Vec<String> = numbers.iter().map(i64::to_string).collect();
        writeln!(output.writer(), "{}", words.join(" "))?;
    }
    output.commit()
}
