//! What each read means, learned from the levels that a failed attempt believed.
//!
//! Nearby reads share their counts. Nearness is measured in cells of the sorted block, so that it
//! does not depend on the ADC's scale or on the shape of the levels.

use super::histogram::Histogram;

/// The reach of a read's influence, as a share of one level's cells.
const REACH: f64 = 0.01;
/// A faint influence reaches this many times as far, and gives the levels their tails.
const TAIL_REACH: f64 = 6.0;
const TAIL_WEIGHT: f64 = 0.004;
const CLIP: f64 = 10.0;

/// Neighbouring levels differ in one bit of their labels, so a small slip is one error.
pub(super) fn label(level: usize) -> usize {
    level ^ level >> 1
}

/// The reads beyond which a cell may be stuck: further outside an outer level's median than twice
/// the way from there to its threshold.
pub(super) fn bounds(histogram: &Histogram, thresholds: &[f64]) -> [f64; 2] {
    let halves = 2 * (thresholds.len() as u32 + 1);
    [(1, 0), (halves - 1, thresholds.len() - 1)]
        .map(|(half, inner)| 3.0 * histogram.split(half, halves) - 2.0 * thresholds[inner])
}

/// Each bin's count with those of the others, fading by e for each `reach` between their `ranks`.
fn smoothed(counts: &[f64], ranks: &[f64], reach: f64) -> Vec<f64> {
    let fade = |pair: &[f64]| libm::exp((pair[0] - pair[1]) / reach);
    let fades: Vec<f64> = ranks.windows(2).map(fade).collect();
    let (mut sums, mut carried) = (counts.to_vec(), 0.0);
    for (bin, fade) in fades.iter().enumerate() {
        carried = (carried + counts[bin]) * fade;
        sums[bin + 1] += carried;
    }
    carried = 0.0;
    for (bin, fade) in fades.iter().enumerate().rev() {
        carried = (carried + counts[bin + 1]) * fade;
        sums[bin] += carried;
    }
    sums
}

/// Fills `llrs` from `believed`; both have `width` bits for each read, but for a short last cell.
///
/// Reads outside `trusted` count for nothing: a decoder believes a stuck cell, and so cannot teach
/// that it lies until it has once been made to doubt it.
pub(super) fn learn(
    reads: &[u16],
    believed: &[u8],
    width: usize,
    trusted: Option<[f64; 2]>,
    llrs: &mut [f32],
) {
    let mut histogram = Histogram::default();
    histogram.fill(reads.iter().copied());
    let bins = histogram.bins();
    let bin_of = |&read: &u16| bins.partition_point(|bin| bin.0 < f64::from(read));
    let places: Vec<usize> = reads.iter().map(bin_of).collect();
    let middle = |below: &mut f64, &(_, cells): &(f64, f64)| {
        *below += cells;
        Some(*below - cells / 2.0)
    };
    let ranks: Vec<f64> = bins.iter().scan(0.0, middle).collect();
    let reach = REACH * (reads.len() >> width) as f64 + 1.0;
    for plane in 0..width {
        let mut counts = [vec![0.0; bins.len()], vec![0.0; bins.len()]];
        for (&bit, &bin) in believed.iter().skip(plane).step_by(width).zip(&places) {
            counts[usize::from(bit)][bin] += 1.0;
        }
        let [zeros, ones] = counts.map(|counts| -> Vec<f64> {
            let [near, far] = [1.0, TAIL_REACH].map(|x| smoothed(&counts, &ranks, x * reach));
            let sums = near.iter().zip(far);
            sums.map(|(near, far)| near + TAIL_WEIGHT * (far + 1.0))
                .collect()
        });
        let meaning = |bin: usize| match trusted {
            Some([low, high]) if !(low..=high).contains(&bins[bin].0) => 0.0,
            _ => libm::log(zeros[bin] / ones[bin]).clamp(-CLIP, CLIP) as f32,
        };
        let meanings: Vec<f32> = (0..bins.len()).map(meaning).collect();
        for (llr, &bin) in llrs.iter_mut().skip(plane).step_by(width).zip(&places) {
            *llr = meanings[bin];
        }
    }
}
