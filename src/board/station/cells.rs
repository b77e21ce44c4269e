//! Streams of single cells, and their packing into the reader's beats.

use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

/// What a cell's two `ending` bits say about its frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    More = 0,
    Last = 1,
    /// The last cell of a wrong frame. The reader counts only beats, so it gets one too many.
    Spoilt = 2,
    /// The frame's other cells were dropped.
    Overflow = 3,
}

impl Ending {
    pub(super) fn param(self) -> Param {
        Param::new(self as usize)
    }
}

record! {
    pub(super) struct Cell(design: &Design) {
        read: Wire = Wire::new(design.adc_bits as usize),
        ending: Wire = Wire::new(2),
    }

    pub(super) struct Cells(design: &Design) {
        valid: Flag,
        ready: Back<Flag>,
        cell: Cell = Cell::new(design),
    }
}

/// Gathers one cell a clock into beats.
#[derive(LogicBlock, Default)]
pub(super) struct Packer {
    title: Title,
    pub cells: Cells<In>,
    pub beats: Stream<Out>,
    /// Keeps the reader's `tready` away from the cells' sources.
    queue: Fifo<Cell>,
    take: Flag<Local>,
    lane: Wire<Cleared>,
    beat: RegBus,
    complete: Flag<Cleared>,
    last: RegFlag,
    repeat_beat: RegFlag,
    overflowed: RegFlag,
    lanes: Param,
    more: Param,
    spoilt: Param,
    overflow: Param,
}

impl Packer {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, bits) = (design.cells_per_beat, design.adc_bits as usize);
        Self {
            title: Title::new("packer", "Gathers one cell a clock into beats."),
            cells: Cells::new(design),
            beats: Stream::new(lanes, bits.next_multiple_of(8), 1),
            queue: Fifo::with_backpressure(2, &Cell::new(design)),
            lane: Wire::new(bits_for(lanes - 1)),
            beat: Bus::new(lanes, bits),
            lanes: Param::new(lanes),
            more: Ending::More.param(),
            spoilt: Ending::Spoilt.param(),
            overflow: Ending::Overflow.param(),
            ..Self::default()
        }
    }
}

impl Logic for Packer {
    #[hdl_gen]
    fn update(&mut self) {
        self.queue.in_valid.next = self.cells.valid.val();
        Cell::join(&mut self.cells.cell, &mut self.queue.in_data);
        self.cells.ready.next = self.queue.in_ready.val();
        self.take.next =
            !self.complete.val() || (self.beats.tready.val() && !self.repeat_beat.val());
        self.queue.out_ready.next = self.take.val();
        if self.take.val() {
            for k in 0..self.lanes.index() {
                if self.lane.index() == k {
                    self.beat[k].next = self.queue.out_data.read.val();
                }
            }
            self.last.next = self.queue.out_data.ending.val() != self.more.val();
            self.repeat_beat.next = self.queue.out_data.ending.val() == self.spoilt.val();
            self.overflowed.next = self.queue.out_data.ending.val() == self.overflow.val();
            self.complete.next = false;
            if self.queue.out_valid.val() {
                self.lane.next = self.lane.val() + 1;
                if self.queue.out_data.ending.val() != self.more.val()
                    || self.lane.val() == self.lanes.val() - 1
                {
                    self.lane.next = 0;
                    self.complete.next = true;
                }
            }
        } else if self.beats.tready.val() {
            self.repeat_beat.next = false;
        }
        for k in 0..self.lanes.index() {
            self.beats.tdata[k].next = self.beat[k].val();
        }
        self.beats.tvalid.next = self.complete.val();
        self.beats.tlast.next = self.last.val() && !self.repeat_beat.val();
        self.beats.tuser.next = self.overflowed.val().to_bits();
    }
}
