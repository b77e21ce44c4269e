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
    list.skip_index(|index| index.first <= 1.0 && index.rows > 1);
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
            "line {line}: expected two numbers or three; an .alist file starts with \"cells checks\", and a .qc file with \"columns rows Z\""
        ),
    }
}

/// The matrix of `code` with its columns in cell order.
pub(crate) fn text(code: &Code, kind: Kind) -> Result<String> {
    let lines = match kind {
        Kind::Alist => alist::lines(code.matrix()),
        Kind::Qc => qc::lines(code.qc().with_context(|| {
            format!(
                "{} is not made of single-shift circulants, so it has no .qc form; write an .alist file",
                code.name()
            )
        })?),
    };
    let line = |numbers: &Vec<i64>| {
        let words: Vec<String> = numbers.iter().map(i64::to_string).collect();
        words.join(" ") + "\n"
    };
    Ok(lines.iter().map(line).collect())
}

pub(crate) fn write(code: &Code, kind: Kind, path: &Path) -> Result<()> {
    let text = text(code, kind)?;
    let mut output = Packed::create(path)?;
    output.writer().write_all(text.as_bytes())?;
    output.commit()
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALIST: &str = "4 2\n2 3\n1 2 1 1\n2 3\n1 0\n1 2\n2 0\n2 0\n1 2 0\n2 3 4\n";
    const QC: &str = "3 2 4\n\n0 -1 3\n-1 1 2\n";

    fn matrix(text: &str) -> Result<Matrix, String> {
        let input = Input::new("code", std::io::Cursor::new(text.to_owned()));
        parse(input).map_err(|error| format!("{error:#}"))
    }

    /// `text` as editors and spreadsheets leave it.
    fn spellings(text: &str) -> Vec<String> {
        let lines = || text.lines().filter(|line| !line.is_empty());
        let each = |edit: &dyn Fn(usize, &str) -> String| {
            (lines().enumerate().map(|(at, line)| edit(at, line))).collect()
        };
        let numbers = |edit: fn(&str) -> String| {
            each(&|_, line| line.split(' ').map(edit).collect::<String>() + "\n")
        };
        vec![
            text.to_owned(),
            format!("\u{feff}My code, rate 1/2\n{}", text.trim_end()),
            text.replace('\n', " \r\n# comment\r\n"),
            text.replace(' ', "\t"),
            text.replace(' ', ",").replace('\n', ",,\n"),
            numbers(|number| format!("{number},0;")),
            numbers(|number| format!("\"{number}.0\",")),
            each(&|at, line| format!("{at} {line}\n")),
        ]
    }

    #[test]
    fn alist_dialects_agree() {
        let expected = Matrix::from_rows(4, vec![vec![0, 1], vec![1, 2, 3]]).unwrap();
        for text in [spellings(ALIST), spellings(&ALIST.replace(" 0", ""))].concat() {
            assert_eq!(matrix(&text).as_ref(), Ok(&expected), "{text}");
        }
        let written = alist::lines(&expected).concat();
        let numbers = ALIST.split_whitespace().map(|n| n.parse::<i64>().unwrap());
        assert!(numbers.eq(written));
    }

    #[test]
    fn qc_dialects_agree() {
        let expected = matrix(QC).unwrap();
        assert_eq!(expected.rows()[..2], [[0, 11], [1, 8]]);
        assert_eq!(expected.rows()[7], [4, 9]);
        let others = [format!("{QC}\n1 1 1\n"), "3 2 4\n1 0 -1 3\n2 -1 1 2".into()];
        for text in spellings(QC).into_iter().chain(others) {
            assert_eq!(matrix(&text).as_ref(), Ok(&expected), "{text}");
        }
    }

    #[test]
    fn faults_are_named() {
        for (text, cause) in [
            ("4000000000 2\n".to_owned(), "line 1: 4000000000 cells"),
            ("2 2 1e18\n".to_owned(), "a code has 2 to 65536"),
            ("60000 16000 1\n".to_owned(), "the limit is 4194304"),
            ("2 4\n".to_owned(), "transposed"),
            ("-4 2\n".to_owned(), "above 0"),
            ("1 0 1 1\n".to_owned(), "line 1: expected two numbers"),
            (
                ALIST.replace("2 3 4", "2 3"),
                "ends before an entry of row 2",
            ),
            (
                ALIST.replace("2 3 4", "2 3 5"),
                "line 10: an entry of row 2 is 5",
            ),
            (ALIST.replace("2 3 4", "1 3 4"), "line 10: row 2 disagrees"),
            (
                ALIST.replace("\n1 2\n", "\n2 2\n"),
                "line 6: column 2 lists 2 twice",
            ),
            (ALIST.replace("1 2 1 1", "1 2 1 2"), "add up to 6"),
            (format!("{ALIST}7\n"), "line 11: more numbers"),
            (format!("{QC}1 1 0\n"), "line 5: the code is punctured"),
            (format!("{QC}1 2 0\n"), "line 5: more than the 2 rows"),
            (QC.replace("-1 3", "-1 4"), "line 3: the shift 4"),
            (QC.replace("-1 3", "-1 2.5"), "line 3: 2.5 is not a whole"),
            (QC.replace("-1 3", "-1"), "line 3: 2 shifts"),
            (QC.replace("3 2 4", "3 3 4"), "ends after 2"),
        ] {
            let message = matrix(&text).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
