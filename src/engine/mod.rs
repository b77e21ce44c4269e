//! The engines that run the hardware design: simulated in Rust, in Verilator, or on a board.

use std::path::Path;

use anyhow::Result;

use crate::design::Design;
use crate::{Settings, Status};

/// Something that turns reads into sectors, a batch of whole blocks at a time.
pub(crate) trait Engine {
    /// Decodes the blocks laid end to end in `reads`, appending one sector each to `sectors`.
    fn decode(&mut self, reads: &[u16], sectors: &mut Vec<u8>) -> Result<Vec<Status>>;

    /// Clock cycles so far, for an engine that has a clock.
    fn cycles(&self) -> Option<u64> {
        None
    }

    /// Completes any trace file. Call it once, after the last batch.
    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}

/// The rust-hdl simulation, writing a VCD trace to `vcd` if given.
pub(crate) fn rtl(
    _design: &Design,
    _settings: Settings,
    _vcd: Option<&Path>,
) -> Result<Box<dyn Engine>> {
    anyhow::bail!("not implemented")
}

/// The emitted Verilog in Verilator, writing a VCD trace to `vcd` if given.
pub(crate) fn verilator(
    _design: &Design,
    _settings: Settings,
    _vcd: Option<&Path>,
) -> Result<Box<dyn Engine>> {
    anyhow::bail!("not implemented")
}
