//! From a multi-level block's columns to a bin for every code bit.

use super::buffers::{CellRead, FETCH};
use super::surveyor::Surveyed;
use crate::design::Design;
use crate::design::grades::{
    FACTOR_SHIFT, FRACTION_BITS, GRADE_BITS, MAX_GRADE, PRODUCT_SHIFT, SURE_GRADE,
};
use crate::hdl::kit::*;
use crate::hdl::parts::{Credits, Step, Sweep};
use crate::hdl::read::records::{Candidates, Opening, SOFT_LEAD, SoftStream, Tag};
use crate::hdl::read::soft::{STEP_BITS, grades};
use crate::hdl::stream::Offer;

pipe! {
    struct Stages() {
        issued,
        fetched = issued + FETCH,
        picked = fetched + 1,
        compared = picked + 1,
        located = compared + 1,
        selected = located + 1,
        offset = selected + 1,
        paired = offset + 1,
        multiplied = paired + 1,
        cut = multiplied + 1,
        graded = cut + 1,
        announced = graded - SOFT_LEAD,
    }
}

pipe! {
    /// The same stages, from where a word's bits are known.
    struct BitStages(stages: &Stages) {
        fetched,
        picked = fetched + stages.picked - stages.fetched,
        compared = stages.compared - stages.fetched,
        selected = stages.selected - stages.fetched,
    }
}

record! {
    struct Bits(design: &Design) {
        position: Bus = Bus::new(design.lanes(), design.histogram_bits() + FRACTION_BITS),
        plane: Bus = Bus::new(design.lanes(), 2),
    }
}

/// Gives a word of code bits a clock, in codeword order, so a word of cells lasts as many clocks as
/// a cell has bits. A bit's cell and plane name the threshold that decides it; its grade is the
/// scaled distance from that. A block starts when it can have a slot.
#[derive(LogicBlock, Default)]
pub(super) struct Grader {
    title: Title,
    pub hard: Flag<In>,
    pub block: Offer<Surveyed, In>,
    pub columns: CellRead<Out>,
    pub slot_freed: Flag<In>,
    pub values: SoftStream<Out>,
    pub candidates: Candidates<Out>,

    slots: Credits,
    sweep: Sweep<Tag>,
    at: Stages<Step<Tag>>,
    held: Surveyed<Held>,
    bits: BitStages<Bits>,
    /// For each threshold, the bits whose cells lie above it.
    above: Vec<RegBus>,
    level: Bus<Local>,
    /// The plane above the level.
    lookup: RegBus,
    /// The threshold's number above the bit as read; and whether the read is far.
    sides: Delay<Bus>,
    far: Delay<Bus>,
    threshold: RegBus,
    factors: Delay<Bus>,
    offset: RegBus,
    distance: RegBus,
    product: RegBus,
    steps: RegBus,
    saturated: RegBus,
    word: RegBus,
    slot_base: Reg,
    address: Reg,

    bases: Table,
    side_of: Table,
    grades: Table,
    /// By phase, then lane.
    planes: Vec<Param>,
    lanes: Param,
    width: Param,
    fraction_bits: Param,
    product_shift: Param,
    excess_shift: Param,
    grade_bits: Param,
    sure_grade: Param,
    max_grade: Param,
}

impl Grader {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, words, width) = (
            design.lanes(),
            design.words(),
            design.format.bits_per_cell(),
        );
        let (stages, bits) = (Stages::depths(), design.histogram_bits() + FRACTION_BITS);
        let address_bits = bits_for(design.slots() * words - 1);
        // One copy of a block's levels serves every stage, so blocks do not share the pipeline.
        let sweep = Sweep::new(words, width, words + stages.graded, &Tag::new(design));
        let side = |key: usize| {
            let (plane, level) = ((key >> width).min(width - 1), key % (1 << width));
            let below = width - 1 - plane;
            let threshold = (level >> below | 1) << below;
            (threshold - 1) << 1 | (level ^ level >> 1) >> below & 1
        };
        let each = |bits| Bus::<Local>::new(lanes, bits);
        Self {
            title: Title::new(
                "grader",
                "Gives every code bit of a multi-level block its bin.",
            ),
            block: Offer::new(&Surveyed::new(design)),
            columns: CellRead::new(design, design.histogram_bits()),
            values: SoftStream::new(design),
            candidates: Candidates::new(design),
            slots: Credits::new(design.slots()),
            at: Stages::new(sweep.payload()),
            sweep,
            held: Surveyed::new(design),
            bits: BitStages::new(&Bits::new(design), &stages),
            above: (1..design.levels()).map(|_| each(1).like()).collect(),
            level: each(width),
            lookup: each(width + 2).like(),
            sides: Delay::new(&each(width + 1), stages.cut - stages.located),
            far: Delay::new(&each(1), stages.cut - stages.picked),
            threshold: each(bits).like(),
            factors: Delay::new(&each(FACTOR_SHIFT), stages.paired - stages.located),
            offset: Bus::signed(lanes, bits + 1),
            distance: each(bits).like(),
            product: each(bits + FACTOR_SHIFT).like(),
            steps: each(STEP_BITS).like(),
            saturated: each(1).like(),
            word: each(design.bin_bits()).like(),
            slot_base: Wire::new(address_bits),
            address: Wire::new(address_bits),
            bases: Table::new((0..design.slots()).map(|slot| slot * words)),
            side_of: Table::new((0..4 << width).map(side)),
            grades: grades(),
            planes: (0..width * lanes)
                .map(|bit| Param::new(bit % width))
                .collect(),
            lanes: Param::new(lanes),
            width: Param::new(width),
            fraction_bits: Param::new(FRACTION_BITS),
            product_shift: Param::new(PRODUCT_SHIFT),
            excess_shift: Param::new(PRODUCT_SHIFT + STEP_BITS),
            grade_bits: Param::new(GRADE_BITS),
            sure_grade: Param::new(SURE_GRADE),
            max_grade: Param::new(MAX_GRADE),
            ..Self::default()
        }
    }
}

impl Logic for Grader {
    #[hdl_gen]
    fn update(&mut self) {
        self.block.ready.next = self.sweep.ready.val() && self.slots.available.val();
        self.sweep.start.next = self.block.valid.val() && self.block.ready.val();
        self.sweep.tag.slot.next = self.slots.slot.val();
        self.sweep.tag.refused.next = self.block.data.status.blank.val()
            || self.block.data.status.faults.framing.val()
            || self.block.data.status.faults.overflow.val();
        if self.sweep.ready.val() {
            Surveyed::join(&mut self.block.data, &mut self.held);
        }
        Step::join(&mut self.sweep.now, &mut self.at.issued);
        self.slots.take.next = self.at.issued.first.val();
        self.slots.give.next = self.slot_freed.val();
        self.columns.valid.next = self.at.issued.active.val();
        self.columns.last.next = self.at.issued.last.val();
        self.columns.word.next = self.at.issued.major.val();

        comment!("Each bit's cell, at the centre of its column, and its plane.");
        for i in 0..self.lanes.index() {
            self.bits.fetched.position[i].next = 0;
            self.bits.fetched.plane[i].next = 0;
            for k in 0..self.width.index() {
                if self.at.fetched.minor.index() == k {
                    self.bits.fetched.position[i].next = ((self.columns.cells
                        [(k * self.lanes.index() + i) / self.width.index()]
                    .val()
                        << 1)
                        | 1)
                        << (self.fraction_bits.val() - 1);
                    self.bits.fetched.plane[i].next = self.planes[k * self.lanes.index() + i].val();
                }
            }
        }
        comment!("Its level, and so its threshold.");
        for i in 0..self.lanes.index() {
            self.far.now[i].next = (self.bits.picked.position[i].val()
                < self.held.levels.lowest.val()
                || self.bits.picked.position[i].val() > self.held.levels.highest.val())
            .to_bits();
            self.level[i].next = 0;
            for j in 0..self.above.len() {
                self.above[j][i].next = (self.bits.picked.position[i].val()
                    - self.held.levels.thresholds[j].val()
                    >= 0)
                    .to_bits();
                if self.above[j][i].any() {
                    self.level[i].next = j.to_bits() + 1;
                }
            }
            self.lookup[i].next =
                (self.bits.compared.plane[i].val() << self.width.val()) | self.level[i].val();
            self.sides.now[i].next = self.side_of[self.lookup[i].index()].val();
            self.factors.now[i].next = 0;
            for j in 0..self.above.len() {
                if self.sides.now[i].val() >> 1 == j.to_bits() {
                    self.threshold[i].next = self.held.levels.thresholds[j].val();
                    self.factors.now[i].next = self.held.levels.factors[j].val();
                }
            }
        }
        comment!("Its scaled distance, and the grade of that.");
        for i in 0..self.lanes.index() {
            self.offset[i].next = self.bits.selected.position[i].val() - self.threshold[i].val();
            if self.offset[i].val() < 0 {
                self.distance[i].next = !self.offset[i].val();
            } else {
                self.distance[i].next = self.offset[i].val();
            }
            self.product[i].next = self.distance[i].val() * self.factors.later[i].val();
            self.steps[i].next = self.product[i].val() >> self.product_shift.val();
            self.saturated[i].next =
                (self.product[i].val() >> self.excess_shift.val() != 0).to_bits();
            self.word[i].next = (self.sides.later[i].val() << self.grade_bits.val())
                | self.grades[self.steps[i].index()].val();
            if self.far.later[i].any() && !self.hard.val() {
                self.word[i].next =
                    (self.sides.later[i].val() << self.grade_bits.val()) | self.max_grade.val();
            } else if self.saturated[i].any() || self.hard.val() {
                self.word[i].next =
                    (self.sides.later[i].val() << self.grade_bits.val()) | self.sure_grade.val();
            }
        }

        self.slot_base.next = self.bases[self.at.multiplied.tag.slot.index()].val();
        self.address.next = self.slot_base.val() + self.at.cut.step.val();
        self.values.opening.next = self.at.announced.first.val();
        Tag::join(&mut self.at.announced.tag, &mut self.values.tag);
        Opening::join(&mut self.held.status, &mut self.values.status);
        self.values.valid.next = self.at.graded.active.val();
        self.values.address.next = self.address.val();
        Bus::join(&mut self.word, &mut self.values.bins);
        self.candidates.write.next = false;
        self.candidates.done.next = self.at.graded.last.val();
        Tag::join(&mut self.at.graded.tag, &mut self.candidates.tag);
        self.candidates.count.next = 0;
        self.candidates.point.next = 0;
    }
}
