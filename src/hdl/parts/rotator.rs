//! Cyclic shifts.

use crate::hdl::kit::*;

hardware! {
    /// Turns a word of any number of lanes: lane i of the result is lane i + turn of the input,
    /// modulo the size. Each clock handles two bits of the turn, the largest first, which is one
    /// 6-input LUT a bit. The two are Gray-coded: otherwise lanes would have halves of their
    /// multiplexers in common, and synthesis would spend a second LUT on each to share them.
    pub(crate) struct Rotator(format!("rotator_{lanes}x{bits}"));
    fn new(lanes: usize, bits: usize) {
        let (stages, turn_bits) = (Self::latency(lanes), bits_for(lanes - 1));
    }
    pub clock: Flag<In>,
    pub turn: Wire<In> = Wire::new(turn_bits),
    pub word: Bus<In> = Bus::new(lanes, bits),
    pub turned: Bus<Out> = Bus::new(lanes, bits),
    /// What enters each stage, and what it holds.
    source: Vec<Bus<Local>> = (0..stages).map(|_| Bus::new(lanes, bits)).collect(),
    stage: Vec<RegBus> = (0..stages).map(|_| RegBus::new(lanes, bits)).collect(),
    source_turn: Vec<Wire<Local>> = (0..stages).map(|_| Wire::new(turn_bits)).collect(),
    stage_turn: RegBus = RegBus::new(stages, turn_bits),
    /// Each stage's lower bit of the turn, and that bit's weight.
    bit: Vec<Param> = (0..stages).rev().map(|digit| Param::new(2 * digit)).collect(),
    unit: Vec<Param> = (0..stages).rev().map(|digit| Param::new(1 << (2 * digit))).collect(),
    lanes: Param = Param::new(lanes),
    last: Param = Param::new(stages - 1),
}

impl Rotator {
    pub(crate) fn latency(lanes: usize) -> usize {
        bits_for(lanes - 1).div_ceil(2)
    }
}

impl Logic for Rotator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, stage_turn);
        Lanes::join(&mut self.word, &mut self.source[0]);
        self.source_turn[0].next = self.turn.val() ^ ((self.turn.val() >> 1) & self.unit[0].val());
        for s in 1..self.stage.len() {
            Lanes::join(&mut self.stage[s - 1], &mut self.source[s]);
            self.source_turn[s].next = self.stage_turn[s - 1].val();
        }
        for s in 0..self.stage.len() {
            self.stage[s].clock.next = self.clock.val();
            self.stage_turn[s].next = self.source_turn[s].val()
                ^ ((self.source_turn[s].val() >> 1) & (self.unit[s].val() >> 2));
            if (self.source_turn[s].val() >> (self.bit[s].val() + 1)) & 1 == 0 {
                if (self.source_turn[s].val() >> self.bit[s].val()) & 1 == 0 {
                    Lanes::join(&mut self.source[s], &mut self.stage[s]);
                } else {
                    for i in 0..self.word.len() {
                        self.stage[s][i].next =
                            self.source[s][(i + self.unit[s].index()) % self.lanes.index()].val();
                    }
                }
            } else if (self.source_turn[s].val() >> self.bit[s].val()) & 1 == 1 {
                for i in 0..self.word.len() {
                    self.stage[s][i].next =
                        self.source[s][(i + 2 * self.unit[s].index()) % self.lanes.index()].val();
                }
            } else {
                for i in 0..self.word.len() {
                    self.stage[s][i].next =
                        self.source[s][(i + 3 * self.unit[s].index()) % self.lanes.index()].val();
                }
            }
        }
        Lanes::join(&mut self.stage[self.last.index()], &mut self.turned);
    }
}
