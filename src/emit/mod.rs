//! Verilog text and the files that go with it.

pub(crate) mod cores;
pub(crate) mod verilog;
pub(crate) mod vivado;
