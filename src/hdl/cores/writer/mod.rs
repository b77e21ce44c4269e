//! `balmod_writer`: sector bytes in, a balanced block out.
//!
//! ```text
//! checksum -> repack -> syndrome -> solver -> merger -> balancer -> ring -> repack
//!                           '------> ring -----'
//! ```
//!
//! Between the two changes of width, every stage moves one word of `Design::lanes` cells a clock.

mod balancer;
mod checksum;
mod masks;
mod merger;
mod plan;
mod ring;
mod solver;
mod syndrome;
#[cfg(test)]
mod tests;
mod walker;

use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::Gearbox;
use crate::hdl::stream::Stream;
use balancer::Balancer;
use checksum::Checksum;
use merger::Merger;
use plan::Plan;
use ring::Ring;
use solver::Solver;
use syndrome::Syndrome;

/// Turns each sector into a balanced block: CRC, LDPC encoder and Knuth balancer.
/// s_axis takes one byte a beat. m_axis gives one bit a cell, first cell in the low bit.
/// m_axis_tuser is set on a block's last beat if its frame had the wrong length, or had
/// s_axis_tuser set; such a block gets a wrong CRC on purpose.
#[derive(LogicBlock, Default)]
pub(crate) struct Writer {
    title: Title,
    reset: Reset,
    pub s_axis: Stream<In>,
    pub m_axis: Stream<Out>,
    checksum: Checksum,
    /// One flag for each block in the writer.
    spoiled: Fifo,
    to_words: Gearbox,
    syndrome: Syndrome,
    data: Ring,
    solver: Solver,
    merger: Merger,
    balancer: Balancer,
    blocks: Ring,
    to_beats: Gearbox,
}

impl Writer {
    pub(crate) fn new(design: &Design) -> Self {
        let plan = Plan::of(design);
        let (lanes, beat) = (design.lanes(), design.cells_per_beat);
        let beats: Vec<usize> = (0..design.beats())
            .map(|at| beat.min(design.n() - at * beat))
            .collect();
        // Data waits for the solver, and a block for the one before it. Registers add a little.
        let [data_waiting, block_waiting] = [design.qc.z, design.words()].map(|words| words + 48);
        Self {
            title: Title::core(
                "writer",
                "Turns each sector into a balanced block: CRC, LDPC encoder and Knuth balancer. \
                 s_axis takes one byte a beat. m_axis gives one bit a cell, first cell in the \
                 low bit. m_axis_tuser is set on a block's last beat if its frame had the wrong \
                 length, or had s_axis_tuser set; such a block gets a wrong CRC on purpose.",
            ),
            s_axis: Stream::new(1, 8, 1),
            m_axis: Stream::new(beat, 1, 1),
            checksum: Checksum::new(&design.format),
            spoiled: Fifo::new(16, &Bus::new(1, 1)),
            to_words: Gearbox::new("word", 1, [8, lanes], &[8], &plan.data_cells),
            syndrome: Syndrome::new(design, plan.data_cells.len()),
            data: Ring::new(data_waiting, 1, 8, lanes),
            solver: Solver::new(design, &plan),
            merger: Merger::new(design, &plan),
            balancer: Balancer::new(design),
            blocks: Ring::new(block_waiting, design.words(), Balancer::STAGES + 4, lanes),
            to_beats: Gearbox::new("beat", 1, [lanes, beat], &[lanes], &beats),
            ..Self::default()
        }
    }
}

impl Logic for Writer {
    #[hdl_gen]
    fn update(&mut self) {
        Bus::join(&mut self.s_axis.tdata, &mut self.checksum.sector.tdata);
        self.checksum.sector.tvalid.next = self.s_axis.tvalid.val();
        self.checksum.sector.tlast.next = self.s_axis.tlast.val();
        self.checksum.sector.tuser.next = self.s_axis.tuser.val();
        self.s_axis.tready.next = self.checksum.sector.tready.val() && !self.reset.val();
        self.spoiled.in_valid.next = self.checksum.verdict_valid.val();
        self.spoiled.in_data[0].next = self.checksum.spoiled.val().to_bits();
        self.checksum.verdict_room.next = self.spoiled.in_ready.val();
        Stream::join(&mut self.checksum.bytes, &mut self.to_words.source);

        self.syndrome.offered.next = self.to_words.pieces.tvalid.val() && self.data.room.val();
        self.to_words.pieces.tready.next = self.syndrome.ready.val() && self.data.room.val();
        Bus::join(&mut self.to_words.pieces.tdata, &mut self.syndrome.word);
        self.data.write.next = self.syndrome.offered.val() && self.syndrome.ready.val();
        self.data.commit.next = self.data.write.val();
        self.data.offset.next = 0;
        Bus::join(&mut self.to_words.pieces.tdata, &mut self.data.word);

        self.solver.syndrome_valid.next = self.syndrome.complete.val();
        self.syndrome.freed.next = self.solver.syndrome_done.val();
        self.syndrome.address.next = self.solver.address.val();
        Bus::join(&mut self.syndrome.checks, &mut self.solver.checks);

        Stream::join(&mut self.data.words, &mut self.merger.data);
        self.merger.solved.next = self.solver.solved.val();
        self.solver.fetch.next = self.merger.fetch.val();
        self.solver.freed.next = self.merger.freed.val();
        Bus::join(&mut self.solver.parity, &mut self.merger.parity);

        self.merger.room.next = self.balancer.room.val();
        self.balancer.valid.next = self.merger.valid.val();
        self.balancer.last.next = self.merger.last.val();
        Bus::join(&mut self.merger.word, &mut self.balancer.word);

        self.balancer.out_room.next = self.blocks.room.val();
        self.blocks.write.next = self.balancer.out_valid.val();
        self.blocks.commit.next = self.balancer.out_last.val();
        self.blocks.offset.next = self.balancer.out_place.val();
        Bus::join(&mut self.balancer.out_word, &mut self.blocks.word);

        Stream::join(&mut self.blocks.words, &mut self.to_beats.source);
        Bus::join(&mut self.to_beats.pieces.tdata, &mut self.m_axis.tdata);
        comment!(
            "The flag is always there first. Waiting for it keeps the handshake's proof small."
        );
        self.m_axis.tvalid.next = self.to_beats.pieces.tvalid.val() && self.spoiled.out_valid.val();
        self.m_axis.tlast.next = self.to_beats.pieces.tlast.val();
        self.to_beats.pieces.tready.next = self.m_axis.tready.val() && self.spoiled.out_valid.val();
        self.m_axis.tuser.next = self.spoiled.out_data[0].val() & self.m_axis.tlast.val().to_bits();
        self.spoiled.out_ready.next =
            self.m_axis.tvalid.val() && self.m_axis.tready.val() && self.m_axis.tlast.val();
    }
}
