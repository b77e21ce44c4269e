//! Vectors of 32 bytes: AVX2 where the processor has it, and plain arrays elsewhere. Both give the
//! same bits.
//!
//! Code that uses them must be `#[inline(always)]` all the way up to [`vectorised!`], and so must
//! avoid closures and iterator adapters around vector operations.

use std::ops::{Deref, DerefMut};

use pulp::bytemuck::{Pod, cast_slice, cast_slice_mut};
use pulp::cast;

/// Bytes in a vector.
pub(crate) const WIDTH: usize = 32;
/// Loops take this many vectors at a time, which spreads the cost of checking their bounds.
pub(crate) const VECTORS: usize = 3;
/// The lanes of that many vectors.
pub(crate) const GROUP: usize = VECTORS * WIDTH;

/// An instruction set, which makes vectors.
pub(crate) trait Isa: Copy {
    type Vector: Vector;

    fn vector(self, bytes: [u8; WIDTH]) -> Self::Vector;

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Vector {
        self.vector([byte; WIDTH])
    }

    #[inline(always)]
    fn splat16(self, number: u16) -> Self::Vector {
        self.vector(cast([number; WIDTH / 2]))
    }

    /// A table for [`Vector::look_up`].
    #[inline(always)]
    fn table(self, entries: [u8; 16]) -> Self::Vector {
        self.vector(cast([entries; 2]))
    }

    /// The vector that starts at item `at`.
    #[inline(always)]
    fn load<T: Pod>(self, items: &[T], at: usize) -> Self::Vector {
        let bytes: &[u8] = cast_slice(&items[at..at + WIDTH / size_of::<T>()]);
        self.vector(bytes.try_into().expect("the range is one vector long"))
    }

    /// N vectors of bytes in a row.
    #[inline(always)]
    fn load_all<T: Pod, const N: usize>(self, bytes: &[T], at: usize) -> [Self::Vector; N] {
        let (bytes, mut vectors) = (&bytes[at..at + N * WIDTH], [self.splat(0); N]);
        for (k, vector) in vectors.iter_mut().enumerate() {
            *vector = self.load(bytes, k * WIDTH);
        }
        vectors
    }
}

#[inline(always)]
pub(crate) fn store_all<V: Vector, T: Pod, const N: usize>(
    vectors: [V; N],
    bytes: &mut [T],
    at: usize,
) {
    let bytes = &mut bytes[at..at + N * WIDTH];
    for (k, vector) in vectors.iter().enumerate() {
        vector.store(bytes, k * WIDTH);
    }
}

/// The same, but drops the lanes that do not fit.
#[inline(always)]
pub(crate) fn store_some<V: Vector, T: Pod>(vectors: [V; VECTORS], bytes: &mut [T], at: usize) {
    if at + GROUP <= bytes.len() {
        return store_all(vectors, bytes, at);
    }
    let (mut all, fit) = ([T::zeroed(); GROUP], bytes.len() - at);
    store_all(vectors, &mut all, 0);
    bytes[at..].copy_from_slice(&all[..fit]);
}

/// Zeros that start on a cache line, so that few vectors straddle two.
pub(crate) struct Aligned<T> {
    items: Vec<T>,
    first: usize,
}

impl<T: Pod> Aligned<T> {
    pub(crate) fn new(len: usize) -> Self {
        const LINE: usize = 64;
        let mut items = vec![T::zeroed(); len + LINE];
        let first = items.as_ptr().addr().wrapping_neg() % LINE / size_of::<T>();
        items.truncate(first + len);
        Self { items, first }
    }
}

impl<T: Pod> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        let mut clone = Self::new(self.len());
        clone.copy_from_slice(self);
        clone
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[self.first..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[self.first..]
    }
}

/// Items that can be read a whole group at a time, with zeros beyond their end.
pub(crate) struct Padded<'a, T> {
    items: &'a [T],
    last: [T; GROUP],
}

impl<'a, T: Pod> Padded<'a, T> {
    #[inline(always)]
    pub(crate) fn new(items: &'a [T]) -> Self {
        let last = [T::zeroed(); GROUP];
        Self { items, last }
    }

    #[inline(always)]
    pub(crate) fn group(&mut self, at: usize) -> &[T; GROUP] {
        let rest = &self.items[at..];
        match rest.first_chunk() {
            Some(group) => group,
            None => {
                self.last[..rest.len()].copy_from_slice(rest);
                self.last[rest.len()..].fill(T::zeroed());
                &self.last
            }
        }
    }
}

/// Defines [`Vector`] and both its implementations. Each row is an operation on two vectors: its
/// name, its instruction, and what it does to each pair of lanes.
macro_rules! vectors {
    ($($(#[$doc:meta])* $name:ident, $instruction:ident, $lane:ty, |$a:ident, $b:ident| $result:expr;)*) => {
        /// Lanes are bytes, unless an operation's name ends in 16. A mask is all ones or all zeros.
        pub(crate) trait Vector: Copy {
            $($(#[$doc])* fn $name(self, other: Self) -> Self;)*
            fn bytes(self) -> [u8; WIDTH];
            fn abs(self) -> Self;
            /// Half of each unsigned lane, rounded down.
            fn half(self) -> Self;
            /// The entry of `table` that each lane's low four bits name. The lanes are below 128.
            fn look_up(self, table: Self) -> Self;
            /// `negative` where this lane is negative, and `other` elsewhere.
            fn choose(self, negative: Self, other: Self) -> Self;
            /// A bit for each lane that is negative, the first lane lowest.
            fn signs(self) -> u32;
            /// The signed 16-bit lanes of this vector and then of `second`, saturated to bytes.
            fn narrow16(self, second: Self) -> Self;
            /// The sum of each eight unsigned lanes.
            fn sums_of_eight(self) -> [u64; WIDTH / 8];

            #[inline(always)]
            fn store<T: Pod>(self, items: &mut [T], at: usize) {
                let items = &mut items[at..at + WIDTH / size_of::<T>()];
                cast_slice_mut(items).copy_from_slice(&self.bytes());
            }
        }

        impl Vector for [u8; WIDTH] {
            $(#[inline(always)]
            fn $name(self, other: Self) -> Self {
                type Lanes = [$lane; WIDTH / size_of::<$lane>()];
                let (mut lanes, other): (Lanes, Lanes) = (cast(self), cast(other));
                for (lane, $b) in lanes.iter_mut().zip(other) {
                    let $a = *lane;
                    *lane = $result;
                }
                cast(lanes)
            })*

            #[inline(always)]
            fn bytes(self) -> Self {
                self
            }

            #[inline(always)]
            fn abs(self) -> Self {
                self.map(|lane| (lane as i8).unsigned_abs())
            }

            #[inline(always)]
            fn half(self) -> Self {
                self.map(|lane| lane / 2)
            }

            #[inline(always)]
            fn look_up(self, table: Self) -> Self {
                self.map(|lane| table[usize::from(lane % 16)])
            }

            #[inline(always)]
            fn choose(self, negative: Self, other: Self) -> Self {
                other.xor(negative.xor(other).and([0; WIDTH].greater(self)))
            }

            #[inline(always)]
            fn signs(self) -> u32 {
                let lanes = self.into_iter().rev();
                lanes.fold(0, |signs, lane| signs << 1 | u32::from(lane >> 7))
            }

            #[inline(always)]
            fn narrow16(self, second: Self) -> Self {
                let lanes: [i16; WIDTH] = cast([self, second]);
                lanes.map(|lane| lane.clamp(-128, 127) as u8)
            }

            #[inline(always)]
            fn sums_of_eight(self) -> [u64; WIDTH / 8] {
                let eights: [[u8; 8]; WIDTH / 8] = cast(self);
                eights.map(|eight| eight.into_iter().map(u64::from).sum())
            }
        }

        #[cfg(target_arch = "x86_64")]
        impl Vector for Avx2 {
            $(#[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(self.0, self.0.avx2.$instruction(self.1, other.1))
            })*

            #[inline(always)]
            fn bytes(self) -> [u8; WIDTH] {
                cast(self.1)
            }

            #[inline(always)]
            fn abs(self) -> Self {
                Self(self.0, self.0.avx2._mm256_abs_epi8(self.1))
            }

            #[inline(always)]
            fn half(self) -> Self {
                Self(self.0, self.0.avx2._mm256_srli_epi16::<1>(self.1)).and(self.0.splat(127))
            }

            #[inline(always)]
            fn look_up(self, table: Self) -> Self {
                Self(self.0, self.0.avx2._mm256_shuffle_epi8(table.1, self.1))
            }

            #[inline(always)]
            fn choose(self, negative: Self, other: Self) -> Self {
                Self(self.0, self.0.avx2._mm256_blendv_epi8(other.1, negative.1, self.1))
            }

            #[inline(always)]
            fn signs(self) -> u32 {
                self.0.avx2._mm256_movemask_epi8(self.1) as u32
            }

            #[inline(always)]
            fn narrow16(self, second: Self) -> Self {
                // The instruction interleaves the halves of its operands.
                let mixed = self.0.avx2._mm256_packs_epi16(self.1, second.1);
                Self(self.0, self.0.avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(mixed))
            }

            #[inline(always)]
            fn sums_of_eight(self) -> [u64; WIDTH / 8] {
                cast(self.0.avx2._mm256_sad_epu8(self.1, self.0.splat(0).1))
            }
        }
    };
}

vectors! {
    and, _mm256_and_si256, u8, |a, b| a & b;
    or, _mm256_or_si256, u8, |a, b| a | b;
    xor, _mm256_xor_si256, u8, |a, b| a ^ b;
    add, _mm256_add_epi8, u8, |a, b| a.wrapping_add(b);
    sub, _mm256_sub_epi8, u8, |a, b| a.wrapping_sub(b);
    min, _mm256_min_epu8, u8, |a, b| a.min(b);
    max, _mm256_max_epu8, u8, |a, b| a.max(b);
    equal, _mm256_cmpeq_epi8, i8, |a, b| -i8::from(a == b);
    /// Signed.
    greater, _mm256_cmpgt_epi8, i8, |a, b| -i8::from(a > b);
    /// Times the other's sign, which is zero for a zero.
    times_sign, _mm256_sign_epi8, i8, |a, b| a.wrapping_mul(b.signum());
    sub16, _mm256_sub_epi16, u16, |a, b| a.wrapping_sub(b);
    equal16, _mm256_cmpeq_epi16, i16, |a, b| -i16::from(a == b);
    /// Signed.
    greater16, _mm256_cmpgt_epi16, i16, |a, b| -i16::from(a > b);
    times16, _mm256_mullo_epi16, u16, |a, b| a.wrapping_mul(b);
    /// The high half of the unsigned product.
    high_product16, _mm256_mulhi_epu16, u16, |a, b| ((u32::from(a) * u32::from(b)) >> 16) as u16;
}

#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Isa for Portable {
    type Vector = [u8; WIDTH];

    #[inline(always)]
    fn vector(self, bytes: [u8; WIDTH]) -> Self::Vector {
        bytes
    }
}

#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub(crate) struct Avx2(pulp::x86::V3, std::arch::x86_64::__m256i);

#[cfg(target_arch = "x86_64")]
impl Isa for pulp::x86::V3 {
    type Vector = Avx2;

    #[inline(always)]
    fn vector(self, bytes: [u8; WIDTH]) -> Avx2 {
        Avx2(self, cast(bytes))
    }
}

#[cfg(target_arch = "x86_64")]
pub(crate) fn avx2() -> Option<pulp::x86::V3> {
    #[cfg(test)]
    if ONLY_PORTABLE.get() {
        return None;
    }
    pulp::x86::V3::try_new()
}

/// The bound makes `work` a closure of that very kind. Any other is called through a shim, which
/// may not be inlined, and then neither is any instruction in it.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn enter<T>(avx2: pulp::x86::V3, work: impl FnOnce() -> T) -> T {
    avx2.vectorize(work)
}

/// Evaluates an expression with the best [`Isa`] that the processor has. The compiler may use the
/// same instructions for any plain loops in it.
macro_rules! vectorised {
    (|$isa:pat_param| $work:expr) => {
        'done: {
            #[cfg(target_arch = "x86_64")]
            if let Some(avx2) = $crate::simd::avx2() {
                break 'done $crate::simd::enter(
                    avx2,
                    #[inline(always)]
                    || {
                        let $isa = avx2;
                        $work
                    },
                );
            }
            let $isa = $crate::simd::Portable;
            $work
        }
    };
}
pub(crate) use vectorised;

/// Where each group of `items` starts.
#[inline(always)]
pub(crate) fn groups(items: usize) -> impl DoubleEndedIterator<Item = usize> {
    (0..items.div_ceil(GROUP)).map(|group| group.wrapping_mul(GROUP))
}

/// A bit for each negative lane among the first `lanes`.
#[inline(always)]
pub(crate) fn signs<V: Vector, const N: usize>(vectors: [V; N], lanes: usize) -> u128 {
    let mut signs = 0;
    for (k, vector) in vectors.iter().enumerate() {
        signs |= u128::from(vector.signs()) << (k * WIDTH);
    }
    if lanes < N * WIDTH {
        signs & !(u128::MAX << lanes)
    } else {
        signs
    }
}

/// Stores each run of `z` cells twice over, so that a turned circulant is a plain read. The runs
/// start `2 * z` apart, and `twice` has a group to spare.
#[inline(always)]
pub(crate) fn double<I: Isa, T: Pod>(isa: I, cells: &[T], z: usize, twice: &mut [T]) {
    let (mut first, end, mut cells) = (0, cells.len(), Padded::new(cells));
    while first < end {
        // Backwards, so that the second copy overwrites what the first has stored too much.
        for at in groups(z).rev() {
            let group = isa.load_all::<_, VECTORS>(cells.group(first + at), 0);
            store_all(group, twice, 2 * first + at);
            store_all(group, twice, 2 * first + at + z);
        }
        first += z;
    }
}

#[cfg(test)]
thread_local! {
    static ONLY_PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Insists that `work` gives the portable result with the processor's own vectors.
#[cfg(test)]
pub(crate) fn assert_same_on_every_path<T: PartialEq>(work: impl Fn() -> T) {
    ONLY_PORTABLE.set(true);
    let portable = work();
    ONLY_PORTABLE.set(false);
    assert!(work() == portable);
}
