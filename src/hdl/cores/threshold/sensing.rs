//! The threshold core for a memory without an ADC.

use super::Shape;
use super::search::Search;
use crate::hdl::kit::*;
use crate::hdl::parts::Fitter;
use crate::hdl::stream::Stream;

/// Finds a block's balancing thresholds by sensing it again and again.
/// After start, it offers a read level, and takes the block as sensed at that level on
/// s_axis: one bit a cell, with s_axis_tuser set for each cell that is not to be counted.
/// The result has the lowest threshold in the low bits; result_bad says that a frame had the
/// wrong length.
#[derive(LogicBlock, Default)]
pub(crate) struct Sensing {
    title: Title,
    pub start_valid: Flag<In>,
    pub start_ready: Flag<Out>,
    pub level: Wire<Out>,
    pub level_valid: Flag<Out>,
    pub level_ready: Flag<In>,
    pub s_axis: Stream<In>,
    pub thresholds: Bus<Out>,
    pub result_bad: Flag<Out>,
    pub result_valid: Flag<Out>,
    pub result_ready: Flag<In>,
    fitter: Fitter,
    search: Search,
    /// Thresholds still to find, which is also the share of ones for this one.
    share: Wire<Cleared>,
    starting: Flag<Cleared>,
    listening: Flag<Cleared>,
    finished: Flag<Cleared>,
    bad: RegFlag,
    found: RegBus,
    count: Param,
}

impl Sensing {
    pub(crate) fn new(shape: Shape) -> Self {
        let lanes = shape.cells_per_beat;
        Self {
            title: Title::core(
                "threshold",
                "Finds a block's balancing thresholds by sensing it again and again. After \
                 start, it offers a read level, and takes the block as sensed at that level on \
                 s_axis: one bit a cell, with s_axis_tuser set for each cell that is not to be \
                 counted. The result has the lowest threshold in the low bits; result_bad says \
                 that a frame had the wrong length.",
            ),
            level: Wire::new(shape.bits),
            s_axis: Stream::new(lanes, 1, lanes),
            thresholds: Bus::new(shape.levels - 1, shape.bits),
            fitter: Fitter::new(shape.beats(), lanes, 1, lanes),
            search: Search::new(shape),
            share: Wire::new(bits_for(shape.levels - 1)),
            found: Bus::new(shape.levels - 1, shape.bits),
            count: Param::new(shape.levels - 1),
            ..Self::default()
        }
    }
}

impl Logic for Sensing {
    #[hdl_gen]
    fn update(&mut self) {
        self.search.start.next = self.starting.val();
        self.search.share.next = self.share.val();
        self.level.next = self.search.probe.val();
        self.level_valid.next = self.search.asking.val();
        self.search.granted.next = self.level_ready.val();

        Stream::join(&mut self.s_axis, &mut self.fitter.raw);
        self.fitter.fitted.tready.next = self.listening.val();
        self.search.valid.next = self.fitter.fitted.tvalid.val() && self.listening.val();
        self.search.last.next = self.fitter.fitted.tlast.val();
        self.search.skip.next = self.fitter.fitted.tuser.val();
        Bus::join(&mut self.fitter.fitted.tdata, &mut self.search.is_one);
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
        Bus::join(&mut self.found, &mut self.thresholds);
        self.result_bad.next = self.bad.val();
        self.result_valid.next = self.finished.val();
    }
}
