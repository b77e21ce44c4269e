//! The decoder alone against the model's.

use super::*;
use crate::hdl::bench::{Bench, On, both_ways};
use crate::model;
use crate::samples::{decoder_designs, decoder_inputs, preset, random};

/// Decodes the inputs, as many at a time as there are banks. Returns how many ended each way.
fn compare(on: On, design: &Design, inputs: &[Vec<i8>]) -> [usize; 3] {
    let (z, mut endings) = (design.qc.z, [0; 3]);
    let mut bench = Bench::new(on, Decoder::new(design));
    let (mut model, mut word) = (model::decoder::Decoder::new(design), vec![0; design.n()]);
    for (inputs, limit) in inputs
        .chunks(design.banks())
        .zip([1, 9, 7].into_iter().cycle())
    {
        bench.most_iterations.next = limit.into();
        let columns = inputs.iter().enumerate().flat_map(|(bank, input)| {
            input
                .chunks(z)
                .enumerate()
                .map(move |(column, values)| (bank, column, values))
        });
        let (mut columns, mut outcomes) = (columns.fuse(), Vec::new());
        while outcomes.len() < inputs.len() {
            (bench.load.write.next, bench.load.done.next) = (false, false);
            if let Some((bank, column, values)) = columns.next() {
                (bench.load.write.next, bench.load.done.next) =
                    (true, column + 1 == design.qc.columns());
                (bench.load.job.bank.next, bench.load.column.next) = (bank as i64, column as i64);
                bench.load.job.wide.next = bank > 0;
                bench
                    .load
                    .values
                    .set(values.iter().map(|&value| value.into()));
            }
            bench.tick();
            let outcome = &bench.decoded.data;
            outcomes.extend(bench.decoded.valid.val().then(|| model::decoder::Outcome {
                iterations: outcome.iterations.val() as u32,
                converged: outcome.good.val(),
                far: outcome.far.val(),
            }));
        }
        for (bank, (input, outcome)) in inputs.iter().zip(outcomes).enumerate() {
            assert_eq!(outcome, model.decode(input, limit, bank > 0, &mut word));
            endings[usize::from(outcome.converged) + 2 * usize::from(outcome.far)] += 1;
            for (column, expected) in word.chunks(z).enumerate() {
                bench.column.valid.next = true;
                (bench.column.bank.next, bench.column.column.next) = (bank as i64, column as i64);
                bench.tick();
                let decisions = &bench.column.decisions;
                let mut bits = Vec::from_iter(decisions.bits.values().map(|bit| bit as u8));
                bits.rotate_left(decisions.turn.index());
                assert_eq!(bits, expected);
            }
        }
        bench.column.valid.next = false;
    }
    bench.finish();
    endings
}

fn equals_the_model_however_an_attempt_ends(on: On) {
    let mut endings = [0; 3];
    for whole in decoder_designs() {
        let inputs = decoder_inputs(&whole, if on == On::Rust { 24 } else { 8 }, &mut random(1));
        let folded = whole.clone().with_cells_per_clock(2).unwrap();
        for design in [whole]
            .into_iter()
            .chain((folded.fold() > 1).then_some(folded))
        {
            let counts = compare(on, &design, &inputs);
            endings = std::array::from_fn(|ending| endings[ending] + counts[ending]);
        }
    }
    assert!(endings.iter().all(|&count| count > 0), "{endings:?}");
}

#[test]
fn the_default_code_needs_no_idle_clock() {
    let whole = preset("sector512");
    assert_eq!(iteration_clocks(&whole), 195);
    assert_eq!(
        iteration_clocks(&whole.with_cells_per_clock(2).unwrap()),
        4 * 195
    );
}

fn turns_by_any_amount(on: On) {
    for lanes in [2, 5, 13, 24, 96, 128, 256] {
        let latency = turner::Turner::latency(lanes);
        let mut bench = Bench::new(on, turner::Turner::new(&Bus::new(lanes, 8), latency));
        bench.word.set(0..lanes as i64);
        for clock in 0..lanes + latency {
            bench.turn.next = (clock % lanes) as i64;
            bench.tick();
            if let Some(turn) = clock.checked_sub(latency) {
                let expected = (0..lanes).map(|lane| ((lane + turn) % lanes) as i64);
                assert!(
                    bench.turned.values().eq(expected),
                    "{lanes} lanes by {turn}"
                );
            }
        }
        bench.finish();
    }
}

both_ways!(
    equals_the_model_however_an_attempt_ends,
    turns_by_any_amount
);
