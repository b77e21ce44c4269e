//! Byte vectors written as plain arrays, which the compiler maps onto whatever it may use.

pub(super) use crate::simd::WIDTH;

pub(super) type Vector = [i8; WIDTH];

#[inline(always)]
pub(super) fn each(lane: impl Fn(usize) -> i8) -> Vector {
    let mut out = [0; WIDTH];
    for (index, out) in out.iter_mut().enumerate() {
        *out = lane(index);
    }
    out
}

#[inline(always)]
pub(super) fn store(bytes: &mut [i8], at: usize, vector: Vector) {
    bytes[at..at + WIDTH].copy_from_slice(&vector);
}

/// `value`, negated where `sign` is negative.
#[inline(always)]
pub(super) fn with_sign(value: i8, sign: i8) -> i8 {
    (value ^ (sign >> 7)).wrapping_sub(sign >> 7)
}
