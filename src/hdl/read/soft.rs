//! Soft values.

use super::job::{BANKS, BLOCK_TAG_BITS, SLOTS, status_bit};
use super::scale::Scale;
use super::threshold::Rows;
use crate::design::{Design, MAX_SOFT};
use crate::hdl::kit::*;
use crate::hdl::parts::{Credits, Sweep};

hardware! {
    /// Turns a buffered block into soft values, one word a clock, in cell order. A value has 1 in
    /// bit 3 for a read at or above the threshold, and its scaled distance in bits 2:0. A block
    /// starts when it can have a slot and a bank of the scorer. Latency: 10 clocks.
    pub(crate) struct Soft("soft");
    fn new(design: &Design) {
        let (lanes, bits, rows) = (design.lanes(), design.adc_bits as usize, Rows::of(design));
        let (factor_bits, words) = (Scale::factor_bits(design), design.words());
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub hard: Flag<In>,
    /// A block, as `Scale` gives it. It is taken a few clocks after its sweep starts.
    pub block_valid: Flag<In>,
    pub block_ready: Flag<Out>,
    pub threshold: Wire<In> = Wire::new(bits),
    pub faults: Wire<In> = Wire::new(3),
    pub factors: Bus<In> = Bus::new(2, factor_bits),
    pub row_read: Flag<Out>,
    pub row_address: Wire<Out> = Wire::new(rows.address_bits),
    pub row: Bus<In> = Bus::new(rows.cells, bits),
    pub bank_freed: Flag<Out>,
    pub slot_freed: Flag<In>,
    pub scorer_freed: Flag<In>,
    /// High 3 clocks before a block's first word, with its tag and the first fields of its status.
    pub opening: Flag<Out>,
    pub tag: Wire<Out> = Wire::new(BLOCK_TAG_BITS),
    pub status: Wire<Out> = Wire::new(64),
    pub valid: Flag<Out>,
    /// The word's place in a memory of all slots.
    pub address: Wire<Out> = Wire::new(bits_for(SLOTS * words - 1)),
    pub values: Bus<Out> = Bus::new(lanes, 4),

    sweep: Sweep = Sweep::new(words, rows.words, 12, BLOCK_TAG_BITS, 11),
    slots: Credits = Credits::new(SLOTS),
    scorer_banks: Credits = Credits::new(2),
    held_row: RegBus = RegBus::new(rows.cells, bits),
    selected: Bus<Local> = Bus::new(lanes, bits),
    cells: RegBus = RegBus::new(lanes, bits),
    block_threshold: Reg = Reg::new(bits),
    offset: RegBus = RegBus::signed(lanes, bits + 1),
    block_factors: RegBus = RegBus::new(2, factor_bits),
    distance: RegBus = RegBus::new(lanes, bits + 1),
    factor: RegBus = RegBus::new(lanes, factor_bits),
    product: RegBus = RegBus::new(lanes, bits + 1 + factor_bits),
    /// The product in half steps, and whether it is beyond them.
    halves: RegBus = RegBus::new(lanes, 4),
    saturated: RegBus = RegBus::new(lanes, 1),
    /// The side of the threshold, through stages 7 to 9.
    sides: RegBus = RegBus::new(lanes, 3),
    soft_word: RegBus = RegBus::new(lanes, 4),
    slot_base: Reg = Reg::new(bits_for(SLOTS * words - 1)),
    word_address: Reg = Reg::new(bits_for(SLOTS * words - 1)),

    bases: Table = Table::new((0..SLOTS).map(|slot| slot * words)),
    rounded: Table = Table::new((0..16).map(|halves: usize| halves.div_ceil(2).min(MAX_SOFT))),
    lanes: Param = Param::new(lanes),
    row_words: Param = Param::new(rows.words),
    index_bits: Param = Param::new(rows.index_bits),
    bank_mask: Param = Param::new(BANKS - 1),
    shift: Param = Param::new(design.scale_shift()),
    blank_bit: Param = status_bit("blank"),
    threshold_bit: Param = status_bit("threshold"),
}

impl Logic for Soft {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            sweep,
            slots,
            scorer_banks,
            held_row,
            cells,
            block_threshold,
            offset,
            block_factors
        );
        clock!(
            self,
            clock,
            distance,
            factor,
            product,
            halves,
            saturated,
            sides,
            soft_word,
            slot_base,
            word_address
        );
        self.sweep.reset.next = self.reset.val();
        self.slots.reset.next = self.reset.val();
        self.scorer_banks.reset.next = self.reset.val();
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
            Lanes::join(&mut self.row, &mut self.held_row);
        }
        for i in 0..self.cells.len() {
            self.selected[i].next = 0;
            for k in 0..self.row_words.index() {
                if self.sweep.minor[4].index() == k {
                    self.selected[i].next = self.held_row[k * self.lanes.index() + i].val();
                }
            }
        }
        Lanes::join(&mut self.selected, &mut self.cells);
        if self.sweep.first[4].any() {
            self.block_threshold.next = self.threshold.val();
        }
        if self.sweep.first[5].any() {
            Lanes::join(&mut self.factors, &mut self.block_factors);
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
        Lanes::join(&mut self.soft_word, &mut self.values);
    }
}
