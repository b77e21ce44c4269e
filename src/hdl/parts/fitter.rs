//! Frames of the wrong length.

use super::Cursor;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

/// Makes every frame the right length: it pads a short one with zeros and drops the end of
/// a long one. `misfit` says so on the last beat.
#[derive(LogicBlock, Default)]
pub(crate) struct Fitter {
    title: Title,
    pub raw: Stream<In>,
    pub fitted: Stream<Out>,
    pub misfit: Flag<Out>,
    /// The number of the beat on `fitted`.
    pub beat: Wire<Out>,
    cursor: Cursor,
    padding: Flag<Cleared>,
    dropping: Flag<Cleared>,
}

impl Fitter {
    pub(crate) fn new(beats: usize, lanes: usize, bits: usize, user_bits: usize) -> Self {
        Self {
            title: Title::new("fitter", "Makes every frame the right length."),
            raw: Stream::new(lanes, bits, user_bits),
            fitted: Stream::new(lanes, bits, user_bits),
            beat: Wire::new(bits_for(beats - 1)),
            cursor: Cursor::counting("beat", beats),
            ..Self::default()
        }
    }
}

impl Logic for Fitter {
    #[hdl_gen]
    fn update(&mut self) {
        self.raw.tready.next =
            self.dropping.val() || (self.fitted.tready.val() && !self.padding.val());
        self.fitted.tvalid.next =
            self.padding.val() || (self.raw.tvalid.val() && !self.dropping.val());
        self.fitted.tlast.next = self.cursor.last.val();
        self.beat.next = self.cursor.step.val();
        self.misfit.next = self.padding.val() || !self.raw.tlast.val();
        self.fitted.tuser.next = self.raw.tuser.val();
        Bus::join(&mut self.raw.tdata, &mut self.fitted.tdata);
        if self.padding.val() {
            self.fitted.tuser.next = 0;
            for i in 0..self.fitted.tdata.len() {
                self.fitted.tdata[i].next = 0;
            }
        }
        self.cursor.advance.next = self.fitted.tvalid.val() && self.fitted.tready.val();
        if self.cursor.advance.val() {
            self.padding.next =
                !self.cursor.last.val() && (self.padding.val() || self.raw.tlast.val());
            self.dropping.next =
                self.cursor.last.val() && !self.padding.val() && !self.raw.tlast.val();
        } else if self.raw.tvalid.val() && self.raw.tlast.val() {
            self.dropping.next = false;
        }
    }
}
