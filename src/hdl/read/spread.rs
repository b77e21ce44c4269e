//! How far a block's reads lie from a threshold.

use super::threshold::Rows;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::AddTree;

/// Sums, over a sample of the cells, the whole codes that lie between each read and the
/// probe: lane 0 for reads below the probe, lane 1 for the others. Takes one row a clock.
#[derive(LogicBlock, Default)]
pub(super) struct Spread {
    title: Title,
    /// Zeroes the totals; it travels with the rows, so send it ahead of the first.
    pub clear: Flag<In>,
    pub valid: Flag<In>,
    pub last_row: Flag<In>,
    pub samples: Bus<In>,
    pub probe: Wire<In>,
    pub gaps: Bus<Out>,
    /// Samples at or above the probe.
    pub ones: Wire<Out>,
    offset: RegBus,
    counted: RegBus,
    below: RegBus,
    above: RegBus,
    is_one: RegBus,
    below_tree: AddTree,
    above_tree: AddTree,
    ones_tree: AddTree,
    gap_totals: RegBus,
    ones_total: Reg,
    clearing: RegBus,
    last_samples: Param,
    ones_stage: Param,
    gap_stage: Param,
}

impl Spread {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, bits, rows) = (design.lanes(), design.adc_bits as usize, Rows::of(design));
        let latency = Self::latency(design);
        Self {
            title: Title::new(
                "spread",
                "Sums, over a sample of the cells, the whole codes that lie between each read \
                 and the probe.",
            ),
            samples: Bus::new(lanes, bits),
            probe: Wire::new(bits),
            gaps: Bus::new(2, bits + rows.sample_bits),
            ones: Wire::new(rows.sample_bits),
            offset: Bus::signed(lanes, bits + 1),
            counted: Bus::new(lanes, 1),
            below: Bus::new(lanes, bits),
            above: Bus::new(lanes, bits),
            is_one: Bus::new(lanes, 1),
            below_tree: AddTree::new(lanes, bits, false),
            above_tree: AddTree::new(lanes, bits, false),
            ones_tree: AddTree::new(lanes, 1, false),
            gap_totals: Bus::new(2, bits + rows.sample_bits),
            ones_total: Wire::new(rows.sample_bits),
            clearing: Bus::new(latency - 1, 1),
            last_samples: Param::new(rows.last_cells.div_ceil(rows.words)),
            ones_stage: Param::new(AddTree::latency(lanes, 1) + 1),
            gap_stage: Param::new(latency - 2),
            ..Self::default()
        }
    }

    /// Clocks from a row to the totals that include it.
    pub(super) fn latency(design: &Design) -> usize {
        3 + AddTree::latency(design.lanes(), design.adc_bits as usize)
    }
}

impl Logic for Spread {
    #[hdl_gen]
    fn update(&mut self) {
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
        Bus::join(&mut self.below, &mut self.below_tree.terms);
        Bus::join(&mut self.above, &mut self.above_tree.terms);
        Bus::join(&mut self.is_one, &mut self.ones_tree.terms);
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
        Bus::join(&mut self.gap_totals, &mut self.gaps);
        self.ones.next = self.ones_total.val();
    }
}
