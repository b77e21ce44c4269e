//! The primitives that every block is built from.
//!
//! A block is ordinary rust-hdl: a struct with `#[derive(LogicBlock, Default)]`, a constructor
//! that gives every width, and an `#[hdl_gen]` update function. rust-hdl's own signals have widths
//! fixed when balmod is compiled, and ours follow a matrix read at run time, so they are replaced:
//!
//! | Type | Holds | As a register |
//! |---|---|---|
//! | [`Flag`] | a `bool` | [`RegFlag`] |
//! | [`Wire`] | an integer of up to 64 bits, signed or not | [`Reg`] |
//! | [`Bus`] | equal integers, lane 0 in the low bits | [`RegBus`] |
//! | A [`record!`] | named fields of any of these; some may flow [`Back`] | `Job<Held>` |
//!
//! Each takes a kind: `In`, `Out`, `Local`, [`Held`] for a register, or [`Cleared`] for a register
//! that reset zeroes. A [`pipe!`] carries any of them through named stages.
//!
//! Write `x.next` and read `x.val()`. These rules make the simulation and the Verilog agree:
//!
//! 1. Arithmetic is exact, and is cut to the target's width on assignment.
//! 2. A register keeps its value unless assigned, and powers up as zero.
//! 3. A wire is assigned on every path. Apart from its own assignments, nothing reads it
//!    between two of them, so a temporary inside a loop is a lane of a bus.
//! 4. `>>` applies to a signal, not to an expression.
//! 5. An index is made of loop variables, literals and `param.index()`. To select by a wire,
//!    loop with `if self.select.index() == k`.
//! 6. `.to_bits()` turns a `bool` or a loop variable into an integer, and `.any()` tests a lane.
//! 7. `self.table[self.x.index()].val()` looks a signal up in a [`Table`].
//! 8. `Job::join(&mut self.from, &mut self.to)` copies a whole record, and `Bus::join` a bus.
//! 9. Registers and children get the clock and reset of their block. To read those, give the
//!    block a field `clock: Clock` or `reset: Reset`; to choose others, wrap a field in [`Clocked`].
//!
//! Every stream obeys these:
//!
//! 1. A beat moves on a rising edge at which valid and ready are both high.
//! 2. Once valid is high, it and the payload hold until the beat moves.
//! 3. Valid does not wait for ready.
//! 4. Reset clears valid.

mod atom;
mod constant;
mod domain;
mod memory;
mod pipe;
mod record;
mod signal;
#[cfg(test)]
mod tests;

pub(crate) use atom::Role;
pub(crate) use constant::{Param, Table, Title};
pub(crate) use domain::{Clock, Clocked, Never, Reset};
pub(crate) use memory::{LutRam, Ram, Rom, Words};
pub(crate) use pipe::{Delay, Line, pipe};
pub(crate) use record::{Back, Record, record};
pub(crate) use rust_hdl::prelude::{In, Local, Logic, LogicBlock, Out, ast, block, hdl_gen, probe};
pub(crate) use signal::{Bus, Cleared, Flag, Held, Reg, RegBus, RegFlag, SignalKind, ToBits, Wire};

/// What `#[hdl_gen]` calls to count drivers. The Verilog printer does that instead.
pub(crate) mod logic {
    pub(crate) fn logic_connect_fn<T>(_: &mut T) {}
    pub(crate) fn logic_connect_join_fn<A, B>(_: &mut A, _: &mut B) {}
}

/// A comment that appears in the Verilog too.
macro_rules! comment {
    ($text:literal) => {};
}
pub(crate) use comment;

/// The width that holds every value from 0 to `largest`; at least 1.
pub(crate) fn bits_for(largest: usize) -> usize {
    largest.max(1).ilog2() as usize + 1
}

/// Propagates changed inputs through `block`.
pub(crate) fn settle(block: &mut impl block::Block) {
    assert!(
        rust_hdl::prelude::simulate(block, 100),
        "a combinational loop does not settle"
    );
}
