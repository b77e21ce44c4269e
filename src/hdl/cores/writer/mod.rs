//! `balmod_writer`: sector bytes in, a balanced block out.
//!
//! ```text
//! two levels:   checksum ----------------------------> encoder -> balancer -> beats
//! more levels:  checksum -> scrambler -> a balancer -> encoder -------------> beats
//!                                        for each plane
//! ```
//!
//! Such a chain moves a word of `Design::lanes` code bits a clock. For twice that, two take turns.

mod balancer;
mod chain;
mod checksum;
mod encoder;
mod flow;
mod group;
mod masks;
mod pair;
mod plan;
mod planes;
mod ring;
mod solver;
mod syndrome;
#[cfg(test)]
mod tests;
mod walker;

use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;
use chain::Chain;
use pair::Pair;

#[derive(LogicBlock, Default)]
pub(crate) struct Writer {
    title: Title,
    reset: Reset,
    pub s_axis: Stream<In>,
    pub m_axis: Stream<Out>,
    /// One of these is there.
    chain: Vec<Chain>,
    pair: Vec<Pair>,
}

impl Writer {
    pub(crate) fn new(design: &Design) -> Self {
        // A narrower chain would save little: most of it is the solver.
        let design = &Design {
            cells_per_clock: design.cells_per_clock.max(8),
            ..design.clone()
        };
        let (bytes, levels) = (Self::bytes_per_beat(design), design.format.levels());
        let purpose = format!(
            "Turns each sector of {} bytes into a balanced block of {} cells of {levels} levels.\n\
             s_axis takes {} bits of the sector a beat. m_axis gives {} levels a beat, first cell \
             in the low bits. m_axis_tuser is set on a block's last beat if its frame had the \
             wrong length, or had s_axis_tuser set; such a block gets a wrong CRC on purpose.",
            design.format.sector_bytes(),
            design.cells(),
            8 * bytes,
            design.cells_per_beat,
        );
        Self {
            title: Title::core("writer", purpose),
            s_axis: Stream::new(bytes, 8, 1),
            m_axis: Stream::new(design.cells_per_beat, design.format.bits_per_cell(), 1),
            chain: Vec::from_iter((bytes == 1).then(|| Chain::new(design))),
            pair: Vec::from_iter((bytes > 1).then(|| Pair::new(design))),
            ..Self::default()
        }
    }

    pub(crate) fn bytes_per_beat(design: &Design) -> usize {
        design.cells_per_clock.div_ceil(8)
    }
}

impl Logic for Writer {
    #[hdl_gen]
    fn update(&mut self) {
        for k in 0..self.chain.len() {
            Stream::join(&mut self.s_axis, &mut self.chain[k].sectors);
            Stream::join(&mut self.chain[k].blocks, &mut self.m_axis);
        }
        for k in 0..self.pair.len() {
            Stream::join(&mut self.s_axis, &mut self.pair[k].sectors);
            Stream::join(&mut self.pair[k].blocks, &mut self.m_axis);
        }
        if self.reset.val() {
            self.s_axis.tready.next = false;
        }
    }
}
