//! The top-level cores and their control.

mod control;
#[path = "../../emit/cores.rs"]
mod emit;
mod reader;
pub(crate) mod registers;
#[cfg(test)]
mod testing;

pub(crate) use emit::{ThresholdOptions, files, threshold_files};
pub(crate) use reader::Reader;
