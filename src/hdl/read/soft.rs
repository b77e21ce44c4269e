//! Two-level bins.

use super::records::{Opening, RowRead, SOFT_LEAD, Scaled, SoftStream, Tag};
use super::rows::Rows;
use crate::design::Design;
use crate::design::grades::{FINE_GRADES, GRADE_BITS, MAX_GRADE, SURE_GRADE};
use crate::hdl::kit::*;
use crate::hdl::parts::{Credits, Step, Sweep};
use crate::hdl::stream::Offer;

/// A scaled distance with more bits than this has the highest grade.
pub(super) const STEP_BITS: usize = 6;

/// The grade of every other scaled distance.
pub(super) fn grades() -> Table {
    let coarse = (FINE_GRADES..MAX_GRADE).flat_map(|grade| [grade; 4]);
    Table::new((0..FINE_GRADES).chain(coarse))
}

pipe! {
    struct Stages(design: &Design) {
        issued,
        addressed = issued + 1,
        fetched = issued + Rows::latency(design),
        held = fetched + 1,
        /// One word of each four is left; a LUT chooses among no more.
        thinned = held + 1,
        selected = thinned + 1,
        offset = selected + 1,
        paired = offset + 1,
        multiplied = paired + 1,
        cut = multiplied + 1,
        graded = cut + 1,
        announced = graded - SOFT_LEAD,
    }
}

/// Turns a buffered block into bins, one word a clock, in cell order. A bin is the side
/// of the threshold and the scaled distance from it. A block starts when it can have a slot and a
/// bank of the scorer.
#[derive(LogicBlock, Default)]
pub(crate) struct Soft {
    title: Title,
    pub hard: Flag<In>,
    /// It is taken a few clocks after its sweep starts.
    pub block: Offer<Scaled, In>,
    pub row: RowRead<Out>,
    pub values: SoftStream<Out>,
    pub buffer_freed: Flag<Out>,
    pub slot_freed: Flag<In>,
    pub scorer_freed: Flag<In>,

    sweep: Sweep<Tag>,
    at: Stages<Step<Tag>>,
    slots: Credits,
    scorer_banks: Credits,
    buffer: Wire<Cleared>,
    held_row: RegBus,
    thinned: RegBus,
    cells: RegBus,
    threshold: Reg,
    offset: RegBus,
    factors: RegBus,
    distance: RegBus,
    factor: RegBus,
    product: RegBus,
    /// The product in steps, and whether it is beyond them.
    steps: RegBus,
    saturated: RegBus,
    ones: Delay<Bus>,
    word: RegBus,
    slot_base: Reg,
    address: Reg,

    bases: Table,
    grades: Table,
    lanes: Param,
    row_words: Param,
    index_bits: Param,
    step_shift: Param,
    excess_shift: Param,
    grade_bits: Param,
    sure_grade: Param,
    max_grade: Param,
}

impl Soft {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, bits, rows) = (design.lanes(), design.read_bits(), Rows::of(design));
        let (factor_bits, words, stages) =
            (design.factor_bits(), design.words(), Stages::depths(design));
        let address_bits = bits_for(design.slots() * words - 1);
        // The block must have been taken, and its successor seen, before another sweep starts.
        let sweep = Sweep::new(words, rows.words, stages.graded + 2, &Tag::new(design));
        Self {
            title: Title::new("soft", "Turns a buffered block into bins."),
            block: Offer::new(&Scaled::new(design)),
            row: RowRead::new(design),
            values: SoftStream::new(design),
            at: Stages::new(sweep.payload(), design),
            sweep,
            slots: Credits::new(design.slots()),
            scorer_banks: Credits::new(2),
            buffer: Wire::new(design.buffer_bits()),
            held_row: Bus::new(rows.cells, bits),
            thinned: Bus::new(rows.words.div_ceil(4) * lanes, bits),
            cells: Bus::new(lanes, bits),
            threshold: Wire::new(bits),
            offset: Bus::signed(lanes, bits + 1),
            factors: Bus::new(2, factor_bits),
            distance: Bus::new(lanes, bits + 1),
            factor: Bus::new(lanes, factor_bits),
            product: Bus::new(lanes, bits + 1 + factor_bits),
            steps: Bus::new(lanes, STEP_BITS),
            saturated: Bus::new(lanes, 1),
            ones: Delay::new(&Bus::new(lanes, 1), stages.cut - stages.offset),
            word: Bus::new(lanes, design.bin_bits()),
            slot_base: Wire::new(address_bits),
            address: Wire::new(address_bits),
            bases: Table::new((0..design.slots()).map(|slot| slot * words)),
            grades: grades(),
            lanes: Param::new(lanes),
            row_words: Param::new(rows.words),
            index_bits: Param::new(rows.index_bits),
            step_shift: Param::new(design.scale_shift() - 1),
            excess_shift: Param::new(design.scale_shift() - 1 + STEP_BITS),
            grade_bits: Param::new(GRADE_BITS),
            sure_grade: Param::new(SURE_GRADE),
            max_grade: Param::new(MAX_GRADE),
            ..Self::default()
        }
    }
}

impl Logic for Soft {
    #[hdl_gen]
    fn update(&mut self) {
        self.sweep.start.next = self.block.valid.val()
            && self.sweep.ready.val()
            && self.slots.available.val()
            && self.scorer_banks.available.val();
        self.sweep.tag.slot.next = self.slots.slot.val();
        self.sweep.tag.refused.next = self.block.data.status.blank.val()
            || self.block.data.status.faults.framing.val()
            || self.block.data.status.faults.overflow.val();
        Step::join(&mut self.sweep.now, &mut self.at.issued);
        self.slots.take.next = self.at.issued.first.val();
        self.slots.give.next = self.slot_freed.val();
        self.scorer_banks.take.next = self.at.issued.first.val();
        self.scorer_banks.give.next = self.scorer_freed.val();
        self.row.valid.next = self.at.issued.active.val() && self.at.issued.minor.val() == 0;
        self.row.address.next =
            (self.buffer.val() << self.index_bits.val()) | self.at.issued.major.val();
        if self.at.issued.last.val() {
            self.buffer.next = self.buffer.val() + 1;
        }
        self.buffer_freed.next = self.at.addressed.last.val();
        self.block.ready.next = self.at.announced.first.val();
        self.values.opening.next = self.at.announced.first.val();
        Tag::join(&mut self.at.announced.tag, &mut self.values.tag);
        Opening::join(&mut self.block.data.status, &mut self.values.status);

        comment!("A row, then its words one by one.");
        if self.at.fetched.minor.val() == 0 {
            Bus::join(&mut self.row.cells, &mut self.held_row);
        }
        for k in 0..self.row_words.index() {
            for i in 0..self.cells.len() {
                if k & 3 == 0 || self.at.held.minor.index() & 3 == k & 3 {
                    self.thinned[k / 4 * self.lanes.index() + i].next =
                        self.held_row[k * self.lanes.index() + i].val();
                }
                if k & 3 == 0 && (k == 0 || self.at.thinned.minor.index() >> 2 == k >> 2) {
                    self.cells[i].next = self.thinned[k / 4 * self.lanes.index() + i].val();
                }
            }
        }
        if self.at.thinned.first.val() {
            self.threshold.next = self.block.data.status.threshold.val();
        }
        if self.at.selected.first.val() {
            Bus::join(&mut self.block.data.factors, &mut self.factors);
        }
        for i in 0..self.cells.len() {
            comment!("The distance in half codes, and its side's factor.");
            self.offset[i].next = self.cells[i].val() - self.threshold.val();
            if self.offset[i].val() < 0 {
                self.distance[i].next = (!self.offset[i].val() << 1) | 1;
                self.factor[i].next = self.factors[0].val();
            } else {
                self.distance[i].next = (self.offset[i].val() << 1) | 1;
                self.factor[i].next = self.factors[1].val();
            }
            self.ones.now[i].next = (self.offset[i].val() >= 0).to_bits();
            comment!("Scale and grade.");
            self.product[i].next = self.distance[i].val() * self.factor[i].val();
            self.steps[i].next = self.product[i].val() >> self.step_shift.val();
            self.saturated[i].next =
                (self.product[i].val() >> self.excess_shift.val() != 0).to_bits();
            self.word[i].next = (self.ones.later[i].val() << self.grade_bits.val())
                | self.grades[self.steps[i].index()].val();
            if self.hard.val() {
                self.word[i].next =
                    (self.ones.later[i].val() << self.grade_bits.val()) | self.sure_grade.val();
            } else if self.saturated[i].any() {
                self.word[i].next =
                    (self.ones.later[i].val() << self.grade_bits.val()) | self.max_grade.val();
            }
        }
        self.slot_base.next = self.bases[self.at.multiplied.tag.slot.index()].val();
        self.address.next = self.slot_base.val() + self.at.cut.step.val();
        self.values.valid.next = self.at.graded.active.val();
        self.values.address.next = self.address.val();
        Bus::join(&mut self.word, &mut self.values.bins);
    }
}
