//! Soft values.

use super::job::{BANKS, BLOCK_TAG_BITS, SLOTS, status_bit};
use super::scale::Scale;
use super::threshold::Rows;
use crate::design::{Design, MAX_SOFT};
use crate::hdl::kit::*;
use crate::hdl::parts::{Credits, Sweep};

/// Turns a buffered block into soft values, one word a clock, in cell order. A value has 1 in
/// bit 3 for a read at or above the threshold, and its scaled distance in bits 2:0. A block
/// starts when it can have a slot and a bank of the scorer. Latency: 10 clocks.
#[derive(LogicBlock, Default)]
pub(crate) struct Soft {
    title: Title,
    pub hard: Flag<In>,
    /// A block, as `Scale` gives it. It is taken a few clocks after its sweep starts.
    pub block_valid: Flag<In>,
    pub block_ready: Flag<Out>,
    pub threshold: Wire<In>,
    pub faults: Wire<In>,
    pub factors: Bus<In>,
    pub row_read: Flag<Out>,
    pub row_address: Wire<Out>,
    pub row: Bus<In>,
    pub bank_freed: Flag<Out>,
    pub slot_freed: Flag<In>,
    pub scorer_freed: Flag<In>,
    /// High 3 clocks before a block's first word, with its tag and the first fields of its status.
    pub opening: Flag<Out>,
    pub tag: Wire<Out>,
    pub status: Wire<Out>,
    pub valid: Flag<Out>,
    /// The word's place in a memory of all slots.
    pub address: Wire<Out>,
    pub values: Bus<Out>,

    sweep: Sweep,
    slots: Credits,
    scorer_banks: Credits,
    held_row: RegBus,
    selected: Bus<Local>,
    cells: RegBus,
    block_threshold: Reg,
    offset: RegBus,
    block_factors: RegBus,
    distance: RegBus,
    factor: RegBus,
    product: RegBus,
    /// The product in half steps, and whether it is beyond them.
    halves: RegBus,
    saturated: RegBus,
    /// The side of the threshold, through stages 7 to 9.
    sides: RegBus,
    soft_word: RegBus,
    slot_base: Reg,
    word_address: Reg,

    bases: Table,
    rounded: Table,
    lanes: Param,
    row_words: Param,
    index_bits: Param,
    bank_mask: Param,
    shift: Param,
    blank_bit: Param,
    threshold_bit: Param,
}

impl Soft {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, bits, rows) = (design.lanes(), design.adc_bits as usize, Rows::of(design));
        let (factor_bits, words) = (Scale::factor_bits(design), design.words());
        Self {
            title: Title::new(
                "soft",
                "Turns a buffered block into soft values, one word a clock, in cell order.",
            ),
            threshold: Wire::new(bits),
            faults: Wire::new(3),
            factors: Bus::new(2, factor_bits),
            row_address: Wire::new(rows.address_bits),
            row: Bus::new(rows.cells, bits),
            tag: Wire::new(BLOCK_TAG_BITS),
            status: Wire::new(64),
            address: Wire::new(bits_for(SLOTS * words - 1)),
            values: Bus::new(lanes, 4),
            sweep: Sweep::new(words, rows.words, 12, BLOCK_TAG_BITS, 11),
            slots: Credits::new(SLOTS),
            scorer_banks: Credits::new(2),
            held_row: Bus::new(rows.cells, bits),
            selected: Bus::new(lanes, bits),
            cells: Bus::new(lanes, bits),
            block_threshold: Wire::new(bits),
            offset: Bus::signed(lanes, bits + 1),
            block_factors: Bus::new(2, factor_bits),
            distance: Bus::new(lanes, bits + 1),
            factor: Bus::new(lanes, factor_bits),
            product: Bus::new(lanes, bits + 1 + factor_bits),
            halves: Bus::new(lanes, 4),
            saturated: Bus::new(lanes, 1),
            sides: Bus::new(lanes, 3),
            soft_word: Bus::new(lanes, 4),
            slot_base: Wire::new(bits_for(SLOTS * words - 1)),
            word_address: Wire::new(bits_for(SLOTS * words - 1)),
            bases: Table::new((0..SLOTS).map(|slot| slot * words)),
            rounded: Table::new((0..16).map(|halves: usize| halves.div_ceil(2).min(MAX_SOFT))),
            lanes: Param::new(lanes),
            row_words: Param::new(rows.words),
            index_bits: Param::new(rows.index_bits),
            bank_mask: Param::new(BANKS - 1),
            shift: Param::new(design.scale_shift()),
            blank_bit: status_bit("blank"),
            threshold_bit: status_bit("threshold"),
            ..Self::default()
        }
    }
}

impl Logic for Soft {
    #[hdl_gen]
    fn update(&mut self) {
        self.sweep.start.next = self.block_valid.val()
            && self.sweep.ready.val()
            && self.slots.available.val()
            && self.scorer_banks.available.val();
        self.sweep.start_tag.next =
            self.slots.slot.val() | ((self.faults.val() != 0).to_bits() << 3);
        self.slots.take.next = self.sweep.first[0].any();
        self.slots.give.next = self.slot_freed.val();
        self.scorer_banks.take.next = self.sweep.first[0].any();
        self.scorer_banks.give.next = self.scorer_freed.val();
        self.row_read.next = self.sweep.active[0].any() && self.sweep.minor[0].val() == 0;
        self.row_address.next = ((self.sweep.tag[0].val() & self.bank_mask.val())
            << self.index_bits.val())
            | self.sweep.major[0].val();
        self.bank_freed.next = self.sweep.last[1].any();
        self.opening.next = self.sweep.first[7].any();
        self.block_ready.next = self.sweep.first[7].any();
        self.tag.next = self.sweep.tag[7].val();
        self.status.next = (self.faults.val() << self.blank_bit.val())
            | (self.threshold.val() << self.threshold_bit.val());

        comment!("Stages 4 and 5: a row, then its words one by one.");
        if self.sweep.minor[3].val() == 0 {
            Bus::join(&mut self.row, &mut self.held_row);
        }
        for i in 0..self.cells.len() {
            self.selected[i].next = 0;
            for k in 0..self.row_words.index() {
                if self.sweep.minor[4].index() == k {
                    self.selected[i].next = self.held_row[k * self.lanes.index() + i].val();
                }
            }
        }
        Bus::join(&mut self.selected, &mut self.cells);
        if self.sweep.first[4].any() {
            self.block_threshold.next = self.threshold.val();
        }
        if self.sweep.first[5].any() {
            Bus::join(&mut self.factors, &mut self.block_factors);
        }
        for i in 0..self.cells.len() {
            comment!("Stages 6 and 7: the distance in half codes, and its side's factor.");
            self.offset[i].next = self.cells[i].val() - self.block_threshold.val();
            if self.offset[i].val() < 0 {
                self.distance[i].next = (!self.offset[i].val() << 1) | 1;
                self.factor[i].next = self.block_factors[0].val();
            } else {
                self.distance[i].next = (self.offset[i].val() << 1) | 1;
                self.factor[i].next = self.block_factors[1].val();
            }
            self.sides[i].next = (self.sides[i].val() << 1) | (self.offset[i].val() >= 0).to_bits();
            comment!("Stages 8 to 10: scale, round and saturate.");
            self.product[i].next = self.distance[i].val() * self.factor[i].val();
            self.halves[i].next = self.product[i].val() >> (self.shift.val() - 1);
            self.saturated[i].next =
                (self.product[i].val() >> (self.shift.val() + 3) != 0 || self.hard.val()).to_bits();
            if self.saturated[i].any() {
                self.soft_word[i].next = ((self.sides[i].val() >> 2) << 3) | 7;
            } else {
                self.soft_word[i].next =
                    ((self.sides[i].val() >> 2) << 3) | self.rounded[self.halves[i].index()].val();
            }
        }
        self.slot_base.next = self.bases[self.sweep.tag[8].index()].val();
        self.word_address.next = self.slot_base.val() + self.sweep.step[9].val();
        self.valid.next = self.sweep.active[10].any();
        self.address.next = self.word_address.val();
        Bus::join(&mut self.soft_word, &mut self.values);
    }
}
