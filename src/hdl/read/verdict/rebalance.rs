//! Balancing the decoded codeword again, and comparing it with the read.

use crate::design::Design;
use crate::design::grades::GRADE_BITS;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, DEEP_RAM_LATENCY, DeepRam, PrefixSums, Step, Sweep};
use crate::hdl::read::records::{CodewordWrite, SoftStream, Unpacked, Verdict};
use crate::hdl::stream::Pulse;

pipe! {
    struct Stages(design: &Design) {
        issued,
        ordered = issued + 1,
        based = ordered + 1,
        addressed = based + 1,
        decoded = addressed + 2,
        read = addressed + DEEP_RAM_LATENCY,
        summed = decoded + PrefixSums::latency(design.lanes()),
        primed = summed - 1,
        compared = summed + 1,
        marked = compared + 1,
        counted = marked + AddTree::latency(design.lanes(), 1),
        totalled = counted + 1,
        judged = totalled + 1,
    }
}

/// The verdict's second pass, a word a clock in inversion order: inverts the decoded codeword
/// until it is balanced, as the writer did, and counts the cells that then differ from the read.
/// A complement or a far-off inversion point differs in too many, and is refused. A multi-level
/// codeword comes with no excess, and so is compared as it stands.
#[derive(LogicBlock, Default)]
pub(crate) struct Rebalance {
    title: Title,
    pub values: SoftStream<In>,
    pub codeword: CodewordWrite<In>,
    pub unpacked: Pulse<Unpacked, In>,
    pub bank_freed: Flag<Out>,
    pub verdict: Pulse<Verdict, Out>,

    reads: DeepRam<Bus>,
    codewords: Ram,
    jobs: Fifo<Unpacked>,
    sweep: Sweep<Unpacked>,
    at: Stages<Step<Unpacked>>,
    order: Rom,
    word_index: Reg,
    slot_base: Reg,
    read_address: Reg,
    decoded_address: Reg,
    decoded: RegBus,
    beside_read: Delay<Bus>,
    differs: Delay<Bus>,
    /// How far inverting this word's cells, up to each one, lowers the excess.
    lowered: PrefixSums,
    excess: Reg,
    /// The codeword is balanced just before this lane.
    balanced: RegBus,
    found: RegFlag,
    reached: Bus<Local>,
    inverted: RegBus,
    /// The lanes whose bit is in the same cell as the bit before; and for each bit, whether its
    /// cell has differed before it.
    same_cell: Reg,
    differed: Bus<Local>,
    carried: Reg,
    wrong: RegBus,
    inverted_count: AddTree,
    wrong_count: AddTree,
    inverted_total: Reg,
    wrong_total: Reg,
    result: Verdict<Held>,

    bases: Table,
    same_cells: Table,
    lanes: Param,
    grade_bits: Param,
    step_bits: Param,
    max_corrected: Param,
}

impl Rebalance {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, words, stages) = (design.lanes(), design.words(), Stages::depths(design));
        let (step_bits, address_bits) = (design.step_bits(), bits_for(design.slots() * words - 1));
        let (unpacked, word) = (Unpacked::new(design), Bus::new(lanes, 1));
        let width = design.format.bits_per_cell();
        let sweep = Sweep::new(words, width, 0, &unpacked);
        let same_cell = |phase: usize| {
            let inner = (0..lanes).filter(|lane| !(phase * lanes + lane).is_multiple_of(width));
            inner.map(|lane| 1 << lane).sum()
        };
        Self {
            title: Title::new("rebalance", "The verdict's second pass: balancing again."),
            values: SoftStream::new(design),
            codeword: CodewordWrite::new(design),
            unpacked: Pulse::new(&unpacked),
            verdict: Pulse::new(&Verdict::new(design)),
            reads: DeepRam::new(design.slots() * words, &word),
            codewords: Ram::new(design.banks() << step_bits, &word),
            jobs: Fifo::new(design.banks(), &unpacked),
            at: Stages::new(sweep.payload(), design),
            sweep,
            order: Rom::new(
                "order",
                "The words in inversion order.",
                design.words_in_inversion_order(),
            ),
            word_index: Wire::new(step_bits),
            slot_base: Wire::new(address_bits),
            read_address: Wire::new(address_bits),
            decoded_address: Wire::new(step_bits + design.bank_bits()),
            decoded: word.like(),
            beside_read: Delay::new(&word, stages.read - stages.decoded),
            differs: Delay::new(&word, stages.compared - stages.read),
            lowered: PrefixSums::new(lanes, 2),
            excess: unpacked.excess.like(),
            balanced: word.like(),
            reached: Bus::new(lanes + 1, 1),
            inverted: word.like(),
            same_cell: Wire::new(lanes),
            differed: Bus::new(lanes + 1, 1),
            carried: Wire::new(1),
            same_cells: Table::new((0..width).map(same_cell)),
            grade_bits: Param::new(GRADE_BITS),
            wrong: word.like(),
            inverted_count: AddTree::new(lanes, 1, false),
            wrong_count: AddTree::new(lanes, 1, false),
            inverted_total: Wire::new(design.point_bits()),
            wrong_total: Wire::new(bits_for(design.n())),
            result: Verdict::new(design),
            bases: Table::new((0..design.slots()).map(|slot| slot * words)),
            lanes: Param::new(lanes),
            step_bits: Param::new(step_bits),
            max_corrected: Param::new(design.max_corrected()),
            ..Self::default()
        }
    }
}

impl Logic for Rebalance {
    #[hdl_gen]
    fn update(&mut self) {
        self.reads.write.next = self.values.valid.val();
        self.reads.write_address.next = self.values.address.val();
        self.codewords.write.next = self.codeword.valid.val();
        self.codewords.write_address.next =
            (self.codeword.job.bank.val() << self.step_bits.val()) | self.codeword.step.val();
        Bus::join(&mut self.codeword.bits, &mut self.codewords.write_data);
        self.jobs.in_valid.next = self.unpacked.valid.val();
        Unpacked::join(&mut self.unpacked.data, &mut self.jobs.in_data);
        self.jobs.out_ready.next = self.sweep.ready.val();
        self.sweep.start.next = self.jobs.out_valid.val() && self.sweep.ready.val();
        Unpacked::join(&mut self.jobs.out_data, &mut self.sweep.tag);
        Step::join(&mut self.sweep.now, &mut self.at.issued);
        self.bank_freed.next = self.at.addressed.last.val();

        comment!("Fetch the decoded word and the read.");
        self.order.address.next = self.at.issued.step.val();
        self.word_index.next = self.order.data[0].val();
        self.slot_base.next = self.bases[self.at.ordered.tag.outcome.job.tag.slot.index()].val();
        self.read_address.next = self.slot_base.val() + self.word_index.val();
        self.decoded_address.next = (self.at.based.tag.outcome.job.bank.val()
            << self.step_bits.val())
            | self.word_index.val();
        self.reads.read.next = self.at.addressed.active.val();
        self.reads.read_address.next = self.read_address.val();
        self.codewords.read.next = self.at.addressed.active.val();
        self.codewords.read_address.next = self.decoded_address.val();
        Bus::join(&mut self.codewords.read_data, &mut self.decoded);
        Bus::join(&mut self.decoded, &mut self.beside_read.now);
        for i in 0..self.decoded.len() {
            self.reads.write_data[i].next = self.values.bins[i].val() >> self.grade_bits.val();
            self.differs.now[i].next =
                self.beside_read.later[i].val() ^ self.reads.read_data[i].val();
            self.lowered.terms[i].next = ((!self.decoded[i].any()).to_bits() << 1) | 1;
        }

        comment!("Find the first point at which no excess is left.");
        if self.at.primed.first.val() {
            self.excess.next = self.at.primed.tag.excess.val();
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
        self.found.next = self.reached[self.lanes.index()].any() && !self.at.summed.first.val();
        self.same_cell.next = self.same_cells[self.at.summed.minor.index()].val();
        self.differed[0].next = self.carried.val();
        for i in 0..self.balanced.len() {
            self.inverted[i].next = !self.reached[i + 1].val();
            self.differed[i + 1].next = self.differs.later[i].val();
            self.wrong[i].next = self.differs.later[i].val() ^ !self.reached[i + 1].val();
            if self.same_cell.val() & (1 << i) != 0 && self.differed[i].any() {
                self.differed[i + 1].next = 1;
                self.wrong[i].next = 0;
            }
        }
        self.carried.next = self.differed[self.lanes.index()].val();

        comment!("Count, and give the verdict.");
        Bus::join(&mut self.inverted, &mut self.inverted_count.terms);
        Bus::join(&mut self.wrong, &mut self.wrong_count.terms);
        if self.at.counted.first.val() {
            self.inverted_total.next = self.inverted_count.sum.val();
            self.wrong_total.next = self.wrong_count.sum.val();
        } else {
            self.inverted_total.next = self.inverted_total.val() + self.inverted_count.sum.val();
            self.wrong_total.next = self.wrong_total.val() + self.wrong_count.sum.val();
        }
        self.result.good.next = self.at.totalled.tag.outcome.good.val()
            && self.wrong_total.val() <= self.max_corrected.val();
        self.result.iterations.next = self.at.totalled.tag.outcome.iterations.val();
        self.result.far.next = self.at.totalled.tag.outcome.far.val();
        self.result.inversion.next =
            self.inverted_total.val() | self.at.totalled.tag.inversion.val();
        self.result.corrected.next = self.wrong_total.val();
        self.verdict.valid.next = self.at.judged.last.val();
        Verdict::join(&mut self.result, &mut self.verdict.data);
        if !self.result.good.val() {
            self.verdict.data.inversion.next = 0;
            self.verdict.data.corrected.next = 0;
        }
    }
}
