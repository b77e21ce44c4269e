//! The scorer's work on one block row.

use super::place::Place;
use crate::design::{Design, MAX_WEIGHT};
use crate::hdl::kit::*;
use crate::hdl::parts::Rotator;
use crate::hdl::read::records::SOFT_LEAD;

/// A weight is a sign above a magnitude.
pub(super) const SIZE_BITS: usize = MAX_WEIGHT.ilog2() as usize + 1;
pub(super) const WEIGHT_BITS: usize = SIZE_BITS + 1;

pipe! {
    /// The first pass, which starts a clock after a block's opening.
    pub(super) struct Weighing(design: &Design) {
        issued,
        arrived = issued + SOFT_LEAD - 1,
        expected = arrived - 1,
        folded = arrived + Rotator::latency(design.lanes()),
        placing = folded - Place::latency(),
        marking = folded - 1,
    }

    /// The second pass, as far as a row's part in it.
    pub(super) struct Scoring(design: &Design) {
        issued,
        placed = issued + Place::latency(),
        fetched = placed + 1,
        turned = fetched + Rotator::latency(design.lanes()),
        signed = turned + 1,
    }
}

record! {
    /// What every row needs for the first pass, each at the stage in its name.
    pub(super) struct Weigh(design: &Design) {
        expected_column: Wire = Wire::new(design.column_bits()),
        arrived_word: Bus = Bus::new(design.lanes(), WEIGHT_BITS),
        placing_column: Wire = Wire::new(design.column_bits()),
        placing_round: Wire = Wire::new(round_bits(design)),
        marking_column: Wire = Wire::new(design.column_bits()),
        folded_active: Flag,
        folded_bank: Wire = Wire::new(1),
    }

    /// The same for the second pass.
    pub(super) struct Score(design: &Design) {
        issued_column: Wire = Wire::new(design.column_bits()),
        issued_round: Wire = Wire::new(round_bits(design)),
        placed_bank: Wire = Wire::new(1),
    }
}

fn round_bits(design: &Design) -> usize {
    bits_for(design.qc.z / design.lanes() - 1)
}

/// The weights of one block row's checks. The first pass folds a word of soft values into them
/// each clock. The second pass, which works on the block before, reads them back word by word in
/// inversion order. The row's circulants are parameters.
#[derive(LogicBlock, Default)]
pub(super) struct CheckRow {
    title: Title,
    pub weigh: Weigh<In>,
    pub score: Score<In>,
    /// At `turned`: the cut has negated the cell's check.
    pub flips: Bus<In>,
    /// At `signed`: what each cell's check weighs as the cut reaches the cell.
    pub weights: Bus<Out>,

    weigh_place: Place,
    weigh_turn: Reg,
    to_memories: Rotator,
    present: RegFlag,
    opens: RegFlag,
    closes: RegFlag,
    folding: Bus<Local>,
    folded: Bus<Local>,
    running: Vec<LutRam<Wire>>,
    finished: Vec<LutRam<Wire>>,
    score_place: Place,
    /// The column has no circulant in this row; so it clears registers without an inverter.
    absent: Scoring<Wire>,
    fetched: RegBus,
    score_turn: Reg,
    to_cells: Rotator,
    flipped: Bus<Local>,
    signed_weights: RegBus,

    /// By block column.
    has_circulant: Table,
    is_first: Table,
    is_last: Table,
    weigh_starts: Table,
    score_starts: Table,
    memories: Table,
    turns: Table,
    fold: Table,
    twos_complement: Table,
    round_bits: Param,
    size_bits: Param,
    weight_bits: Param,
}

impl CheckRow {
    pub(super) fn new(design: &Design, row: usize) -> Self {
        let (lanes, z, shifts) = (design.lanes(), design.qc.z, &design.qc.shifts[row]);
        let (round_bits, lane_bits, depth) = (round_bits(design), bits_for(lanes - 1), z / lanes);
        // Cell t of a circulant is in check t + lead.
        let lead = |column: usize| shifts[column].map_or(0, |shift| (z - shift) % z);
        let walk_start = |column: usize| design.walk.starts[column] * design.walk.lanes;
        let ends = [
            shifts.iter().position(Option::is_some),
            shifts.iter().rposition(Option::is_some),
        ];
        let by_column = |bits, value: &dyn Fn(usize) -> usize| {
            Table::parameter(bits, (0..shifts.len()).map(value))
        };
        let (word, weight) = (
            Bus::<Local>::new(lanes, WEIGHT_BITS),
            Wire::new(WEIGHT_BITS),
        );
        let memories = |depth| (0..lanes).map(|_| LutRam::new(depth, &weight)).collect();
        let fold = |pair: usize| {
            let (a, b, sign) = (pair, pair >> WEIGHT_BITS, 1 << SIZE_BITS);
            ((a ^ b) & sign) | (a % sign).min(b % sign)
        };
        Self {
            title: Title::new("check_row", "The weights of one block row's checks."),
            weigh: Weigh::new(design),
            score: Score::new(design),
            flips: Bus::new(lanes, 1),
            weights: Bus::signed(lanes, WEIGHT_BITS),
            weigh_place: Place::new(design),
            weigh_turn: Wire::new(lane_bits),
            to_memories: Rotator::new(lanes, WEIGHT_BITS),
            folding: Bus::new(lanes, 2 * WEIGHT_BITS),
            folded: word.like(),
            running: memories(1 << round_bits),
            finished: memories(2 << round_bits),
            score_place: Place::new(design),
            absent: Scoring::new(&Wire::new(1), design),
            fetched: word.like(),
            score_turn: Wire::new(lane_bits),
            to_cells: Rotator::new(lanes, WEIGHT_BITS),
            flipped: word.like(),
            signed_weights: Bus::signed(lanes, WEIGHT_BITS),
            has_circulant: by_column(1, &|column| shifts[column].is_some().into()),
            is_first: by_column(1, &|column| (Some(column) == ends[0]).into()),
            is_last: by_column(1, &|column| (Some(column) == ends[1]).into()),
            weigh_starts: by_column(round_bits, &|column| lead(column) / lanes),
            score_starts: by_column(round_bits, &|at| {
                (lead(at) + walk_start(at)) / lanes % depth
            }),
            memories: by_column(lane_bits, &|column| lead(column) % lanes),
            turns: by_column(lane_bits, &|column| (lanes - lead(column) % lanes) % lanes),
            fold: Table::new((0..1 << (2 * WEIGHT_BITS)).map(fold)),
            twos_complement: Table::twos_complement(SIZE_BITS),
            round_bits: Param::new(round_bits),
            size_bits: Param::new(SIZE_BITS),
            weight_bits: Param::new(WEIGHT_BITS),
            ..Self::default()
        }
    }
}

impl Logic for CheckRow {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The first pass.");
        self.weigh_place.start.next = self.weigh_starts[self.weigh.placing_column.index()].val();
        self.weigh_place.start_memory.next = self.memories[self.weigh.placing_column.index()].val();
        self.weigh_place.round.next = self.weigh.placing_round.val();
        self.weigh_turn.next = self.turns[self.weigh.expected_column.index()].val();
        self.to_memories.turn.next = self.weigh_turn.val();
        Bus::join(&mut self.weigh.arrived_word, &mut self.to_memories.word);
        self.present.next = self.has_circulant[self.weigh.marking_column.index()].val() == 1;
        self.opens.next = self.is_first[self.weigh.marking_column.index()].val() == 1;
        self.closes.next = self.is_last[self.weigh.marking_column.index()].val() == 1;
        for i in 0..self.running.len() {
            self.running[i].read_address.next = self.weigh_place.addresses[i].val();
            self.folding[i].next = (self.running[i].read_data.val() << self.weight_bits.val())
                | self.to_memories.turned[i].val();
            if self.opens.val() {
                self.folded[i].next = self.to_memories.turned[i].val();
            } else {
                self.folded[i].next = self.fold[self.folding[i].index()].val();
            }
            self.running[i].write.next = self.weigh.folded_active.val() && self.present.val();
            self.running[i].write_address.next = self.weigh_place.addresses[i].val();
            self.running[i].write_data.next = self.folded[i].val();
            self.finished[i].write.next = self.weigh.folded_active.val() && self.closes.val();
            self.finished[i].write_address.next = (self.weigh.folded_bank.val()
                << self.round_bits.val())
                | self.weigh_place.addresses[i].val();
            self.finished[i].write_data.next = self.folded[i].val();
        }

        comment!("The second pass.");
        self.score_place.start.next = self.score_starts[self.score.issued_column.index()].val();
        self.score_place.start_memory.next = self.memories[self.score.issued_column.index()].val();
        self.score_place.round.next = self.score.issued_round.val();
        self.absent.issued.next = self.has_circulant[self.score.issued_column.index()].val() ^ 1;
        for i in 0..self.finished.len() {
            self.finished[i].read_address.next = (self.score.placed_bank.val()
                << self.round_bits.val())
                | self.score_place.addresses[i].val();
            if self.absent.placed.any() {
                self.fetched[i].next = 0;
            } else {
                self.fetched[i].next = self.finished[i].read_data.val();
            }
        }
        self.score_turn.next = self.score_place.first_memory.val();
        self.to_cells.turn.next = self.score_turn.val();
        Bus::join(&mut self.fetched, &mut self.to_cells.word);
        for i in 0..self.flipped.len() {
            self.flipped[i].next =
                self.to_cells.turned[i].val() ^ (self.flips[i].val() << self.size_bits.val());
            self.signed_weights[i].next = self.twos_complement[self.flipped[i].index()].val();
        }
        Bus::join(&mut self.signed_weights, &mut self.weights);
    }
}
