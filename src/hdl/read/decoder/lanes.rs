//! The decoder's datapath: one lane for each check of a layer.

use crate::design::{Design, MAX_SOFT};
use crate::hdl::kit::*;
use crate::hdl::parts::{AnyOf, Rotator};

/// The width of a soft value plus this many check messages. Nothing ever saturates.
fn sum_bits(design: &Design, messages: usize) -> usize {
    bits_for(MAX_SOFT + messages * design.max_message()) + 1
}

/// The width of a cell's message to a check.
pub(super) fn heard_bits(design: &Design) -> usize {
    sum_bits(
        design,
        design.format.code().matrix().max_column_degree() - 1,
    )
}

/// A column is stored as what it last told a check, turned as that check's circulant turns
/// it. A visit adds that check's answer, turns the sum to the new circulant, takes away the new
/// check's old answer, and tells the new check the rest. Stage T is where the turn is complete.
#[derive(LogicBlock, Default)]
pub(super) struct Datapath {
    title: Title,
    /// Stage 2: the stored message, below the decision of that visit.
    pub stored: Bus<In>,
    /// Stage 3: the previous checks, as `checks` gave them, unless they have not spoken yet.
    pub previous_checks: Bus<In>,
    pub previous_silent: Flag<In>,
    /// Stage 5.
    pub answers: Bus<Out>,
    /// Stage 6: soft values take the place of the sums while loading.
    pub loading: Flag<In>,
    pub soft_word: Bus<In>,
    pub turn: Wire<In>,
    /// Stage 8: a decision differs from the stored one.
    pub changed: Flag<Out>,
    /// Stage T - 1.
    pub old_answers: Bus<In>,
    pub old_silent: Flag<In>,
    /// Stage T, and the same at T + 2: a visit, and the first of its layer.
    pub parity_live: Flag<In>,
    pub parity_opens: Flag<In>,
    pub check_live: Flag<In>,
    pub check_opens: Flag<In>,
    /// Stage T + 1.
    pub to_store: Bus<Out>,
    /// Stage T + 3. A check is the parity of its signs, then its second and least magnitudes.
    pub checks: Bus<Out>,
    pub decisions: Bus<Out>,
    pub unsatisfied: Flag<Out>,

    told_3: RegBus,
    told_4: RegBus,
    told_5: RegBus,
    decided_3: RegBus,
    decided_4: RegBus,
    /// Inverted, so that synthesis does not spend a LUT on making the chain a shift register.
    undecided_5: RegBus,
    undecided_6: RegBus,
    told_size: RegBus,
    previous: RegBus,
    chosen: Bus<Local>,
    answer: RegBus,
    sum: RegBus,
    any_changed: AnyOf,
    rotator: Rotator,
    old_answer: RegBus,
    heard: RegBus,
    decision_1: RegBus,
    decision_2: RegBus,
    decision_3: RegBus,
    parity: RegBus,
    any_unsatisfied: AnyOf,
    size: RegBus,
    negative: RegBus,
    with_least: Bus<Local>,
    with_second: Bus<Local>,
    least: RegBus,
    second: RegBus,
    sign: RegBus,

    /// Small functions are tables, because an operator would become a carry chain.
    magnitude: Table,
    twos_complement: Table,
    below: Table,
    heard_bits: Param,
    sign_bit: Param,
    max_message: Param,
}

impl Datapath {
    pub(super) fn new(design: &Design) -> Self {
        let (z, heard_bits) = (design.qc.z, heard_bits(design));
        let sum_bits = sum_bits(design, design.format.code().matrix().max_column_degree());
        // Two thirds of the magnitude, rounded to the nearest.
        let reduced =
            |raw: usize| ((2 * raw.min((1 << heard_bits) - raw) + 1) / 3).min(design.max_message());
        Self {
            title: Title::new(
                "decoder_lanes",
                "A column is stored as what it last told a check, turned as that check's \
                 circulant turns it.",
            ),
            stored: Bus::new(z, heard_bits + 1),
            previous_checks: Bus::new(z, 7),
            answers: Bus::new(z, 4),
            soft_word: Bus::signed(z, 4),
            turn: Wire::new(bits_for(z - 1)),
            old_answers: Bus::new(z, 4),
            to_store: Bus::new(z, heard_bits + 1),
            checks: Bus::new(z, 7),
            decisions: Bus::new(z, 1),
            told_3: Bus::signed(z, heard_bits),
            told_4: Bus::signed(z, heard_bits),
            told_5: Bus::signed(z, heard_bits),
            decided_3: Bus::new(z, 1),
            decided_4: Bus::new(z, 1),
            undecided_5: Bus::new(z, 1),
            undecided_6: Bus::new(z, 1),
            told_size: Bus::new(z, 3),
            previous: Bus::new(z, 7),
            chosen: Bus::new(z, 4),
            answer: Bus::signed(z, 4),
            sum: Bus::signed(z, sum_bits),
            any_changed: AnyOf::new(z),
            rotator: Rotator::new(z, sum_bits),
            old_answer: Bus::signed(z, 4),
            heard: Bus::signed(z, heard_bits),
            decision_1: Bus::new(z, 1),
            decision_2: Bus::new(z, 1),
            decision_3: Bus::new(z, 1),
            parity: Bus::new(z, 1),
            any_unsatisfied: AnyOf::new(z),
            size: Bus::new(z, 3),
            negative: Bus::new(z, 1),
            with_least: Bus::new(z, 6),
            with_second: Bus::new(z, 6),
            least: Bus::new(z, 3),
            second: Bus::new(z, 3),
            sign: Bus::new(z, 1),
            magnitude: Table::new((0..1 << heard_bits).map(reduced)),
            twos_complement: Table::new(
                (0..16).map(|value| if value < 8 { value } else { (24 - value) % 16 }),
            ),
            below: Table::new((0..64).map(|pair| (pair >> 3 < pair & 7).into())),
            heard_bits: Param::new(heard_bits),
            sign_bit: Param::new(sum_bits - 1),
            max_message: Param::new(design.max_message()),
            ..Self::default()
        }
    }
}

impl Logic for Datapath {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The previous check's answer, and the cell's sum.");
        for i in 0..self.sum.len() {
            self.told_3[i].next = self.stored[i].val();
            self.decided_3[i].next = self.stored[i].val() >> self.heard_bits.val();
            self.told_size[i].next = self.magnitude[self.told_3[i].index()].val();
            if self.previous_silent.val() {
                self.previous[i].next = 0;
            } else {
                self.previous[i].next = self.previous_checks[i].val();
            }
            self.chosen[i].next =
                ((self.previous[i].val() >> 6) ^ (self.told_4[i].val() < 0).to_bits()) << 3;
            if self.told_size[i].val() == self.previous[i].val() & 7 {
                self.chosen[i].next = self.chosen[i].val() | ((self.previous[i].val() >> 3) & 7);
            } else {
                self.chosen[i].next = self.chosen[i].val() | (self.previous[i].val() & 7);
            }
            self.answer[i].next = self.twos_complement[self.chosen[i].index()].val();
            self.undecided_5[i].next = !self.decided_4[i].val();
            self.sum[i].next = self.told_5[i].val() + self.answer[i].val();
            self.any_changed.lanes[i].next =
                ((self.sum[i].val() < 0) == self.undecided_6[i].any()).to_bits();
            if self.loading.val() {
                self.rotator.word[i].next = self.soft_word[i].val();
            } else {
                self.rotator.word[i].next = self.sum[i].val();
            }
        }
        Bus::join(&mut self.told_3, &mut self.told_4);
        Bus::join(&mut self.told_4, &mut self.told_5);
        Bus::join(&mut self.decided_3, &mut self.decided_4);
        Bus::join(&mut self.undecided_5, &mut self.undecided_6);
        Bus::join(&mut self.answer, &mut self.answers);
        self.changed.next = self.any_changed.any.val();
        self.rotator.turn.next = self.turn.val();

        comment!("What the new check hears, and the parity of the decisions.");
        for i in 0..self.sum.len() {
            if self.old_silent.val() {
                self.old_answer[i].next = 0;
            } else {
                self.old_answer[i].next = self.old_answers[i].val();
            }
            self.heard[i].next = self.rotator.turned[i].val() - self.old_answer[i].val();
            self.decision_1[i].next = self.rotator.turned[i].val() >> self.sign_bit.val();
            self.to_store[i].next = (self.heard[i].val() & ((1 << self.heard_bits.val()) - 1))
                | (self.decision_1[i].val() << self.heard_bits.val());
            if self.parity_live.val() {
                self.parity[i].next = (self.parity[i].val() & (!self.parity_opens.val()).to_bits())
                    ^ (self.rotator.turned[i].val() >> self.sign_bit.val());
            }
        }
        Bus::join(&mut self.decision_1, &mut self.decision_2);
        Bus::join(&mut self.decision_2, &mut self.decision_3);
        Bus::join(&mut self.decision_3, &mut self.decisions);
        Bus::join(&mut self.parity, &mut self.any_unsatisfied.lanes);
        self.unsatisfied.next = self.any_unsatisfied.any.val();

        comment!("Each check keeps its two least magnitudes and the parity of its signs.");
        for i in 0..self.sum.len() {
            self.size[i].next = self.magnitude[self.heard[i].index()].val();
            self.negative[i].next = (self.heard[i].val() < 0).to_bits();
            self.with_least[i].next = (self.size[i].val() << 3) | self.least[i].val();
            self.with_second[i].next = (self.size[i].val() << 3) | self.second[i].val();
            if self.check_live.val() {
                self.sign[i].next = (self.sign[i].val() & (!self.check_opens.val()).to_bits())
                    ^ self.negative[i].val();
                if self.check_opens.val() {
                    self.least[i].next = self.size[i].val();
                    self.second[i].next = self.max_message.val();
                } else if self.below[self.with_least[i].index()].val() == 1 {
                    self.least[i].next = self.size[i].val();
                    self.second[i].next = self.least[i].val();
                } else if self.below[self.with_second[i].index()].val() == 1 {
                    self.second[i].next = self.size[i].val();
                }
            }
            self.checks[i].next =
                (self.sign[i].val() << 6) | (self.second[i].val() << 3) | self.least[i].val();
        }
    }
}
