//! The paper's algorithms, against its examples, brute force and direct computation.

mod balance;
mod bch;
mod commands;
mod erasure;
mod partial;
mod reader;
mod thresholds;

use proptest::test_runner::{Config, RngSeed};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

fn word(random: &mut Random, length: usize, levels: u32) -> Vec<u8> {
    let level = |_| random.random_range(0..levels) as u8;
    (0..length).map(level).collect()
}

fn gaussian(random: &mut Random) -> f64 {
    random.sample(rand_distr::StandardNormal)
}

/// 8-bit reads of cells whose levels lie `step` codes apart, with noise of `sigma` steps.
fn reads(random: &mut Random, cells: &[u8], step: f64, sigma: f64) -> Vec<u16> {
    let read = |&level: &u8| 60.0 + step * (f64::from(level) + sigma * gaussian(random));
    cells
        .iter()
        .map(read)
        .map(|x| (x as u16).min(255))
        .collect()
}

fn digits(text: &str) -> Vec<u8> {
    text.bytes().map(|digit| digit - b'0').collect()
}

/// Every word of this length.
fn all_words(length: usize, levels: u32) -> impl Iterator<Item = Vec<u8>> {
    (0..levels.pow(length as u32)).map(move |number| {
        let digit = |place| (number / levels.pow(place) % levels) as u8;
        (0..length as u32).rev().map(digit).collect()
    })
}

fn is_balanced(word: &[u8], levels: u32) -> bool {
    let count = |level| word.iter().filter(|&&s| u32::from(s) == level).count();
    (0..levels).all(|level| count(level) * levels as usize == word.len())
}

#[track_caller]
fn fails<T>(result: anyhow::Result<T>, message: &str) {
    let error = format!("{:#}", result.err().expect(message));
    assert!(error.contains(message), "{error}");
}
