//! The bins of every block in flight, and the passes over them.

use super::learner::Lesson;
use super::records::{Attempt, CodewordWrite, Fetched, NEAR_BITS, SoftStream, Tag};
use crate::design::{Design, SOFTEN_REACH};
use crate::hdl::kit::*;
use crate::hdl::parts::{Credits, Cursor, DEEP_RAM_LATENCY, DeepRam, Step, Sweep};
use crate::hdl::stream::Offer;

record! {
    /// A pass loads its attempt into a bank, or else teaches one lane of every word.
    struct Pass(design: &Design) {
        attempt: Attempt = Attempt::new(design),
        bank: Wire = Wire::new(design.bank_bits()),
        teaches: Flag,
        lane: Wire = Wire::new(bits_for(design.lanes() - 1)),
        last_lane: Flag,
    }

    /// A word of a wide attempt's decisions.
    struct Decided(design: &Design) {
        valid: Flag,
        address: Wire = Wire::new(bits_for(design.slots() * design.words() - 1)),
        bits: Bus = Bus::new(design.lanes(), 1),
    }
}

pipe! {
    struct Stages() {
        issued,
        based = issued + 1,
        addressed = based + 1,
        fetched = addressed + DEEP_RAM_LATENCY,
    }
}

/// Keeps each slot's bins, and what its last wide attempt decided. A pass reads them a word a clock,
/// with each cell's distance from the inversion point. A relearned attempt waits while a pass for
/// each lane teaches the learner, and until that has given every bin its meaning.
#[derive(LogicBlock, Default)]
pub(crate) struct Store {
    title: Title,
    pub values: SoftStream<In>,
    pub codeword: CodewordWrite<In>,
    pub attempt: Offer<Attempt, In>,
    pub bank_freed: Flag<In>,
    pub learner_ready: Flag<In>,
    pub learned: Flag<In>,
    pub lesson: Lesson<Out>,
    pub fetched: Fetched<Out>,

    bins: DeepRam<Bus>,
    decided: DeepRam<Bus>,
    deciding: Decided<Held>,
    banks: Credits,
    lane: Cursor,
    /// Every lane has been taught; and the learner has answered.
    taught: Flag<Cleared>,
    answered: Flag<Cleared>,
    sweep: Sweep<Pass>,
    at: Stages<Step<Pass>>,
    slot_base: Reg,
    address: Reg,
    positions: Rom,
    position: Reg,
    /// How far the word lies after the point; that clipped; and that for each cell.
    offset: Reg,
    near: Reg,
    cell_near: RegBus,
    next_lesson: Lesson<Cleared>,

    bases: Table,
    lanes: Param,
    last_minor: Param,
    inverts: Param,
    reach: Param,
}

impl Store {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, words, z) = (design.lanes(), design.words(), design.qc.z);
        let (depth, point_bits) = (design.slots() * words, design.point_bits());
        let mut positions = vec![0; words];
        for (step, word) in design.words_in_inversion_order().enumerate() {
            positions[word] = step * lanes;
        }
        let sweep = Sweep::new(words, z / lanes, 0, &Pass::new(design));
        Self {
            title: Title::new("store", "Keeps the bins of every block in flight."),
            values: SoftStream::new(design),
            codeword: CodewordWrite::new(design),
            attempt: Offer::new(&Attempt::new(design)),
            lesson: Lesson::new(design),
            fetched: Fetched::new(design),
            bins: DeepRam::new(depth, &Bus::new(lanes, design.bin_bits())),
            decided: DeepRam::new(depth, &Bus::new(lanes, 1)),
            deciding: Decided::new(design),
            banks: Credits::new(design.banks()),
            lane: Cursor::counting("lane", lanes),
            at: Stages::new(sweep.payload()),
            sweep,
            slot_base: Wire::new(bits_for(depth - 1)),
            address: Wire::new(bits_for(depth - 1)),
            positions: Rom::new(
                "positions",
                "The place of each word's first cell in the inversion order.",
                positions,
            ),
            position: Wire::new(point_bits),
            offset: Wire::signed(point_bits + 1),
            near: Wire::signed(NEAR_BITS),
            cell_near: Bus::signed(lanes, NEAR_BITS),
            next_lesson: Lesson::new(design),
            bases: Table::new((0..design.slots()).map(|slot| slot * words)),
            lanes: Param::new(lanes),
            last_minor: Param::new(z / lanes - 1),
            inverts: Param::new((design.levels() == 2).into()),
            reach: Param::new(SOFTEN_REACH),
            ..Self::default()
        }
    }
}

impl Logic for Store {
    #[hdl_gen]
    fn update(&mut self) {
        self.bins.write.next = self.values.valid.val();
        self.bins.write_address.next = self.values.address.val();
        Bus::join(&mut self.values.bins, &mut self.bins.write_data);
        self.deciding.valid.next = self.codeword.valid.val() && self.codeword.job.wide.val();
        self.deciding.address.next =
            self.bases[self.codeword.job.tag.slot.index()].val() + self.codeword.step.val();
        Bus::join(&mut self.codeword.bits, &mut self.deciding.bits);
        self.decided.write.next = self.deciding.valid.val();
        self.decided.write_address.next = self.deciding.address.val();
        Bus::join(&mut self.deciding.bits, &mut self.decided.write_data);

        comment!("Start a pass.");
        self.sweep.tag.teaches.next = self.attempt.data.relearned.val() && !self.answered.val();
        self.attempt.ready.next =
            self.sweep.ready.val() && self.banks.available.val() && !self.sweep.tag.teaches.val();
        self.lane.advance.next = self.attempt.valid.val()
            && self.sweep.tag.teaches.val()
            && !self.taught.val()
            && self.sweep.ready.val()
            && self.learner_ready.val();
        self.sweep.start.next =
            (self.attempt.valid.val() && self.attempt.ready.val()) || self.lane.advance.val();
        if self.lane.advance.val() && self.lane.last.val() {
            self.taught.next = true;
        }
        if self.learned.val() {
            self.answered.next = true;
        }
        if self.attempt.valid.val() && self.attempt.ready.val() {
            self.taught.next = false;
            self.answered.next = false;
        }
        Attempt::join(&mut self.attempt.data, &mut self.sweep.tag.attempt);
        self.sweep.tag.bank.next = self.banks.slot.val();
        self.sweep.tag.lane.next = self.lane.step.val();
        self.sweep.tag.last_lane.next = self.lane.last.val();
        Step::join(&mut self.sweep.now, &mut self.at.issued);
        self.banks.take.next = self.at.issued.first.val() && !self.at.issued.tag.teaches.val();
        self.banks.give.next = self.bank_freed.val();

        comment!("Fetch the word, and find how far it lies after the point.");
        self.slot_base.next = self.bases[self.at.issued.tag.attempt.tag.slot.index()].val();
        self.address.next = self.slot_base.val() + self.at.based.step.val();
        self.bins.read.next = self.at.addressed.active.val();
        self.bins.read_address.next = self.address.val();
        self.decided.read.next =
            self.at.addressed.active.val() && self.at.addressed.tag.teaches.val();
        self.decided.read_address.next = self.address.val();
        self.positions.address.next = self.at.issued.step.val();
        self.position.next = self.positions.data[0].val();
        self.offset.next = self.position.val() - self.at.addressed.tag.attempt.point.val();
        if self.inverts.val() == 0 || self.offset.val() > self.reach.val() {
            self.near.next = self.reach.val();
        } else if self.offset.val() < -self.reach.val() - self.lanes.val() {
            self.near.next = -self.reach.val() - self.lanes.val();
        } else {
            self.near.next = self.offset.val();
        }
        for i in 0..self.cell_near.len() {
            self.cell_near[i].next = self.near.val() + i.to_bits();
            if self.at.fetched.tag.lane.index() == i {
                self.next_lesson.bin.next = self.bins.read_data[i].val();
                self.next_lesson.decided.next =
                    self.decided.read_data[i].val() ^ (self.cell_near[i].val() < 0).to_bits();
            }
        }
        self.next_lesson.valid.next =
            self.at.fetched.active.val() && self.at.fetched.tag.teaches.val();
        self.next_lesson.last.next = self.at.fetched.last.val()
            && self.at.fetched.tag.teaches.val()
            && self.at.fetched.tag.last_lane.val();
        self.next_lesson.first_round.next = self.at.fetched.tag.attempt.first_round.val();
        Lesson::join(&mut self.next_lesson, &mut self.lesson);

        self.fetched.valid.next =
            self.at.fetched.active.val() && !self.at.fetched.tag.teaches.val();
        self.fetched.ends_column.next =
            self.fetched.valid.val() && self.at.fetched.minor.val() == self.last_minor.val();
        self.fetched.last.next = self.fetched.valid.val() && self.at.fetched.last.val();
        self.fetched.column.next = self.at.fetched.major.val();
        Tag::join(
            &mut self.at.fetched.tag.attempt.tag,
            &mut self.fetched.job.tag,
        );
        self.fetched.job.bank.next = self.at.fetched.tag.bank.val();
        self.fetched.job.wide.next = self.at.fetched.tag.attempt.wide.val();
        self.fetched.relearned.next = self.at.fetched.tag.attempt.relearned.val();
        Bus::join(&mut self.bins.read_data, &mut self.fetched.bins);
        Bus::join(&mut self.cell_near, &mut self.fetched.near);
    }
}
