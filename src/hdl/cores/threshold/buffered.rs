//! The threshold core behind an ADC.

use super::Shape;
use super::search::Search;
use crate::hdl::kit::*;
use crate::hdl::parts::Cursor;
use crate::hdl::parts::Fitter;
use crate::hdl::stream::Stream;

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
    /// Each cell's read, and above it the flag that it is not counted.
    memory: Ram,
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
    /// By stage: at the memory's output, in `cells`, and in `is_one`.
    live: Bus<Cleared>,
    ending: RegBus,
    cells: RegBus,
    flags: Wire<Local>,
    skip: Reg,
    /// For each threshold, a lane for each cell.
    is_one: RegBus,
    above: Bus<Local>,
    valid: Flag<Cleared>,
    last: RegFlag,
    levels: RegBus,
    lanes: Param,
    count: Param,
    bits: Param,
    top_code: Param,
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
            memory: Ram::new(shape.beats(), &Bus::new(lanes, shape.bits + 1)),
            beat: Cursor::counting("pass", shape.beats()),
            searches: (0..count).map(|_| Search::new(shape)).collect(),
            live: Bus::new(3, 1),
            ending: Bus::new(3, 1),
            cells: Bus::new(lanes, shape.bits + 1),
            flags: Wire::new(lanes),
            skip: Wire::new(lanes),
            is_one: Bus::new(count * lanes, 1),
            above: Bus::new(lanes, level_bits),
            levels: Bus::new(lanes, level_bits),
            lanes: Param::new(lanes),
            count: Param::new(count),
            bits: Param::new(shape.bits),
            top_code: Param::new((1 << shape.bits) - 1),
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
            Bus::join(&mut self.memory.read_data, &mut self.cells);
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
