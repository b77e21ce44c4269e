//! The decoder's input for one guess at the inversion point.

use super::soft::ONE;
use crate::design::grades::{MAX_GRADE, cap};
use crate::design::{Design, SOFTEN_REACH};
use crate::simd::{self, Aligned, GROUP, Isa, Padded, VECTORS, Vector, WIDTH, vectorised};

/// The soft value of each two-level bin.
pub(crate) type Table = [i8; 2 * ONE as usize];

/// How far to doubt the cells beside the guess.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Softening {
    None,
    /// The first attempt, which covers the whole peak of the scores.
    Wide,
    Narrow,
}

/// Each cell's place in the inversion order, less 2^15 so that a signed comparison orders them.
#[derive(Clone)]
pub(crate) struct Positions(Aligned<i16>);

impl Positions {
    pub(crate) fn of(design: &Design) -> Self {
        let mut positions = Aligned::new(design.n().next_multiple_of(GROUP));
        for (position, &cell) in design.format.code().inversion_order().iter().enumerate() {
            positions[cell as usize] = position as i16 ^ i16::MIN;
        }
        Self(positions)
    }

    /// Masks of the cells that lie before `point`, for the group from `at` on.
    #[inline(always)]
    pub(super) fn before<I: Isa>(&self, isa: I, point: usize, at: usize) -> [I::Vector; VECTORS] {
        let (point, positions) = (isa.splat16(point as u16 ^ 1 << 15), &self.0[at..at + GROUP]);
        let mut masks = [point; VECTORS];
        for (k, mask) in masks.iter_mut().enumerate() {
            let first = point.greater16(isa.load(positions, k * WIDTH));
            *mask = first.narrow16(point.greater16(isa.load(positions, k * WIDTH + WIDTH / 2)));
        }
        masks
    }
}

/// The soft values before anything is learned, at least `least` in magnitude.
pub(crate) fn unlearned(design: &Design, least: usize) -> Table {
    std::array::from_fn(|bin| {
        let size = design.magnitude(bin & MAX_GRADE).max(least) as i8;
        if bin < ONE.into() { size } else { -size }
    })
}

/// Gives each bin its soft value, and undoes the inversion of the first `point` cells.
pub(crate) fn load(
    design: &Design,
    positions: &Positions,
    bins: &[u8],
    table: &Table,
    (point, softening): (usize, Softening),
    input: &mut [i8],
) {
    vectorised!(|isa| {
        let parts: [[u8; 16]; 4] = pulp::cast(*table);
        let (low, high) = (isa.table(parts[0]), isa.table(parts[1]));
        let (low_one, high_one) = (isa.table(parts[2]), isa.table(parts[3]));
        let mut bins = Padded::new(bins);
        for at in simd::groups(input.len()) {
            let mut values = isa.load_all::<_, VECTORS>(bins.group(at), 0);
            let inverted = positions.before(isa, point, at);
            for k in 0..VECTORS {
                // Doubling brings the bin's two top bits to the sign in turn.
                let bin = values[k];
                let is_one = bin.add(bin).add(bin.add(bin));
                let is_high = is_one.add(is_one);
                let zero = is_high.choose(bin.look_up(high), bin.look_up(low));
                let one = is_high.choose(bin.look_up(high_one), bin.look_up(low_one));
                values[k] = is_one.choose(one, zero).xor(inverted[k]).sub(inverted[k]);
            }
            simd::store_some(values, input, at);
        }
    });
    if softening == Softening::None {
        return;
    }
    let first = point.saturating_sub(SOFTEN_REACH);
    let order = &design.format.code().inversion_order()[first..];
    for (position, &cell) in (first..point + SOFTEN_REACH).zip(order) {
        let between = position
            .checked_sub(point)
            .unwrap_or_else(|| point - 1 - position);
        let cap = cap(softening == Softening::Wide, between) as i8;
        input[cell as usize] = input[cell as usize].clamp(-cap, cap);
    }
}
