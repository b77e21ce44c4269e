//! A read channel for non-volatile memory whose cell levels drift.

pub mod balance;
mod board;
#[doc(hidden)]
pub mod cli;
mod code;
mod emit;
mod engine;
mod hdl;
mod io;
mod memory;
mod model;
pub mod reference;
mod study;
