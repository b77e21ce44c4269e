//! The paper's score for every inversion point, in linear time.
//!
//! Moving the point past one variable changes only the messages within `rounds` hops of it, so
//! only those are computed again.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::graph::{Graph, gather};
use super::propagation::{MAX_LLR, ratios_from_others, tanh_of_ratio};
use crate::Code;

/// The paper's lambda for each inversion point from 0 to n - 1, given each cell's log-likelihood
/// ratio: the sum over all checks of the product of tanh(m / 2) over their incoming messages m.
///
/// `rounds` is 1 to 3; in the first round the messages are the ratios themselves.
pub fn scores(code: &Code, llrs: &[f32], rounds: u32) -> Result<Vec<f64>> {
    check_rounds(rounds)?;
    check_llrs(code, llrs)?;
    let llrs: Vec<f64> = ordered(code, llrs).collect();
    Ok(Scorer::new(Graph::new(code), rounds).score(&llrs).to_vec())
}

pub(super) fn check_rounds(rounds: u32) -> Result<()> {
    ensure!(
        (1..=3).contains(&rounds),
        "{rounds} rounds; the score takes 1 to 3"
    );
    Ok(())
}

pub(super) fn check_llrs(code: &Code, llrs: &[f32]) -> Result<()> {
    let (n, given) = (code.n(), llrs.len());
    ensure!(given == n, "a block has {n} cells, not {given}");
    if let Some(cell) = llrs.iter().position(|llr| llr.is_nan()) {
        bail!("the ratio of cell {cell} is not a number");
    }
    Ok(())
}

/// The ratios in inversion order, and finite.
pub(super) fn ordered<'a>(code: &'a Code, llrs: &'a [f32]) -> impl Iterator<Item = f64> {
    gather(code, llrs).map(|llr| f64::from(llr).clamp(-MAX_LLR, MAX_LLR))
}

/// Fills `points` with at most `count` local maxima of `scores`, best first. A plateau counts at
/// its first point, and the ends have no outer neighbour.
pub(super) fn local_maxima(scores: &[f64], count: usize, points: &mut Vec<usize>) {
    points.clear();
    points.extend((0..scores.len()).filter(|&j| {
        (j == 0 || scores[j] > scores[j - 1]) && scores.get(j + 1).is_none_or(|&s| scores[j] >= s)
    }));
    best_first(scores, points);
    points.truncate(count);
}

pub(super) fn best_first(scores: &[f64], points: &mut [usize]) {
    points.sort_unstable_by(|&a, &b| scores[b].total_cmp(&scores[a]).then(a.cmp(&b)));
}

/// A set of nodes whose messages are out of date.
#[derive(Clone)]
struct Stale {
    nodes: Vec<usize>,
    listed: Vec<bool>,
}

impl Stale {
    fn new(size: usize) -> Self {
        Self {
            nodes: Vec::new(),
            listed: vec![false; size],
        }
    }

    fn insert(&mut self, node: usize) {
        if !std::mem::replace(&mut self.listed[node], true) {
            self.nodes.push(node);
        }
    }

    fn pop(&mut self) -> Option<usize> {
        self.nodes.pop().inspect(|&node| self.listed[node] = false)
    }
}

/// Terms are summed as multiples of this, so that equal scores stay equal however they were reached.
const QUANTUM: f64 = 1.0 / (1u64 << 38) as f64;

#[derive(Clone)]
pub(super) struct Scorer {
    graph: Arc<Graph>,
    /// Each variable's likelihood ratio at the current inversion point.
    inputs: Vec<f64>,
    /// By round and edge, tanh(m / 2) of the message to the check.
    to_checks: Vec<Vec<f64>>,
    /// By round and edge, the likelihood ratio that the check sent in the round before.
    to_variables: Vec<Vec<f64>>,
    terms: Vec<i64>,
    sum: i64,
    variables: Stale,
    checks: Stale,
    scores: Vec<f64>,
}

impl Scorer {
    pub(super) fn new(graph: Arc<Graph>, rounds: u32) -> Self {
        let messages = vec![vec![1.0; graph.edge_count()]; rounds as usize];
        Self {
            inputs: vec![1.0; graph.n()],
            to_checks: messages.clone(),
            to_variables: messages,
            terms: vec![0; graph.checks().len()],
            sum: 0,
            variables: Stale::new(graph.n()),
            checks: Stale::new(graph.checks().len()),
            scores: vec![0.0; graph.n()],
            graph,
        }
    }

    /// The score of each inversion point; `llrs` is in inversion order.
    pub(super) fn score(&mut self, llrs: &[f64]) -> &[f64] {
        for (variable, &llr) in llrs.iter().enumerate() {
            self.inputs[variable] = libm::exp(llr);
            self.variables.insert(variable);
        }
        for (point, &llr) in llrs.iter().enumerate() {
            self.refresh();
            self.scores[point] = self.sum as f64 * QUANTUM;
            self.inputs[point] = libm::exp(-llr);
            self.variables.insert(point);
        }
        &self.scores
    }

    fn refresh(&mut self) {
        let graph = &*self.graph;
        for (round, tanhs) in self.to_checks.iter_mut().enumerate() {
            while let Some(variable) = self.variables.pop() {
                let heard = &self.to_variables[round];
                let belief = (graph.neighbours(variable))
                    .fold(self.inputs[variable], |all, (_, edge)| all * heard[edge]);
                for (check, edge) in graph.neighbours(variable) {
                    tanhs[edge] = tanh_of_ratio(belief / heard[edge]);
                    self.checks.insert(check);
                }
            }
            while let Some(check) = self.checks.pop() {
                let tanhs = &tanhs[graph.edges(check)];
                if let Some(replies) = self.to_variables.get_mut(round + 1) {
                    ratios_from_others(tanhs, &mut replies[graph.edges(check)]);
                    for &variable in graph.variables(check) {
                        self.variables.insert(variable as usize);
                    }
                } else {
                    let term = (tanhs.iter().product::<f64>() / QUANTUM) as i64;
                    self.sum += term - std::mem::replace(&mut self.terms[check], term);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn maxima_include_the_ends_and_the_start_of_a_plateau() {
        let scores = [3.0, 1.0, 2.0, 2.0, 0.0, 5.0, 4.0, 4.5];
        let mut points = Vec::new();
        local_maxima(&scores, 8, &mut points);
        assert_eq!(points, [5, 7, 0, 2]);
        local_maxima(&scores, 2, &mut points);
        assert_eq!(points, [5, 7]);
    }
}
