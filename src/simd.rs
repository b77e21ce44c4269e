//! Runs plain loops on the widest vectors that the processor has. Every choice gives the same bits.

use pulp::{Arch, Simd, WithSimd};

/// Bytes in the vectors that loops are written for.
pub(crate) const WIDTH: usize = 32;

struct Work<F>(F);

impl<T, F: FnOnce() -> T> WithSimd for Work<F> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> T {
        self.0()
    }
}

/// Runs `work`, which is compiled once for each instruction set as far as it is `#[inline(always)]`.
#[inline(always)]
pub(crate) fn run<T>(work: impl FnOnce() -> T) -> T {
    let arch = Arch::new();
    #[cfg(test)]
    let arch = FORCED.get().unwrap_or(arch);
    arch.dispatch(Work(work))
}

/// Stores each run of `z` cells twice over, so that a turned circulant is a plain read. The runs
/// start `2 * z` apart.
#[inline(always)]
pub(crate) fn double(cells: &[u8], z: usize, twice: &mut [u8]) {
    for (cells, twice) in cells.chunks_exact(z).zip(twice.chunks_exact_mut(2 * z)) {
        let (first, second) = twice.split_at_mut(z);
        let Some(last) = z.checked_sub(WIDTH) else {
            first.copy_from_slice(cells);
            second.copy_from_slice(cells);
            continue;
        };
        // Whole vectors, of which the last overlaps the one before it, spare a call for each copy.
        for vector in 0..z.div_ceil(WIDTH) {
            let at = last.min(vector * WIDTH);
            first[at..at + WIDTH].copy_from_slice(&cells[at..at + WIDTH]);
            second[at..at + WIDTH].copy_from_slice(&cells[at..at + WIDTH]);
        }
    }
}

/// The vector that starts at `start`.
#[inline(always)]
pub(crate) fn window<T>(bytes: &[T], start: u32) -> &[T; WIDTH] {
    let bytes = &bytes[start as usize..start as usize + WIDTH];
    bytes.try_into().expect("the range is one vector long")
}

#[cfg(test)]
thread_local! {
    static FORCED: std::cell::Cell<Option<Arch>> = const { std::cell::Cell::new(None) };
}

/// Insists that `work` gives the portable result on every instruction set that the processor has.
#[cfg(test)]
pub(crate) fn assert_same_on_every_path<T: PartialEq>(work: impl Fn() -> T) {
    let on = |arch| {
        FORCED.set(Some(arch));
        let result = work();
        FORCED.set(None);
        result
    };
    let portable = on(Arch::Scalar);
    #[cfg(target_arch = "x86_64")]
    let paths = [
        pulp::x86::V3::try_new().map(Arch::V3),
        pulp::x86::V4::try_new().map(Arch::V4),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let paths = [Some(Arch::new())];
    for arch in paths.into_iter().flatten() {
        assert!(on(arch) == portable, "{arch:?}");
    }
}
