//! The Opal Kelly XEM6010-LX45.
//!
//! Its top comes from `rust-hdl-bsp-ok-xem6010`, which needs the cargo feature `xem6010`. The
//! logic inside that top and the host's driver are in every build.

mod library;
pub(super) mod link;
mod logic;
#[cfg(test)]
mod tests;
#[cfg(feature = "xem6010")]
mod top;

use anyhow::Result;

use super::BuildOptions;
use super::flow::{Resources, spartan6};
use crate::design::Design;
use crate::emit::verilog;

/// FrontPanel addresses.
mod endpoint {
    pub const RUN: u8 = 0x00;
    pub const SIGNATURE: u8 = 0x20;
    pub const COMMAND_LEVEL: u8 = 0x21;
    pub const REPLY_LEVEL: u8 = 0x22;
    pub const COMMANDS: u8 = 0x80;
    pub const REPLIES: u8 = 0xa0;
}

const LOGIC: &str = "balmod_xem6010_logic";

fn logic_verilog(design: &Design) -> String {
    verilog::file(&logic::PipeStation::new(design))
}

#[cfg(feature = "xem6010")]
pub(super) use top::files;

#[cfg(not(feature = "xem6010"))]
pub(super) fn files(_: &Design, _: &BuildOptions) -> Result<Vec<(String, String)>> {
    anyhow::bail!(
        "the XEM6010's top needs the cargo feature xem6010; in a checkout of balmod, run `cargo install --path . --features xem6010`"
    )
}

/// What the board takes of its FPGA, apart from Opal Kelly's closed host interface.
#[cfg(feature = "xem6010")]
pub(crate) fn count(design: &Design, options: &BuildOptions) -> Result<Resources> {
    spartan6::count(&top::for_yosys(design, options)?, top::TOP)
}

/// What the board takes of its FPGA, apart from the top, which only wires up black boxes.
#[cfg(not(feature = "xem6010"))]
pub(crate) fn count(design: &Design, _: &BuildOptions) -> Result<Resources> {
    spartan6::count(&logic_verilog(design), LOGIC)
}
