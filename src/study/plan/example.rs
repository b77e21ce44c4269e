//! A made-up chip, to show what `plan` takes.

use std::f64::consts::TAU;
use std::fmt::Write;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const CELLS_A_TARGET: usize = 400;
const SECONDS: [f64; 4] = [1.0, 1e2, 1e4, 1e6];

/// A table of 25 targets from 4 to 100 microsiemens. Every cell loses a few per cent a decade,
/// and those in the middle of the range scatter most.
pub(crate) fn example(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut gaussian = || {
        let (radius, angle): (f64, f64) = random.random();
        (-2.0 * libm::log(1.0 - radius)).sqrt() * libm::cos(TAU * angle)
    };
    let mut table = "cell,level,time,read\n".to_owned();
    for cell in 0..25 * CELLS_A_TARGET {
        let target = 4.0 * (1 + cell / CELLS_A_TARGET) as f64;
        let scatter = 0.3 + 1.2 * libm::exp(-((target - 35.0) / 25.0).powi(2));
        let (written, wander) = (target + 0.9 * gaussian(), gaussian());
        for time in SECONDS {
            let decades = libm::log10(time);
            let drifted = written * libm::pow(time, -0.015) + 0.55 * scatter * decades * wander;
            let read = (drifted + 0.5 * gaussian()).max(0.01);
            let _ = writeln!(table, "{cell},{target},{time},{read:.2}");
        }
    }
    table
}
