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

hardware! {
    /// A column is stored as what it last told a check, turned as that check's circulant turns
    /// it. A visit adds that check's answer, turns the sum to the new circulant, takes away the new
    /// check's old answer, and tells the new check the rest. Stage T is where the turn is complete.
    pub(super) struct Datapath("decoder_lanes");
    fn new(design: &Design) {
        let (z, heard_bits) = (design.qc.z, heard_bits(design));
        let sum_bits = sum_bits(design, design.format.code().matrix().max_column_degree());
        // Two thirds of the magnitude, rounded to the nearest.
        let reduced = |raw: usize| ((2 * raw.min((1 << heard_bits) - raw) + 1) / 3).min(design.max_message());
    }
    pub clock: Flag<In>,
    /// Stage 2: the stored message, below the decision of that visit.
    pub stored: Bus<In> = Bus::new(z, heard_bits + 1),
    /// Stage 3: the previous checks, as `checks` gave them, unless they have not spoken yet.
    pub previous_checks: Bus<In> = Bus::new(z, 7),
    pub previous_silent: Flag<In>,
    /// Stage 5.
    pub answers: Bus<Out> = Bus::new(z, 4),
    /// Stage 6: soft values take the place of the sums while loading.
    pub loading: Flag<In>,
    pub soft_word: Bus<In> = Bus::signed(z, 4),
    pub turn: Wire<In> = Wire::new(bits_for(z - 1)),
    /// Stage 8: a decision differs from the stored one.
    pub changed: Flag<Out>,
    /// Stage T - 1.
    pub old_answers: Bus<In> = Bus::new(z, 4),
    pub old_silent: Flag<In>,
    /// Stage T, and the same at T + 2: a visit, and the first of its layer.
    pub parity_live: Flag<In>,
    pub parity_opens: Flag<In>,
    pub check_live: Flag<In>,
    pub check_opens: Flag<In>,
    /// Stage T + 1.
    pub to_store: Bus<Out> = Bus::new(z, heard_bits + 1),
    /// Stage T + 3. A check is the parity of its signs, then its second and least magnitudes.
    pub checks: Bus<Out> = Bus::new(z, 7),
    pub decisions: Bus<Out> = Bus::new(z, 1),
    pub unsatisfied: Flag<Out>,

    told_3: RegBus = RegBus::signed(z, heard_bits),
    told_4: RegBus = RegBus::signed(z, heard_bits),
    told_5: RegBus = RegBus::signed(z, heard_bits),
    decided_3: RegBus = RegBus::new(z, 1),
    decided_4: RegBus = RegBus::new(z, 1),
    /// Inverted, so that synthesis does not spend a LUT on making the chain a shift register.
    undecided_5: RegBus = RegBus::new(z, 1),
    undecided_6: RegBus = RegBus::new(z, 1),
    told_size: RegBus = RegBus::new(z, 3),
    previous: RegBus = RegBus::new(z, 7),
    chosen: Bus<Local> = Bus::new(z, 4),
    answer: RegBus = RegBus::signed(z, 4),
    sum: RegBus = RegBus::signed(z, sum_bits),
    any_changed: AnyOf = AnyOf::new(z),
    rotator: Rotator = Rotator::new(z, sum_bits),
    old_answer: RegBus = RegBus::signed(z, 4),
    heard: RegBus = RegBus::signed(z, heard_bits),
    decision_1: RegBus = RegBus::new(z, 1),
    decision_2: RegBus = RegBus::new(z, 1),
    decision_3: RegBus = RegBus::new(z, 1),
    parity: RegBus = RegBus::new(z, 1),
    any_unsatisfied: AnyOf = AnyOf::new(z),
    size: RegBus = RegBus::new(z, 3),
    negative: RegBus = RegBus::new(z, 1),
    with_least: Bus<Local> = Bus::new(z, 6),
    with_second: Bus<Local> = Bus::new(z, 6),
    least: RegBus = RegBus::new(z, 3),
    second: RegBus = RegBus::new(z, 3),
    sign: RegBus = RegBus::new(z, 1),

    /// Small functions are tables, because an operator would become a carry chain.
    magnitude: Table = Table::new((0..1 << heard_bits).map(reduced)),
    twos_complement: Table = Table::new((0..16).map(|value| if value < 8 { value } else { (24 - value) % 16 })),
    below: Table = Table::new((0..64).map(|pair| (pair >> 3 < pair & 7).into())),
    heard_bits: Param = Param::new(heard_bits),
    sign_bit: Param = Param::new(sum_bits - 1),
    max_message: Param = Param::new(design.max_message()),
}

impl Logic for Datapath {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            told_3,
            told_4,
            told_5,
            decided_3,
            decided_4,
            undecided_5,
            undecided_6,
            told_size,
            previous,
            answer,
            sum
        );
        clock!(
            self,
            clock,
            any_changed,
            rotator,
            old_answer,
            heard,
            decision_1,
            decision_2,
            decision_3
        );
        clock!(
            self,
            clock,
            parity,
            any_unsatisfied,
            size,
            negative,
            least,
            second,
            sign
        );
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
        Lanes::join(&mut self.told_3, &mut self.told_4);
        Lanes::join(&mut self.told_4, &mut self.told_5);
        Lanes::join(&mut self.decided_3, &mut self.decided_4);
        Lanes::join(&mut self.undecided_5, &mut self.undecided_6);
        Lanes::join(&mut self.answer, &mut self.answers);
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
        Lanes::join(&mut self.decision_1, &mut self.decision_2);
        Lanes::join(&mut self.decision_2, &mut self.decision_3);
        Lanes::join(&mut self.decision_3, &mut self.decisions);
        Lanes::join(&mut self.parity, &mut self.any_unsatisfied.lanes);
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
