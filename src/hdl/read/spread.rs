//! How far a block's reads lie from a threshold.

use super::threshold::Rows;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::AddTree;

hardware! {
    /// Sums, over a sample of the cells, the whole codes that lie between each read and the
    /// probe: lane 0 for reads below the probe, lane 1 for the others. Takes one row a clock.
    pub(super) struct Spread("spread");
    fn new(design: &Design) {
        let (lanes, bits, rows) = (design.lanes(), design.adc_bits as usize, Rows::of(design));
        let latency = Self::latency(design);
    }
    pub clock: Flag<In>,
    /// Zeroes the totals; it travels with the rows, so send it ahead of the first.
    pub clear: Flag<In>,
    pub valid: Flag<In>,
    pub last_row: Flag<In>,
    pub samples: Bus<In> = Bus::new(lanes, bits),
    pub probe: Wire<In> = Wire::new(bits),
    pub gaps: Bus<Out> = Bus::new(2, bits + rows.sample_bits),
    /// Samples at or above the probe.
    pub ones: Wire<Out> = Wire::new(rows.sample_bits),
    offset: RegBus = RegBus::signed(lanes, bits + 1),
    counted: RegBus = RegBus::new(lanes, 1),
    below: RegBus = RegBus::new(lanes, bits),
    above: RegBus = RegBus::new(lanes, bits),
    is_one: RegBus = RegBus::new(lanes, 1),
    below_tree: AddTree = AddTree::new(lanes, bits, false),
    above_tree: AddTree = AddTree::new(lanes, bits, false),
    ones_tree: AddTree = AddTree::new(lanes, 1, false),
    gap_totals: RegBus = RegBus::new(2, bits + rows.sample_bits),
    ones_total: Reg = Reg::new(rows.sample_bits),
    clearing: RegBus = RegBus::new(latency - 1, 1),
    last_samples: Param = Param::new(rows.last_cells.div_ceil(rows.words)),
    ones_stage: Param = Param::new(AddTree::latency(lanes, 1) + 1),
    gap_stage: Param = Param::new(latency - 2),
}

impl Spread {
    /// Clocks from a row to the totals that include it.
    pub(super) fn latency(design: &Design) -> usize {
        3 + AddTree::latency(design.lanes(), design.adc_bits as usize)
    }
}

impl Logic for Spread {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, offset, counted, below, above, is_one, below_tree, above_tree, ones_tree
        );
        clock!(self, clock, gap_totals, ones_total, clearing);
        for i in 0..self.samples.len() {
            self.offset[i].next = self.samples[i].val() - self.probe.val();
            self.counted[i].next = (self.valid.val()
                && (!self.last_row.val() || i < self.last_samples.index()))
            .to_bits();
            self.below[i].next = 0;
            self.above[i].next = 0;
            self.is_one[i].next = 0;
            if self.counted[i].any() && self.offset[i].val() < 0 {
                self.below[i].next = !self.offset[i].val();
            }
            if self.counted[i].any() && self.offset[i].val() >= 0 {
                self.above[i].next = self.offset[i].val();
                self.is_one[i].next = 1;
            }
        }
        Lanes::join(&mut self.below, &mut self.below_tree.terms);
        Lanes::join(&mut self.above, &mut self.above_tree.terms);
        Lanes::join(&mut self.is_one, &mut self.ones_tree.terms);
        self.clearing[0].next = self.clear.val().to_bits();
        for k in 1..self.clearing.len() {
            self.clearing[k].next = self.clearing[k - 1].val();
        }
        self.gap_totals[0].next = self.gap_totals[0].val() + self.below_tree.sum.val();
        self.gap_totals[1].next = self.gap_totals[1].val() + self.above_tree.sum.val();
        self.ones_total.next = self.ones_total.val() + self.ones_tree.sum.val();
        if self.clearing[self.gap_stage.index()].any() {
            self.gap_totals[0].next = 0;
            self.gap_totals[1].next = 0;
        }
        if self.clearing[self.ones_stage.index()].any() {
            self.ones_total.next = 0;
        }
        Lanes::join(&mut self.gap_totals, &mut self.gaps);
        self.ones.next = self.ones_total.val();
    }
}
