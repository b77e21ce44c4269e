//! The half-interval search for one threshold.

use super::Shape;
use crate::hdl::kit::*;
use crate::hdl::parts::AddTree;

/// Searches for the threshold at which `share` in every `levels` counted cells read as one.
/// For each probe it asks for a pass over the block. It ends at an exact split or at the last
/// bit, and then `probe` holds the probe that came nearest; the earlier on a tie.
#[derive(LogicBlock, Default)]
pub(super) struct Search {
    title: Title,
    /// Raise only while not `busy`.
    pub start: Flag<In>,
    pub busy: Flag<Out>,
    pub share: Wire<In>,
    pub probe: Wire<Out>,
    /// A pass at `probe` is wanted, until `granted`.
    pub asking: Flag<Out>,
    pub granted: Flag<In>,
    /// A beat of the pass: the cells that read as one, and those not to be counted.
    pub valid: Flag<In>,
    pub last: Flag<In>,
    pub is_one: Bus<In>,
    pub skip: Wire<In>,
    counted_cells: RegBus,
    counted_ones: RegBus,
    counts: Bus<Local>,
    cell_tree: AddTree,
    one_tree: AddTree,
    /// By stage: a beat is here, and it is the last.
    live: Bus<Cleared>,
    ending: Bus<Cleared>,
    cells: Reg,
    ones: Reg,
    /// These four are in units of one cell over `levels`, so that the target is a whole number.
    target: Reg,
    scaled_ones: Reg,
    excess: Reg,
    miss: Reg,
    best_miss: Reg,
    better: RegFlag,
    exact: RegFlag,
    searching: Flag<Cleared>,
    wanting: Flag<Cleared>,
    closing: Flag<Cleared>,
    level: Reg,
    /// The bit of the probe that this pass decides.
    trial: Reg,
    best: Reg,
    levels: Param,
    middle: Param,
    last_cells: Param,
    summed: Param,
}

impl Search {
    pub(super) fn new(shape: Shape) -> Self {
        let (lanes, count_bits) = (shape.cells_per_beat, bits_for(shape.cells));
        let scaled_bits = bits_for(shape.cells * shape.levels);
        let summed = AddTree::latency(lanes, 1);
        Self {
            title: Title::new(
                "search",
                "Searches for the threshold at which `share` in every `levels` counted cells \
                 read as one.",
            ),
            share: Wire::new(bits_for(shape.levels - 1)),
            probe: Wire::new(shape.bits),
            is_one: Bus::new(lanes, 1),
            skip: Wire::new(lanes),
            counted_cells: Bus::new(lanes, 1),
            counted_ones: Bus::new(lanes, 1),
            counts: Bus::new(lanes, 1),
            cell_tree: AddTree::new(lanes, 1, false),
            one_tree: AddTree::new(lanes, 1, false),
            live: Bus::new(summed + 1, 1),
            ending: Bus::new(summed + 6, 1),
            cells: Wire::new(count_bits),
            ones: Wire::new(count_bits),
            target: Wire::new(scaled_bits),
            scaled_ones: Wire::new(scaled_bits),
            excess: Wire::signed(scaled_bits + 1),
            miss: Wire::new(scaled_bits),
            best_miss: Wire::new(scaled_bits),
            level: Wire::new(shape.bits),
            trial: Wire::new(shape.bits),
            best: Wire::new(shape.bits),
            levels: Param::new(shape.levels),
            middle: Param::new(1 << (shape.bits - 1)),
            last_cells: Param::new(shape.last_cells()),
            summed: Param::new(summed),
            ..Self::default()
        }
    }
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        self.busy.next = self.searching.val();
        self.asking.next = self.wanting.val();
        self.probe.next = self.level.val();

        comment!("Count.");
        for i in 0..self.counts.len() {
            self.counts[i].next = (self.skip.val() & (1 << i) == 0
                && !(self.last.val() && i >= self.last_cells.index()))
            .to_bits();
            self.counted_cells[i].next = self.counts[i].val();
            self.counted_ones[i].next = self.counts[i].val() & self.is_one[i].val();
        }
        Bus::join(&mut self.counted_cells, &mut self.cell_tree.terms);
        Bus::join(&mut self.counted_ones, &mut self.one_tree.terms);
        self.live[0].next = (self.valid.val() && self.searching.val()).to_bits();
        self.ending[0].next =
            (self.valid.val() && self.searching.val() && self.last.val()).to_bits();
        for k in 1..self.live.len() {
            self.live[k].next = self.live[k - 1].val();
        }
        for k in 1..self.ending.len() {
            self.ending[k].next = self.ending[k - 1].val();
        }
        if self.wanting.val() {
            self.cells.next = 0;
            self.ones.next = 0;
        } else if self.live[self.summed.index()].any() {
            self.cells.next = self.cells.val() + self.cell_tree.sum.val();
            self.ones.next = self.ones.val() + self.one_tree.sum.val();
        }

        comment!("Compare with the target, one step a clock.");
        self.target.next = self.cells.val() * self.share.val();
        self.scaled_ones.next = self.ones.val() * self.levels.val();
        self.excess.next = self.scaled_ones.val() - self.target.val();
        if self.excess.val() < 0 {
            self.miss.next = -self.excess.val();
        } else {
            self.miss.next = self.excess.val();
        }
        self.exact.next = self.excess.val() == 0;
        self.better.next = self.miss.val() < self.best_miss.val();

        comment!("Steer.");
        if self.granted.val() {
            self.wanting.next = false;
        }
        self.closing.next = false;
        if self.start.val() {
            self.searching.next = true;
            self.wanting.next = true;
            self.level.next = self.middle.val();
            self.trial.next = self.middle.val();
            self.best_miss.next = -1;
        } else if self.closing.val() {
            self.searching.next = false;
            self.level.next = self.best.val();
        } else if self.ending[self.summed.index() + 5].any() {
            if self.better.val() {
                self.best.next = self.level.val();
                self.best_miss.next = self.miss.val();
            }
            if self.excess.val() < 0 {
                self.level.next = (self.level.val() ^ self.trial.val()) | (self.trial.val() >> 1);
            } else {
                self.level.next = self.level.val() | (self.trial.val() >> 1);
            }
            self.trial.next = self.trial.val() >> 1;
            self.closing.next = self.exact.val() || self.trial.val() & 1 == 1;
            self.wanting.next = !self.exact.val() && self.trial.val() & 1 == 0;
        }
    }
}
