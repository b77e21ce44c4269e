//! Twice the speed, for any code: two chains take the sectors in turn.

use super::chain::Chain;
use super::flow::SLACK_WORDS;
use super::ring::Queue;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

/// A chain between two queues, so that it works on while the streams serve the other.
#[derive(LogicBlock, Default)]
struct Side {
    title: Title,
    /// The streams are at this side.
    taking: Flag<In>,
    giving: Flag<In>,
    sectors: Stream<In>,
    blocks: Stream<Out>,
    inlet: Queue,
    chain: Chain,
    outlet: Queue,
    /// The low byte of the inlet's beat has gone, and no byte of it is left after this one.
    high_byte: Flag<Cleared>,
    emptying: Flag<Local>,
    odd_sector: Param,
}

impl Side {
    fn new(design: &Design) -> Self {
        let (bytes, width) = (design.format.sector_bytes(), design.format.bits_per_cell());
        Self {
            title: Title::new("side", "A chain between two queues."),
            sectors: Stream::new(2, 8, 1),
            blocks: Stream::new(design.cells_per_beat, width, 1),
            inlet: Queue::new(2, 8, bytes / 2 + SLACK_WORDS),
            chain: Chain::new(design),
            outlet: Queue::new(design.cells_per_beat, width, design.beats() + SLACK_WORDS),
            odd_sector: Param::new(bytes % 2),
            ..Self::default()
        }
    }
}

impl Logic for Side {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.sectors, &mut self.inlet.source);
        self.inlet.source.tvalid.next = self.sectors.tvalid.val() && self.taking.val();
        Stream::join(&mut self.chain.blocks, &mut self.outlet.source);
        Stream::join(&mut self.outlet.beats, &mut self.blocks);
        self.outlet.beats.tready.next = self.blocks.tready.val() && self.giving.val();

        self.emptying.next =
            self.high_byte.val() || (self.inlet.beats.tlast.val() && self.odd_sector.val() == 1);
        self.chain.sectors.tdata[0].next = self.inlet.beats.tdata[0].val();
        if self.high_byte.val() {
            self.chain.sectors.tdata[0].next = self.inlet.beats.tdata[1].val();
        }
        self.chain.sectors.tvalid.next = self.inlet.beats.tvalid.val();
        self.chain.sectors.tlast.next = self.inlet.beats.tlast.val() && self.emptying.val();
        self.chain.sectors.tuser.next = self.inlet.beats.tuser.val();
        self.inlet.beats.tready.next = self.chain.sectors.tready.val() && self.emptying.val();
        if self.inlet.beats.tvalid.val() && self.chain.sectors.tready.val() {
            self.high_byte.next = !self.emptying.val();
        }
    }
}

/// A whole writer, for two bytes a beat.
#[derive(LogicBlock, Default)]
pub(super) struct Pair {
    title: Title,
    pub sectors: Stream<In>,
    pub blocks: Stream<Out>,
    even: Side,
    odd: Side,
    taking_odd: Flag<Cleared>,
    giving_odd: Flag<Cleared>,
}

impl Pair {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            title: Title::new("pair", "Two chains that take the sectors in turn."),
            sectors: Stream::new(2, 8, 1),
            blocks: Stream::new(design.cells_per_beat, design.format.bits_per_cell(), 1),
            even: Side::new(design),
            odd: Side::new(design),
            ..Self::default()
        }
    }
}

impl Logic for Pair {
    #[hdl_gen]
    fn update(&mut self) {
        self.even.taking.next = !self.taking_odd.val();
        self.odd.taking.next = self.taking_odd.val();
        self.even.giving.next = !self.giving_odd.val();
        self.odd.giving.next = self.giving_odd.val();
        Stream::join(&mut self.sectors, &mut self.odd.sectors);
        Stream::join(&mut self.sectors, &mut self.even.sectors);
        if self.taking_odd.val() {
            self.sectors.tready.next = self.odd.sectors.tready.val();
        }
        self.odd.blocks.tready.next = self.blocks.tready.val();
        Stream::join(&mut self.even.blocks, &mut self.blocks);
        if self.giving_odd.val() {
            Stream::join(&mut self.odd.blocks, &mut self.blocks);
        }
        if self.sectors.tvalid.val() && self.sectors.tready.val() && self.sectors.tlast.val() {
            self.taking_odd.next = !self.taking_odd.val();
        }
        if self.blocks.tvalid.val() && self.blocks.tready.val() && self.blocks.tlast.val() {
            self.giving_odd.next = !self.giving_odd.val();
        }
    }
}
