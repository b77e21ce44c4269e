//! Message passing on a plain LDPC code: sum-product and min-sum, layered or flooding.

use std::sync::Arc;

use super::graph::Graph;
use super::{Options, Schedule};

/// Inputs are limited to this magnitude, so that a certain cell is still a number.
pub(super) const MAX_LLR: f64 = 100.0;

/// The form in which beliefs are kept, and the check's rule in that form.
trait Arithmetic {
    /// The belief that favours neither bit; a lower one favours 1.
    const NEUTRAL: f64;
    fn belief(llr: f64) -> f64;
    fn with(belief: f64, message: f64) -> f64;
    fn without(belief: f64, message: f64) -> f64;
    fn check(&self, inputs: &[f64], outputs: &mut [f64], scratch: &mut [f64]);
}

/// Keeps likelihood ratios rather than their logarithms, which turns every tanh into a division.
struct SumProduct;

/// tanh(m / 2), given the likelihood ratio exp(m).
pub(super) fn tanh_of_ratio(ratio: f64) -> f64 {
    1.0 - 2.0 / (ratio + 1.0)
}

/// The sum-product rule: from each input's tanh, the likelihood ratio that the others imply.
pub(super) fn ratios_from_others(tanhs: &[f64], ratios: &mut [f64]) {
    // Starting just below 1 keeps every ratio finite and above 0.
    let mut before = 1.0 - 1e-12;
    for (ratio, tanh) in ratios.iter_mut().zip(tanhs) {
        *ratio = before;
        before *= tanh;
    }
    let mut after = 1.0;
    for (ratio, tanh) in ratios.iter_mut().zip(tanhs).rev() {
        *ratio *= after;
        after *= tanh;
    }
    for ratio in ratios {
        *ratio = (1.0 + *ratio) / (1.0 - *ratio);
    }
}

impl Arithmetic for SumProduct {
    const NEUTRAL: f64 = 1.0;

    fn belief(llr: f64) -> f64 {
        libm::exp(llr)
    }

    fn with(belief: f64, message: f64) -> f64 {
        belief * message
    }

    fn without(belief: f64, message: f64) -> f64 {
        belief / message
    }

    fn check(&self, inputs: &[f64], outputs: &mut [f64], tanhs: &mut [f64]) {
        for (tanh, &input) in tanhs.iter_mut().zip(inputs) {
            *tanh = tanh_of_ratio(input);
        }
        ratios_from_others(tanhs, outputs);
    }
}

/// Keeps log-likelihood ratios.
struct MinSum {
    scale: f64,
}

impl Arithmetic for MinSum {
    const NEUTRAL: f64 = 0.0;

    fn belief(llr: f64) -> f64 {
        llr
    }

    fn with(belief: f64, message: f64) -> f64 {
        belief + message
    }

    fn without(belief: f64, message: f64) -> f64 {
        belief - message
    }

    fn check(&self, inputs: &[f64], outputs: &mut [f64], _: &mut [f64]) {
        // Messages can grow with every iteration; this keeps the input from being rounded away.
        const LIMIT: f64 = 1e9;
        let lower = |a: f64, b: f64| if a < b { a } else { b };
        let (mut least, mut second, mut odd) = (LIMIT, LIMIT, false);
        for input in inputs {
            let size = input.abs();
            second = lower(second, if size > least { size } else { least });
            least = lower(least, size);
            odd ^= input.is_sign_negative();
        }
        let scale = if odd { -self.scale } else { self.scale };
        for (output, &input) in outputs.iter_mut().zip(inputs) {
            let others = if input.abs() == least { second } else { least };
            *output = scale * others.copysign(input);
        }
    }
}

#[derive(Clone)]
pub(super) struct Propagation {
    graph: Arc<Graph>,
    min_sum_scale: Option<f64>,
    schedule: Schedule,
    limit: u32,
    beliefs: Vec<f64>,
    /// The beliefs as the last iteration left them; flooding only.
    earlier: Vec<f64>,
    /// From check to variable, by edge.
    messages: Vec<f64>,
    inputs: Vec<f64>,
    scratch: Vec<f64>,
    bits: Vec<u8>,
}

impl Propagation {
    pub(super) fn new(graph: Arc<Graph>, limit: u32, options: &Options) -> Self {
        let widest = graph.checks().map(|check| graph.edges(check).len()).max();
        Self {
            min_sum_scale: options.min_sum_scale(),
            schedule: options.schedule.unwrap_or_default(),
            limit,
            beliefs: vec![0.0; graph.n()],
            earlier: vec![0.0; graph.n()],
            messages: vec![0.0; graph.edge_count()],
            inputs: vec![0.0; widest.unwrap_or(0)],
            scratch: vec![0.0; widest.unwrap_or(0)],
            bits: vec![0; graph.n()],
            graph,
        }
    }

    /// Decodes `llrs` with the first `inverted` of them negated. Returns the iterations used, and
    /// the codeword if one was reached.
    pub(super) fn decode(&mut self, llrs: &[f64], inverted: usize) -> (u32, Option<&[u8]>) {
        let (iterations, found) = match self.min_sum_scale {
            Some(scale) => self.run(&MinSum { scale }, llrs, inverted),
            None => self.run(&SumProduct, llrs, inverted),
        };
        (iterations, found.then_some(&self.bits))
    }

    /// Each variable's likelier bit when the last run ended, codeword or not.
    pub(super) fn decisions(&self) -> &[u8] {
        &self.bits
    }

    fn run<A: Arithmetic>(&mut self, rule: &A, llrs: &[f64], inverted: usize) -> (u32, bool) {
        for (variable, (belief, &llr)) in self.beliefs.iter_mut().zip(llrs).enumerate() {
            *belief = A::belief(if variable < inverted { -llr } else { llr });
        }
        self.messages.fill(A::NEUTRAL);
        for iteration in 0..self.limit {
            if self.decide(A::NEUTRAL) {
                return (iteration, true);
            }
            self.iterate(rule);
        }
        (self.limit, self.decide(A::NEUTRAL))
    }

    fn iterate<A: Arithmetic>(&mut self, rule: &A) {
        let flooding = self.schedule == Schedule::Flooding;
        if flooding {
            self.earlier.copy_from_slice(&self.beliefs);
        }
        for check in self.graph.checks() {
            let variables = self.graph.variables(check);
            let messages = &mut self.messages[self.graph.edges(check)];
            let inputs = &mut self.inputs[..variables.len()];
            let known = if flooding {
                &self.earlier
            } else {
                &self.beliefs
            };
            for ((input, &variable), &old) in inputs.iter_mut().zip(variables).zip(&*messages) {
                *input = A::without(known[variable as usize], old);
            }
            if flooding {
                for (&variable, &old) in variables.iter().zip(&*messages) {
                    let belief = &mut self.beliefs[variable as usize];
                    *belief = A::without(*belief, old);
                }
            }
            rule.check(inputs, messages, &mut self.scratch[..variables.len()]);
            for ((&input, &variable), &new) in inputs.iter().zip(variables).zip(&*messages) {
                let belief = &mut self.beliefs[variable as usize];
                *belief = A::with(if flooding { *belief } else { input }, new);
            }
        }
    }

    /// Takes each variable's likelier bit, and tells whether they make a codeword.
    fn decide(&mut self, neutral: f64) -> bool {
        for (bit, &belief) in self.bits.iter_mut().zip(&self.beliefs) {
            *bit = u8::from(belief < neutral);
        }
        self.graph.checks().all(|check| {
            let variables = self.graph.variables(check).iter();
            variables.fold(0, |sum, &variable| sum ^ self.bits[variable as usize]) == 0
        })
    }
}
