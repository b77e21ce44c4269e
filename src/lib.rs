//! A read channel for non-volatile memory whose cell levels drift.

pub mod balance;
mod board;
#[doc(hidden)]
pub mod cli;
mod code;
mod design;
mod emit;
mod engine;
mod hdl;
mod io;
mod memory;
mod model;
pub mod reference;
#[cfg(test)]
mod samples;
mod settings;
mod study;

pub use code::{Code, Crc, Format};
pub use memory::Memory;
pub use model::Reader;
pub use settings::{Settings, Status, ThresholdMode};
