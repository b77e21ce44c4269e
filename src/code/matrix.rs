//! A sparse parity-check matrix.

use std::collections::VecDeque;

use anyhow::{Result, ensure};

pub(crate) const MAX_CELLS: usize = 1 << 16;
pub(crate) const MAX_CHECKS: usize = 1 << 14;
pub(crate) const MAX_EDGES: usize = 1 << 21;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Matrix {
    rows: Vec<Vec<u32>>,
    columns: Vec<Vec<u32>>,
}

impl Matrix {
    /// `rows` lists the cells of each check, counted from 0, in any order.
    pub(crate) fn from_rows(n: usize, mut rows: Vec<Vec<u32>>) -> Result<Self> {
        Self::check_size(n, rows.len(), rows.iter().map(Vec::len).sum())?;
        let mut columns = vec![Vec::new(); n];
        for (check, row) in rows.iter_mut().enumerate() {
            row.sort_unstable();
            for &cell in row.iter() {
                ensure!(
                    (cell as usize) < n,
                    "check {check} names cell {cell}, but there are only {n} cells"
                );
                let column: &mut Vec<u32> = &mut columns[cell as usize];
                ensure!(
                    column.last() != Some(&(check as u32)),
                    "check {check} names cell {cell} twice"
                );
                column.push(check as u32);
            }
        }
        Ok(Self { rows, columns })
    }

    /// Refuses a size beyond the documented limits; call it before allocating.
    pub(crate) fn check_size(cells: usize, checks: usize, edges: usize) -> Result<()> {
        ensure!(
            (2..=MAX_CELLS).contains(&cells),
            "{cells} cells; a code has 2 to {MAX_CELLS}"
        );
        ensure!(
            (1..=MAX_CHECKS).contains(&checks),
            "{checks} checks; a code has 1 to {MAX_CHECKS}"
        );
        ensure!(
            edges <= MAX_EDGES,
            "{edges} ones in the matrix; the limit is {MAX_EDGES}"
        );
        Ok(())
    }

    pub(crate) fn n(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn m(&self) -> usize {
        self.rows.len()
    }

    /// The cells of each check, ascending.
    pub(crate) fn rows(&self) -> &[Vec<u32>] {
        &self.rows
    }

    /// The checks of each cell, ascending.
    pub(crate) fn columns(&self) -> &[Vec<u32>] {
        &self.columns
    }

    pub(crate) fn max_column_degree(&self) -> usize {
        self.columns.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The parity of each check over `word`, one bit a byte.
    pub(crate) fn syndrome<'a>(&'a self, word: &'a [u8]) -> impl Iterator<Item = u8> + 'a {
        self.rows
            .iter()
            .map(|row| row.iter().fold(0, |sum, &cell| sum ^ word[cell as usize]))
    }

    #[cfg(test)]
    pub(crate) fn is_codeword(&self, word: &[u8]) -> bool {
        self.syndrome(word).all(|bit| bit == 0)
    }

    /// The length of the shortest cycle in the Tanner graph, or `None` for a tree.
    pub(crate) fn girth(&self) -> Option<usize> {
        let n = self.n();
        let mut girth = usize::MAX;
        // Per node: the root that last reached it, its depth and its parent.
        let mut seen = vec![(usize::MAX, 0, 0); n + self.m()];
        let mut queue = VecDeque::new();
        for root in n..n + self.m() {
            seen[root] = (root, 0, root);
            queue.clear();
            queue.push_back(root);
            while let Some(node) = queue.pop_front() {
                let (_, depth, parent) = seen[node];
                if 2 * (depth + 1) >= girth {
                    break;
                }
                let (neighbours, base) = match node.checked_sub(n) {
                    Some(check) => (&self.rows[check], 0),
                    None => (&self.columns[node], n),
                };
                for next in neighbours
                    .iter()
                    .map(|&x| x as usize + base)
                    .filter(|&x| x != parent)
                {
                    if seen[next].0 == root {
                        girth = girth.min(depth + seen[next].1 + 1);
                    } else {
                        seen[next] = (root, depth + 1, node);
                        queue.push_back(next);
                    }
                }
            }
        }
        (girth != usize::MAX).then_some(girth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn girth_of_rings_and_trees() {
        for len in 2..7u32 {
            let ring = (0..len).map(|i| vec![i, (i + 1) % len]).collect();
            assert_eq!(
                Matrix::from_rows(len as usize, ring).unwrap().girth(),
                Some(2 * len as usize)
            );
        }
        assert_eq!(
            Matrix::from_rows(3, vec![vec![0, 1], vec![1, 2]])
                .unwrap()
                .girth(),
            None
        );
    }

    #[test]
    fn bad_rows_are_named() {
        let error = |rows| Matrix::from_rows(4, rows).unwrap_err().to_string();
        assert_eq!(error(vec![vec![1, 1]]), "check 0 names cell 1 twice");
        assert!(error(vec![vec![0], vec![4]]).starts_with("check 1 names cell 4"));
    }
}
