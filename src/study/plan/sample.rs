//! The measurements, dealt into cells that choose and cells that check.

use std::collections::HashMap;

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// Each half's cells fall into this many groups, for cross-validation and resampling.
pub(super) const GROUPS: usize = 16;
/// A time before the last counts for a target if the half has this many reads of it.
const FEW_READS: u64 = 8;

/// `count` equal reads. Times and targets are places in their sorted lists.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub time: usize,
    pub target: usize,
    pub code: u16,
    pub count: u64,
    pub cell: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Read {
    pub code: u16,
    pub group: u8,
    pub count: u64,
}

pub(super) fn total(reads: &[Read]) -> u64 {
    reads.iter().map(|read| read.count).sum()
}

/// The code below which `share` of `reads` lie. They must be sorted by code.
pub(super) fn quantile(reads: &[Read], share: f64) -> u16 {
    let mut left = share * total(reads) as f64;
    let reached = reads.iter().find(|read| {
        left -= read.count as f64;
        left < 0.0
    });
    reached.or(reads.last()).map_or(0, |read| read.code)
}

/// The mean of the middle half of `reads`, which stuck cells do not move.
pub(super) fn centre(reads: &[Read]) -> f64 {
    let all = total(reads) as f64;
    let (mut below, mut sum) = (0.0, 0.0);
    for read in reads {
        let above = below + read.count as f64;
        let inside = above.min(0.75 * all) - f64::max(below, 0.25 * all);
        sum += inside.max(0.0) * f64::from(read.code);
        below = above;
    }
    sum / (0.5 * all).max(0.5)
}

/// Reads by time and target, each list sorted by code.
pub(super) type Grid = Vec<Vec<Vec<Read>>>;

/// Every read, in one of two halves.
pub(super) struct Sample {
    halves: [Grid; 2],
}

/// What bears on one lifetime: the times up to it, and the targets that were measured at it.
pub(super) struct Split {
    /// The usable targets, as places in the table's list, from the lowest read to the highest.
    pub targets: Vec<usize>,
    pub choosing: Grid,
    pub checking: Grid,
    /// By time and usable target, whether the checking reads are too few. In either half, those
    /// of the next time that has enough then stand in.
    pub unmeasured: Vec<Vec<bool>>,
}

impl Sample {
    /// Without `by_cell`, a target's k-th read at every time is taken for the same cell.
    pub(super) fn deal(
        rows: &[Row],
        (times, targets): (usize, usize),
        by_cell: bool,
        seed: u64,
    ) -> Self {
        let mut random = Random::seed_from_u64(seed);
        let mut seen = vec![0; times * targets];
        let mut cells = HashMap::new();
        // Each cell's first target, its random rank, and its number.
        let mut order = Vec::new();
        let mut owner = |row: &Row| {
            let key = match by_cell {
                true => (usize::MAX, row.cell),
                false if row.count != 1 => return None,
                false => {
                    seen[row.time * targets + row.target] += 1;
                    (row.target, seen[row.time * targets + row.target])
                }
            };
            Some(*cells.entry(key).or_insert_with(|| {
                order.push((row.target, random.next_u64(), order.len()));
                order.len() - 1
            }))
        };
        let owners: Vec<Option<usize>> = rows.iter().map(&mut owner).collect();
        order.sort_unstable();
        let mut hands = vec![0; order.len()];
        for (turn, &(_, _, cell)) in order.iter().enumerate() {
            hands[cell] = turn % (2 * GROUPS);
        }

        let mut halves = [(); 2].map(|()| vec![vec![Vec::new(); targets]; times]);
        for (row, owner) in rows.iter().zip(owners) {
            let mut give = |hand: usize, count: u64| {
                let (code, group) = (row.code, (hand / 2) as u8);
                halves[hand % 2][row.time][row.target].push(Read { code, group, count });
            };
            match owner {
                Some(cell) => give(hands[cell], row.count),
                None => scatter(row.count, 0..2 * GROUPS, &mut random, &mut give),
            }
        }
        halves.iter_mut().flatten().flatten().for_each(tidy);
        Self { halves }
    }

    /// The reads of a target at a time, in the half that has fewer.
    fn reads(&self, time: usize, target: usize) -> u64 {
        let [a, b] = self
            .halves
            .each_ref()
            .map(|half| total(&half[time][target]));
        a.min(b)
    }

    /// A target with far fewer reads than the rest is left out: it would win by luck.
    pub(super) fn until(&self, last: usize) -> Split {
        let all = 0..self.halves[0][last].len();
        let mut sizes: Vec<u64> = all.clone().map(|at| self.reads(last, at)).collect();
        sizes.retain(|&size| size > 0);
        sizes.sort_unstable();
        let least = (sizes.get(sizes.len() / 2).unwrap_or(&0) / 8).clamp(2, 100);
        let source = |half: &Grid, time: usize, target: usize| {
            let enough = |&time: &usize| total(&half[time][target]) >= least.min(FEW_READS);
            (time..last).find(enough).unwrap_or(last)
        };
        let [first, second] = &self.halves;
        let height = |target: usize| -> f64 {
            let reads = |time| &first[source(first, time, target)][target];
            (0..=last).map(|time| centre(reads(time))).sum()
        };
        let usable = all.filter(|&target| self.reads(last, target) >= least);
        let mut ranked: Vec<(f64, usize)> = usable.map(|at| (height(at), at)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let targets: Vec<usize> = ranked.into_iter().map(|pair| pair.1).collect();
        let [choosing, checking] = [first, second].map(|half| {
            let reads = |time, at: usize| half[source(half, time, at)][at].clone();
            let at_time = |time| targets.iter().map(|&at| reads(time, at)).collect();
            (0..=last).map(at_time).collect()
        });
        let lacking = |time| {
            targets
                .iter()
                .map(|&at| source(second, time, at) != time)
                .collect()
        };
        Split {
            unmeasured: (0..=last).map(lacking).collect(),
            targets,
            choosing,
            checking,
        }
    }
}

/// The reads of the groups that `keep` picks.
pub(super) fn part(grid: &Grid, keep: impl Fn(usize) -> bool) -> Grid {
    let some = |reads: &Vec<Read>| {
        let kept = reads.iter().filter(|read| keep(read.group.into()));
        kept.copied().collect()
    };
    let at_time = |targets: &Vec<Vec<Read>>| targets.iter().map(some).collect();
    grid.iter().map(at_time).collect()
}

/// Sorts by code, and joins the equal reads of each group.
pub(super) fn tidy(reads: &mut Vec<Read>) {
    reads.retain(|read| read.count > 0);
    reads.sort_unstable_by_key(|read| (read.code, read.group));
    reads.dedup_by(|next, kept| {
        let same = (next.code, next.group) == (kept.code, kept.group);
        kept.count += if same { next.count } else { 0 };
        same
    });
}

/// Gives each of a histogram bar's reads to a random hand. Halving the bar exactly would make
/// the checking cells a copy of the choosing cells.
fn scatter(
    count: u64,
    hands: std::ops::Range<usize>,
    random: &mut Random,
    give: &mut impl FnMut(usize, u64),
) {
    const TOSSES: u64 = 1024;
    if count == 0 {
        return;
    }
    if hands.len() == 1 {
        return give(hands.start, count);
    }
    let tosses = count.min(TOSSES);
    let toss = |done: u64| (random.next_u64() >> (64 - (tosses - done).min(64))).count_ones();
    let heads = f64::from((0..tosses).step_by(64).map(toss).sum::<u32>());
    // Beyond that many tosses the binomial law keeps its shape, and widens as the root.
    let excess = (heads - tosses as f64 / 2.0) * (count as f64 / tosses as f64).sqrt();
    let first = ((count as f64 / 2.0 + excess).round() as u64).min(count);
    let middle = hands.start.midpoint(hands.end);
    scatter(first, hands.start..middle, random, give);
    scatter(count - first, middle..hands.end, random, give);
}
