//! Choosing levels and a code on the choosing cells, and checking them on the others.

use anyhow::{Context, Result};

use super::bench::{Count, Effort, Fear, count, memory};
use super::information::Estimate;
use super::ladder::Ladder;
use super::placement::{Placement, Placer, pick};
use super::sample::{Grid, Split};
use super::{Progress, Request};
use crate::Format;
use crate::memory::Sampler;
use crate::study::{Scheme, interval_at};

/// The standard errors by which the chip is taken to be worse than its choosing cells: for the
/// first design, and for each that follows a missed check.
pub(super) const CAUTION: [f64; 3] = [1.5, 3.0, 4.5];
/// The reads of a kind that the choosing cells lack, which a design must bear all the same.
pub(super) const UNSEEN: f64 = 1.0;
/// The reach of each check's bound. Their tails of 2.5%, 1.25% and 0.83% sum to less than 5%, so
/// the bound holds at 95% whichever check is the last.
const REACH: [f64; 3] = [1.96, 2.24, 2.39];
/// More levels must bring this many times the bits.
const WORTHWHILE: f64 = 1.01;
/// The search reads at most this many cells at each step, and extrapolates to smaller targets.
const SEARCH_CELLS: u64 = 30_000_000;

/// Levels and a code.
#[derive(Clone)]
pub(super) struct Choice {
    pub placement: Placement,
    pub format: Format,
}

impl Choice {
    pub(super) fn bits_per_cell(&self) -> f64 {
        (8 * self.format.sector_bytes()) as f64 / self.format.cells() as f64
    }
}

/// A choice, and what it lost on the checking cells.
pub(super) struct Checked {
    pub choice: Choice,
    /// By time.
    pub counts: Vec<Count>,
    pub met: bool,
    /// Bolder choices that missed the target before it: their bits a cell and loss rates.
    pub misses: Vec<(f64, f64)>,
}

impl Checked {
    pub(super) fn fer(&self) -> f64 {
        self.counts.iter().map(Count::fer).fold(0.0, f64::max)
    }

    pub(super) fn interval(&self, count: &Count) -> (f64, f64) {
        interval_at(REACH[self.misses.len()], count.frame_errors, count.frames)
    }

    /// The worst time's true rate lies below its own bound, and so below the highest bound.
    pub(super) fn fer_high(&self) -> f64 {
        let bounds = self.counts.iter().map(|count| self.interval(count).1);
        bounds.fold(0.0, f64::max)
    }
}

/// Rates a code without any sight of the checking cells.
struct Chooser<'a> {
    request: &'a Request,
    grid: &'a Grid,
    placer: &'a Placer<'a>,
    progress: &'a dyn Fn(&str) -> Result<()>,
}

impl Chooser<'_> {
    /// The losses that the search can resolve.
    fn resolved(&self, q: usize) -> f64 {
        let cells = (8 * self.request.sector_bytes / q.ilog2() as usize).max(1) as u64;
        let frames = (SEARCH_CELLS / cells).min(self.request.max_frames);
        self.request.target.max(6.0 / frames as f64).min(0.5)
    }

    /// The chip as it is feared to be at each time, the worst first, with the bits that it loses.
    fn feared(&self, placement: &Placement, caution: f64) -> Vec<(f64, Sampler)> {
        let (q, request) = (placement.levels.len(), self.request);
        // Rarer losses come from blocks further out in the tail of the blocks' mean cost.
        let depth = |rate: f64| (-2.0 * rate.ln()).sqrt();
        let deeper = (depth(request.target) - depth(self.resolved(q))).max(0.0);
        let cells = 8.0 * request.sector_bytes as f64 / f64::from(q.ilog2());
        let at_time = |(time, loss): (usize, &Estimate)| {
            let rarity = 1.5 * deeper * loss.deviation / cells.sqrt();
            let bits = placement.optimism + caution * loss.error + rarity;
            let fear = Fear {
                losses: &self.placer.losses(time, &placement.levels),
                bits,
                unseen: UNSEEN,
            };
            let reads = pick(&self.grid[time], &placement.levels);
            (
                loss.mean + bits,
                memory(&reads, request.adc_bits, Some(fear)),
            )
        };
        let mut times: Vec<_> = placement.losses.iter().enumerate().map(at_time).collect();
        times.sort_by(|a, b| b.0.total_cmp(&a.0));
        times
    }

    /// Whether a code loses at most half of what it may, at each of `times`.
    fn holds(&self, ladder: &Ladder, rung: usize, times: &[(f64, Sampler)]) -> Result<bool> {
        let bits = ladder.rungs[rung].bits_per_cell;
        (self.progress)(&format!(
            "trying {} levels at {bits:.3} bits a cell",
            ladder.levels
        ))?;
        let Some(format) = ladder.format(rung) else {
            return Ok(false);
        };
        let frames = (6.0 / self.resolved(ladder.levels as usize)).ceil() as u64;
        let effort = Effort {
            frames,
            most_lost: 3,
            clean: frames / 3,
            seed: self.request.seed,
        };
        for (_, memory) in times {
            let count = count(
                self.request,
                format,
                (Scheme::Balanced, &[]),
                memory,
                effort,
            )?;
            if count.frame_errors > effort.most_lost {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first rung that holds, of those whose bits a cell lie strictly between `bounds`.
    fn rung(
        &self,
        ladder: &Ladder,
        times: &[(f64, Sampler)],
        bounds: (f64, f64),
    ) -> Result<Option<usize>> {
        let (width, loss) = (f64::from(ladder.levels.ilog2()), times[0].0);
        let above = |bits: f64| {
            ladder
                .rungs
                .partition_point(|rung| rung.bits_per_cell > bits)
        };
        // No code beats the information that is there.
        let (mut low, end) = (above((bounds.1 - 1e-9).min(width - loss)), above(bounds.0));
        if low >= end {
            return Ok(None);
        }
        // Rungs before `low` fail and those from `high` hold. Strides double away from a guess.
        let (mut high, mut stride) = (end, 1);
        let mut next = above(promise(ladder.levels as usize, loss));
        while low < high {
            let rung = next.clamp(low, high - 1);
            if self.holds(ladder, rung, &times[..1])? {
                high = rung;
                next = rung.saturating_sub(stride).max(low.midpoint(high));
            } else {
                low = rung + 1;
                next = (rung + stride).min(low.midpoint(high));
            }
            stride *= 2;
        }
        // The measure only foretells which time is the worst.
        while high < end && !self.holds(ladder, high, &times[1..])? {
            high += 1;
        }
        Ok((high < end).then_some(high))
    }

    /// The choice with the most bits a cell below `ceiling`.
    fn choose(
        &self,
        offers: &[(&Ladder, Placement)],
        caution: f64,
        ceiling: f64,
    ) -> Result<Option<Choice>> {
        let feared = |(ladder, placement): &'_ (&'_ Ladder, Placement)| {
            let times = self.feared(placement, caution);
            (promise(ladder.levels as usize, times[0].0), times)
        };
        let mut ranked: Vec<_> = offers.iter().map(|offer| (feared(offer), offer)).collect();
        ranked.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
        let mut best: Option<Choice> = None;
        for ((_, times), (ladder, placement)) in ranked {
            let floor =
                best.as_ref()
                    .map_or(0.0, |best| match ladder.levels > best.format.levels() {
                        true => best.bits_per_cell() * WORTHWHILE,
                        false => best.bits_per_cell() / WORTHWHILE,
                    });
            let rung = self.rung(ladder, &times, (floor, ceiling))?;
            if let Some(format) = rung.and_then(|rung| ladder.format(rung)) {
                let (placement, format) = (placement.clone(), format.clone());
                best = Some(Choice { placement, format });
            }
        }
        Ok(best)
    }
}

/// Where the search starts: the bits a cell that short codes reach when a cell loses `loss`.
fn promise(q: usize, loss: f64) -> f64 {
    0.94 * f64::from(q.ilog2()) - 1.15 * loss
}

/// One lifetime's cells, and all that a search of them needs.
pub(super) struct Search<'a> {
    pub request: &'a Request,
    pub ladders: &'a [Ladder],
    pub split: &'a Split,
    pub placer: &'a Placer<'a>,
    pub progress: Progress<'a>,
    /// Otherwise a check ends as soon as its bound is below the target without a loss.
    pub thorough: bool,
}

impl Search<'_> {
    /// Enough blocks for a bound below the target, unless that is more than the user allows.
    pub(super) fn effort(&self) -> Effort {
        let frames = ((20.0 / self.request.target).ceil() as u64).max(200);
        Effort {
            frames: frames.min(self.request.max_frames),
            most_lost: 100.max((2.0 * self.request.target * frames as f64) as u64),
            clean: if self.thorough {
                frames
            } else {
                frames * 3 / 10
            },
            seed: !self.request.seed,
        }
    }

    /// What `choice` loses on the checking cells at each time.
    pub(super) fn check(&self, choice: &Choice, reader: (Scheme, &[u16])) -> Result<Vec<Count>> {
        let at_time = |targets: &Vec<Vec<_>>| {
            let reads = pick(targets, &choice.placement.levels);
            let memory = memory(&reads, self.request.adc_bits, None);
            count(self.request, &choice.format, reader, &memory, self.effort())
        };
        self.split.checking.iter().map(at_time).collect()
    }

    /// Chooses among the placements that `place` gives, and checks the choice. The checking cells
    /// decide only whether a more cautious choice is made.
    pub(super) fn design(&self, what: &str, place: impl Fn(usize) -> Placement) -> Result<Checked> {
        let progress = |step: &str| (self.progress)(&format!("{what}: {step}"));
        progress("placing the levels")?;
        let fitting = self
            .ladders
            .iter()
            .filter(|ladder| ladder.levels as usize <= self.split.targets.len());
        let offers: Vec<_> = fitting
            .map(|ladder| (ladder, place(ladder.levels as usize)))
            .collect();
        let chooser = Chooser {
            request: self.request,
            grid: &self.split.choosing,
            placer: self.placer,
            progress: &progress,
        };
        let mut last: Option<Checked> = None;
        for caution in CAUTION {
            let ceiling = last
                .as_ref()
                .map_or(f64::INFINITY, |last| last.choice.bits_per_cell());
            let choice = match (chooser.choose(&offers, caution, ceiling)?, &last) {
                (Some(choice), _) => choice,
                (None, Some(_)) => break,
                (None, None) => safest(&offers)?,
            };
            let bits = choice.bits_per_cell();
            progress(&format!(
                "checking {} levels at {bits:.3} bits a cell",
                choice.format.levels()
            ))?;
            let misses = last.map_or(Vec::new(), |last| {
                [
                    &last.misses[..],
                    &[(last.choice.bits_per_cell(), last.fer())],
                ]
                .concat()
            });
            let counts = self.check(&choice, (Scheme::Balanced, &[]))?;
            let mut checked = Checked {
                choice,
                counts,
                met: false,
                misses,
            };
            // With too few blocks for any bound to reach the target, the rate itself decides.
            let clean = Count {
                frames: self.effort().frames,
                ..Count::default()
            };
            checked.met = self.request.target
                >= match checked.interval(&clean).1 <= self.request.target {
                    true => checked.fer_high(),
                    false => checked.fer(),
                };
            if checked.met {
                return Ok(checked);
            }
            last = Some(checked);
        }
        let mut last = last.context("no design was checked")?;
        last.met = last.fer() <= self.request.target;
        Ok(last)
    }

    /// What `choice` loses at its worst time if the chip is as much worse than the checking cells
    /// as their number leaves open, at 95%.
    pub(super) fn doubt(&self, choice: &Choice) -> Result<Count> {
        const ONE_SIDED: f64 = 1.645;
        const RULE_OF_THREE: f64 = 3.0;
        let levels = &choice.placement.levels;
        let mut worst = Count::default();
        for (time, targets) in self.split.checking.iter().enumerate() {
            let (reads, losses) = (pick(targets, levels), &self.placer.losses(time, levels));
            let fear = Fear {
                losses,
                bits: ONE_SIDED * losses.measured(&reads).error,
                unseen: RULE_OF_THREE,
            };
            let memory = memory(&reads, self.request.adc_bits, Some(fear));
            let mut effort = self.effort();
            (effort.frames, effort.clean) = (effort.frames.div_ceil(2), effort.clean / 2);
            let count = count(
                self.request,
                &choice.format,
                (Scheme::Balanced, &[]),
                &memory,
                effort,
            )?;
            if count.fer() >= worst.fer() {
                worst = count;
            }
        }
        Ok(worst)
    }
}

/// The fewest levels with the strongest code, for a chip on which nothing holds.
fn safest(offers: &[(&Ladder, Placement)]) -> Result<Choice> {
    let strongest = |(ladder, placement): &(&Ladder, Placement)| {
        let mut rungs = (0..ladder.rungs.len()).rev();
        Some(Choice {
            format: rungs.find_map(|rung| ladder.format(rung))?.clone(),
            placement: placement.clone(),
        })
    };
    let choice = offers.iter().find_map(strongest);
    choice
        .context("no code that the hardware takes holds such a sector; try another --sector-bytes")
}
