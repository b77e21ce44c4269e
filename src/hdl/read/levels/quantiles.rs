//! From a block's histogram to the positions of chosen ranks.

use crate::code::Planes;
use crate::design::Design;
use crate::design::grades::{FRACTION_BITS, ranks};
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;

/// Columns that may wait here, which covers the time from asking for one to its arrival.
pub(super) const WAITING: usize = 16;

record! {
    /// Where the cell of one of a level's [`ranks`] lies, in eighths of a column.
    pub(super) struct Mark(design: &Design) {
        valid: Flag,
        level: Wire = Wire::new(design.format.bits_per_cell()),
        kind: Wire = Wire::new(bits_for(ranks(0).len() - 1)),
        position: Wire = Wire::new(design.histogram_bits() + FRACTION_BITS),
    }

    /// A mark whose fraction is still to be found: its cell is `preceding` of its column's `count`.
    struct Division(design: &Design, planes: &Planes) {
        mark: Mark = Mark::new(design),
        preceding: Wire = Wire::new(bits_for(planes.data_cells)),
        count: Wire = Wire::new(bits_for(planes.data_cells)),
    }
}

/// Takes the count of every column in turn, and gives each level's marks in ascending order.
/// A clock passes either a column or a mark; a mark's fraction takes a clock for each bit.
#[derive(LogicBlock, Default)]
pub(super) struct Quantiles {
    title: Title,
    /// Raise before the first column.
    pub start: Flag<In>,
    pub count_valid: Flag<In>,
    pub count: Wire<In>,
    pub column_taken: Flag<Out>,
    pub mark: Mark<Out>,
    waiting: Fifo<Wire>,
    full: Flag<Cleared>,
    head: Reg,
    column: Reg,
    /// Cells from the start of this column to the next rank.
    preceding: Reg,
    level: Reg,
    kind: Reg,
    hit: Flag<Local>,
    /// Each step doubles `preceding`, and takes the count away if it can.
    steps: Vec<Division<Cleared>>,
    reduced: Bus<Local>,
    /// From each kind of rank to the next.
    gaps: Table,
    first_rank: Param,
    last_kind: Param,
    last_step: Param,
}

impl Quantiles {
    pub(super) fn new(design: &Design, planes: &Planes) -> Self {
        let (levels, count_bits) = (planes.levels(), bits_for(planes.data_cells));
        let cells = planes.data_cells / levels;
        let ranks = ranks(cells);
        let following = ranks[1..].iter().copied().chain([cells + ranks[0]]);
        Self {
            title: Title::new("quantiles", "Finds where chosen ranks lie in a histogram."),
            count: Wire::new(count_bits),
            mark: Mark::new(design),
            waiting: Fifo::new(WAITING, &Wire::new(count_bits)),
            head: Wire::new(count_bits),
            column: Wire::new(design.histogram_bits()),
            preceding: Wire::new(count_bits + 1),
            level: Wire::new(planes.width),
            kind: Wire::new(bits_for(ranks.len() - 1)),
            steps: (0..=FRACTION_BITS)
                .map(|_| Division::new(design, planes))
                .collect(),
            reduced: Bus::signed(FRACTION_BITS, count_bits + 2),
            gaps: Table::new(following.zip(ranks).map(|(next, rank)| next - rank)),
            first_rank: Param::new(ranks[0]),
            last_kind: Param::new(ranks.len() - 1),
            last_step: Param::new(FRACTION_BITS),
            ..Self::default()
        }
    }
}

impl Logic for Quantiles {
    #[hdl_gen]
    fn update(&mut self) {
        self.waiting.in_valid.next = self.count_valid.val();
        self.waiting.in_data.next = self.count.val();
        comment!("The rank after the last lies beyond the block, so the marks end by themselves.");
        self.hit.next = self.full.val() && self.preceding.val() < self.head.val();
        self.waiting.out_ready.next = !self.hit.val();
        self.column_taken.next = self.full.val() && !self.hit.val();
        if self.hit.val() {
            self.preceding.next = self.preceding.val() + self.gaps[self.kind.index()].val();
            self.kind.next = self.kind.val() + 1;
            if self.kind.val() == self.last_kind.val() {
                self.kind.next = 0;
                self.level.next = self.level.val() + 1;
            }
        } else {
            self.full.next = self.waiting.out_valid.val();
            self.head.next = self.waiting.out_data.val();
        }
        if self.column_taken.val() {
            self.preceding.next = self.preceding.val() - self.head.val();
            self.column.next = self.column.val() + 1;
        }
        if self.start.val() {
            self.preceding.next = self.first_rank.val();
            self.column.next = 0;
            self.level.next = 0;
            self.kind.next = 0;
        }

        self.steps[0].mark.valid.next = self.hit.val();
        self.steps[0].mark.level.next = self.level.val();
        self.steps[0].mark.kind.next = self.kind.val();
        self.steps[0].mark.position.next = self.column.val();
        self.steps[0].preceding.next = self.preceding.val();
        self.steps[0].count.next = self.head.val();
        for s in 0..self.reduced.len() {
            self.reduced[s].next = (self.steps[s].preceding.val() << 1) - self.steps[s].count.val();
            self.steps[s + 1].mark.valid.next = self.steps[s].mark.valid.val();
            self.steps[s + 1].mark.level.next = self.steps[s].mark.level.val();
            self.steps[s + 1].mark.kind.next = self.steps[s].mark.kind.val();
            self.steps[s + 1].mark.position.next =
                (self.steps[s].mark.position.val() << 1) | (self.reduced[s].val() >= 0).to_bits();
            self.steps[s + 1].count.next = self.steps[s].count.val();
            if self.reduced[s].val() < 0 {
                self.steps[s + 1].preceding.next = self.steps[s].preceding.val() << 1;
            } else {
                self.steps[s + 1].preceding.next = self.reduced[s].val();
            }
        }
        Mark::join(&mut self.steps[self.last_step.index()].mark, &mut self.mark);
    }
}
