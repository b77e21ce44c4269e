//! The stages of the writer, joined.

use super::balancer::Balancer;
use super::checksum::Checksum;
use super::encoder::Encoder;
use super::flow::{Flow, SLACK_WORDS};
use super::planes::PlaneBalancer;
use super::ring::Sorter;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::Gearbox;
use crate::hdl::stream::Stream;

/// The most blocks in a chain.
const BLOCKS: usize = 16;

/// A whole writer, for one byte a beat.
#[derive(LogicBlock, Default)]
pub(super) struct Chain {
    title: Title,
    pub sectors: Stream<In>,
    pub blocks: Stream<Out>,
    checksum: Checksum,
    /// One flag for each block in the chain.
    spoiled: Fifo<Flag>,
    /// More levels are balanced before they are encoded, and two levels after.
    planes: Vec<PlaneBalancer>,
    encoder: Encoder,
    balancer: Vec<Balancer>,
    sorter: Sorter,
    to_beats: Gearbox,
    width: Param,
}

impl Chain {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, width) = (design.lanes(), design.format.bits_per_cell());
        let beat = design.cells_per_beat * width;
        let beats = (0..design.beats()).map(|at| beat.min(design.n() - at * beat));
        let planes = (design.format.layout()).map(|_| PlaneBalancer::new(&design.format, BLOCKS));
        // A block that comes in inversion order waits until it is whole.
        let (source_bits, group, waiting) = match &planes {
            Some(planes) => (planes.bits.tdata.len(), 1, 0),
            None => (8, design.words(), design.words()),
        };
        let balancer = planes.is_none().then(|| Balancer::new(&design.walk, 1, 0));
        Self {
            title: Title::new("chain", "A whole writer, for one byte a beat."),
            sectors: Stream::new(1, 8, 1),
            blocks: Stream::new(design.cells_per_beat, width, 1),
            checksum: Checksum::new(&design.format),
            spoiled: Fifo::new(BLOCKS, &Flag::default()),
            planes: Vec::from_iter(planes),
            encoder: Encoder::new(design, source_bits),
            balancer: Vec::from_iter(balancer),
            sorter: Sorter::new(lanes, design.words(), group, waiting + SLACK_WORDS),
            to_beats: Gearbox::new("beat", 1, [lanes, beat], &[lanes], &Vec::from_iter(beats)),
            width: Param::new(width),
        }
    }
}

impl Logic for Chain {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.sectors, &mut self.checksum.sector);
        self.spoiled.in_valid.next = self.checksum.verdict_valid.val();
        self.spoiled.in_data.next = self.checksum.spoiled.val();
        self.checksum.verdict_room.next = self.spoiled.in_ready.val();
        for k in 0..self.planes.len() {
            Stream::join(&mut self.checksum.bytes, &mut self.planes[k].bytes);
            Stream::join(&mut self.planes[k].bits, &mut self.encoder.data);
            Flow::join(&mut self.encoder.codeword, &mut self.sorter.source);
        }
        for k in 0..self.balancer.len() {
            Stream::join(&mut self.checksum.bytes, &mut self.encoder.data);
            Flow::join(&mut self.encoder.codeword, &mut self.balancer[k].source);
            Flow::join(&mut self.balancer[k].balanced, &mut self.sorter.source);
        }
        Stream::join(&mut self.sorter.words, &mut self.to_beats.source);

        comment!(
            "Labels are Gray codes, top plane first: a level's bit is the xor of those so far."
        );
        for i in 0..self.blocks.tdata.len() {
            self.blocks.tdata[i].next = 0;
            for p in 0..self.width.index() {
                self.blocks.tdata[i].next = (self.blocks.tdata[i].val() << 1)
                    | ((self.blocks.tdata[i].val() & 1)
                        ^ self.to_beats.pieces.tdata[i * self.width.index() + p].val());
            }
        }
        comment!("The flag is always there first. Waiting for it keeps the proof small.");
        self.blocks.tvalid.next = self.to_beats.pieces.tvalid.val() && self.spoiled.out_valid.val();
        self.blocks.tlast.next = self.to_beats.pieces.tlast.val();
        self.blocks.tuser.next = (self.spoiled.out_data.val() && self.blocks.tlast.val()).to_bits();
        self.to_beats.pieces.tready.next = self.blocks.tready.val() && self.spoiled.out_valid.val();
        self.spoiled.out_ready.next =
            self.blocks.tvalid.val() && self.blocks.tready.val() && self.blocks.tlast.val();
    }
}
