//! The top-level cores and their control.

mod control;
mod dealer;
mod reader;
pub(crate) mod registers;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod threshold;
mod writer;

pub(crate) use reader::Reader;
pub(crate) use writer::Writer;
