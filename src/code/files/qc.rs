//! AFF3CT's format: `columns rows Z`, a line of shifts for each block row with -1 for a block of
//! zeros, and optionally a line that marks each block column as sent (1) or punctured (0).

use anyhow::{Context, Result, bail, ensure};

use super::{Row, Rows};
use crate::code::{Matrix, Qc};

const MAX_ENTRIES: usize = 1 << 22;

pub(super) fn parse(
    header: u64,
    columns: usize,
    block_rows: usize,
    z: usize,
    mut rows: Rows,
) -> Result<Qc> {
    let [cells, checks] = [columns, block_rows].map(|count| count.saturating_mul(z));
    Matrix::check_size(cells, checks, 0).with_context(|| format!("line {header}"))?;
    ensure!(
        columns * block_rows <= MAX_ENTRIES,
        "line {header}: {columns} x {block_rows} shifts; the limit is {MAX_ENTRIES}"
    );
    let mut shifts = Vec::new();
    let mut first_index = None;
    for at in 0..block_rows {
        let Some(Row { line, numbers }) = rows.next()? else {
            bail!(
                "line {header} promises {block_rows} rows of shifts, but the file ends after {at}"
            );
        };
        if at == 0 && block_rows > 1 && numbers.len() == columns + 1 {
            first_index = Some(numbers[0]).filter(|first| matches!(first, 0 | 1));
        }
        let row = match (first_index, &numbers[..]) {
            (Some(first), [index, row @ ..]) if *index == first + at as i64 => row,
            (Some(_), _) => bail!(
                "line {line}: the first row has one number too many, but the rows are not numbered"
            ),
            (None, row) => row,
        };
        ensure!(
            row.len() == columns,
            "line {line}: {} shifts, but the header, \"columns rows Z\", promises {columns}",
            row.len()
        );
        let shift = |&shift: &i64| match usize::try_from(shift) {
            Ok(shift) if shift < z => Ok(Some(shift)),
            _ if shift == -1 => Ok(None),
            // Standards differ in how they reduce a table for a smaller Z, so we cannot do it.
            _ => bail!("line {line}: the shift {shift} is neither -1 nor below Z = {z}"),
        };
        shifts.push(row.iter().map(shift).collect::<Result<_>>()?);
    }
    if let Some(Row { line, numbers }) = rows.next()? {
        ensure!(
            numbers.len() == columns && numbers.iter().all(|sent| matches!(sent, 0 | 1)),
            "line {line}: more than the {block_rows} rows of shifts that the header promises"
        );
        let punctured = numbers.iter().filter(|&&sent| sent == 0).count();
        ensure!(
            punctured == 0,
            "line {line}: the code is punctured ({punctured} of its {columns} block columns are not sent), but balancing needs every cell to be stored; without this line all of them are"
        );
    }
    if let Some(Row { line, .. }) = rows.next()? {
        bail!("line {line}: more numbers follow the end of the table");
    }
    Ok(Qc { z, shifts })
}

pub(super) fn lines(qc: &Qc) -> Vec<Vec<i64>> {
    let header = [qc.columns(), qc.rows(), qc.z].map(|size| size as i64);
    let number = |shift: &Option<usize>| shift.map_or(-1, |shift| shift as i64);
    let rows = qc.shifts.iter().map(|row| row.iter().map(number).collect());
    [header.to_vec(), Vec::new()]
        .into_iter()
        .chain(rows)
        .collect()
}
