//! The schemes that can be compared, Monte Carlo sweeps, plots and the paper's figures.
//!
//! A [`Scheme`] on a [`Layout`] is a [`Storage`], which writes blocks. With a reader it is a
//! [`Codec`], and on a memory a [`Trial`]. Every command goes through these.

mod codec;
mod data;
pub(crate) mod plan;
pub(crate) mod plot;
mod readers;
pub(crate) mod reproduce;
mod scheme;
mod storage;
pub(crate) mod sweep;
mod trial;

pub(crate) use codec::{Arithmetic, Codec, Reading};
pub(crate) use data::Data;
pub(crate) use scheme::Scheme;
pub(crate) use storage::{Layout, Storage};
pub(crate) use trial::{Fate, Trial};

/// The fewest measured reads a level on which a conclusion at this loss rate can be certain. With
/// fewer, a kind of cell as common as the losses allowed is missed more than one time in twenty.
pub(crate) fn reads_needed(target: f64) -> u64 {
    ((3.0 / target).round() as u64).max(300)
}

/// Wilson's 95% score interval.
fn interval(errors: u64, frames: u64) -> (f64, f64) {
    interval_at(1.959_963_984_540_054, errors, frames)
}

/// Wilson's score interval, `z` standard deviations wide on each side.
fn interval_at(z: f64, errors: u64, frames: u64) -> (f64, f64) {
    let (k, n) = (errors as f64, frames as f64);
    let centre = k + z * z / 2.0;
    let reach = z * (k * (n - k) / n + z * z / 4.0).sqrt();
    let [low, high] = [centre - reach, centre + reach].map(|count| count / (n + z * z));
    (
        if errors == 0 { 0.0 } else { low },
        if errors == frames { 1.0 } else { high },
    )
}
