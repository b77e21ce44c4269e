//! Frames of the wrong length.

use super::cursor::Cursor;
use crate::hdl::kit::*;
use crate::hdl::stream::{StreamIn, StreamOut};

hardware! {
    /// Makes every frame the right length: it pads a short one with zeros and drops the end of
    /// a long one. `misfit` says so on the last beat.
    pub(super) struct Fitter("fitter");
    fn new(beats: usize, lanes: usize, bits: usize, user_bits: usize) {}
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub raw: StreamIn = StreamIn::new(lanes, bits, user_bits),
    pub fitted: StreamOut = StreamOut::new(lanes, bits, user_bits),
    pub misfit: Flag<Out>,
    /// The number of the beat on `fitted`.
    pub beat: Wire<Out> = Wire::new(bits_for(beats - 1)),
    cursor: Cursor = Cursor::counting("beat", beats),
    padding: RegFlag,
    dropping: RegFlag,
}

impl Logic for Fitter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, cursor, padding, dropping);
        self.cursor.reset.next = self.reset.val();
        self.raw.tready.next =
            self.dropping.val() || (self.fitted.tready.val() && !self.padding.val());
        self.fitted.tvalid.next =
            self.padding.val() || (self.raw.tvalid.val() && !self.dropping.val());
        self.fitted.tlast.next = self.cursor.last.val();
        self.beat.next = self.cursor.step.val();
        self.misfit.next = self.padding.val() || !self.raw.tlast.val();
        self.fitted.tuser.next = self.raw.tuser.val();
        Lanes::join(&mut self.raw.tdata, &mut self.fitted.tdata);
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
        if self.reset.val() {
            self.padding.next = false;
            self.dropping.next = false;
        }
    }
}
