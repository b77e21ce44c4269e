//! Cyclic shifts.

use crate::hdl::kit::*;

/// Turns a word of any number of lanes: lane i of the result is lane i + turn of the input,
/// modulo the size. Each clock handles two bits of the turn, the largest first, which is one
/// 6-input LUT a bit. The two are Gray-coded: otherwise lanes would have halves of their
/// multiplexers in common, and synthesis would spend a second LUT on each to share them.
#[derive(LogicBlock, Default)]
pub(crate) struct Rotator {
    title: Title,
    pub turn: Wire<In>,
    pub word: Bus<In>,
    pub turned: Bus<Out>,
    /// What enters each stage, and what it holds.
    source: Vec<Bus<Local>>,
    stage: Vec<RegBus>,
    source_turn: Vec<Wire<Local>>,
    stage_turn: RegBus,
    /// Each stage's lower bit of the turn, and that bit's weight.
    bit: Vec<Param>,
    unit: Vec<Param>,
    lanes: Param,
    last: Param,
}

impl Rotator {
    pub(crate) fn new(lanes: usize, bits: usize) -> Self {
        let (stages, turn_bits) = (Self::latency(lanes), bits_for(lanes - 1));
        Self {
            title: Title::new(
                format!("rotator_{lanes}x{bits}"),
                "Turns a word of any number of lanes.",
            ),
            turn: Wire::new(turn_bits),
            word: Bus::new(lanes, bits),
            turned: Bus::new(lanes, bits),
            source: (0..stages).map(|_| Bus::new(lanes, bits)).collect(),
            stage: (0..stages).map(|_| Bus::new(lanes, bits)).collect(),
            source_turn: (0..stages).map(|_| Wire::new(turn_bits)).collect(),
            stage_turn: Bus::new(stages, turn_bits),
            bit: (0..stages)
                .rev()
                .map(|digit| Param::new(2 * digit))
                .collect(),
            unit: (0..stages)
                .rev()
                .map(|digit| Param::new(1 << (2 * digit)))
                .collect(),
            lanes: Param::new(lanes),
            last: Param::new(stages - 1),
        }
    }

    pub(crate) fn latency(lanes: usize) -> usize {
        bits_for(lanes - 1).div_ceil(2)
    }
}

impl Logic for Rotator {
    #[hdl_gen]
    fn update(&mut self) {
        Bus::join(&mut self.word, &mut self.source[0]);
        self.source_turn[0].next = self.turn.val() ^ ((self.turn.val() >> 1) & self.unit[0].val());
        for s in 1..self.stage.len() {
            Bus::join(&mut self.stage[s - 1], &mut self.source[s]);
            self.source_turn[s].next = self.stage_turn[s - 1].val();
        }
        for s in 0..self.stage.len() {
            self.stage_turn[s].next = self.source_turn[s].val()
                ^ ((self.source_turn[s].val() >> 1) & (self.unit[s].val() >> 2));
            if (self.source_turn[s].val() >> (self.bit[s].val() + 1)) & 1 == 0 {
                if (self.source_turn[s].val() >> self.bit[s].val()) & 1 == 0 {
                    Bus::join(&mut self.source[s], &mut self.stage[s]);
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
        Bus::join(&mut self.stage[self.last.index()], &mut self.turned);
    }
}
