//! Small blocks that several stages share.

mod credits;
mod deep_ram;
mod divider;
mod gearbox;
mod rotator;
mod sums;
mod sweep;

pub(crate) use credits::Credits;
pub(crate) use deep_ram::DeepRam;
pub(crate) use divider::Divider;
pub(crate) use gearbox::Gearbox;
pub(crate) use rotator::Rotator;
pub(crate) use sums::{AddTree, AnyOf, PrefixSums};
pub(crate) use sweep::Sweep;
