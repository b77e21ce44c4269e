//! The paper's decoder for erased cells: peeling, with a node for the inversion point.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::graph::{Graph, gather, scatter};
use crate::Code;

/// One way to fill in the erased cells.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The k bits that [`encode`](super::encode()) was given.
    pub message: Vec<u8>,
    /// How many cells balancing inverted.
    pub inversion: usize,
}

/// What the erasure decoder made of a word.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filled {
    /// Exactly one codeword fits.
    Unique(Solution),
    /// All of these fit.
    Ambiguous(Vec<Solution>),
    /// Peeling stops short, even with the inversion point known.
    Stuck,
    /// No codeword fits: a cell that was not erased is wrong.
    Contradictory,
}

/// Fills in the erased cells of a balanced LDPC codeword whose inversion point is not known.
#[derive(Clone)]
pub struct ErasureDecoder {
    code: Code,
    graph: Arc<Graph>,
    /// The state after message passing.
    shared: Peeling,
    /// The same, carried on with one inversion point.
    trial: Peeling,
    codeword: Vec<u8>,
}

impl ErasureDecoder {
    /// A decoder for the balanced form of `code`.
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            graph: Graph::new(code),
            shared: Peeling::default(),
            trial: Peeling::default(),
            codeword: vec![0; code.n()],
        }
    }

    /// Decodes a block in which `None` is an erased cell. Fails unless it has n cells, each 0 or 1.
    pub fn decode(&mut self, cells: &[Option<u8>]) -> Result<Filled> {
        let (n, given) = (self.code.n(), cells.len());
        ensure!(given == n, "a block has {n} cells, not {given}");
        if let Some(cell) = cells.iter().position(|&bit| bit > Some(1)) {
            bail!("cell {cell} is neither 0, 1 nor erased");
        }
        let (code, mut solutions) = (self.code.clone(), Vec::new());
        let finished = self.solve(cells, None, |codeword, inversion| {
            let info = code.encoder().info_cells().iter();
            solutions.push(Solution {
                message: info.map(|&cell| codeword[cell as usize]).collect(),
                inversion,
            });
        });
        Ok(match solutions.len() {
            _ if !finished => Filled::Stuck,
            0 => Filled::Contradictory,
            1 => Filled::Unique(solutions.remove(0)),
            _ => Filled::Ambiguous(solutions),
        })
    }

    /// The inversion points, from 0 to n, that message passing left open in the last block.
    pub fn inversion_set(&self) -> &[usize] {
        &self.shared.points
    }

    /// Calls `found` with each feasible codeword and its inversion point; a `known` point is taken
    /// on trust. Returns false if peeling is stuck.
    pub(crate) fn solve(
        &mut self,
        cells: &[Option<u8>],
        known: Option<usize>,
        mut found: impl FnMut(&[u8], usize),
    ) -> bool {
        let points = known.map_or(0..=self.code.n(), |point| point..=point);
        self.shared
            .start(&self.graph, gather(&self.code, cells), points);
        self.shared.run(&self.graph);
        for &point in &self.shared.points {
            let bits = self.shared.bits.iter().copied();
            self.trial.start(&self.graph, bits, point..=point);
            self.trial.run(&self.graph);
            if self.trial.points.is_empty() {
                continue;
            }
            // Condition 1. With the point known, where peeling stops depends only on which cells
            // are erased, so no other point would get further.
            if self.trial.bits.contains(&None) {
                return false;
            }
            let bits = self.trial.bits.iter().flatten().copied();
            scatter(&self.code, bits, &mut self.codeword);
            self.code.invert(&mut self.codeword, point);
            // Conditions 2 and 3: the point balances the word, and no smaller one does.
            if known.is_some() || self.code.balancing_point(&self.codeword) == point {
                found(&self.codeword, point);
            }
        }
        true
    }
}

#[derive(Clone, Default)]
struct Peeling {
    /// The stored word, in inversion order.
    bits: Vec<Option<u8>>,
    /// The inversion set, ascending.
    points: Vec<usize>,
    /// For each check still in the graph: its erased variables, and the sum of the others.
    checks: Vec<Option<(u32, u8)>>,
}

/// The parity that a check's stored bits have at an inversion point: 0 in the paper's set S0.
fn parity_at(variables: &[u32], point: usize) -> u8 {
    (variables.partition_point(|&variable| (variable as usize) < point) % 2) as u8
}

impl Peeling {
    fn start(
        &mut self,
        graph: &Graph,
        bits: impl Iterator<Item = Option<u8>>,
        points: impl Iterator<Item = usize>,
    ) {
        self.bits.clear();
        self.bits.extend(bits);
        self.points.clear();
        self.points.extend(points);
        self.checks.clear();
        self.checks.extend(graph.checks().map(|check| {
            let bits = graph.variables(check).iter();
            let bits = bits.map(|&variable| self.bits[variable as usize]);
            Some(bits.fold((0, 0), |(erased, sum), bit| {
                (erased + u32::from(bit.is_none()), sum ^ bit.unwrap_or(0))
            }))
        }));
    }

    fn run(&mut self, graph: &Graph) {
        let mut progress = true;
        while std::mem::take(&mut progress) {
            for check in graph.checks() {
                progress |= self.visit(graph, check);
            }
        }
    }

    /// Uses a check if it can narrow the inversion set or fill a variable.
    fn visit(&mut self, graph: &Graph, check: usize) -> bool {
        let variables = graph.variables(check);
        match (self.checks[check], self.points.first()) {
            (Some((0, sum)), _) => {
                self.points.retain(|&at| parity_at(variables, at) == sum);
                self.checks[check] = None;
            }
            (Some((1, sum)), Some(&first)) => {
                let parity = parity_at(variables, first);
                if (self.points.iter()).any(|&at| parity_at(variables, at) != parity) {
                    return false;
                }
                let mut variables = variables.iter().map(|&variable| variable as usize);
                let erased = variables.find(|&variable| self.bits[variable].is_none());
                self.fill(graph, erased.expect("one is erased"), sum ^ parity);
            }
            _ => return false,
        }
        true
    }

    fn fill(&mut self, graph: &Graph, variable: usize, bit: u8) {
        self.bits[variable] = Some(bit);
        for (check, _) in graph.neighbours(variable) {
            self.checks[check] = self.checks[check].map(|(erased, sum)| (erased - 1, sum ^ bit));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The paper's text fixes the second and third checks; the other two are ours.
    #[test]
    fn the_papers_example() {
        let checks = vec![vec![0, 1, 6], vec![1, 3, 5], vec![0, 2, 5], vec![2, 4, 7]];
        let graph = Graph::from_rows(8, checks);
        let read = [0, 1, 1, 1, 1, 0].map(Some).into_iter().chain([None; 2]);
        let mut peeling = Peeling::default();
        peeling.start(&graph, read, 0..=8);
        assert!(!peeling.visit(&graph, 0) && peeling.visit(&graph, 1));
        assert_eq!(peeling.points, [0, 1, 4, 5]);
        peeling.run(&graph);
        assert_eq!(peeling.points, [1]);
        assert_eq!(peeling.bits, [0, 1, 1, 1, 1, 0, 0, 0].map(Some));
    }
}
