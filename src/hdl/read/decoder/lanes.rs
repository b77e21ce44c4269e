//! The decoder's datapath: one lane for each check of a layer.

use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::{AnyOf, Rotator};

/// The width of a check's answer, and of its magnitude.
pub(super) const MESSAGE_BITS: usize = 4;
const SIZE_BITS: usize = MESSAGE_BITS - 1;

/// The width of a soft value plus this many check messages. Nothing ever saturates.
fn sum_bits(design: &Design, messages: usize) -> usize {
    bits_for(design.max_soft() + messages * design.max_message()) + 1
}

fn degree(design: &Design) -> usize {
    design.format.code().matrix().max_column_degree()
}

record! {
    /// A column as it last spoke to a check, and its decisions then.
    pub(super) struct Stored(design: &Design) {
        told: Bus = Bus::signed(design.qc.z, sum_bits(design, degree(design) - 1)),
        decision: Bus = Bus::new(design.qc.z, 1),
    }

    /// What a layer's checks have heard: the parity of the signs, and the two least magnitudes.
    pub(super) struct Checks(z: usize) {
        sign: Bus = Bus::new(z, 1),
        second: Bus = Bus::new(z, SIZE_BITS),
        least: Bus = Bus::new(z, SIZE_BITS),
    }
}

pipe! {
    /// Stages of the decoder's pipe, from the memory to the previous check's answer.
    struct Answering() {
        fetched,
        recalled = fetched + 1,
        chosen = recalled + 1,
        answered = chosen + 1,
    }
}

/// A column is stored as what it last told a check, turned as that check's circulant turns it. A
/// visit adds that check's answer, turns the sum to the new circulant, takes away the new check's
/// old answer, and tells the new check the rest. Ports are listed with their stage of the decoder.
#[derive(LogicBlock, Default)]
pub(super) struct Datapath {
    title: Title,
    /// `fetched`.
    pub stored: Stored<In>,
    /// `recalled`: the previous checks, unless they have not spoken yet.
    pub previous_checks: Checks<In>,
    pub previous_silent: Flag<In>,
    /// `answered`.
    pub answers: Bus<Out>,
    /// `summed`: soft values take the place of the sums while loading.
    pub loading: Flag<In>,
    pub soft_word: Bus<In>,
    pub turn: Wire<In>,
    /// `compared`: a decision differs from the stored one.
    pub changed: Flag<Out>,
    /// A clock after `sought`.
    pub old_answers: Bus<In>,
    pub old_silent: Flag<In>,
    /// `turned`, and the same at `sized`: a visit, and the first of its layer.
    pub parity_live: Flag<In>,
    pub parity_opens: Flag<In>,
    pub check_live: Flag<In>,
    pub check_opens: Flag<In>,
    /// `heard`.
    pub to_store: Stored<Out>,
    /// `checked`.
    pub checks: Checks<Out>,
    pub decisions: Bus<Out>,
    pub unsatisfied: Flag<Out>,

    old: Answering<Stored>,
    /// Inverted, so that synthesis does not spend a LUT on making the chain a shift register.
    undecided: Delay<Bus>,
    told_size: RegBus,
    previous: Checks<Held>,
    /// A sign above a magnitude.
    chosen: Bus<Local>,
    answer: RegBus,
    sum: RegBus,
    any_changed: AnyOf,
    rotator: Rotator,
    old_answer: RegBus,
    heard: Stored<Held>,
    decided: Delay<Bus>,
    parity: RegBus,
    any_unsatisfied: AnyOf,
    size: RegBus,
    negative: RegBus,
    with_least: Bus<Local>,
    with_second: Bus<Local>,
    state: Checks<Held>,

    /// Small functions are tables, because an operator would become a carry chain.
    magnitude: Table,
    twos_complement: Table,
    below: Table,
    size_bits: Param,
    sign_bit: Param,
    max_message: Param,
}

impl Datapath {
    pub(super) fn new(design: &Design) -> Self {
        let (z, heard_bits) = (design.qc.z, sum_bits(design, degree(design) - 1));
        let (sum_bits, sizes) = (sum_bits(design, degree(design)), 1 << SIZE_BITS);
        // Two thirds of the magnitude, rounded to the nearest.
        let reduced =
            |raw: usize| ((2 * raw.min((1 << heard_bits) - raw) + 1) / 3).min(design.max_message());
        Self {
            title: Title::new("decoder_lanes", "One lane for each check of a layer."),
            stored: Stored::new(design),
            previous_checks: Checks::new(z),
            answers: Bus::new(z, MESSAGE_BITS),
            soft_word: Bus::signed(z, design.soft_bits()),
            turn: Wire::new(bits_for(z - 1)),
            old_answers: Bus::new(z, MESSAGE_BITS),
            to_store: Stored::new(design),
            checks: Checks::new(z),
            decisions: Bus::new(z, 1),
            old: Answering::new(&Stored::new(design)),
            undecided: Delay::new(&Bus::new(z, 1), 2),
            told_size: Bus::new(z, SIZE_BITS),
            previous: Checks::new(z),
            chosen: Bus::new(z, MESSAGE_BITS),
            answer: Bus::signed(z, MESSAGE_BITS),
            sum: Bus::signed(z, sum_bits),
            any_changed: AnyOf::new(z),
            rotator: Rotator::new(z, sum_bits),
            old_answer: Bus::signed(z, MESSAGE_BITS),
            heard: Stored::new(design),
            decided: Delay::new(&Bus::new(z, 1), 2),
            parity: Bus::new(z, 1),
            any_unsatisfied: AnyOf::new(z),
            size: Bus::new(z, SIZE_BITS),
            negative: Bus::new(z, 1),
            with_least: Bus::new(z, 2 * SIZE_BITS),
            with_second: Bus::new(z, 2 * SIZE_BITS),
            state: Checks::new(z),
            magnitude: Table::new((0..1 << heard_bits).map(reduced)),
            twos_complement: Table::twos_complement(SIZE_BITS),
            below: Table::new((0..sizes * sizes).map(|pair| (pair / sizes < pair % sizes).into())),
            size_bits: Param::new(SIZE_BITS),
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
        Stored::join(&mut self.stored, &mut self.old.fetched);
        Checks::join(&mut self.previous_checks, &mut self.previous);
        for i in 0..self.sum.len() {
            self.told_size[i].next = self.magnitude[self.old.recalled.told[i].index()].val();
            if self.previous_silent.val() {
                self.previous.sign[i].next = 0;
                self.previous.second[i].next = 0;
                self.previous.least[i].next = 0;
            }
            self.chosen[i].next = (self.previous.sign[i].val()
                ^ (self.old.chosen.told[i].val() < 0).to_bits())
                << self.size_bits.val();
            if self.told_size[i].val() == self.previous.least[i].val() {
                self.chosen[i].next = self.chosen[i].val() | self.previous.second[i].val();
            } else {
                self.chosen[i].next = self.chosen[i].val() | self.previous.least[i].val();
            }
            self.answer[i].next = self.twos_complement[self.chosen[i].index()].val();
            self.undecided.now[i].next = !self.old.chosen.decision[i].val();
            self.sum[i].next = self.old.answered.told[i].val() + self.answer[i].val();
            self.any_changed.lanes[i].next =
                ((self.sum[i].val() < 0) == self.undecided.later[i].any()).to_bits();
            if self.loading.val() {
                self.rotator.word[i].next = self.soft_word[i].val();
            } else {
                self.rotator.word[i].next = self.sum[i].val();
            }
        }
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
            self.heard.told[i].next = self.rotator.turned[i].val() - self.old_answer[i].val();
            self.heard.decision[i].next = self.rotator.turned[i].val() >> self.sign_bit.val();
            if self.parity_live.val() {
                self.parity[i].next = (self.parity[i].val() & (!self.parity_opens.val()).to_bits())
                    ^ (self.rotator.turned[i].val() >> self.sign_bit.val());
            }
        }
        Stored::join(&mut self.heard, &mut self.to_store);
        Bus::join(&mut self.heard.decision, &mut self.decided.now);
        Bus::join(&mut self.decided.later, &mut self.decisions);
        Bus::join(&mut self.parity, &mut self.any_unsatisfied.lanes);
        self.unsatisfied.next = self.any_unsatisfied.any.val();

        comment!("Each check keeps its two least magnitudes and the parity of its signs.");
        for i in 0..self.sum.len() {
            self.size[i].next = self.magnitude[self.heard.told[i].index()].val();
            self.negative[i].next = (self.heard.told[i].val() < 0).to_bits();
            self.with_least[i].next =
                (self.size[i].val() << self.size_bits.val()) | self.state.least[i].val();
            self.with_second[i].next =
                (self.size[i].val() << self.size_bits.val()) | self.state.second[i].val();
            if self.check_live.val() {
                self.state.sign[i].next = (self.state.sign[i].val()
                    & (!self.check_opens.val()).to_bits())
                    ^ self.negative[i].val();
                if self.check_opens.val() {
                    self.state.least[i].next = self.size[i].val();
                    self.state.second[i].next = self.max_message.val();
                } else if self.below[self.with_least[i].index()].val() == 1 {
                    self.state.least[i].next = self.size[i].val();
                    self.state.second[i].next = self.state.least[i].val();
                } else if self.below[self.with_second[i].index()].val() == 1 {
                    self.state.second[i].next = self.size[i].val();
                }
            }
        }
        Checks::join(&mut self.state, &mut self.checks);
    }
}
