//! The threshold core behind an ADC.

use super::Shape;
use super::search::Search;
use crate::hdl::cores::cursor::Cursor;
use crate::hdl::cores::fitter::Fitter;
use crate::hdl::kit::*;
use crate::hdl::stream::{StreamIn, StreamOut};

hardware! {
    /// Stores a block of reads, finds all its balancing thresholds at once, and gives each cell's
    /// level.
    /// s_axis_tuser is set for each cell that is not to be counted. While m_axis_tvalid is high,
    /// thresholds holds the block's thresholds, the lowest in the low bits, and m_axis_tuser says
    /// that its frame had the wrong length.
    pub(crate) struct Buffered("threshold");
    fn new(shape: Shape) {
        let (lanes, count, level_bits) = (shape.cells_per_beat, shape.levels - 1, bits_for(shape.levels - 1));
    }
    pub clk: Flag<In>,
    pub rst: Flag<In>,
    pub s_axis: StreamIn = StreamIn::new(lanes, shape.field_bits(), lanes),
    pub m_axis: StreamOut = StreamOut::new(lanes, level_bits, 1),
    pub thresholds: Bus<Out> = Bus::new(count, shape.bits),
    fitter: Fitter = Fitter::new(shape.beats(), lanes, shape.field_bits(), lanes),
    /// Each cell's read, and above it the flag that it is not counted.
    memory: Ram = Ram::block(shape.beats(), lanes, shape.bits + 1),
    beat: Cursor = Cursor::counting("pass", shape.beats()),
    searches: Vec<Search> = (0..count).map(|_| Search::new(shape)).collect(),
    /// A block is in the memory; its searches are starting; its levels are on their way out.
    loaded: RegFlag,
    starting: RegFlag,
    sending: RegFlag,
    bad: RegFlag,
    issuing: RegFlag,
    any_busy: Flag<Local>,
    any_asking: Flag<Local>,
    moving: Flag<Local>,
    /// By stage: at the memory's output, in `cells`, and in `is_one`.
    live: RegBus = RegBus::new(3, 1),
    ending: RegBus = RegBus::new(3, 1),
    cells: RegBus = RegBus::new(lanes, shape.bits + 1),
    flags: Wire<Local> = Wire::new(lanes),
    skip: Reg = Reg::new(lanes),
    /// For each threshold, a lane for each cell.
    is_one: RegBus = RegBus::new(count * lanes, 1),
    above: Bus<Local> = Bus::new(lanes, level_bits),
    valid: RegFlag,
    last: RegFlag,
    levels: RegBus = RegBus::new(lanes, level_bits),
    lanes: Param = Param::new(lanes),
    count: Param = Param::new(count),
    bits: Param = Param::new(shape.bits),
    top_code: Param = Param::new((1 << shape.bits) - 1),
    last_cells: Param = Param::new(shape.last_cells()),
}

impl Logic for Buffered {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clk, fitter, memory, beat, loaded, starting, sending, bad, issuing, live, ending
        );
        clock!(self, clk, cells, skip, is_one, valid, last, levels);
        self.fitter.reset.next = self.rst.val();
        self.beat.reset.next = self.rst.val();

        comment!("Store the block.");
        StreamIn::link(&mut self.s_axis, &mut self.fitter.raw);
        self.fitter.fitted.tready.next = !self.loaded.val();
        self.memory.write.next = self.fitter.fitted.tvalid.val() && !self.loaded.val();
        self.memory.write_address.next = self.fitter.beat.val();
        for i in 0..self.cells.len() {
            self.memory.write_data[i].next = (self.fitter.fitted.tdata[i].val()
                & self.top_code.val())
                | ((self.fitter.fitted.tuser.val() & (1 << i) != 0).to_bits() << self.bits.val());
        }
        self.starting.next = self.memory.write.val() && self.fitter.fitted.tlast.val();
        if self.memory.write.val() && self.fitter.fitted.tlast.val() {
            self.loaded.next = true;
            self.bad.next = self.fitter.misfit.val();
        }

        comment!("The searches keep in step, so one pass serves all that have not ended.");
        self.any_busy.next = self.starting.val();
        self.any_asking.next = false;
        for t in 0..self.searches.len() {
            self.searches[t].clock.next = self.clk.val();
            self.searches[t].reset.next = self.rst.val();
            self.searches[t].start.next = self.starting.val();
            self.searches[t].share.next = self.count.val() - t.to_bits();
            self.searches[t].granted.next = true;
            self.searches[t].valid.next = self.live[2].any();
            self.searches[t].last.next = self.ending[2].any();
            self.searches[t].skip.next = self.skip.val();
            for i in 0..self.cells.len() {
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
        self.flags.next = 0;
        for i in 0..self.cells.len() {
            self.flags.next = self.flags.val() | ((self.cells[i].val() >> self.bits.val()) << i);
            self.above[i].next = 0;
            for t in 0..self.searches.len() {
                self.above[i].next =
                    self.above[i].val() + self.is_one[t * self.lanes.index() + i].val();
            }
        }
        if self.moving.val() {
            self.live[0].next = self.issuing.val().to_bits();
            self.ending[0].next = self.beat.last.val().to_bits();
            for k in 1..3 {
                self.live[k].next = self.live[k - 1].val();
                self.ending[k].next = self.ending[k - 1].val();
            }
            Lanes::join(&mut self.memory.read_data, &mut self.cells);
            self.skip.next = self.flags.val();
            for i in 0..self.cells.len() {
                for t in 0..self.searches.len() {
                    self.is_one[t * self.lanes.index() + i].next =
                        (self.cells[i].val() & self.top_code.val() >= self.thresholds[t].val())
                            .to_bits();
                }
                self.levels[i].next = self.above[i].val();
                if self.ending[2].any() && i >= self.last_cells.index() {
                    self.levels[i].next = 0;
                }
            }
            self.valid.next = self.live[2].any() && self.sending.val();
            self.last.next = self.ending[2].any();
        }
        Lanes::join(&mut self.levels, &mut self.m_axis.tdata);
        self.m_axis.tvalid.next = self.valid.val();
        self.m_axis.tlast.next = self.last.val();
        self.m_axis.tuser.next = self.bad.val().to_bits();
        if self.rst.val() || (self.valid.val() && self.last.val() && self.m_axis.tready.val()) {
            self.loaded.next = false;
            self.sending.next = false;
        }
        if self.rst.val() {
            self.starting.next = false;
            self.issuing.next = false;
            self.valid.next = false;
            for k in 0..3 {
                self.live[k].next = 0;
            }
        }
    }
}
