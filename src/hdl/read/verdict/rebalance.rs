//! Balancing the decoded word again, and comparing it with the read.

use super::unpack::RESULT_BITS;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, DeepRam, PrefixSums, Sweep};
use crate::hdl::read::job::{BANKS, SLOTS};

/// The verdict's second pass, a word a clock in inversion order: inverts the decoded word
/// until it is balanced, as the writer did, and counts the cells that then differ from the
/// read. A complement or a far-off inversion point differs in too many, and is refused.
#[derive(LogicBlock, Default)]
pub(crate) struct Rebalance {
    title: Title,
    pub soft_valid: Flag<In>,
    pub soft_address: Wire<In>,
    pub soft_word: Bus<In>,
    pub word_write: Flag<In>,
    pub word_address: Wire<In>,
    pub word: Bus<In>,
    pub unpacked: Flag<In>,
    pub unpacked_result: Wire<In>,
    pub unpacked_excess: Wire<In>,
    pub bank_freed: Flag<Out>,
    pub valid: Flag<Out>,
    pub good: Flag<Out>,
    pub iterations: Wire<Out>,
    pub inversion: Wire<Out>,
    pub corrected: Wire<Out>,

    reads: DeepRam,
    words: Ram,
    jobs: Fifo,
    sweep: Sweep,
    order: Rom,
    word_index: Reg,
    slot_base: Reg,
    read_address: Reg,
    decoded_address: Reg,
    decoded: RegBus,
    /// For each lane, a bit a stage from stage 5: the decoded cell, and from stage 7 whether it
    /// differs from the read.
    differs: RegBus,
    /// How far inverting this word's cells, up to each one, lowers the excess.
    lowered: PrefixSums,
    excess: Reg,
    /// The word is balanced just before this lane.
    balanced: RegBus,
    found: RegFlag,
    reached: Bus<Local>,
    inverted: RegBus,
    wrong: RegBus,
    inverted_count: AddTree,
    wrong_count: AddTree,
    inverted_total: Reg,
    wrong_total: Reg,
    accepted: RegFlag,
    final_inversion: Reg,
    final_corrected: Reg,

    bases: Table,
    lanes: Param,
    step_bits: Param,
    result_bits: Param,
    max_corrected: Param,
    summed: Param,
    counted: Param,
}

impl Rebalance {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, words) = (design.lanes(), design.words());
        let [step_bits, address_bits, point_bits] =
            [words, SLOTS * words, design.n()].map(|count| bits_for(count - 1));
        let count_bits = bits_for(design.n()) + 1;
        let summed = 5 + PrefixSums::latency(lanes);
        let counted = summed + 2 + AddTree::latency(lanes, 1);
        Self {
            title: Title::new(
                "rebalance",
                "The verdict's second pass, a word a clock in inversion order.",
            ),
            soft_address: Wire::new(address_bits),
            soft_word: Bus::new(lanes, 4),
            word_address: Wire::new(step_bits + 2),
            word: Bus::new(lanes, 1),
            unpacked_result: Wire::new(RESULT_BITS),
            unpacked_excess: Wire::signed(count_bits),
            iterations: Wire::new(8),
            inversion: Wire::new(point_bits),
            corrected: Wire::new(12),
            reads: DeepRam::new(SLOTS * words, lanes, 1),
            words: Ram::new(BANKS << step_bits, &Bus::new(lanes, 1)),
            jobs: Fifo::new(BANKS, &Bus::new(1, RESULT_BITS + count_bits)),
            sweep: Sweep::new(words, words, 0, RESULT_BITS + count_bits, counted + 3),
            order: Rom::new(
                "order",
                "The words in inversion order.",
                design.walk.words(),
            ),
            word_index: Wire::new(step_bits),
            slot_base: Wire::new(address_bits),
            read_address: Wire::new(address_bits),
            decoded_address: Wire::new(step_bits + 2),
            decoded: Bus::new(lanes, 1),
            differs: Bus::new(lanes, summed - 3),
            lowered: PrefixSums::new(lanes, 2),
            excess: Wire::signed(count_bits),
            balanced: Bus::new(lanes, 1),
            reached: Bus::new(lanes + 1, 1),
            inverted: Bus::new(lanes, 1),
            wrong: Bus::new(lanes, 1),
            inverted_count: AddTree::new(lanes, 1, false),
            wrong_count: AddTree::new(lanes, 1, false),
            inverted_total: Wire::new(point_bits),
            wrong_total: Wire::new(count_bits),
            final_inversion: Wire::new(point_bits),
            final_corrected: Wire::new(12),
            bases: Table::new((0..SLOTS).map(|slot| slot * words)),
            lanes: Param::new(lanes),
            step_bits: Param::new(step_bits),
            result_bits: Param::new(RESULT_BITS),
            max_corrected: Param::new(design.max_corrected()),
            summed: Param::new(summed),
            counted: Param::new(counted),
            ..Self::default()
        }
    }
}

impl Logic for Rebalance {
    #[hdl_gen]
    fn update(&mut self) {
        self.reads.write.next = self.soft_valid.val();
        self.reads.write_address.next = self.soft_address.val();
        self.words.write.next = self.word_write.val();
        self.words.write_address.next = self.word_address.val();
        Bus::join(&mut self.word, &mut self.words.write_data);
        self.jobs.in_valid.next = self.unpacked.val();
        self.jobs.in_data[0].next =
            self.unpacked_result.val() | (self.unpacked_excess.val() << self.result_bits.val());
        self.jobs.out_ready.next = self.sweep.ready.val();
        self.sweep.start.next = self.jobs.out_valid.val() && self.sweep.ready.val();
        self.sweep.start_tag.next = self.jobs.out_data[0].val();
        self.bank_freed.next = self.sweep.last[3].any();

        comment!("Stages 1 to 5: fetch the decoded word and the read.");
        self.order.address.next = self.sweep.step[0].val();
        self.word_index.next = self.order.data[0].val();
        self.slot_base.next = self.bases[self.sweep.tag[1].index()].val();
        self.read_address.next = self.slot_base.val() + self.word_index.val();
        self.decoded_address.next =
            (((self.sweep.tag[2].val() >> 4) & 3) << self.step_bits.val()) | self.word_index.val();
        self.reads.read.next = self.sweep.active[3].any();
        self.reads.read_address.next = self.read_address.val();
        self.words.read.next = self.sweep.active[3].any();
        self.words.read_address.next = self.decoded_address.val();
        Bus::join(&mut self.words.read_data, &mut self.decoded);
        for i in 0..self.decoded.len() {
            self.reads.write_data[i].next = self.soft_word[i].val() >> 3;
            self.differs[i].next = ((self.differs[i].val() << 1) | self.words.read_data[i].val())
                ^ (self.reads.read_data[i].val() << 2);
            self.lowered.terms[i].next = ((!self.decoded[i].any()).to_bits() << 1) | 1;
        }

        comment!("Find the first point at which no excess is left.");
        if self.sweep.first[self.summed.index() - 1].any() {
            self.excess.next =
                self.sweep.tag[self.summed.index() - 1].val() >> self.result_bits.val();
        } else {
            self.excess.next = self.excess.val() - self.lowered.sums[self.lanes.index() - 1].val();
        }
        self.balanced[0].next = (self.excess.val() == 0).to_bits();
        for i in 1..self.balanced.len() {
            self.balanced[i].next = (self.excess.val() == self.lowered.sums[i - 1].val()).to_bits();
        }
        self.reached[0].next = self.found.val().to_bits();
        for i in 0..self.balanced.len() {
            self.reached[i + 1].next = self.reached[i].val() | self.balanced[i].val();
        }
        self.found.next =
            self.reached[self.lanes.index()].any() && !self.sweep.first[self.summed.index()].any();
        for i in 0..self.balanced.len() {
            self.inverted[i].next = !self.reached[i + 1].val();
            self.wrong[i].next =
                (self.differs[i].val() >> (self.summed.val() - 4)) ^ !self.reached[i + 1].val();
        }

        comment!("Count, and give the verdict.");
        Bus::join(&mut self.inverted, &mut self.inverted_count.terms);
        Bus::join(&mut self.wrong, &mut self.wrong_count.terms);
        if self.sweep.first[self.counted.index()].any() {
            self.inverted_total.next = self.inverted_count.sum.val();
            self.wrong_total.next = self.wrong_count.sum.val();
        } else {
            self.inverted_total.next = self.inverted_total.val() + self.inverted_count.sum.val();
            self.wrong_total.next = self.wrong_total.val() + self.wrong_count.sum.val();
        }
        self.accepted.next = (self.sweep.tag[self.counted.index() + 1].val() >> 6) & 1 == 1
            && self.wrong_total.val() <= self.max_corrected.val();
        self.final_inversion.next = self.inverted_total.val();
        self.final_corrected.next = self.wrong_total.val();
        self.valid.next = self.sweep.last[self.counted.index() + 2].any();
        self.good.next = self.accepted.val();
        self.iterations.next = self.sweep.tag[self.counted.index() + 2].val() >> 7;
        if self.accepted.val() {
            self.inversion.next = self.final_inversion.val();
            self.corrected.next = self.final_corrected.val();
        } else {
            self.inversion.next = 0;
            self.corrected.next = 0;
        }
    }
}
