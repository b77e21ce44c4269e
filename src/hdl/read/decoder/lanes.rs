//! The decoder's datapath: one lane for each check that it works on at once.

use super::program::{lanes, turning};
use super::turner::Turner;
use crate::design::Design;
use crate::hdl::kit::*;

/// The width of a soft value plus this many answers. Nothing ever saturates.
fn sum_bits(design: &Design, answers: usize) -> usize {
    bits_for(design.max_soft() + answers * design.max_message()) + 1
}

fn degree(design: &Design) -> usize {
    design.format.code().matrix().max_column_degree()
}

/// The width of a cell's message to a check.
pub(super) fn told_bits(design: &Design) -> usize {
    sum_bits(design, degree(design) - 1)
}

fn sizes<K: SignalKind>(design: &Design) -> Bus<K> {
    Bus::new(lanes(design), bits_for(design.max_message()))
}

/// Answers are in ones' complement, so a sign costs no adder.
pub(super) fn answers<K: SignalKind>(design: &Design) -> Bus<K> {
    Bus::signed(lanes(design), bits_for(design.max_message()) + 1)
}

record! {
    /// Cells between two visits.
    pub(super) struct Cells(design: &Design) {
        /// What each told its check, with every bit inverted.
        inverse: Bus = Bus::signed(lanes(design), told_bits(design)),
        decision: Bus = Bus::new(lanes(design), 1),
    }

    /// What checks know of their cells.
    pub(super) struct Checks(design: &Design) {
        least: Bus = sizes(design),
        /// The second least size, XORed with the largest, so that a register clears to that.
        second: Bus = sizes(design),
        /// The parity of the signs.
        odd: Bus = Bus::new(lanes(design), 1),
    }
}

/// A column is stored as what it last told a check, turned as that check's circulant turns it. A
/// visit adds that check's answer, turns the sum to the new circulant, takes away the new check's
/// old answer, and tells the new check the rest. Each port names the stage to which it belongs.
///
/// Both adders compute `answer + !other + (answer < 0)`. The answer feeds the carry chain straight
/// from a register, which leaves the adder's LUTs free to select the other operand.
#[derive(LogicBlock, Default)]
pub(super) struct Datapath {
    title: Title,
    pub fetched: Cells<In>,
    /// Told: the previous checks.
    pub previous: Checks<In>,
    pub sized_fresh: Flag<In>,
    /// Matched: a whole column of soft values, and for each slice whether to pass it over.
    pub soft_values: Bus<In>,
    pub unwanted: Bus<In>,
    pub matched_fresh: Flag<In>,
    pub matched_turn: Wire<In>,
    pub answered_fresh: Flag<In>,
    pub answered: Bus<Out>,
    pub flipped: Bus<Out>,
    pub recalled: Bus<In>,
    pub recalled_silent: Flag<In>,
    pub turned_opens: Flag<In>,
    pub heard: Cells<Out>,
    /// Heard: the parity of the part's decisions so far.
    pub parity: Bus<Out>,
    /// The decisions now heard do not count.
    pub ended: Flag<In>,
    pub heard_opens: Flag<In>,
    pub weighed_opens: Flag<In>,
    pub checked: Checks<Out>,
    pub checked_decisions: Bus<Out>,

    told: Cells<Held>,
    sized: Cells<Held>,
    told_size: RegBus,
    asked: Checks<Held>,
    matched: Cells<Held>,
    is_least: RegBus,
    /// Its parity leaves out the cell's own sign.
    answering: Checks<Held>,
    /// 0 or -1.
    sign: Bus<Local>,
    chosen: Bus<Local>,
    answer: RegBus,
    waiting: Cells<Held>,
    slices: Vec<RegBus>,
    soft_value: Bus<Local>,
    addend: Bus<Local>,
    /// With a spare low bit, which makes the carry.
    doubled_sum: Bus<Local>,
    old_decision: RegBus,
    new_decision: RegBus,
    flip: RegBus,
    turner: Turner,
    old_answer: RegBus,
    doubled_inverse: Bus<Local>,
    telling: Cells<Held>,
    odd_decisions: RegBus,
    size: RegBus,
    /// The size again, but 0 where a part opens, so that it then replaces any least.
    bid: RegBus,
    not_negative: RegBus,
    bid_and_least: Bus<Local>,
    size_and_second: Bus<Local>,
    checks: Checks<Held>,
    weighed_decision: RegBus,
    checked_decision: RegBus,

    /// Small functions are tables, because an operator would become a carry chain.
    size_of_inverse: Table,
    at_most: Table,
    size_bits: Param,
    largest: Param,
    fold: Param,
}

impl Datapath {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, fold, told_bits) = (lanes(design), design.fold(), told_bits(design));
        let (sum_bits, soft_bits) = (sum_bits(design, degree(design)), design.soft_bits());
        let size_bits = bits_for(design.max_message());
        let size_of_inverse = |raw: usize| design.answer((raw + 1).min((1 << told_bits) - 1 - raw));
        let at_most = |pair: usize| usize::from(pair >> size_bits <= pair % (1 << size_bits));
        Self {
            title: Title::new(
                "decoder_lanes",
                "One lane for each check that the decoder works on at once.",
            ),
            fetched: Cells::new(design),
            previous: Checks::new(design),
            soft_values: Bus::signed(design.qc.z, soft_bits),
            unwanted: Bus::new(fold, 1),
            matched_turn: Wire::new(bits_for(lanes - 1)),
            answered: answers(design),
            flipped: Bus::new(lanes, 1),
            recalled: answers(design),
            heard: Cells::new(design),
            parity: Bus::new(lanes, 1),
            checked: Checks::new(design),
            checked_decisions: Bus::new(lanes, 1),
            told: Cells::new(design),
            sized: Cells::new(design),
            told_size: sizes(design),
            asked: Checks::new(design),
            matched: Cells::new(design),
            is_least: Bus::new(lanes, 1),
            answering: Checks::new(design),
            sign: Bus::signed(lanes, 1),
            chosen: sizes(design),
            answer: answers(design),
            waiting: Cells::new(design),
            slices: (0..fold).map(|_| Bus::signed(lanes, soft_bits)).collect(),
            soft_value: Bus::signed(lanes, soft_bits),
            addend: Bus::signed(lanes, told_bits),
            doubled_sum: Bus::signed(lanes, sum_bits + 1),
            old_decision: Bus::new(lanes, 1),
            new_decision: Bus::new(lanes, 1),
            flip: Bus::new(lanes, 1),
            turner: Turner::new(&Bus::signed(lanes, sum_bits), turning(design)),
            old_answer: answers(design),
            doubled_inverse: Bus::signed(lanes, told_bits + 1),
            telling: Cells::new(design),
            odd_decisions: Bus::new(lanes, 1),
            size: sizes(design),
            bid: sizes(design),
            not_negative: Bus::new(lanes, 1),
            bid_and_least: Bus::new(lanes, 2 * size_bits),
            size_and_second: Bus::new(lanes, 2 * size_bits),
            checks: Checks::new(design),
            weighed_decision: Bus::new(lanes, 1),
            checked_decision: Bus::new(lanes, 1),
            size_of_inverse: Table::new((0..1 << told_bits).map(size_of_inverse)),
            at_most: Table::new((0..1 << (2 * size_bits)).map(at_most)),
            size_bits: Param::new(size_bits),
            largest: Param::new(design.max_message()),
            fold: Param::new(fold),
            ..Self::default()
        }
    }
}

impl Logic for Datapath {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The previous check's answer.");
        Cells::join(&mut self.fetched, &mut self.told);
        Cells::join(&mut self.told, &mut self.sized);
        Cells::join(&mut self.matched, &mut self.waiting);
        Checks::join(&mut self.previous, &mut self.asked);
        for i in 0..self.answer.len() {
            self.told_size[i].next = self.size_of_inverse[self.told.inverse[i].index()].val();
            self.is_least[i].next =
                (self.told_size[i].val() == self.asked.least[i].val()).to_bits();
            self.answering.least[i].next = self.asked.least[i].val();
            self.answering.second[i].next = self.asked.second[i].val();
            self.answering.odd[i].next =
                self.asked.odd[i].val() ^ (self.sized.inverse[i].val() >= 0).to_bits();
            // Clearing these keeps synthesis from spending LUTs on shift registers.
            if self.sized_fresh.val() {
                self.matched.inverse[i].next = 0;
                self.matched.decision[i].next = 0;
            } else {
                self.matched.inverse[i].next = self.sized.inverse[i].val();
                self.matched.decision[i].next = self.sized.decision[i].val();
            }
            if self.is_least[i].any() {
                self.chosen[i].next = self.answering.second[i].val() ^ self.largest.val();
            } else {
                self.chosen[i].next = self.answering.least[i].val();
            }
            self.sign[i].next = self.answering.odd[i].val();
            if self.matched_fresh.val() {
                self.answer[i].next = 0;
            } else {
                self.answer[i].next = self.chosen[i].val() ^ self.sign[i].val();
            }
            self.soft_value[i].next = 0;
            for s in 0..self.slices.len() {
                if self.unwanted[s].any() {
                    self.slices[s][i].next = 0;
                } else {
                    self.slices[s][i].next = self.soft_values[i * self.fold.index() + s].val();
                }
                self.soft_value[i].next = self.soft_value[i].val() | self.slices[s][i].val();
            }
        }
        Bus::join(&mut self.answer, &mut self.answered);

        comment!("The cell's sum, and whether its decision has changed.");
        for i in 0..self.answer.len() {
            if self.answered_fresh.val() {
                self.addend[i].next = !self.soft_value[i].val();
            } else {
                self.addend[i].next = self.waiting.inverse[i].val();
            }
            self.doubled_sum[i].next = ((self.answer[i].val() << 1)
                | (self.answer[i].val() < 0).to_bits())
                - ((self.addend[i].val() << 1) | 1);
            self.turner.word[i].next = self.doubled_sum[i].val() >> 1;
            self.new_decision[i].next = (self.doubled_sum[i].val() < 0).to_bits();
            self.old_decision[i].next = self.waiting.decision[i].val();
            self.flip[i].next = self.new_decision[i].val() ^ self.old_decision[i].val();
        }
        Bus::join(&mut self.flip, &mut self.flipped);
        self.turner.turn.next = self.matched_turn.val();

        comment!("What the new check hears, and the parity of the decisions.");
        for i in 0..self.answer.len() {
            if self.recalled_silent.val() {
                self.old_answer[i].next = 0;
            } else {
                self.old_answer[i].next = self.recalled[i].val();
            }
            self.doubled_inverse[i].next = ((self.old_answer[i].val() << 1)
                | (self.old_answer[i].val() < 0).to_bits())
                - ((self.turner.turned[i].val() << 1) | 1);
            self.telling.inverse[i].next = self.doubled_inverse[i].val() >> 1;
            self.telling.decision[i].next = (self.turner.turned[i].val() < 0).to_bits();
            self.odd_decisions[i].next = (self.odd_decisions[i].val()
                & (!self.turned_opens.val()).to_bits())
                ^ (self.turner.turned[i].val() < 0).to_bits();
            // This is cleared for the same reason.
            if self.ended.val() {
                self.weighed_decision[i].next = 0;
            } else {
                self.weighed_decision[i].next = self.telling.decision[i].val();
            }
        }
        Cells::join(&mut self.telling, &mut self.heard);
        Bus::join(&mut self.odd_decisions, &mut self.parity);
        Bus::join(&mut self.weighed_decision, &mut self.checked_decision);
        Bus::join(&mut self.checked_decision, &mut self.checked_decisions);

        comment!("Each check keeps its two least sizes and the parity of its signs.");
        for i in 0..self.answer.len() {
            self.size[i].next = self.size_of_inverse[self.telling.inverse[i].index()].val();
            if self.heard_opens.val() {
                self.bid[i].next = 0;
            } else {
                self.bid[i].next = self.size_of_inverse[self.telling.inverse[i].index()].val();
            }
            self.not_negative[i].next = (self.telling.inverse[i].val() < 0).to_bits();
            self.checks.odd[i].next = (self.checks.odd[i].val()
                & (!self.weighed_opens.val()).to_bits())
                ^ self.not_negative[i].val()
                ^ 1;
            self.bid_and_least[i].next =
                (self.bid[i].val() << self.size_bits.val()) | self.checks.least[i].val();
            self.size_and_second[i].next = (self.size[i].val() << self.size_bits.val())
                | (self.checks.second[i].val() ^ self.largest.val());
            if self.at_most[self.bid_and_least[i].index()].val() == 1 {
                self.checks.least[i].next = self.size[i].val();
            }
            if self.weighed_opens.val() {
                self.checks.second[i].next = 0;
            } else if self.at_most[self.size_and_second[i].index()].val() == 1 {
                if self.at_most[self.bid_and_least[i].index()].val() == 1 {
                    self.checks.second[i].next = self.checks.least[i].val() ^ self.largest.val();
                } else {
                    self.checks.second[i].next = self.size[i].val() ^ self.largest.val();
                }
            }
        }
        Checks::join(&mut self.checks, &mut self.checked);
    }
}
