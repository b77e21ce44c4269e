//! The half-interval search for one threshold.

use super::Shape;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Bisection};

record! {
    /// A beat of a pass.
    pub(super) struct Beat() {
        live: Flag,
        last: Flag,
    }
}

pipe! {
    struct Stages(lanes: usize) {
        offered,
        masked = offered + 1,
        summed = masked + AddTree::latency(lanes, 1),
        totalled = summed + 1,
        scaled = totalled + 1,
        compared = scaled + 1,
        decided = compared + 2,
    }
}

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
    beat: Stages<Beat>,
    cells: Reg,
    ones: Reg,
    /// These three are in units of one cell over `levels`, so that the target is a whole number.
    target: Reg,
    scaled_ones: Reg,
    excess: Reg,
    bisection: Bisection,
    searching: Flag<Cleared>,
    wanting: Flag<Cleared>,
    closing: Flag<Cleared>,
    levels: Param,
    last_cells: Param,
}

impl Search {
    pub(super) fn new(shape: Shape) -> Self {
        let (lanes, count_bits) = (shape.cells_per_beat, bits_for(shape.cells));
        let scaled_bits = bits_for(shape.cells * shape.levels);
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
            beat: Stages::new(&Beat::new(), lanes),
            cells: Wire::new(count_bits),
            ones: Wire::new(count_bits),
            target: Wire::new(scaled_bits),
            scaled_ones: Wire::new(scaled_bits),
            excess: Wire::signed(scaled_bits + 1),
            bisection: Bisection::new(shape.bits, scaled_bits),
            levels: Param::new(shape.levels),
            last_cells: Param::new(shape.last_cells()),
            ..Self::default()
        }
    }
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        self.busy.next = self.searching.val();
        self.asking.next = self.wanting.val();
        self.probe.next = self.bisection.probe.val();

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
        self.beat.offered.live.next = self.valid.val() && self.searching.val();
        self.beat.offered.last.next = self.beat.offered.live.val() && self.last.val();
        if self.wanting.val() {
            self.cells.next = 0;
            self.ones.next = 0;
        } else if self.beat.summed.live.val() {
            self.cells.next = self.cells.val() + self.cell_tree.sum.val();
            self.ones.next = self.ones.val() + self.one_tree.sum.val();
        }

        comment!("Compare with the target, one step a clock.");
        self.target.next = self.cells.val() * self.share.val();
        self.scaled_ones.next = self.ones.val() * self.levels.val();
        self.excess.next = self.scaled_ones.val() - self.target.val();

        comment!("Steer.");
        self.bisection.start.next = self.start.val();
        self.bisection.excess.next = self.excess.val();
        self.bisection.decide.next = self.beat.decided.last.val();
        self.bisection.impose.next = self.closing.val();
        self.bisection.imposed.next = self.bisection.best.val();
        if self.granted.val() {
            self.wanting.next = false;
        }
        self.closing.next = false;
        if self.start.val() {
            self.searching.next = true;
            self.wanting.next = true;
        } else if self.closing.val() {
            self.searching.next = false;
        } else if self.beat.decided.last.val() {
            self.closing.next = !self.bisection.more.val();
            self.wanting.next = self.bisection.more.val();
        }
    }
}
