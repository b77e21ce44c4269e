//! How far a block's reads lie from a threshold.

use super::records::Distances;
use super::rows::Rows;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::AddTree;

pipe! {
    struct Stages(design: &Design) {
        sampled,
        offset = sampled + 1,
        sided = offset + 1,
        ones_summed = sided + AddTree::latency(design.lanes(), 1),
        gaps_summed = sided + AddTree::latency(design.lanes(), design.read_bits()),
    }
}

/// Sums, over a sample of the cells, the whole codes that lie between each read and the probe.
/// Takes one row's samples a clock.
#[derive(LogicBlock, Default)]
pub(super) struct Spread {
    title: Title,
    /// Zeroes the totals; it travels with the rows, so send it ahead of the first.
    pub clear: Flag<In>,
    pub valid: Flag<In>,
    pub last_row: Flag<In>,
    pub samples: Bus<In>,
    pub probe: Wire<In>,
    pub distances: Distances<Out>,
    clearing: Stages<Flag>,
    offset: RegBus,
    counted: RegBus,
    /// Complemented, which saves an inverter a bit.
    below: RegBus,
    above: RegBus,
    is_one: RegBus,
    below_tree: AddTree,
    above_tree: AddTree,
    ones_tree: AddTree,
    below_sum: Wire<Local>,
    totals: Distances<Held>,
    /// The sum of lanes that are all ones.
    all_ones: Param,
    last_samples: Param,
}

impl Spread {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, bits, rows) = (design.lanes(), design.read_bits(), Rows::of(design));
        let all_ones = lanes * ((1 << bits) - 1);
        Self {
            title: Title::new(
                "spread",
                "Sums the distances of sampled reads from the probe.",
            ),
            samples: Bus::new(lanes, bits),
            probe: Wire::new(bits),
            distances: Distances::new(design),
            clearing: Stages::new(&Flag::default(), design),
            offset: Bus::signed(lanes, bits + 1),
            counted: Bus::new(lanes, 1),
            below: Bus::new(lanes, bits),
            above: Bus::new(lanes, bits),
            is_one: Bus::new(lanes, 1),
            below_tree: AddTree::new(lanes, bits, false),
            above_tree: AddTree::new(lanes, bits, false),
            ones_tree: AddTree::new(lanes, 1, false),
            below_sum: Wire::new(bits_for(all_ones)),
            totals: Distances::new(design),
            all_ones: Param::new(all_ones),
            last_samples: Param::new(rows.last_cells.div_ceil(rows.words)),
            ..Self::default()
        }
    }

    /// Clocks from a row to the totals that include it.
    pub(super) fn latency(design: &Design) -> usize {
        Stages::depths(design).gaps_summed + 1
    }
}

impl Logic for Spread {
    #[hdl_gen]
    fn update(&mut self) {
        self.clearing.sampled.next = self.clear.val();
        for i in 0..self.samples.len() {
            self.offset[i].next = self.samples[i].val() - self.probe.val();
            self.counted[i].next = (self.valid.val()
                && (!self.last_row.val() || i < self.last_samples.index()))
            .to_bits();
            self.below[i].next = -1;
            self.above[i].next = 0;
            self.is_one[i].next = 0;
            if self.counted[i].any() && self.offset[i].val() < 0 {
                self.below[i].next = self.offset[i].val();
            }
            if self.counted[i].any() && self.offset[i].val() >= 0 {
                self.above[i].next = self.offset[i].val();
                self.is_one[i].next = 1;
            }
        }
        Bus::join(&mut self.below, &mut self.below_tree.terms);
        Bus::join(&mut self.above, &mut self.above_tree.terms);
        Bus::join(&mut self.is_one, &mut self.ones_tree.terms);
        self.below_sum.next = self.all_ones.val() - self.below_tree.sum.val();
        self.totals.gaps[0].next = self.totals.gaps[0].val() + self.below_sum.val();
        self.totals.gaps[1].next = self.totals.gaps[1].val() + self.above_tree.sum.val();
        self.totals.ones.next = self.totals.ones.val() + self.ones_tree.sum.val();
        if self.clearing.gaps_summed.val() {
            self.totals.gaps[0].next = 0;
            self.totals.gaps[1].next = 0;
        }
        if self.clearing.ones_summed.val() {
            self.totals.ones.next = 0;
        }
        Distances::join(&mut self.totals, &mut self.distances);
    }
}
