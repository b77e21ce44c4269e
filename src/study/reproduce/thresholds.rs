//! Bit error rate against time, for the two models of aging.

use anyhow::Result;
use rayon::prelude::*;

use super::{Figure, Run, memory, total};
use crate::balance::knuth;
use crate::memory::Sampler;
use crate::reference::{Aging, threshold};
use crate::study::plot::{Axis, Style};

const SIGMA: f64 = 0.15;
const CELLS: usize = 1 << 14;
const BLOCKS: u64 = 100;
/// Times run from 0 to 0.5 in hundredths, and every fifth is simulated.
const STEPS: u32 = 50;
/// Each rule's name and colour.
const RULES: [(&str, usize); 4] = [("fixed", 3), ("balancing", 0), ("best", 4), ("mean", 2)];

pub(super) fn drift(run: Run) -> Result<Figure> {
    let title = "Drift: the ones sink to 1 - t";
    draw(run, "drift", title, |t| Aging::Drift { sigma: SIGMA, t })
}

pub(super) fn spread(run: Run) -> Result<Figure> {
    let title = "Spread: the ones widen to sigma + t";
    draw(run, "spread", title, |t| Aging::Spread { sigma: SIGMA, t })
}

fn draw(run: Run, channel: &str, title: &str, aging: fn(f64) -> Aging) -> Result<Figure> {
    let mut figure = Figure::new(
        &format!("{title} (sigma = {SIGMA})"),
        Axis::linear("time t"),
        Axis::log("bit error rate"),
        "t,threshold,closed_form,simulated,bit_errors,bits",
    );
    for step in 0..=STEPS {
        let t = f64::from(step) / 100.0;
        let aging = aging(t);
        let mean = match aging {
            Aging::Drift { .. } => (1.0 - t) / 2.0,
            Aging::Spread { .. } => 0.5,
        };
        let thresholds = [
            0.5,
            aging.balancing_threshold(),
            aging.best_threshold(),
            mean,
        ];
        let exact = thresholds.map(|threshold| aging.error_rate(threshold));
        for ((rule, colour), rate) in RULES.into_iter().zip(exact).take(3) {
            let style = if rule == "best" {
                Style::Dashed
            } else {
                Style::Line
            };
            figure.point(&format!("{rule}, closed form"), style, colour, (t, rate));
        }
        if step % 5 != 0 {
            continue;
        }
        let memory = memory(&format!("{channel}:sigma={SIGMA},t={t}"), 14)?;
        let blocks = (0..run.frames(BLOCKS)).into_par_iter();
        let errors = blocks.map(|block| simulate(run, &memory, block));
        let errors = errors.try_reduce(|| [0; 4], |a, b| Ok(total(a, b)))?;
        let bits = run.frames(BLOCKS) * CELLS as u64;
        for (((rule, colour), exact), errors) in RULES.into_iter().zip(exact).zip(errors) {
            let rate = errors as f64 / bits as f64;
            figure.point(
                &format!("{rule}, simulated"),
                Style::Markers,
                colour,
                (t, rate),
            );
            figure.row(format!("{t},{rule},{exact:.6},{rate:.6},{errors},{bits}"));
        }
    }
    Ok(figure)
}

/// One block's errors under each rule.
fn simulate(run: Run, memory: &Sampler, block: u64) -> Result<[u64; 4]> {
    let mut cells = run.data(block, CELLS, 2);
    knuth::balance(&mut cells, 2)?;
    let reads = run.read(memory, block, &cells);
    let reads: Vec<f64> = reads.into_iter().map(f64::from).collect();
    let errors = |at| threshold::errors(&reads, &cells, at).map(|count| count as u64);
    Ok([
        errors(memory.fixed_thresholds()[0].into())?,
        errors(threshold::by_sorting(&reads)?)?,
        errors(threshold::best(&reads, &cells)?)?,
        errors(threshold::mean(&reads)?)?,
    ])
}
