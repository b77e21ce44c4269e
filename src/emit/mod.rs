//! Verilog text and the files that go with it.

pub(crate) mod verilog;
