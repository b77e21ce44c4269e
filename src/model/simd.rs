//! Byte vectors written as plain arrays, which the compiler maps onto whatever it may use.

pub(super) const WIDTH: usize = 32;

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
pub(super) fn load(bytes: &[i8], at: usize) -> Vector {
    *bytes[at..]
        .first_chunk()
        .expect("buffers are padded to whole vectors")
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

/// Which instructions the model uses. Every choice gives the same bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Instructions {
    /// Those that this processor has, slowest first.
    pub(super) fn available() -> Vec<Self> {
        let mut all = vec![Self::Portable];
        #[cfg(target_arch = "x86_64")]
        {
            all.extend(is_x86_feature_detected!("avx2").then_some(Self::Avx2));
            all.extend(
                (is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vl"))
                    .then_some(Self::Avx512),
            );
        }
        all
    }

    /// Runs `work`, which is compiled once for each choice if it is `#[inline(always)]` throughout.
    #[inline(always)]
    pub(super) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2")]
        fn avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx512bw,avx512vl")]
        fn avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        match self {
            Self::Portable => work(),
            // SAFETY: these values come only from `available`, which asks the processor.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => unsafe { avx2(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => unsafe { avx512(work) },
        }
    }
}
