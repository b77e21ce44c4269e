//! The read pipeline.

use super::kit::*;
use super::stream::{StreamIn, StreamOut};
use crate::design::Design;

/// The run-time controls. Change them only while no block is in the reader.
#[derive(LogicInterface)]
pub(crate) struct Controls {
    /// Iterations for each candidate, 1 to 255.
    pub iterations: Wire<In>,
    /// Candidates to try, 1 to 8.
    pub candidates: Wire<In>,
    pub hard: Flag<In>,
    /// 0 searches, 1 takes the mean, 2 and 3 take `threshold`.
    pub threshold_mode: Wire<In>,
    pub threshold: Wire<In>,
}

#[derive(LogicBlock)]
pub(crate) struct Pipeline {
    title: Title,
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    /// Reads. `tuser` high on any beat loses the frame's sector, with `overflow` set.
    pub reads: StreamIn,
    /// Sector bytes, one a beat. On the last beat `tuser` holds the 64-bit status.
    pub sectors: StreamOut,
    pub controls: Controls,
}

impl Pipeline {
    pub(crate) fn new(design: &Design) -> Self {
        Self {
            title: Title::new("pipeline", "Not implemented."),
            clock: Flag::default(),
            reset: Flag::default(),
            reads: StreamIn::new(
                design.cells_per_beat,
                if design.adc_bits > 8 { 16 } else { 8 },
                1,
            ),
            sectors: StreamOut::new(1, 8, 64),
            controls: Controls {
                iterations: Wire::new(8),
                candidates: Wire::new(4),
                hard: Flag::default(),
                threshold_mode: Wire::new(2),
                threshold: Wire::new(design.adc_bits as usize),
            },
        }
    }
}

impl Logic for Pipeline {
    #[hdl_gen]
    fn update(&mut self) {
        self.reads.tready.next = false;
        self.sectors.tdata[0].next = 0;
        self.sectors.tvalid.next = false;
        self.sectors.tlast.next = false;
        self.sectors.tuser.next = 0;
    }
}
