//! The decoder's input for one guess at the inversion point.

use super::simd::with_sign;
use super::soft::ONE;
use crate::design::grades::{MAX_GRADE, cap};
use crate::design::{Design, SOFTEN_REACH};

/// How far to doubt the cells beside the guess.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Softening {
    None,
    /// The first attempt, which covers the whole peak of the scores.
    Wide,
    Narrow,
}

/// The soft value of a two-level bin before anything is learned, at least `least` in magnitude.
#[inline(always)]
pub(crate) fn unlearned(design: &Design, least: u8) -> impl Fn(u8) -> i8 + use<> {
    let most = design.max_soft() as u8;
    #[inline(always)]
    move |bin| {
        let size = (bin & MAX_GRADE as u8).wrapping_add(1) >> 1;
        with_sign(
            size.max(least).min(most) as i8,
            (bin << ONE.leading_zeros()) as i8,
        )
    }
}

/// Gives each bin its `meaning`, and undoes the inversion of the first `point` cells. `positions`
/// has each cell's place in the inversion order.
#[inline(always)]
pub(crate) fn load(
    design: &Design,
    positions: &[u16],
    bins: &[u8],
    meaning: impl Fn(u8) -> i8,
    (point, softening): (usize, Softening),
    input: &mut [i8],
) {
    for ((input, &bin), &position) in input.iter_mut().zip(bins).zip(positions) {
        *input = with_sign(meaning(bin), -i8::from(position < point as u16));
    }
    if softening == Softening::None {
        return;
    }
    let order = design.format.code().inversion_order().iter();
    let near = order
        .enumerate()
        .take(point + SOFTEN_REACH)
        .skip(point.saturating_sub(SOFTEN_REACH));
    for (position, &cell) in near {
        let between = position
            .checked_sub(point)
            .unwrap_or_else(|| point - 1 - position);
        let cap = cap(softening == Softening::Wide, between) as i8;
        input[cell as usize] = input[cell as usize].clamp(-cap, cap);
    }
}
