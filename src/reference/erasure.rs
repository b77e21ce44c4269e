//! The paper's decoder for erased cells: peeling, with a node for the inversion point.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::graph::{Graph, gather, scatter};
use crate::Code;

/// One way to fill in the erased cells.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Solution {
    /// The LDPC codeword, before balancing, in cell order.
    pub codeword: Vec<u8>,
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
        let mut solutions = Vec::new();
        let finished = self.solve(cells, None, |codeword, inversion| {
            solutions.push(Solution {
                codeword: codeword.to_vec(),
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
