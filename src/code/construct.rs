//! Construction of quasi-cyclic codes without 4-cycles.

use std::fmt;

use anyhow::{Context, Result, bail, ensure};

use super::{Code, MAX_CELLS, MAX_CHECKS, Qc, SplitMix};

const COLUMN_WEIGHT: usize = 4;
const TRIES: u64 = 200;
pub(crate) const MAX_Z: usize = 256;
const MAX_ROWS: usize = 64;

/// The size of a code's table of circulants. As text, `qc:Z,ROWS,COLUMNS,LIGHT`, it names the code
/// that [`Shape::build`] makes, so that construction is a storage format and never changes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub z: usize,
    pub rows: usize,
    pub columns: usize,
    /// This many of the last data columns have one circulant fewer. A code with some decodes in
    /// more noise, and one with too many has an error floor.
    pub light: usize,
}

impl Shape {
    pub(crate) fn n(&self) -> usize {
        self.z * self.columns
    }

    /// Each pair of rows offers z shift differences; a greedy search can use about 60%.
    fn crowded(&self) -> bool {
        5 * self.columns * COLUMN_WEIGHT * (COLUMN_WEIGHT - 1)
            > 3 * self.z * self.rows * self.rows.saturating_sub(1)
    }

    /// Refuses a shape that the search has no hope of filling.
    pub(crate) fn check(&self) -> Result<()> {
        let Self {
            z,
            rows,
            columns,
            light,
        } = *self;
        ensure!((8..=MAX_Z).contains(&z), "Z is {z}, not 8 to {MAX_Z}");
        ensure!(
            (COLUMN_WEIGHT + 1..=MAX_ROWS).contains(&rows) && rows < columns,
            "a code has {} to {MAX_ROWS} rows, and more columns than rows",
            COLUMN_WEIGHT + 1
        );
        ensure!(
            columns <= MAX_CELLS / z && rows * z <= MAX_CHECKS && self.n().is_multiple_of(2),
            "a code has an even number of bits up to {MAX_CELLS}, and at most {MAX_CHECKS} checks"
        );
        ensure!(
            light <= (columns - rows) / 2,
            "at most half of the data columns can be light"
        );
        ensure!(
            !self.crowded(),
            "so many columns need a larger Z or more rows, or the code would have 4-cycles"
        );
        Ok(())
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self {
            z,
            rows,
            columns,
            light,
        } = self;
        write!(out, "qc:{z},{rows},{columns},{light}")
    }
}

/// Builds the code that `Z,ROWS,COLUMNS[,LIGHT[,SEED]]` names.
pub(super) fn from_spec(parameters: &str) -> Result<Code> {
    let (z, rows, columns, light, seed) = match super::whole_numbers(parameters)?[..] {
        [z, rows, columns] => (z, rows, columns, 0, 1),
        [z, rows, columns, light] => (z, rows, columns, light, 1),
        [z, rows, columns, light, seed] => (z, rows, columns, light, seed as u64),
        _ => bail!("expected qc:Z,ROWS,COLUMNS, and after them perhaps ,LIGHT and ,SEED"),
    };
    let shape = Shape {
        z,
        rows,
        columns,
        light,
    };
    shape.check()?;
    shape
        .build(&format!("qc:{parameters}"), seed)
        .context("found no code of this shape without 4-cycles; try another seed or more rows")
}

/// A safe code whose blocks hold exactly `sector_bytes` and a CRC-32, at a rate k/n near `rate`.
pub(crate) fn for_sector(sector_bytes: usize, rate: f64, seed: u64) -> Result<Code> {
    ensure!(
        (0.25..=0.96).contains(&rate),
        "the rate {rate} is outside 0.25 to 0.96"
    );
    ensure!(
        sector_bytes > 0 && (sector_bytes as f64 + 4.0) * 8.0 / rate <= MAX_CELLS as f64,
        "{sector_bytes} bytes at rate {rate} do not make a block of 2 to {MAX_CELLS} cells"
    );
    for (z, rows, columns) in shapes(8 * (sector_bytes + 4), rate).into_iter().take(8) {
        if let Some(code) = with_shape(z, rows, columns, seed) {
            return Ok(code);
        }
    }
    bail!(
        "found no code without 4-cycles for {sector_bytes} bytes at rate {rate}; try a lower rate or a larger sector"
    )
}

/// `(z, rows, columns)` that hold `bits` with less than a byte to spare, best first.
fn shapes(bits: usize, rate: f64) -> Vec<(usize, usize, usize)> {
    let mut shapes = Vec::new();
    for z in 8..=MAX_Z {
        let info = bits.div_ceil(z);
        let ideal = info as f64 * (1.0 / rate - 1.0);
        for rows in [ideal.floor() as usize, ideal.ceil() as usize] {
            let columns = info + rows;
            let miss = (info as f64 / columns as f64 - rate).abs();
            if info * z >= bits + 8
                || rows <= COLUMN_WEIGHT
                || (Shape {
                    z,
                    rows,
                    columns,
                    light: 0,
                })
                .crowded()
                || miss > 0.02
                || columns * z % 2 == 1
                || columns * z > MAX_CELLS
            {
                continue;
            }
            // Few rows keep the scorer small, and 8 cells a word keep the reader fast.
            let lanes = (1..=8)
                .rev()
                .find(|&lanes| z.is_multiple_of(lanes))
                .unwrap_or(1);
            let cost = miss * 200.0 + (rows as f64).log2() + 1.5 * (8.0 / lanes as f64).log2();
            shapes.push((cost, (z, rows, columns)));
        }
    }
    shapes.sort_by(|a, b| a.0.total_cmp(&b.0));
    shapes.dedup();
    shapes.into_iter().map(|(_, shape)| shape).collect()
}

/// A safe code of full rank whose parity cells are its last `rows` block columns.
pub(crate) fn with_shape(z: usize, rows: usize, columns: usize, seed: u64) -> Option<Code> {
    Shape {
        z,
        rows,
        columns,
        light: 0,
    }
    .build("new code", seed)
}

impl Shape {
    fn build(&self, name: &str, seed: u64) -> Option<Code> {
        let mut random = SplitMix::new(seed);
        (0..TRIES).find_map(|_| {
            let mut qc = Qc {
                z: self.z,
                shifts: vec![Vec::new(); self.rows],
            };
            // A first column of odd weight, without which the rank could not be full.
            grow(&mut qc, 1, COLUMN_WEIGHT - 1, &mut random)?;
            grow(&mut qc, self.rows, COLUMN_WEIGHT, &mut random)?;
            // With circulants of size 1 the test is far quicker, and most draws fail that too.
            let ones =
                |row: &Vec<Option<usize>>| row.iter().map(|shift| shift.and(Some(0))).collect();
            let base = Qc {
                z: 1,
                shifts: qc.shifts.iter().map(ones).collect(),
            };
            (is_invertible(&base) && is_invertible(&qc)).then_some(())?;
            grow(
                &mut qc,
                self.rows + self.light,
                COLUMN_WEIGHT - 1,
                &mut random,
            )?;
            grow(&mut qc, self.columns, COLUMN_WEIGHT, &mut random)?;
            qc.shifts.iter_mut().for_each(|row| row.reverse());
            let code = Code::from_matrix(name, qc.expand().ok()?).ok()?;
            (code.order().safe && code.circulant() == Some(self.z)).then_some(code)
        })
    }
}

/// Whether a square table's matrix has full rank.
fn is_invertible(qc: &Qc) -> bool {
    let (z, checks) = (qc.z, qc.z * qc.rows());
    // For each cell, a sum of checks that has no earlier one.
    let mut basis: Vec<Vec<u64>> = vec![Vec::new(); checks];
    (0..checks).all(|check| {
        let mut rest = vec![0u64; checks.div_ceil(64)];
        for (column, shift) in qc.row(check / z) {
            let cell = column * z + (check + shift) % z;
            rest[cell / 64] |= 1 << (cell % 64);
        }
        for word in 0..rest.len() {
            while rest[word] != 0 {
                let first = &mut basis[64 * word + rest[word].trailing_zeros() as usize];
                if first.is_empty() {
                    *first = rest.split_off(word);
                    return true;
                }
                rest[word..]
                    .iter_mut()
                    .zip(first)
                    .for_each(|(a, b)| *a ^= *b);
            }
        }
        false
    })
}

/// Adds columns of `weight` circulants until there are `columns`.
fn grow(qc: &mut Qc, columns: usize, weight: usize, random: &mut SplitMix) -> Option<()> {
    while qc.columns() < columns {
        let rows = pick_rows(qc, weight, random);
        let (_, shifts) = (0..32)
            .filter_map(|_| pick_shifts(qc, &rows, random))
            .min_by_key(|(cycles, _)| *cycles)?;
        qc.shifts.iter_mut().for_each(|row| row.push(None));
        for (&row, shift) in rows.iter().zip(shifts) {
            *qc.shifts[row].last_mut()? = Some(shift);
        }
    }
    Some(())
}

/// Rows that are lightly used and share few columns with each other. While the square parity
/// part grows, the choice is looser, so that some draw has full rank.
fn pick_rows(qc: &Qc, weight: usize, random: &mut SplitMix) -> Vec<usize> {
    let mut rows: Vec<usize> = Vec::new();
    let jitter = if qc.columns() < qc.rows() { 40 } else { 4 };
    for _ in 0..weight {
        let cost = |row: usize| {
            let shared = |other: &usize| {
                qc.row(row)
                    .filter(|&(column, _)| qc.shifts[*other][column].is_some())
                    .count()
            };
            8 * qc.row(row).count() + 4 * rows.iter().map(shared).sum::<usize>()
        };
        let free = (0..qc.rows()).filter(|row| !rows.contains(row));
        let best = free.min_by_key(|&row| cost(row) + random.below(jitter));
        rows.extend(best);
    }
    rows
}

/// Shifts for a new column in `rows` that close no 4-cycle, and the 6-cycles that they close.
fn pick_shifts(qc: &Qc, rows: &[usize], random: &mut SplitMix) -> Option<(usize, Vec<usize>)> {
    const FOUR_CYCLE: usize = 1 << 24;
    let z = qc.z;
    let (mut shifts, mut cycles) = (Vec::new(), 0);
    for &row in rows {
        let mut cost = vec![0usize; z];
        for (&from, &shift) in rows.iter().zip(&shifts) {
            for (first, enter) in qc.row(from) {
                for (middle, leave) in qc.column(first).filter(|&(middle, _)| middle != from) {
                    let offset = shift + z + leave - enter;
                    if middle == row {
                        cost[offset % z] += FOUR_CYCLE;
                        continue;
                    }
                    for (second, enter) in qc.row(middle).filter(|&(second, _)| second != first) {
                        if let Some(leave) = qc.shifts[row][second] {
                            cost[(offset + z + leave - enter) % z] += 1;
                        }
                    }
                }
            }
        }
        let start = random.below(z);
        let shift = (start..start + z)
            .map(|shift| shift % z)
            .min_by_key(|&shift| cost[shift])?;
        cycles += cost[shift];
        shifts.push(shift);
    }
    (cycles < FOUR_CYCLE).then_some((cycles, shifts))
}
