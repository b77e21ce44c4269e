//! Eight cells at a time, one a byte, as a `u64` with the first cell lowest.

use crate::simd::{Isa, Vector, WIDTH, vectorised};

/// One in every cell.
pub(super) const ONES: u64 = 0x0101_0101_0101_0101;

/// A byte's bits, least significant first.
#[inline(always)]
pub(super) fn spread(byte: u8) -> u64 {
    static TABLE: [u64; 256] = {
        let (mut table, mut index) = ([0; 256], 0);
        while index < 256 * 8 {
            table[index / 8] |= ((index as u64 / 8) >> (index % 8) & 1) << (index % 8 * 8);
            index += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

/// The inverse of [`spread`].
#[inline(always)]
pub(super) fn gather(bits: [u8; 8]) -> u8 {
    // The product moves the low bit of every byte into its top byte.
    (u64::from_le_bytes(bits).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// How many steps first bring `excess` to zero; some number of them must. A step of 0, 1 or 2 in
/// `steps` changes it by -1, 0 or 1.
#[inline(always)]
pub(super) fn steps_to_zero(mut excess: i32, steps: impl Iterator<Item = u64>) -> usize {
    if excess == 0 {
        return 0;
    }
    for (octet, steps) in steps.enumerate() {
        if excess.unsigned_abs() > 8 {
            excess = excess.wrapping_add((steps.wrapping_mul(ONES) >> 56) as i32 - 8);
            continue;
        }
        // Each byte is 8 more than the change up to and with its cell.
        let changes = steps.wrapping_mul(ONES).wrapping_add(0x0001_0203_0405_0607);
        let wanted = 8i32.wrapping_sub(excess) as u32;
        let misses = changes ^ u64::from(wanted).wrapping_mul(ONES);
        // The lowest byte that this marks is the first that is zero.
        let hits = misses.wrapping_sub(ONES) & !misses & ONES << 7;
        if hits != 0 {
            return 8 * octet + hits.trailing_zeros() as usize / 8 + 1;
        }
        excess = excess.wrapping_add((changes >> 56) as i32 - 8);
    }
    unreachable!("the walk ends on the other side of zero")
}

/// The sum of bytes that are at most 2.
pub(super) fn sum(cells: &[u8]) -> i32 {
    vectorised!(|isa| {
        let (vectors, rest) = cells.as_chunks::<WIDTH>();
        let mut total = rest.iter().map(|&cell| u64::from(cell)).sum::<u64>();
        for part in vectors.chunks(127) {
            let mut sums = isa.splat(0);
            for cells in part {
                sums = sums.add(isa.vector(*cells));
            }
            total += sums.sums_of_eight().iter().sum::<u64>();
        }
        total as i32
    })
}
