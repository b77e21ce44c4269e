use balmod::balance::knuth;
use balmod::reference::{Aging, Mixture, threshold};
use proptest::prelude::*;

use super::{fails, gaussian, random, seeded, word};

/// A balanced word and its reads, with the ones at `mean` and the deviations given.
fn block(seed: u64, cells: usize, mean: f64, sigmas: [f64; 2]) -> (Vec<u8>, Vec<f64>) {
    let mut random = random(seed);
    let mut bits = word(&mut random, cells, 2);
    knuth::balance(&mut bits, 2).unwrap();
    let read = |&bit: &u8| f64::from(bit) * mean + sigmas[usize::from(bit)] * gaussian(&mut random);
    let reads = bits.iter().map(read).collect();
    (bits, reads)
}

fn ones(reads: &[f64], threshold: f64) -> usize {
    reads.iter().filter(|&&read| read >= threshold).count()
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn balancing_makes_at_most_twice_the_errors_of_the_best(
        half in 1..40usize, mean in -0.5..2.0, sigmas in [0.01..1.0, 0.01..1.0], seed: u64,
    ) {
        let (bits, reads) = block(seed, 2 * half, mean, sigmas);
        let errors = |at| threshold::errors(&reads, &bits, at).unwrap();
        let least = reads.iter().chain(&[f64::MAX]).map(|&at| errors(at)).min().unwrap();
        prop_assert_eq!(errors(threshold::best(&reads, &bits).unwrap()), least);
        let searched = threshold::by_bisection(&reads, -9.0, 9.0, 0.0).unwrap();
        for balancing in [threshold::by_sorting(&reads).unwrap(), searched] {
            prop_assert_eq!(ones(&reads, balancing), half);
            prop_assert!(errors(balancing) <= 2 * least);
        }
    }

    #[test]
    fn ties_go_to_the_nearest_count(codes in prop::collection::vec(0..6u8, 1..40), levels in 2..6u32) {
        let reads: Vec<f64> = codes.iter().map(|&code| f64::from(code * code)).collect();
        for (below, at) in (1..).zip(threshold::for_levels(&reads, levels).unwrap()) {
            let wanted = reads.len() * (levels as usize - below);
            let miss = |at| (ones(&reads, at) * levels as usize).abs_diff(wanted);
            prop_assert_eq!(Some(miss(at)), (0..27).map(|at| miss(at.into())).min());
        }
    }
}

#[test]
fn the_bound_of_two_is_met() {
    let (bits, reads) = ([1, 0, 0, 1], [0.0, 1.0, 2.0, 3.0]);
    let errors = |at: anyhow::Result<f64>| threshold::errors(&reads, &bits, at.unwrap()).unwrap();
    assert_eq!(errors(threshold::by_sorting(&reads)), 2);
    assert_eq!(errors(threshold::best(&reads, &bits)), 1);
}

#[test]
fn relaxed_thresholds() {
    let reads = [0.0, 0.0, 0.25, 0.75];
    assert_eq!(threshold::mean(&reads).unwrap(), 0.25);
    assert_eq!(threshold::second_order(&reads, -2.0).unwrap(), 0.125);
    assert_eq!(threshold::by_bisection(&reads, 0.0, 4.0, 2.0).unwrap(), 1.0);
    fails(threshold::mean(&[]), "empty");
    fails(threshold::by_sorting(&[0.0, f64::NAN]), "read 2 is NaN");
    fails(threshold::best(&reads, &[0]), "4 reads, but 1 written");
    fails(
        threshold::by_bisection(&reads, 1.0, 0.0, 0.1),
        "not an interval",
    );
}

#[test]
fn closed_forms_match_simulation() {
    let (sigma, t) = (0.2, 0.3);
    for (aging, mean, wide) in [
        (Aging::Drift { sigma, t }, 1.0 - t, sigma),
        (Aging::Spread { sigma, t }, 1.0, sigma + t),
    ] {
        let (bits, reads) = block(1, 200_000, mean, [sigma, wide]);
        let (balancing, best) = (aging.balancing_threshold(), aging.best_threshold());
        assert!((threshold::by_sorting(&reads).unwrap() - balancing).abs() < 0.005);
        for at in [0.5, balancing, best] {
            let rate = threshold::errors(&reads, &bits, at).unwrap() as f64 / 2e5;
            assert!((rate / aging.error_rate(at) - 1.0).abs() < 0.04);
        }
        for step in [-1e-4, 1e-4] {
            assert!(aging.error_rate(best) < aging.error_rate(best + step));
        }
    }
}

#[test]
fn the_mixture_finds_both_gaussians() {
    let (_, reads) = block(1, 20_000, 0.8, [0.15, 0.3]);
    let fit = Mixture::fit(&reads).unwrap();
    let found = fit.means.into_iter().chain(fit.sigmas);
    for (found, truth) in found.zip([0.0, 0.8, 0.15, 0.3]) {
        assert!((found - truth).abs() < 0.01, "{fit:?}");
    }
    let density = |bit: usize| {
        (-((0.2 - fit.means[bit]) / fit.sigmas[bit]).powi(2) / 2.0).exp() / fit.sigmas[bit]
    };
    assert!((fit.llr(0.2) - (density(0) / density(1)).ln()).abs() < 1e-9);
}

#[test]
fn the_mixture_survives_degenerate_blocks() {
    let outlier = [vec![3.0; 99], vec![1e9]].concat();
    for reads in [&[5.0][..], &[5.0; 8], &[0.0, 0.0, 1.0, 1.0], &outlier] {
        let fit = Mixture::fit(reads).unwrap();
        assert!(
            reads.iter().all(|&read| fit.llr(read).is_finite()),
            "{fit:?}"
        );
    }
    assert_eq!(Mixture::fit(&[5.0; 8]).unwrap().llr(5.0), 0.0);
    let clean = Mixture::fit(&[0.0, 0.0, 1.0, 1.0]).unwrap();
    assert!(clean.llr(0.0) > 4.0 && clean.llr(1.0) < -4.0);
}
