//! Many comparisons with one number.

use crate::hdl::kit::*;

/// Which reads are at or above a level, without a clock. Each two bits of a read take one LUT,
/// where a subtraction would take one a bit.
#[derive(LogicBlock, Default)]
pub(crate) struct AtOrAbove {
    title: Title,
    pub reads: Bus<In>,
    pub level: Wire<In>,
    pub is_one: Bus<Out>,
    /// For each digit: the read's, the level's, and the outcome of the lower digits.
    keys: Vec<Bus<Local>>,
    shifts: Vec<Param>,
    not_below: Table,
    top: Param,
}

impl AtOrAbove {
    pub(crate) fn new(lanes: usize, bits: usize) -> Self {
        let digits = 0..bits.div_ceil(2);
        let not_below = |key: usize| usize::from(key / 8 + key % 2 > key / 2 % 4);
        Self {
            title: Title::new("at_or_above", "Which reads are at or above a level."),
            reads: Bus::new(lanes, bits),
            level: Wire::new(bits),
            is_one: Bus::new(lanes, 1),
            keys: digits.clone().map(|_| Bus::new(lanes, 5)).collect(),
            top: Param::new(digits.len() - 1),
            shifts: digits.map(|digit| Param::new(2 * digit)).collect(),
            not_below: Table::new((0..32).map(not_below)),
        }
    }
}

impl Logic for AtOrAbove {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.reads.len() {
            self.keys[0][i].next =
                ((self.reads[i].val() & 3) << 3) | ((self.level.val() & 3) << 1) | 1;
        }
        for d in 1..self.keys.len() {
            for i in 0..self.reads.len() {
                self.keys[d][i].next = (((self.reads[i].val() >> self.shifts[d].val()) & 3) << 3)
                    | (((self.level.val() >> self.shifts[d].val()) & 3) << 1)
                    | self.not_below[self.keys[d - 1][i].index()].val();
            }
        }
        for i in 0..self.reads.len() {
            self.is_one[i].next = self.not_below[self.keys[self.top.index()][i].index()].val();
        }
    }
}
