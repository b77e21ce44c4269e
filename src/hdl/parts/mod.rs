//! Small blocks that several stages share.

mod bisection;
mod crc;
mod credits;
mod cursor;
mod deep_fifo;
mod deep_ram;
mod divider;
mod fitter;
mod gearbox;
mod histogram;
mod rotator;
mod sums;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use bisection::Bisection;
pub(crate) use crc::CrcStep;
pub(crate) use credits::Credits;
pub(crate) use cursor::Cursor;
pub(crate) use deep_fifo::DeepFifo;
pub(crate) use deep_ram::{DEEP_RAM_LATENCY, DeepRam};
pub(crate) use divider::Divider;
pub(crate) use fitter::Fitter;
pub(crate) use gearbox::Gearbox;
pub(crate) use histogram::Histogram;
pub(crate) use rotator::Rotator;
pub(crate) use sums::{AddTree, AnyOf, PrefixSums};
pub(crate) use sweep::{Step, Sweep};
