//! Which targets to use as levels. All of this sees the choosing cells alone.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::density::{Bins, Densities, FOLDS, best_reach, fold, smooth};
use super::information::{Estimate, Losses, gray};
use super::sample::{Grid, centre};

/// The first search takes at most this many targets; the polish that follows takes any.
const MAX_CANDIDATES: usize = 64;

/// A set of levels, as places among the usable targets, lowest first.
pub(super) type Levels = Vec<usize>;

/// The entries of `all` that belong to `levels`.
pub(super) fn pick<'a, T>(all: &'a [Vec<T>], levels: &[usize]) -> Vec<&'a [T]> {
    levels.iter().map(|&level| &all[level][..]).collect()
}

/// One smoothed view of some cells.
struct Model {
    bins: Bins,
    densities: Densities,
    candidates: Vec<usize>,
    /// By time and pair of candidates, what the two lose as neighbours.
    overlaps: OnceLock<Vec<Vec<Vec<f64>>>>,
}

impl Model {
    fn new(grid: &Grid, bins: &Bins, reach: usize) -> Self {
        let targets = grid[0].len();
        let count = targets.min(MAX_CANDIDATES);
        Self {
            bins: *bins,
            densities: smooth(grid, bins, reach),
            candidates: (0..count)
                .map(|at| at * (targets - 1) / (count - 1))
                .collect(),
            overlaps: OnceLock::new(),
        }
    }

    /// `cost` of each candidate with each lower one.
    fn pairs(&self, cost: impl Fn([usize; 2]) -> f64 + Sync) -> Vec<Vec<f64>> {
        let with_lower = |(at, &high): (usize, &usize)| {
            let lower = self.candidates[..at].iter();
            lower.map(|&low| cost([low, high])).collect()
        };
        self.candidates
            .par_iter()
            .enumerate()
            .map(with_lower)
            .collect()
    }

    fn loss(&self, time: usize, levels: &[usize]) -> f64 {
        let levels = pick(&self.densities[time], levels);
        Losses::of(&levels, self.bins).expected(&levels)
    }

    /// The worst time, and its loss with a little of the others' to settle ties.
    fn worst(&self, levels: &[usize]) -> (usize, f64) {
        let times = 0..self.densities.len();
        let losses: Vec<f64> = times.map(|time| self.loss(time, levels)).collect();
        let time = (0..losses.len()).max_by(|&a, &b| losses[a].total_cmp(&losses[b]));
        let (time, mean) = (
            time.unwrap_or(0),
            losses.iter().sum::<f64>() / losses.len() as f64,
        );
        (time, losses[time] + 0.05 * mean)
    }

    /// The `q` candidates whose neighbours cost least in all, by dynamic programming.
    fn cheapest_chain(&self, q: usize, cost: impl Fn(usize, usize) -> f64) -> Levels {
        let count = self.candidates.len();
        let mut chains: Vec<(f64, Levels)> = (0..count).map(|at| (0.0, vec![at])).collect();
        for _ in 1..q {
            let extended = |high: usize| {
                let sums = (0..high).map(|low| (chains[low].0 + cost(high, low), low));
                match sums.min_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some((sum, low)) => (sum, [&chains[low].1[..], &[high]].concat()),
                    None => (f64::INFINITY, Vec::new()),
                }
            };
            chains = (0..count).map(extended).collect();
        }
        let best = chains.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let best = best.unwrap_or_default().1;
        best.into_iter().map(|at| self.candidates[at]).collect()
    }

    /// The levels that lose least at their worst time.
    fn best(&self, q: usize) -> Levels {
        let times = self.densities.len();
        let overlaps = self.overlaps.get_or_init(|| {
            let at_time = |time| self.pairs(|pair| self.loss(time, &pair));
            (0..times).map(at_time).collect()
        });
        // A chain minimises a sum, so the time that was worst weighs more in the next round.
        let (mut weights, mut best) = (vec![1.0; times], (f64::INFINITY, Vec::new()));
        for _ in 0..6 {
            let levels = self.cheapest_chain(q, |high, low| {
                let terms = overlaps.iter().zip(&weights);
                terms.map(|(pairs, weight)| weight * pairs[high][low]).sum()
            });
            let (time, loss) = self.worst(&levels);
            weights[time] *= 3.0;
            if loss < best.0 {
                best = (loss, levels);
            }
        }
        self.polish(best)
    }

    /// Moves one level at a time while that helps. This sees what chains cannot: overlaps beyond
    /// the next level, and the targets between the candidates.
    fn polish(&self, mut best: (f64, Levels)) -> Levels {
        let targets = self.densities[0].len();
        let reach = 1 + targets.div_ceil(MAX_CANDIDATES);
        for _ in 0..8 {
            let before = best.0;
            for at in 0..best.1.len() {
                let low = at.checked_sub(1).map_or(0, |below| best.1[below] + 1);
                let high = best.1.get(at + 1).copied().unwrap_or(targets);
                let here = best.1[at];
                for target in here.saturating_sub(reach).max(low)..high.min(here + reach + 1) {
                    let mut levels = best.1.clone();
                    levels[at] = target;
                    let loss = self.worst(&levels).1;
                    if loss < best.0 {
                        best = (loss, levels);
                    }
                }
            }
            if best.0 == before {
                break;
            }
        }
        best.1
    }

    /// The share of two levels that the best fixed threshold misreads at its worst time.
    fn misreads(&self, [low, high]: [usize; 2]) -> f64 {
        let mut worst = vec![0.0f64; self.bins.count];
        for targets in &self.densities {
            let mut wrong = 1.0;
            for (bin, worst) in worst.iter_mut().enumerate() {
                *worst = worst.max(wrong);
                wrong += targets[high][bin] - targets[low][bin];
            }
        }
        worst.into_iter().fold(1.0, f64::min)
    }
}

/// Levels, and how the choosing cells fare on them.
#[derive(Clone)]
pub(super) struct Placement {
    pub levels: Levels,
    /// The bits that a cell loses at each time.
    pub losses: Vec<Estimate>,
    /// How many more bits other cells will lose, because the levels were picked to suit these.
    pub optimism: f64,
}

pub(super) struct Placer<'a> {
    grid: &'a Grid,
    whole: Model,
    /// For each fold, the model without it, and the cells outside and inside it.
    folds: Vec<(Model, Grid, Grid)>,
}

impl<'a> Placer<'a> {
    pub(super) fn new(grid: &'a Grid) -> Self {
        let bins = Bins::of(grid);
        let reach = best_reach(grid, &bins);
        let folds = (0..FOLDS).map(|at| fold(grid, at));
        let folds = folds.map(|(known, rest)| (Model::new(&known, &bins, reach), known, rest));
        Self {
            grid,
            whole: Model::new(grid, &bins, reach),
            folds: folds.collect(),
        }
    }

    /// What each read of `levels` costs at `time`.
    pub(super) fn losses(&self, time: usize, levels: &[usize]) -> Losses {
        Losses::of(&pick(&self.whole.densities[time], levels), self.whole.bins)
    }

    fn placement(&self, levels: Levels, optimism: f64) -> Placement {
        let loss = |time: usize| {
            self.losses(time, &levels)
                .measured(&pick(&self.grid[time], &levels))
        };
        Placement {
            losses: (0..self.grid.len()).map(loss).collect(),
            levels,
            optimism,
        }
    }

    /// The best `q` levels for the balanced reader.
    pub(super) fn best(&self, q: usize) -> Placement {
        let excess = |(model, known, left_out): &(Model, Grid, Grid)| {
            let levels = model.best(q);
            let time = model.worst(&levels).0;
            let losses = self.losses(time, &levels);
            let [known, left_out] = [known, left_out].map(|grid| pick(&grid[time], &levels));
            let complete = known.iter().chain(&left_out).all(|reads| !reads.is_empty());
            complete.then(|| losses.measured(&left_out).mean - losses.measured(&known).mean)
        };
        let excesses: Vec<f64> = self.folds.iter().filter_map(excess).collect();
        let optimism = excesses.iter().sum::<f64>() / excesses.len().max(1) as f64;
        self.placement(self.whole.best(q), optimism.max(0.0))
    }

    /// The `q` targets whose fresh reads lie closest to even steps from the lowest to the highest.
    pub(super) fn even(&self, q: usize) -> Placement {
        let centres: Vec<f64> = self.grid[0].iter().map(|reads| centre(reads)).collect();
        let (low, span) = (centres[0], centres[centres.len() - 1] - centres[0]);
        let mut levels: Levels = Vec::new();
        for level in 0..q {
            let aim = low + span * level as f64 / (q - 1) as f64;
            let free = levels.last().map_or(0, |below| below + 1)..=centres.len() - (q - level);
            let miss = |target: &usize| (centres[*target] - aim).abs();
            levels.extend(free.min_by(|a, b| miss(a).total_cmp(&miss(b))));
        }
        self.placement(levels, 0.0)
    }

    /// The best `q` levels for a reader whose thresholds never move.
    pub(super) fn best_for_fixed_thresholds(&self, q: usize) -> Levels {
        let costs = self.whole.pairs(|pair| self.whole.misreads(pair));
        self.whole.cheapest_chain(q, |high, low| costs[high][low])
    }
}

/// How many bits of its label a cell of `level` loses if it reads as `code`.
pub(super) fn wrong_bits(thresholds: &[u16], level: usize, code: u16) -> usize {
    let seen = thresholds.partition_point(|&threshold| threshold <= code);
    (gray(level) ^ gray(seen)).count_ones() as usize
}
