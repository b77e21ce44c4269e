//! The threshold core behind an ADC.

use super::Shape;
use super::search::{Beat, Search};
use crate::hdl::kit::*;
use crate::hdl::parts::Cursor;
use crate::hdl::parts::Fitter;
use crate::hdl::stream::Stream;

record! {
    struct Cells(shape: Shape) {
        reads: Bus = Bus::new(shape.cells_per_beat, shape.bits),
        /// A bit for each cell that is not counted.
        skip: Wire = Wire::new(shape.cells_per_beat),
    }
}

pipe! {
    struct Stages() {
        issued,
        fetched = issued + 1,
        held = fetched + 1,
        compared = held + 1,
    }
}

/// Stores a block of reads, finds all its balancing thresholds at once, and gives each cell's
/// level.
/// s_axis_tuser is set for each cell that is not to be counted. While m_axis_tvalid is high,
/// thresholds holds the block's thresholds, the lowest in the low bits, and m_axis_tuser says
/// that its frame had the wrong length.
#[derive(LogicBlock, Default)]
pub(crate) struct Buffered {
    title: Title,
    reset: Reset,
    pub s_axis: Stream<In>,
    pub m_axis: Stream<Out>,
    pub thresholds: Bus<Out>,
    fitter: Fitter,
    memory: Ram<Cells>,
    beat: Cursor,
    searches: Vec<Search>,
    /// A block is in the memory; its searches are starting; its levels are on their way out.
    loaded: RegFlag,
    starting: Flag<Cleared>,
    sending: RegFlag,
    bad: RegFlag,
    issuing: Flag<Cleared>,
    any_busy: Flag<Local>,
    any_asking: Flag<Local>,
    moving: Flag<Local>,
    at: Stages<Beat>,
    cells: Cells<Held>,
    skip: Reg,
    /// For each threshold, a lane for each cell.
    is_one: RegBus,
    above: Bus<Local>,
    valid: Flag<Cleared>,
    last: RegFlag,
    levels: RegBus,
    lanes: Param,
    count: Param,
    last_cells: Param,
}

impl Buffered {
    pub(crate) fn new(shape: Shape) -> Self {
        let (lanes, count, level_bits) = (
            shape.cells_per_beat,
            shape.levels - 1,
            bits_for(shape.levels - 1),
        );
        Self {
            title: Title::core(
                "threshold",
                "Stores a block of reads, finds all its balancing thresholds at once, and gives \
                 each cell's level. s_axis_tuser is set for each cell that is not to be \
                 counted. While m_axis_tvalid is high, thresholds holds the block's thresholds, \
                 the lowest in the low bits, and m_axis_tuser says that its frame had the wrong \
                 length.",
            ),
            s_axis: Stream::new(lanes, shape.field_bits(), lanes),
            m_axis: Stream::new(lanes, level_bits, 1),
            thresholds: Bus::new(count, shape.bits),
            fitter: Fitter::new(shape.beats(), lanes, shape.field_bits(), lanes),
            memory: Ram::new(shape.beats(), &Cells::new(shape)),
            beat: Cursor::counting("pass", shape.beats()),
            searches: (0..count).map(|_| Search::new(shape)).collect(),
            at: Stages::new(&Beat::new()),
            cells: Cells::new(shape),
            skip: Wire::new(lanes),
            is_one: Bus::new(count * lanes, 1),
            above: Bus::new(lanes, level_bits),
            levels: Bus::new(lanes, level_bits),
            lanes: Param::new(lanes),
            count: Param::new(count),
            last_cells: Param::new(shape.last_cells()),
            ..Self::default()
        }
    }
}

impl Logic for Buffered {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Store the block.");
        Stream::join(&mut self.s_axis, &mut self.fitter.raw);
        self.fitter.fitted.tready.next = !self.loaded.val();
        self.memory.write.next = self.fitter.fitted.tvalid.val() && !self.loaded.val();
        self.memory.write_address.next = self.fitter.beat.val();
        for i in 0..self.lanes.index() {
            self.memory.write_data.reads[i].next = self.fitter.fitted.tdata[i].val();
        }
        self.memory.write_data.skip.next = self.fitter.fitted.tuser.val();
        self.starting.next = self.memory.write.val() && self.fitter.fitted.tlast.val();
        if self.memory.write.val() && self.fitter.fitted.tlast.val() {
            self.loaded.next = true;
            self.bad.next = self.fitter.misfit.val();
        }

        comment!("The searches keep in step, so one pass serves all that have not ended.");
        self.any_busy.next = self.starting.val();
        self.any_asking.next = false;
        for t in 0..self.searches.len() {
            self.searches[t].start.next = self.starting.val();
            self.searches[t].share.next = self.count.val() - t.to_bits();
            self.searches[t].granted.next = true;
            self.searches[t].valid.next = self.at.compared.live.val();
            self.searches[t].last.next = self.at.compared.last.val();
            self.searches[t].skip.next = self.skip.val();
            for i in 0..self.lanes.index() {
                self.searches[t].is_one[i].next = self.is_one[t * self.lanes.index() + i].val();
            }
            self.any_busy.next = self.any_busy.val() || self.searches[t].busy.val();
            self.any_asking.next = self.any_asking.val() || self.searches[t].asking.val();
            self.thresholds[t].next = self.searches[t].probe.val();
        }
        self.moving.next = !self.valid.val() || self.m_axis.tready.val();
        self.beat.advance.next = self.issuing.val() && self.moving.val();
        if self.any_asking.val() {
            self.issuing.next = true;
        } else if self.loaded.val() && !self.any_busy.val() && !self.sending.val() {
            self.issuing.next = true;
            self.sending.next = true;
        } else if self.beat.advance.val() && self.beat.last.val() {
            self.issuing.next = false;
        }

        comment!("A pass compares each read with every probe. The last pass gives the levels.");
        self.memory.read.next = self.beat.advance.val();
        self.memory.read_address.next = self.beat.step.val();
        for i in 0..self.lanes.index() {
            self.above[i].next = 0;
            for t in 0..self.searches.len() {
                self.above[i].next =
                    self.above[i].val() + self.is_one[t * self.lanes.index() + i].val();
            }
        }
        self.at.issued.live.next = self.issuing.val();
        self.at.issued.last.next = self.beat.last.val();
        self.at.stall.next = !self.moving.val();
        if self.moving.val() {
            Cells::join(&mut self.memory.read_data, &mut self.cells);
            self.skip.next = self.cells.skip.val();
            for i in 0..self.lanes.index() {
                for t in 0..self.searches.len() {
                    self.is_one[t * self.lanes.index() + i].next =
                        (self.cells.reads[i].val() >= self.thresholds[t].val()).to_bits();
                }
                self.levels[i].next = self.above[i].val();
                if self.at.compared.last.val() && i >= self.last_cells.index() {
                    self.levels[i].next = 0;
                }
            }
            self.valid.next = self.at.compared.live.val() && self.sending.val();
            self.last.next = self.at.compared.last.val();
        }
        Bus::join(&mut self.levels, &mut self.m_axis.tdata);
        self.m_axis.tvalid.next = self.valid.val();
        self.m_axis.tlast.next = self.last.val();
        self.m_axis.tuser.next = self.bad.val().to_bits();
        if self.reset.val() || (self.valid.val() && self.last.val() && self.m_axis.tready.val()) {
            self.loaded.next = false;
            self.sending.next = false;
        }
    }
}
