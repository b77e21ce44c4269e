//! The scorer's work on one block row.

use super::place::{Place, leads};
use crate::code::Walk;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Rotator;

/// The weights of one block row's checks: a sign in bit 2 and a magnitude below it. The
/// first pass folds a word of soft values into them each clock. The second pass, which works
/// on the block before, reads them back word by word in inversion order.
#[derive(LogicBlock, Default)]
pub(super) struct CheckRow {
    title: Title,
    /// The first pass: column and round by stage, the word at stage 2, and the rest at `weighed`.
    pub weigh_column: Bus<In>,
    pub weigh_round: Wire<In>,
    pub weigh_word: Bus<In>,
    pub weigh_active: Flag<In>,
    pub weigh_bank: Wire<In>,
    /// The second pass: column and round at stage 0, the bank at 3, `flips` one before `scored`.
    pub score_column: Wire<In>,
    pub score_round: Wire<In>,
    pub score_bank: Wire<In>,
    pub flips: Bus<In>,
    /// What each cell's check in this row weighs as the cut reaches the cell.
    pub weights: Bus<Out>,

    weigh_place: Place,
    weigh_turn: Reg,
    to_memories: Rotator,
    present: RegFlag,
    opens: RegFlag,
    closes: RegFlag,
    folding: Bus<Local>,
    folded: Bus<Local>,
    running: Vec<LutRam>,
    finished: Vec<LutRam>,
    score_place: Place,
    /// By stage: the column has a circulant in this row.
    scoring: Reg,
    fetched: RegBus,
    score_turn: Reg,
    to_cells: Rotator,
    flipped: Bus<Local>,
    signed_weights: RegBus,

    has_circulant: Table,
    turns: Table,
    fold: Table,
    twos_complement: Table,
    first_column: Param,
    last_column: Param,
    placed: Param,
    before_weighed: Param,
    round_bits: Param,
}

impl CheckRow {
    pub(super) fn new(design: &Design, row: usize) -> Self {
        let (lanes, qc) = (design.lanes(), &design.qc);
        let (column_bits, round_bits) = (
            bits_for(qc.columns() - 1),
            bits_for(design.walk.words_per_column - 1),
        );
        let (stages, turning) = (Self::weighed(design) + 1, Rotator::latency(lanes));
        let columns: Vec<usize> = qc.row(row).map(|(column, _)| column).collect();
        Self {
            title: Title::new(
                format!("check_row_{row}"),
                "The weights of one block row's checks.",
            ),
            weigh_column: Bus::new(stages, column_bits),
            weigh_round: Wire::new(round_bits),
            weigh_word: Bus::new(lanes, 3),
            weigh_bank: Wire::new(1),
            score_column: Wire::new(column_bits),
            score_round: Wire::new(round_bits),
            score_bank: Wire::new(1),
            flips: Bus::new(lanes, 1),
            weights: Bus::signed(lanes, 3),
            weigh_place: Place::new(design, &Walk::in_cell_order(qc, lanes), "weigh", row),
            weigh_turn: Wire::new(bits_for(lanes - 1)),
            to_memories: Rotator::new(lanes, 3),
            folding: Bus::new(lanes, 6),
            folded: Bus::new(lanes, 3),
            running: (0..lanes)
                .map(|_| LutRam::new(1 << round_bits, &Bus::new(1, 3)))
                .collect(),
            finished: (0..lanes)
                .map(|_| LutRam::new(2 << round_bits, &Bus::new(1, 3)))
                .collect(),
            score_place: Place::new(design, &design.walk, "score", row),
            scoring: Wire::new(3),
            fetched: Bus::new(lanes, 3),
            score_turn: Wire::new(bits_for(lanes - 1)),
            to_cells: Rotator::new(lanes, 3),
            flipped: Bus::new(lanes, 3),
            signed_weights: Bus::signed(lanes, 3),
            has_circulant: Table::new(qc.shifts[row].iter().map(|shift| shift.is_some().into())),
            turns: Table::new(leads(design, row).map(|lead| (lanes - lead % lanes) % lanes)),
            fold: Table::new(
                (0..64).map(|pair| ((pair ^ (pair >> 3)) & 4) | (pair & 3).min((pair >> 3) & 3)),
            ),
            twos_complement: Table::new((0..8).map(|weight| {
                if weight < 4 {
                    weight
                } else {
                    (12 - weight) % 8
                }
            })),
            first_column: Param::new(columns[0]),
            last_column: Param::new(columns[columns.len() - 1]),
            placed: Param::new(turning - 1),
            before_weighed: Param::new(turning + 1),
            round_bits: Param::new(round_bits),
            ..Self::default()
        }
    }

    /// The stage of the first pass that writes the weights. `weigh_round` comes 3 before it.
    pub(super) fn weighed(design: &Design) -> usize {
        2 + Rotator::latency(design.lanes())
    }

    /// The stage of the second pass that holds `weights`.
    pub(super) fn scored(design: &Design) -> usize {
        5 + Rotator::latency(design.lanes())
    }
}

impl Logic for CheckRow {
    #[hdl_gen]
    fn update(&mut self) {
        self.weigh_place.column.next = self.weigh_column[self.placed.index()].val();
        self.weigh_place.round.next = self.weigh_round.val();
        self.weigh_turn.next = self.turns[self.weigh_column[1].index()].val();
        self.to_memories.turn.next = self.weigh_turn.val();
        Bus::join(&mut self.weigh_word, &mut self.to_memories.word);
        self.present.next =
            self.has_circulant[self.weigh_column[self.before_weighed.index()].index()].val() == 1;
        self.opens.next =
            self.weigh_column[self.before_weighed.index()].val() == self.first_column.val();
        self.closes.next =
            self.weigh_column[self.before_weighed.index()].val() == self.last_column.val();
        self.score_place.column.next = self.score_column.val();
        self.score_place.round.next = self.score_round.val();
        self.scoring.next =
            (self.scoring.val() << 1) | self.has_circulant[self.score_column.index()].val();
        for i in 0..self.running.len() {
            self.running[i].read_address.next = self.weigh_place.addresses[i].val();
            self.folding[i].next =
                (self.running[i].read_data[0].val() << 3) | self.to_memories.turned[i].val();
            self.running[i].write.next = self.weigh_active.val() && self.present.val();
            self.running[i].write_address.next = self.weigh_place.addresses[i].val();
            if self.opens.val() {
                self.folded[i].next = self.to_memories.turned[i].val();
            } else {
                self.folded[i].next = self.fold[self.folding[i].index()].val();
            }
            self.running[i].write_data[0].next = self.folded[i].val();
            self.finished[i].write.next = self.weigh_active.val() && self.closes.val();
            self.finished[i].write_address.next = (self.weigh_bank.val() << self.round_bits.val())
                | self.weigh_place.addresses[i].val();
            self.finished[i].write_data[0].next = self.folded[i].val();
            self.finished[i].read_address.next = (self.score_bank.val() << self.round_bits.val())
                | self.score_place.addresses[i].val();
            if self.scoring.val() >> 2 == 1 {
                self.fetched[i].next = self.finished[i].read_data[0].val();
            } else {
                self.fetched[i].next = 0;
            }
        }
        self.score_turn.next = self.score_place.first_memory.val();
        self.to_cells.turn.next = self.score_turn.val();
        Bus::join(&mut self.fetched, &mut self.to_cells.word);
        for i in 0..self.flipped.len() {
            self.flipped[i].next = self.to_cells.turned[i].val() ^ (self.flips[i].val() << 2);
            self.signed_weights[i].next = self.twos_complement[self.flipped[i].index()].val();
        }
        Bus::join(&mut self.signed_weights, &mut self.weights);
    }
}
