//! MacKay's format: the sizes, the largest degrees, all degrees, then the ones of each column
//! and of each row, counted from 1. Zeros that pad a list and the line breaks carry no meaning.

use anyhow::{Context, Result, bail, ensure};

use super::Rows;
use crate::code::Matrix;

/// The numbers of the file, one at a time.
struct Numbers {
    rows: Rows,
    line: u64,
    rest: std::vec::IntoIter<i64>,
    /// The first line of entries with a 0 where padding would not be.
    zero: Option<u64>,
}

impl Numbers {
    fn next(&mut self, skip_zeros: bool) -> Result<Option<i64>> {
        loop {
            if let Some(number) = self.rest.find(|&number| number != 0 || !skip_zeros) {
                return Ok(Some(number));
            }
            let Some(row) = self.rows.next()? else {
                return Ok(None);
            };
            let entry_follows = row.numbers.windows(2).any(|two| two[0] == 0 && two[1] != 0);
            if skip_zeros && (entry_follows || row.numbers == [0]) {
                self.zero.get_or_insert(row.line);
            }
            (self.line, self.rest) = (row.line, row.numbers.into_iter());
        }
    }

    /// The next number, which is `what` and lies in `least..=most`.
    fn within(&mut self, least: usize, most: usize, what: impl Fn() -> String) -> Result<usize> {
        let Some(number) = self.next(least > 0)? else {
            bail!("line {}: the file ends before {}", self.line, what());
        };
        ensure!(
            (least as i64..=most as i64).contains(&number),
            "line {}: {} is {number}, not {least} to {most}",
            self.line,
            what()
        );
        Ok(number as usize)
    }

    fn degrees(&mut self, kind: &str, count: usize, most: usize) -> Result<Vec<usize>> {
        (1..=count)
            .map(|at| self.within(0, most, || format!("the degree of {kind} {at}")))
            .collect()
    }

    /// The ones of column or row `at`, ascending and counted from 0.
    fn ones(&mut self, kind: &str, at: usize, degree: usize, most: usize) -> Result<Vec<u32>> {
        let what = || format!("an entry of {kind} {}", at + 1);
        let mut ones = (0..degree)
            .map(|_| Ok(self.within(1, most, what)? as u32 - 1))
            .collect::<Result<Vec<_>>>()?;
        ones.sort_unstable();
        if let Some(pair) = ones.windows(2).find(|pair| pair[0] == pair[1]) {
            let (line, twice) = (self.line, pair[0] + 1);
            bail!("line {line}: {kind} {} lists {twice} twice", at + 1);
        }
        Ok(ones)
    }
}

pub(super) fn parse(line: u64, cells: usize, checks: usize, rows: Rows) -> Result<Matrix> {
    Matrix::check_size(cells, checks, 0).with_context(|| format!("line {line}"))?;
    ensure!(
        checks <= cells,
        "line {line}: {cells} cells and {checks} checks; the cells come first, so this matrix seems to be transposed"
    );
    let rest = Vec::new().into_iter();
    let mut numbers = Numbers {
        rows,
        line,
        rest,
        zero: None,
    };
    let tallest = numbers.within(0, checks, || "the largest column degree".to_owned())?;
    let widest = numbers.within(0, cells, || "the largest row degree".to_owned())?;
    let column_degrees = numbers.degrees("column", cells, tallest)?;
    let row_degrees = numbers.degrees("row", checks, widest)?;
    let [edges, by_rows]: [usize; 2] = [&column_degrees, &row_degrees].map(|d| d.iter().sum());
    let line = numbers.line;
    ensure!(
        edges == by_rows,
        "line {line}: the column degrees add up to {edges}, but the row degrees to {by_rows}"
    );
    Matrix::check_size(cells, checks, edges).with_context(|| format!("line {line}"))?;

    let rows = entries(&mut numbers, &column_degrees, &row_degrees);
    if let (Err(error), Some(line)) = (&rows, numbers.zero) {
        bail!(
            "line {line}: an entry is 0, but entries count from 1, and 0 only pads a list; read that way, {error:#}"
        );
    }
    Matrix::from_rows(cells, rows?)
}

/// The ones of each row, on which the lists of the columns and of the rows must agree.
fn entries(
    numbers: &mut Numbers,
    column_degrees: &[usize],
    row_degrees: &[usize],
) -> Result<Vec<Vec<u32>>> {
    let (cells, checks) = (column_degrees.len(), row_degrees.len());
    let mut rows = vec![Vec::new(); checks];
    for (cell, &degree) in column_degrees.iter().enumerate() {
        for check in numbers.ones("column", cell, degree, checks)? {
            rows[check as usize].push(cell as u32);
        }
    }
    for (check, &degree) in row_degrees.iter().enumerate() {
        ensure!(
            numbers.ones("row", check, degree, cells)? == rows[check],
            "line {}: row {} disagrees with the lists of the columns; entries count from 1",
            numbers.line,
            check + 1
        );
    }
    ensure!(
        numbers.next(true)?.is_none(),
        "line {}: more numbers follow the last row",
        numbers.line
    );
    Ok(rows)
}

/// The lines of the file, with each list padded by zeros as MacKay's programs need.
pub(super) fn lines(matrix: &Matrix) -> Vec<Vec<i64>> {
    let sides = [matrix.columns(), matrix.rows()];
    let degrees = sides.map(|lists| lists.iter().map(|ones| ones.len() as i64).collect());
    let largest = sides.map(|lists| lists.iter().map(Vec::len).max().unwrap_or(0));
    let mut lines = vec![
        vec![matrix.n() as i64, matrix.m() as i64],
        largest.map(|degree| degree as i64).to_vec(),
    ];
    lines.extend(degrees);
    for (lists, largest) in sides.into_iter().zip(largest) {
        lines.extend(lists.iter().map(|ones| {
            let entries = ones.iter().map(|&one| i64::from(one) + 1);
            entries.chain(std::iter::repeat(0)).take(largest).collect()
        }));
    }
    lines
}
