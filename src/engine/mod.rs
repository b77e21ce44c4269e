//! The engines that run the hardware design: simulated in Rust, in Verilator, or on a board.

mod rtl;
mod trace;
mod verilator;

use std::path::Path;

use anyhow::Result;

use crate::design::Design;
use crate::{Settings, Status};

/// Something that turns reads into sectors, a batch of whole blocks at a time.
pub(crate) trait Engine {
    /// Decodes the blocks laid end to end in `reads`, appending one sector each to `sectors`.
    /// So that its pipeline stays full, a simulator holds the last few back until the next call.
    /// An empty batch brings them all.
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

/// A sector's last beat.
pub(crate) struct Arrival {
    pub status: Status,
    /// Counted from the first beat that was offered.
    pub clock: u64,
}

/// `balmod_reader` with a source that never pauses and a sink that never stalls.
pub(crate) trait Simulator {
    /// Holds sectors back as [`Engine::decode`] may.
    fn run(&mut self, reads: &[u16], sectors: &mut Vec<u8>) -> Result<Vec<Arrival>>;
    fn close(&mut self) -> Result<()>;
}

pub(crate) use rtl::Rtl;
pub(crate) use verilator::Verilator;

/// More clocks than can pass between two sectors: every slot's every attempt, run to its limit.
fn patience(design: &Design, settings: Settings) -> u64 {
    let iteration = crate::hdl::read::decoder::iteration_clocks(design);
    // A round of relearning takes a clock for each bit, and some for each threshold.
    let learning = design.n() + 256 * design.levels();
    let attempt = settings.iterations as usize * iteration + 4 * design.n() + learning + 1000;
    16 * u64::from(1 + settings.candidates + settings.relearn) * attempt as u64
}

struct Simulated<S> {
    simulator: S,
    cycles: u64,
}

impl<S: Simulator> Engine for Simulated<S> {
    fn decode(&mut self, reads: &[u16], sectors: &mut Vec<u8>) -> Result<Vec<Status>> {
        let arrivals = self.simulator.run(reads, sectors)?;
        self.cycles = arrivals.last().map_or(self.cycles, |arrival| arrival.clock);
        Ok(arrivals.into_iter().map(|arrival| arrival.status).collect())
    }

    fn cycles(&self) -> Option<u64> {
        Some(self.cycles)
    }

    fn finish(&mut self) -> Result<()> {
        self.simulator.close()
    }
}

/// The rust-hdl simulation, writing a VCD trace to `vcd` if given.
pub(crate) fn rtl(
    design: &Design,
    settings: Settings,
    vcd: Option<&Path>,
) -> Result<Box<dyn Engine>> {
    Ok(Box::new(Simulated {
        simulator: Rtl::new(design, settings, vcd)?,
        cycles: 0,
    }))
}

/// The emitted Verilog in Verilator, writing a VCD trace to `vcd` if given.
pub(crate) fn verilator(
    design: &Design,
    settings: Settings,
    vcd: Option<&Path>,
) -> Result<Box<dyn Engine>> {
    Ok(Box::new(Simulated {
        simulator: Verilator::new(design, settings, vcd)?,
        cycles: 0,
    }))
}
