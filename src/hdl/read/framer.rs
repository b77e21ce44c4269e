//! The ADC stream as whole blocks.

use super::records::Faults;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{Fitter, Gearbox};
use crate::hdl::stream::Stream;

/// Makes every frame exactly one block: a short frame is padded and a long one is cut, and both
/// are marked. Gives a word of reads a clock; a block's last word may have spare lanes.
#[derive(LogicBlock, Default)]
pub(super) struct Framer {
    title: Title,
    reset: Reset,
    pub reads: Stream<In>,
    /// A word may move; one does; and a clock later, its reads.
    pub room: Flag<In>,
    pub moves: Flag<Out>,
    pub word: Bus<Out>,
    /// Those of the oldest block, from its last word until they are taken.
    pub faults: Faults<Out>,
    pub faults_taken: Flag<In>,

    fitter: Fitter,
    beat_moves: Flag<Local>,
    overflowed: Flag<Cleared>,
    waiting: Fifo<Faults>,
    /// None if a beat is a word.
    gearbox: Vec<Gearbox>,
    held: RegBus,
    lanes: Param,
    beat_cells: Param,
}

impl Framer {
    /// The next stage holds this many `blocks` before it takes their faults.
    pub(super) fn new(design: &Design, blocks: usize) -> Self {
        let (lanes, bits, beat) = (design.lanes(), design.read_bits(), design.cells_per_beat);
        let cells = design.cells();
        let words = match cells % lanes {
            0 => vec![lanes],
            rest => [vec![lanes; cells / lanes], vec![rest]].concat(),
        };
        let gearbox = || Gearbox::new("word", bits, [beat, lanes], &design.beat_cells(), &words);
        Self {
            title: Title::new("framer", "Makes every frame exactly one block."),
            reads: Stream::new(beat, design.field_bits(), 1),
            word: Bus::new(lanes, bits),
            fitter: Fitter::new(design.beats(), beat, design.field_bits(), 1),
            waiting: Fifo::new(2 * blocks, &Faults::new()),
            gearbox: (beat != lanes).then(gearbox).into_iter().collect(),
            held: Bus::new(lanes, bits),
            lanes: Param::new(lanes),
            beat_cells: Param::new(beat),
            ..Self::default()
        }
    }
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        Bus::join(&mut self.reads.tdata, &mut self.fitter.raw.tdata);
        self.fitter.raw.tvalid.next = self.reads.tvalid.val();
        self.fitter.raw.tlast.next = self.reads.tlast.val();
        self.fitter.raw.tuser.next = self.reads.tuser.val();
        self.reads.tready.next = self.fitter.raw.tready.val() && !self.reset.val();
        self.fitter.fitted.tready.next = self.room.val();
        self.moves.next = self.fitter.fitted.tvalid.val() && self.room.val();
        for i in 0..self.gearbox.len() {
            self.gearbox[i].source.tvalid.next = self.fitter.fitted.tvalid.val();
            self.gearbox[i].source.tlast.next = false;
            self.gearbox[i].source.tuser.next = 0;
            for j in 0..self.reads.tdata.len() {
                self.gearbox[i].source.tdata[j].next = self.fitter.fitted.tdata[j].val();
            }
            self.fitter.fitted.tready.next = self.gearbox[i].source.tready.val();
            self.gearbox[i].pieces.tready.next = self.room.val();
            self.moves.next = self.gearbox[i].pieces.tvalid.val() && self.room.val();
            Bus::join(&mut self.gearbox[i].pieces.tdata, &mut self.held);
        }
        if self.beat_cells.val() == self.lanes.val() {
            for j in 0..self.held.len() {
                self.held[j].next = self.fitter.fitted.tdata[j].val();
            }
        }
        self.beat_moves.next = self.fitter.fitted.tvalid.val() && self.fitter.fitted.tready.val();
        self.waiting.in_valid.next = self.beat_moves.val() && self.fitter.fitted.tlast.val();
        self.waiting.in_data.framing.next = self.fitter.misfit.val();
        self.waiting.in_data.overflow.next =
            self.overflowed.val() || self.fitter.fitted.tuser.any();
        if self.beat_moves.val() {
            self.overflowed.next =
                self.waiting.in_data.overflow.val() && !self.fitter.fitted.tlast.val();
        }
        Bus::join(&mut self.held, &mut self.word);
        Faults::join(&mut self.waiting.out_data, &mut self.faults);
        self.waiting.out_ready.next = self.faults_taken.val();
    }
}
