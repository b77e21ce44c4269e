//! The paper's two tables: the rates of its BCH examples, and the cost of Knuth's construction.

use std::f64::consts::LN_2;

use anyhow::Result;

use super::{Figure, Run};
use crate::balance::knuth;
use crate::reference::{Bch, balanced_symbols};
use crate::study::plot::{Axis, Style};

const LENGTH: usize = 255;

pub(super) fn bch(_: Run) -> Result<Figure> {
    let mut figure = Figure::new(
        "BCH codes of length 255",
        Axis::linear("errors corrected"),
        Axis::linear("data bits per cell"),
        "n,k,t,fixed_threshold_rate,partial_data_bits,partial_rate",
    );
    for code in (100..LENGTH).rev().flat_map(|k| Bch::new(LENGTH, k)) {
        let (k, t) = (code.k(), code.t());
        let data = balanced_symbols(k, 2);
        let [fixed, partial] = [k, data].map(|bits| bits as f64 / LENGTH as f64);
        figure.point("fixed threshold", Style::Line, 3, (t as f64, fixed));
        figure.point("partial balancing", Style::Line, 0, (t as f64, partial));
        let (colour, rate) = if t == 8 { (0, partial) } else { (3, fixed) };
        if matches!(t, 8 | 18) {
            let label = format!("({LENGTH}, {k}): {rate:.4}");
            figure.point(&label, Style::Markers, colour, (t as f64, rate));
        }
        figure.row(format!("{LENGTH},{k},{t},{fixed:.4},{data},{partial:.4}"));
    }
    Ok(figure)
}

/// The index bits of Knuth's construction, and the redundancy in bits of the set of all balanced
/// words, when each of `q` levels occurs `m` times.
fn redundancies(q: u32, m: usize) -> (usize, f64) {
    let length = q as usize * m;
    let log_factorial = |x: usize| libm::lgamma(x as f64 + 1.0) / LN_2;
    let words = log_factorial(length) - f64::from(q) * log_factorial(m);
    let least = length as f64 * libm::log2(q.into()) - words;
    (knuth::index_widths(length, q).iter().sum(), least)
}

pub(super) fn redundancy(_: Run) -> Result<Figure> {
    let mut figure = Figure::new(
        "Redundancy of Knuth's construction over that of all balanced words",
        Axis::linear("levels q"),
        Axis::linear("factor"),
        "q,printed_factor,m,index_bits,least_bits,counted_factor",
    );
    for q in 2..=10 {
        let (x, bits) = (f64::from(q), libm::log2(q.into()));
        let printed = 2.0 * (x - 1.0) * bits / (x - bits);
        figure.point(
            "the paper's formula",
            Style::LineAndMarkers,
            3,
            (x, printed),
        );
        for (colour, m) in [1 << 7, 1 << 20].into_iter().enumerate() {
            let (index_bits, least) = redundancies(q, m);
            let factor = index_bits as f64 / least;
            let label = format!("counted, m = {m}");
            figure.point(&label, Style::LineAndMarkers, colour, (x, factor));
            figure.row(format!(
                "{q},{printed:.4},{m},{index_bits},{least:.2},{factor:.4}"
            ));
        }
    }
    Ok(figure)
}
