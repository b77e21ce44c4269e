//! The primitives that every block is built from.
//!
//! Blocks are ordinary rust-hdl: `#[derive(LogicBlock)]` and an `#[hdl_gen]` update function.
//! rust-hdl's own signals have widths fixed when balmod is compiled, and ours follow a matrix
//! read at run time, so the signal types are replaced:
//!
//! | Type | Holds | Register form |
//! |---|---|---|
//! | [`Flag`] | a `bool`; clocks too | [`RegFlag`] |
//! | [`Wire`] | an integer of up to 64 bits, signed or not | [`Reg`] |
//! | [`Bus`] | equal integers, lane 0 in the low bits | [`RegBus`] |
//!
//! Write `x.next` and read `x.val()`. These rules make the simulation and the Verilog agree:
//!
//! 1. Arithmetic is exact, and is cut to the target's width on assignment.
//! 2. A register keeps its value unless assigned, powers up as zero, and is listed in `clock!`.
//! 3. A wire is assigned on every path. Apart from its own assignments, nothing reads it
//!    between two of them, so a temporary inside a loop is a lane of a bus.
//! 4. `>>` applies to a signal, not to an expression.
//! 5. An index is made of loop variables, literals and `param.index()`. To select by a wire,
//!    loop with `if self.select.index() == k`.
//! 6. `.to_bits()` turns a `bool` or a loop variable into an integer, and `.any()` tests a lane.
//! 7. `self.table[self.x.index()].val()` looks a signal up in a [`Table`].
//! 8. `Lanes::join(&mut self.from, &mut self.to)` copies a whole bus.
//!
//! Every stream obeys these:
//!
//! 1. A beat moves on a rising edge at which valid and ready are both high.
//! 2. Once valid is high, it and the payload hold until the beat moves.
//! 3. Valid does not wait for ready.
//! 4. Reset clears valid.

mod atom;
mod constant;
mod memory;
mod register;
mod signal;

pub(crate) use atom::Role;
pub(crate) use constant::{Param, Table, Title};
pub(crate) use memory::{Ram, Rom};
pub(crate) use register::{Reg, RegBus, RegFlag};
pub(crate) use rust_hdl::prelude::{
    In, Local, Logic, LogicBlock, LogicInterface, Out, ast, block, clock, hdl_gen, logic, probe,
};
pub(crate) use rust_hdl::prelude::{LogicJoin, LogicLink};
pub(crate) use signal::{AllLanes, Bus, Flag, Lanes, ToBits, Wire};

/// A comment that appears in the Verilog too.
macro_rules! comment {
    ($text:literal) => {};
}
pub(crate) use comment;

/// Declares a block and its constructor together, so that each signal's width stands beside its
/// name. Fields without a value take their default. The doc comment heads the Verilog module.
macro_rules! hardware {
    (
        $(#[doc = $doc:literal])*
        $visibility:vis struct $name:ident($title:expr);
        fn new($($argument:ident: $argument_type:ty),* $(,)?) { $($setup:tt)* }
        $($(#[$attribute:meta])* $field_visibility:vis $field:ident: $type:ty $(= $value:expr)?,)*
    ) => {
        $(#[doc = $doc])*
        #[derive(LogicBlock)]
        $visibility struct $name {
            title: Title,
            $($(#[$attribute])* $field_visibility $field: $type,)*
        }

        impl $name {
            $visibility fn new($($argument: $argument_type),*) -> Self {
                $($setup)*
                Self {
                    title: Title::new($title, [$($doc.trim()),*].join("\n")),
                    $($field: hardware!(@value $($value)?),)*
                }
            }
        }
    };
    (@value) => { Default::default() };
    (@value $value:expr) => { $value };
}
pub(crate) use hardware;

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
