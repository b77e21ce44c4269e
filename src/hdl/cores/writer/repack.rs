//! A change of width, into pieces of several sizes.

use crate::hdl::cores::cursor::Cursor;
use crate::hdl::kit::*;
use crate::hdl::stream::{StreamIn, StreamOut};

hardware! {
    /// Cuts a stream of bits into pieces whose sizes follow a list, round and round. A piece is
    /// padded with zeros, and the list's last piece has `tlast`. The narrower side never waits.
    pub(super) struct Repack(format!("{name}_repack"));
    fn new(name: &str, in_bits: usize, out_bits: usize, sizes: &[usize]) {
        // Bits move in the largest unit that divides every size, which keeps the multiplexers small.
        let divides = |unit: &usize| sizes.iter().chain(&[in_bits, out_bits]).all(|size| size % unit == 0);
        let unit = (1..=in_bits).rev().find(divides).unwrap_or(1);
        let room = in_bits + out_bits + in_bits.min(out_bits) - unit;
        let units: Vec<usize> = sizes.iter().map(|size| size / unit).collect();
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub source: StreamIn = StreamIn::new(in_bits, 1, 1),
    pub pieces: StreamOut = StreamOut::new(out_bits, 1, 1),
    size: Cursor = Cursor::new(name, &units),
    /// New bits enter at the top, so the oldest is `count` units down.
    held: RegBus = RegBus::new(room, 1),
    count: Reg = Reg::new(bits_for(room / unit)),
    pushing: Flag<Local>,
    unit: Param = Param::new(unit),
    room: Param = Param::new(room),
    in_bits: Param = Param::new(in_bits),
    in_units: Param = Param::new(in_bits / unit),
    out_units: Param = Param::new(out_bits / unit),
    room_units: Param = Param::new(room / unit),
}

impl Logic for Repack {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, size, held, count);
        self.size.reset.next = self.reset.val();
        self.source.tready.next = self.count.val() <= self.room_units.val() - self.in_units.val();
        self.pieces.tvalid.next = self.count.val() >= self.size.value.val();
        self.pieces.tlast.next = self.size.last.val();
        self.pieces.tuser.next = 0;
        self.pushing.next = self.source.tvalid.val() && self.source.tready.val();
        self.size.advance.next = self.pieces.tvalid.val() && self.pieces.tready.val();
        for i in 0..self.pieces.tdata.len() {
            self.pieces.tdata[i].next = 0;
            for k in 0..self.room_units.index() {
                if self.count.index() == k + 1 {
                    self.pieces.tdata[i].next = self.held
                        [(self.room.index() - (k + 1) * self.unit.index() + i) % self.room.index()]
                    .val();
                }
            }
        }
        for k in 0..self.out_units.index() {
            for i in 0..self.unit.index() {
                if k >= self.size.value.index() {
                    self.pieces.tdata[k * self.unit.index() + i].next = 0;
                }
            }
        }
        if self.pushing.val() {
            for i in self.source.tdata.len()..self.held.len() {
                self.held[i - self.in_bits.index()].next = self.held[i].val();
            }
            for i in 0..self.source.tdata.len() {
                self.held[self.room.index() - self.in_bits.index() + i].next =
                    self.source.tdata[i].val();
            }
        }
        if self.reset.val() {
            self.count.next = 0;
        } else if self.pushing.val() && self.size.advance.val() {
            self.count.next = self.count.val() + self.in_units.val() - self.size.value.val();
        } else if self.pushing.val() {
            self.count.next = self.count.val() + self.in_units.val();
        } else if self.size.advance.val() {
            self.count.next = self.count.val() - self.size.value.val();
        }
    }
}
