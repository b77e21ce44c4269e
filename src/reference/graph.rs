//! A code's Tanner graph in flat arrays.
//!
//! Variables are numbered in inversion order, so that balancing inverts variables 0 to i - 1 as
//! it does in the paper. Edges are numbered check by check.

use std::ops::Range;
use std::sync::Arc;

use crate::Code;

pub(super) struct Graph {
    /// Where each check's edges start, and where the last ends.
    starts: Vec<usize>,
    /// The variable at each edge; ascending within a check.
    variables: Vec<u32>,
    /// The check and the edge of each variable's neighbours.
    neighbours: Vec<Vec<(u32, u32)>>,
}

impl Graph {
    pub(super) fn new(code: &Code) -> Arc<Self> {
        let mut rows = vec![Vec::new(); code.matrix().m()];
        for (variable, &cell) in code.inversion_order().iter().enumerate() {
            for &check in &code.matrix().columns()[cell as usize] {
                rows[check as usize].push(variable as u32);
            }
        }
        Self::from_rows(code.n(), rows)
    }

    /// `rows` has each check's variables, ascending.
    pub(super) fn from_rows(n: usize, rows: Vec<Vec<u32>>) -> Arc<Self> {
        let (mut starts, mut variables) = (vec![0], Vec::new());
        let mut neighbours = vec![Vec::new(); n];
        for (check, row) in rows.into_iter().enumerate() {
            for variable in row {
                neighbours[variable as usize].push((check as u32, variables.len() as u32));
                variables.push(variable);
            }
            starts.push(variables.len());
        }
        Arc::new(Self {
            starts,
            variables,
            neighbours,
        })
    }

    pub(super) fn n(&self) -> usize {
        self.neighbours.len()
    }

    pub(super) fn checks(&self) -> Range<usize> {
        0..self.starts.len() - 1
    }

    pub(super) fn edge_count(&self) -> usize {
        self.variables.len()
    }

    pub(super) fn edges(&self, check: usize) -> Range<usize> {
        self.starts[check]..self.starts[check + 1]
    }

    pub(super) fn variables(&self, check: usize) -> &[u32] {
        &self.variables[self.edges(check)]
    }

    /// The check and the edge of each neighbour.
    pub(super) fn neighbours(&self, variable: usize) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.neighbours[variable].iter();
        pairs.map(|&(check, edge)| (check as usize, edge as usize))
    }
}

/// Copies values from cell order into inversion order.
pub(super) fn gather<'a, T: Copy>(code: &'a Code, cells: &'a [T]) -> impl Iterator<Item = T> {
    let order = code.inversion_order().iter();
    order.map(|&cell| cells[cell as usize])
}

/// Copies bits from inversion order into cell order.
pub(super) fn scatter(code: &Code, bits: impl Iterator<Item = u8>, cells: &mut [u8]) {
    for (&cell, bit) in code.inversion_order().iter().zip(bits) {
        cells[cell as usize] = bit;
    }
}
