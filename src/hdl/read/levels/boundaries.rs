//! From a block's marks to its thresholds, and the factors that scale distances from them.

use super::quantiles::Mark;
use crate::design::Design;
use crate::design::grades::{FACTOR_SHIFT, FRACTION_BITS};
use crate::hdl::kit::*;
use crate::hdl::parts::Divider;

record! {
    /// What grading needs to know of a block. Positions are in eighths of a column, and lane j is
    /// for the boundary above level j.
    pub(super) struct Levels(design: &Design) {
        thresholds: Bus = Bus::new(design.levels() - 1, design.histogram_bits() + FRACTION_BITS),
        factors: Bus = Bus::new(design.levels() - 1, FACTOR_SHIFT),
        /// Reads outside these may be stuck cells.
        lowest: Wire = Wire::signed(design.histogram_bits() + FRACTION_BITS + 3),
        highest: Wire = Wire::signed(design.histogram_bits() + FRACTION_BITS + 3),
    }
}

/// Puts each threshold midway between the edges of its two levels, and divides by their spreads.
/// `levels` is ready `FACTOR_SHIFT` clocks after the last mark, and holds until the next first.
#[derive(LogicBlock, Default)]
pub(super) struct Boundaries {
    title: Title,
    pub mark: Mark<In>,
    /// High for one clock.
    pub done: Flag<Out>,
    pub levels: Levels<Out>,
    /// The position of the mark before this one.
    previous: Reg,
    sum: Wire<Local>,
    low: Reg,
    lower_spread: Reg,
    spread: Reg,
    spreads: RegBus,
    thresholds: RegBus,
    /// Of the lowest level and of the highest, times three.
    medians: RegBus,
    bounds: RegBus,
    ending: Flag<Cleared>,
    dividing: Flag<Cleared>,
    dividers: Vec<Divider>,
    numerator: Param,
    top: Param,
}

impl Boundaries {
    pub(super) fn new(design: &Design) -> Self {
        let (bits, count) = (design.histogram_bits() + FRACTION_BITS, design.levels() - 1);
        Self {
            title: Title::new(
                "boundaries",
                "Thresholds and their factors, from each level's marks.",
            ),
            mark: Mark::new(design),
            levels: Levels::new(design),
            previous: Wire::new(bits),
            sum: Wire::new(bits + 1),
            low: Wire::new(bits),
            lower_spread: Wire::new(bits + 1),
            spread: Wire::new(bits + 1),
            spreads: Bus::new(count, bits + 1),
            thresholds: Bus::new(count, bits),
            medians: Bus::new(2, bits + 2),
            bounds: Bus::signed(2, bits + 3),
            dividers: (0..count)
                .map(|_| Divider::new(bits + 1, FACTOR_SHIFT))
                .collect(),
            numerator: Param::new(1 << FACTOR_SHIFT),
            top: Param::new(count),
            ..Self::default()
        }
    }
}

impl Logic for Boundaries {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A level's marks are its lower edge, low end, median, high end and upper edge.");
        self.sum.next = self.previous.val() + self.mark.position.val() + 1;
        self.ending.next = false;
        if self.mark.valid.val() {
            self.previous.next = self.mark.position.val();
            if self.mark.kind.val() == 1 {
                self.low.next = self.mark.position.val();
            }
            if self.mark.kind.val() == 2 {
                self.medians[1].next = (self.mark.position.val() << 1) + self.mark.position.val();
            }
            if self.mark.kind.val() == 3 {
                self.lower_spread.next = self.spread.val();
                self.spread.next = self.mark.position.val() - self.low.val() + 1;
                if self.mark.level.val() == 0 {
                    self.medians[0].next = self.medians[1].val();
                }
            }
            for j in 0..self.thresholds.len() {
                if self.mark.level.index() == j + 1 && self.mark.kind.val() == 0 {
                    self.thresholds[j].next = self.sum.val() >> 1;
                }
                if self.mark.level.index() == j + 1 && self.mark.kind.val() == 4 {
                    self.spreads[j].next = self.lower_spread.val() + self.spread.val();
                }
            }
            self.ending.next = self.mark.level.val() == self.top.val() && self.mark.kind.val() == 4;
        }
        self.bounds[0].next = self.medians[0].val() - (self.thresholds[0].val() << 1);
        self.bounds[1].next =
            self.medians[1].val() - (self.thresholds[self.top.index() - 1].val() << 1);
        for j in 0..self.dividers.len() {
            self.dividers[j].start.next = self.ending.val();
            self.dividers[j].numerator.next = self.numerator.val();
            self.dividers[j].denominator.next = self.spreads[j].val();
            self.levels.factors[j].next = self.dividers[j].quotient.val();
        }
        self.done.next = self.dividing.val() && !self.dividers[0].busy.val();
        self.dividing.next = self.ending.val() || (self.dividing.val() && !self.done.val());
        Bus::join(&mut self.thresholds, &mut self.levels.thresholds);
        self.levels.lowest.next = self.bounds[0].val();
        self.levels.highest.next = self.bounds[1].val();
    }
}
