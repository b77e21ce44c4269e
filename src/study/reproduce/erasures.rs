//! Balanced LDPC codes on the erasure channel, averaged over Gallager's ensemble.

use anyhow::Result;
use rayon::prelude::*;

use super::{Figure, Run, memory, total};
use crate::Code;
use crate::reference::{self, ErasureDecoder, Filled};
use crate::study::plot::{Axis, Style};

struct Tally {
    frames: u64,
    /// The summed sizes of the inversion set.
    points: u64,
    balanced_errors: u64,
    plain_errors: u64,
}

/// The codes that share a point's frames.
fn ensemble(run: Run, codes: u64, n: usize, weights: &str) -> Result<Vec<Code>> {
    let code = |seed| Code::load(&format!("gallager:{n},{weights},{seed}"));
    (1..=run.frames(codes)).into_par_iter().map(code).collect()
}

fn simulate(run: Run, codes: &[Code], p: f64, frames: u64) -> Result<Tally> {
    let memory = memory(&format!("bec:p={p}"), 3)?;
    let each = run.frames(frames).div_ceil(codes.len() as u64);
    let counts = codes.par_iter().enumerate().map(|(index, code)| {
        let mut decoder = ErasureDecoder::new(code);
        let mut counts = [0; 3];
        for frame in (index as u64 * each..).take(each as usize) {
            let message = run.data(frame, code.k(), 2);
            let (word, inversion) = reference::encode(code, &message)?;
            let llrs = run.llrs(&memory, frame, &word).into_iter();
            let bit = |llr: f32| (llr != 0.0).then_some(u8::from(llr < 0.0));
            let cells: Vec<Option<u8>> = llrs.map(bit).collect();
            // Told the point, the decoder has the plain code and the same erasures before it.
            let plain = decoder.solve(&cells, Some(inversion), |_, _| ());
            let filled = decoder.decode(&cells)?;
            let balanced = matches!(filled, Filled::Unique(found) if found.message == message);
            let points = decoder.inversion_set().len() as u64;
            counts = total(counts, [points, (!balanced).into(), (!plain).into()]);
        }
        anyhow::Ok(counts)
    });
    let [points, balanced_errors, plain_errors] =
        counts.try_reduce(|| [0; 3], |a, b| Ok(total(a, b)))?;
    Ok(Tally {
        frames: each * codes.len() as u64,
        points,
        balanced_errors,
        plain_errors,
    })
}

pub(super) fn inversion_set(run: Run) -> Result<Figure> {
    let mut figure = Figure::new(
        "The inversion set after message passing",
        Axis::linear("erasure probability"),
        Axis::log("mean size"),
        "n,a,b,p,frames,mean_size",
    );
    for (n, colour) in [(120, 3), (600, 4), (3000, 0)] {
        let codes = ensemble(run, 40, n, "3,6")?;
        for p in (0..=14).map(|step| f64::from(step) / 20.0) {
            let tally = simulate(run, &codes, p, 2000)?;
            let size = tally.points as f64 / tally.frames as f64;
            let label = format!("({n}, 3, 6)");
            figure.point(&label, Style::LineAndMarkers, colour, (p, size));
            figure.row(format!("{n},3,6,{p},{},{size:.3}", tally.frames));
        }
    }
    Ok(figure)
}

pub(super) fn word_errors(run: Run) -> Result<Figure> {
    let mut figure = Figure::new(
        "Erasure channel, p = 0.35",
        Axis::linear("block length n"),
        Axis::log("word error rate"),
        "n,a,b,frames,balanced_errors,unbalanced_errors",
    );
    for (a, b, colours) in [(3, 6, [0, 1]), (4, 7, [3, 5])] {
        for n in [42, 84, 126, 168, 252, 336, 420, 504] {
            let codes = ensemble(run, 1000, n, &format!("{a},{b}"))?;
            let tally = simulate(run, &codes, 0.35, 40_000)?;
            let errors = [tally.balanced_errors, tally.plain_errors];
            for (place, kind) in ["balanced", "unbalanced"].into_iter().enumerate() {
                let label = format!("(n, {a}, {b}) {kind}");
                figure.rate(
                    &label,
                    colours[place],
                    n as f64,
                    errors[place],
                    tally.frames,
                );
            }
            let [balanced, plain] = errors;
            figure.row(format!("{n},{a},{b},{},{balanced},{plain}", tally.frames));
        }
    }
    Ok(figure)
}
