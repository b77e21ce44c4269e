//! The fixed thresholds that someone who has measured the memory would choose.

/// Moving one threshold can change which age is the worst, so each is chosen several times.
const PASSES: usize = 4;

/// For each code, the cells that a threshold there puts on the wrong side of the gap below the
/// level `upper`, as a sum of the levels' shares.
fn misread(cumulative: &[Vec<f64>], upper: usize) -> Vec<f64> {
    let at = |code: usize| {
        let below = |level: &Vec<f64>| code.checked_sub(1).map_or(0.0, |last| level[last]);
        let (lower, higher) = cumulative.split_at(upper);
        lower.iter().map(|level| 1.0 - below(level)).sum::<f64>()
            + higher.iter().map(below).sum::<f64>()
    };
    (0..cumulative[0].len()).map(at).collect()
}

/// The middle of the longest run of codes with the least cost: of an empty gap, if there is one.
fn cheapest(costs: &[f64]) -> usize {
    let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
    let (mut run, mut longest, mut end) = (0, 0usize, 0);
    for (code, &cost) in costs.iter().enumerate() {
        run = if cost <= least + 1e-15 { run + 1 } else { 0 };
        if run > longest {
            (longest, end) = (run, code);
        }
    }
    end - longest.saturating_sub(1) / 2
}

/// The thresholds that misread the fewest cells at the worst of `ages`, and among those the fewest
/// over all ages. Each age has, for each level and code, the share of reads at or below that code.
pub(super) fn fewest_errors(ages: &[&[Vec<f64>]]) -> Vec<u16> {
    // Small enough to decide nothing but ties.
    const OTHER_AGES: f64 = 1e-4;
    let codes = ages[0][0].len();
    let gaps: Vec<Vec<Vec<f64>>> = (1..ages[0].len())
        .map(|upper| ages.iter().map(|age| misread(age, upper)).collect())
        .collect();
    let mut thresholds = vec![0; gaps.len()];
    for pass in 0..PASSES {
        for (gap, errors) in gaps.iter().enumerate() {
            let others = (0..gaps.len()).filter(|&other| pass > 0 && other != gap);
            let elsewhere = |age: usize| {
                let others = others.clone();
                others
                    .map(|other| gaps[other][age][thresholds[other]])
                    .sum()
            };
            let elsewhere: Vec<f64> = (0..ages.len()).map(elsewhere).collect();
            let cost = |code: usize| {
                let totals = errors
                    .iter()
                    .zip(&elsewhere)
                    .map(|(age, rest)| age[code] + rest);
                let mean = totals.clone().sum::<f64>() / ages.len() as f64;
                totals.fold(0.0, f64::max) + OTHER_AGES * mean
            };
            thresholds[gap] = cheapest(&(0..codes).map(cost).collect::<Vec<f64>>());
        }
    }
    thresholds.sort_unstable();
    thresholds.into_iter().map(|code| code as u16).collect()
}
