//! The decoder's input for one guess at the inversion point.

use super::soft::ONE;
use crate::design::{MAX_SOFT, SOFTEN_REACH};

/// How far to doubt the cells beside the guess.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Softening {
    None,
    /// The first attempt, which covers the whole peak of the scores.
    Wide,
    Narrow,
}

/// Undoes the inversion of the first `point` cells of `order`; `positions` is its inverse.
#[inline(always)]
pub(crate) fn load(
    order: &[u32],
    positions: &[u16],
    soft: &[u8],
    point: usize,
    softening: Softening,
    input: &mut [i8],
) {
    for ((input, &soft), &position) in input.iter_mut().zip(soft).zip(positions) {
        let size = (soft & MAX_SOFT as u8) as i8;
        *input = if (soft & ONE != 0) != (position < point as u16) {
            size.wrapping_neg()
        } else {
            size
        };
    }
    let near = order
        .iter()
        .enumerate()
        .take(point + SOFTEN_REACH)
        .skip(point.saturating_sub(SOFTEN_REACH));
    for (position, &cell) in near {
        let between = position
            .checked_sub(point)
            .unwrap_or_else(|| point - 1 - position) as i8;
        let cap = match softening {
            Softening::None => return,
            Softening::Wide => 1 + between / 2,
            Softening::Narrow => 2 + between,
        };
        input[cell as usize] = input[cell as usize].clamp(-cap, cap);
    }
}
