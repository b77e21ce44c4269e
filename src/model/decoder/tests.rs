//! The decoder against a plain statement of its rules.

use super::*;
use crate::samples::{decoder_designs, decoder_inputs, preset, random};

/// docs/arithmetic.md, a check at a time.
fn plainly(design: &Design, input: &[i8], limit: u32, hasty: bool) -> (Outcome, Vec<u8>) {
    let (matrix, z, rows) = (design.format.code().matrix(), design.qc.z, design.qc.rows());
    let mut sums = Vec::from_iter(input.iter().map(|&soft| i32::from(soft)));
    let mut answers = Vec::from_iter(matrix.rows().iter().map(|cells| vec![0; cells.len()]));
    let mut word = vec![0; input.len()];
    // For each layer: whether it was satisfied when read, and whether a decision has changed since.
    let (mut satisfied, mut spoilt) = (vec![false; rows], vec![false; rows]);
    let mut weights = Vec::new();
    let outcome = |iterations, converged, far| Outcome {
        iterations,
        converged,
        far,
    };
    for iteration in 1..=limit {
        let mut weight = 0;
        for layer in 0..rows {
            let mut unsatisfied = 0;
            for (check, answers) in answers.iter_mut().enumerate().skip(layer * z).take(z) {
                let cells = Vec::from_iter(matrix.rows()[check].iter().map(|&cell| cell as usize));
                for &cell in &cells {
                    let decision = u8::from(sums[cell] < 0);
                    if std::mem::replace(&mut word[cell], decision) != decision {
                        design
                            .qc
                            .column(cell / z)
                            .for_each(|(row, _)| spoilt[row] = true);
                    }
                }
                unsatisfied += cells.iter().filter(|&&cell| word[cell] == 1).count() % 2;
                let heard = Vec::from_iter(
                    cells
                        .iter()
                        .zip(&*answers)
                        .map(|(&cell, old)| sums[cell] - old),
                );
                for (edge, &cell) in cells.iter().enumerate() {
                    let others = || heard[..edge].iter().chain(&heard[edge + 1..]);
                    let least = others()
                        .map(|heard| heard.unsigned_abs())
                        .fold(127, u32::min);
                    let sign: i32 = others()
                        .map(|&heard| if heard < 0 { -1 } else { 1 })
                        .product();
                    answers[edge] = sign * design.answer(least as usize) as i32;
                    sums[cell] = heard[edge] + answers[edge];
                }
            }
            weight += unsatisfied;
            (satisfied[layer], spoilt[layer]) = (unsatisfied == 0, false);
            let done = (iteration as usize - 1) * rows + layer + 1;
            let needed = match hasty && done > design.haste_after() {
                true => design.hasty_layers(),
                false => rows,
            };
            let holds = |age: usize| {
                let row = (layer + rows - age) % rows;
                let checks = &matrix.rows()[row * z..][..z];
                let is_even = |cells: &Vec<u32>| {
                    let bits = cells.iter().map(|&cell| word[cell as usize]);
                    bits.fold(0, |odd, bit| odd ^ bit) == 0
                };
                match satisfied[row] {
                    true => !spoilt[row],
                    false => age + 1 == needed && checks.iter().all(is_even),
                }
            };
            if done >= needed && (0..needed).all(holds) {
                assert!(needed < rows || matrix.is_codeword(&word));
                return (outcome(iteration, true, false), word);
            }
        }
        let high = weights
            .iter()
            .rev()
            .take_while(|&&weight| weight > design.far_weight());
        if high.count() >= PATIENCE && weights[weights.len() - 1] >= weights[weights.len() - 2] {
            return (outcome(iteration, false, true), word);
        }
        weights.push(weight);
    }
    (outcome(limit, false, false), word)
}

#[test]
fn follows_the_plain_rules() {
    let mut endings = [0; 3];
    for design in decoder_designs() {
        let (mut decoder, mut word) = (Decoder::new(&design), vec![0; design.n()]);
        for (index, input) in decoder_inputs(&design, 24, &mut random(1))
            .iter()
            .enumerate()
        {
            let (limit, hasty) = ([12, 1, 8, 12][index % 4], index % 3 > 0);
            let outcome = decoder.decode(input, limit, hasty, &mut word);
            assert_eq!(
                (outcome, word.clone()),
                plainly(&design, input, limit, hasty)
            );
            endings[usize::from(outcome.converged) + 2 * usize::from(outcome.far)] += 1;
        }
    }
    assert!(endings.iter().all(|&count| count > 0), "{endings:?}");
}

#[test]
fn gives_up_on_noise_but_on_nothing_that_would_decode() {
    let design = preset("sector512");
    let (mut wary, mut word) = (Decoder::new(&design), vec![0; design.n()]);
    let mut patient = Decoder {
        far_weight: usize::MAX,
        ..wary.clone()
    };
    let inputs = decoder_inputs(&design, 100, &mut random(2));
    for input in &inputs {
        let [wary, patient] =
            [&mut wary, &mut patient].map(|decoder| decoder.decode(input, 20, false, &mut word));
        assert_eq!(wary.converged, patient.converged);
    }
    let noise = wary.decode(&inputs[99], 20, false, &mut word);
    assert!(noise.far && noise.iterations < 9, "{noise:?}");
}

#[test]
fn haste_saves_layers_and_still_ends_on_codewords() {
    let design = preset("sector512");
    let (mut decoder, mut word) = (Decoder::new(&design), vec![0; design.n()]);
    let mut saved = 0;
    for input in &decoder_inputs(&design, 300, &mut random(3))[120..190] {
        let [careful, hasty] =
            [false, true].map(|hasty| decoder.decode(input, 20, hasty, &mut word));
        assert_eq!((hasty, word.clone()), plainly(&design, input, 20, true));
        assert_eq!(
            hasty.converged,
            design.format.code().matrix().is_codeword(&word)
        );
        saved += careful.iterations - hasty.iterations;
    }
    assert!(saved > 0);
    let unguarded = crate::samples::design(design.format.code().clone(), crate::Crc::None, 8, 8);
    assert_eq!([design.hasty_layers(), unguarded.hasty_layers()], [4, 6]);
}
