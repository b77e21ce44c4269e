//! Gallager's (n, a, b) ensemble: a ones in each column and b in each row.

use anyhow::{Result, bail, ensure};

use super::{Matrix, SplitMix};

/// Parses `N,A,B` or `N,A,B,SEED`.
pub(super) fn from_spec(parameters: &str) -> Result<Matrix> {
    match super::whole_numbers(parameters)?[..] {
        [n, a, b] => draw(n, a, b, 1),
        [n, a, b, seed] => draw(n, a, b, seed as u64),
        _ => bail!("expected gallager:N,A,B or gallager:N,A,B,SEED"),
    }
}

/// The first band has b neighbouring ones a row; the others are random column permutations of it.
fn draw(n: usize, a: usize, b: usize, seed: u64) -> Result<Matrix> {
    ensure!(
        0 < a && a < b,
        "the column weight {a} must be at least 1 and below the row weight {b}"
    );
    ensure!(
        n.is_multiple_of(b),
        "the row weight {b} must divide the length {n}"
    );
    Matrix::check_size(n, n / b * a, n.saturating_mul(a))?;
    let mut random = SplitMix::new(seed);
    let mut cells: Vec<u32> = (0..n as u32).collect();
    let mut rows = Vec::new();
    for _ in 0..a {
        rows.extend(cells.chunks(b).map(<[u32]>::to_vec));
        random.shuffle(&mut cells);
    }
    Matrix::from_rows(n, rows)
}
