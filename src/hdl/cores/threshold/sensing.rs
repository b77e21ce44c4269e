//! The threshold core for a memory without an ADC.

use super::Shape;
use super::search::Search;
use crate::hdl::cores::fitter::Fitter;
use crate::hdl::kit::*;
use crate::hdl::stream::StreamIn;

hardware! {
    /// Finds a block's balancing thresholds by sensing it again and again.
    /// After start, it offers a read level, and takes the block as sensed at that level on
    /// s_axis: one bit a cell, with s_axis_tuser set for each cell that is not to be counted.
    /// The result has the lowest threshold in the low bits; result_bad says that a frame had the
    /// wrong length.
    pub(crate) struct Sensing("threshold");
    fn new(shape: Shape) {
        let lanes = shape.cells_per_beat;
    }
    pub clk: Flag<In>,
    pub rst: Flag<In>,
    pub start_valid: Flag<In>,
    pub start_ready: Flag<Out>,
    pub level: Wire<Out> = Wire::new(shape.bits),
    pub level_valid: Flag<Out>,
    pub level_ready: Flag<In>,
    pub s_axis: StreamIn = StreamIn::new(lanes, 1, lanes),
    pub thresholds: Bus<Out> = Bus::new(shape.levels - 1, shape.bits),
    pub result_bad: Flag<Out>,
    pub result_valid: Flag<Out>,
    pub result_ready: Flag<In>,
    fitter: Fitter = Fitter::new(shape.beats(), lanes, 1, lanes),
    search: Search = Search::new(shape),
    /// Thresholds still to find, which is also the share of ones for this one.
    share: Reg = Reg::new(bits_for(shape.levels - 1)),
    starting: RegFlag,
    listening: RegFlag,
    finished: RegFlag,
    bad: RegFlag,
    found: RegBus = RegBus::new(shape.levels - 1, shape.bits),
    count: Param = Param::new(shape.levels - 1),
}

impl Logic for Sensing {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clk, fitter, search, share, starting, listening, finished, bad, found
        );
        self.fitter.reset.next = self.rst.val();
        self.search.reset.next = self.rst.val();
        self.search.start.next = self.starting.val();
        self.search.share.next = self.share.val();
        self.level.next = self.search.probe.val();
        self.level_valid.next = self.search.asking.val();
        self.search.granted.next = self.level_ready.val();

        StreamIn::link(&mut self.s_axis, &mut self.fitter.raw);
        self.fitter.fitted.tready.next = self.listening.val();
        self.search.valid.next = self.fitter.fitted.tvalid.val() && self.listening.val();
        self.search.last.next = self.fitter.fitted.tlast.val();
        self.search.skip.next = self.fitter.fitted.tuser.val();
        Lanes::join(&mut self.fitter.fitted.tdata, &mut self.search.is_one);
        if self.level_valid.val() && self.level_ready.val() {
            self.listening.next = true;
        } else if self.search.valid.val() && self.search.last.val() {
            self.listening.next = false;
            self.bad.next = self.bad.val() || self.fitter.misfit.val();
        }

        self.start_ready.next = self.share.val() == 0 && !self.finished.val();
        self.starting.next = false;
        if self.start_valid.val() && self.start_ready.val() {
            self.share.next = self.count.val();
            self.starting.next = true;
            self.bad.next = false;
        } else if self.share.val() != 0 && !self.starting.val() && !self.search.busy.val() {
            for k in 1..self.found.len() {
                self.found[k - 1].next = self.found[k].val();
            }
            self.found[self.count.index() - 1].next = self.search.probe.val();
            self.share.next = self.share.val() - 1;
            self.starting.next = self.share.val() != 1;
            self.finished.next = self.share.val() == 1;
        } else if self.result_ready.val() {
            self.finished.next = false;
        }
        Lanes::join(&mut self.found, &mut self.thresholds);
        self.result_bad.next = self.bad.val();
        self.result_valid.next = self.finished.val();
        if self.rst.val() {
            self.share.next = 0;
            self.starting.next = false;
            self.listening.next = false;
            self.finished.next = false;
        }
    }
}
