//! The classic design: fixed thresholds, Gray labels and a BCH code.
//!
//! A BCH decoder fails exactly when a block has more wrong bits than its strength, so its loss
//! rate is computed from the reads, and needs no Monte Carlo.

use serde::Serialize;
use serde_json::Value;

use super::bench::calibrate;
use super::information::Estimate;
use super::placement::{Levels, Placer, pick, wrong_bits};
use super::sample::{Grid, Read, Split, total};
use super::search::{CAUTION, UNSEEN};
use super::{Chip, Request};
use crate::Crc;
use crate::reference::Bch;

/// The chance of each number of wrong bits in a cell.
type Errors = [f64; 5];

#[derive(Clone, Serialize)]
pub(crate) struct Classic {
    pub levels: usize,
    pub targets: Vec<Value>,
    /// The first ADC code of each level but the lowest.
    pub thresholds: Vec<u16>,
    /// The wrong bits that the code corrects.
    pub strength: usize,
    pub bits_per_cell: f64,
    /// At the worst time, on the checking cells.
    pub fer: f64,
}

/// The errors of the reads of each level, after `caution` standard errors and `unseen` more reads
/// on the wrong side.
fn errors(levels: &[&[Read]], thresholds: &[u16], caution: f64, unseen: f64) -> Errors {
    let wrong = |level: usize, code: u16| wrong_bits(thresholds, level, code);
    let mut errors: Errors = std::array::from_fn(|bits| {
        Estimate::of(levels, |level, code| f64::from(wrong(level, code) == bits)).mean
    });
    let error = Estimate::of(levels, |level, code| wrong(level, code) as f64).error;
    let reads: u64 = levels.iter().map(|reads| total(reads)).sum();
    let more = (caution * error + unseen / reads as f64).min(errors[0]);
    errors[0] -= more;
    errors[1] += more;
    errors
}

/// The chance that `cells` cells have more than `strength` wrong bits.
fn tail(errors: &Errors, cells: usize, strength: usize) -> f64 {
    if errors[0] <= 0.0 {
        return 1.0;
    }
    // The coefficients of a polynomial's power, by Miller's recurrence, as multiples of e^scale.
    let (mut scale, mut recent) = (cells as f64 * errors[0].ln(), [1.0, 0.0, 0.0, 0.0]);
    let (mut head, mut tail) = (scale.exp(), 0.0);
    for count in 1..=4 * cells {
        let terms = (1..=4).zip(recent).map(|(bits, earlier)| {
            (((cells + 1) * bits) as f64 - count as f64) * errors[bits] * earlier
        });
        let next = (terms.sum::<f64>() / (count as f64 * errors[0])).max(0.0);
        recent = [next, recent[0], recent[1], recent[2]];
        let largest = recent.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        recent = recent.map(|term| term / largest);
        scale += largest.ln();
        *if count > strength {
            &mut tail
        } else {
            &mut head
        } += recent[0] * scale.exp();
        // A tail of more than half is better had from the head.
        if count == strength && head < 0.5 {
            return 1.0 - head;
        }
        if count > strength && scale.exp() < 1e-9 * tail {
            break;
        }
    }
    tail.min(1.0)
}

/// The design with the most bits a cell, chosen and checked as the plan itself is.
pub(super) fn design(
    chip: &Chip,
    split: &Split,
    placer: &Placer,
    request: &Request,
) -> Option<Classic> {
    let (sector_bytes, target) = (request.sector_bytes, request.target);
    let message = 8 * (sector_bytes + Crc::Crc32.bytes());
    let lengths = Bch::lengths(message);
    let sizes = request
        .levels()
        .map(|q| q as usize)
        .filter(|&q| q <= split.targets.len());
    let placed = |q: usize| {
        let levels = placer.best_for_fixed_thresholds(q);
        (
            calibrate(&split.choosing, &levels, request.adc_bits),
            levels,
        )
    };
    let placements: Vec<(Vec<u16>, Levels)> = sizes.map(placed).collect();
    let at_times = |grid: &Grid, (thresholds, levels): &(Vec<u16>, Levels), caution, unseen| {
        let at_time =
            |targets: &Vec<Vec<Read>>| errors(&pick(targets, levels), thresholds, caution, unseen);
        grid.iter().map(at_time).collect::<Vec<Errors>>()
    };
    // At the last, a design with fewer levels may stand in, so that the rival is never missing.
    CAUTION.into_iter().find_map(|caution| {
        let weakest = |placement: &(Vec<u16>, Levels)| {
            let cells =
                |strength: usize| lengths[strength].div_ceil(placement.1.len().ilog2() as usize);
            let fer = |times: &[Errors], strength: usize| {
                let tails = times
                    .iter()
                    .map(|errors| tail(errors, cells(strength), strength));
                tails.fold(0.0, f64::max)
            };
            let feared = at_times(&split.choosing, placement, caution, UNSEEN);
            let strength =
                (0..lengths.len()).find(|&strength| fer(&feared, strength) <= target / 2.0)?;
            Some(Classic {
                levels: placement.1.len(),
                targets: chip.names(split, &placement.1),
                thresholds: placement.0.clone(),
                strength,
                bits_per_cell: (8 * sector_bytes) as f64 / cells(strength) as f64,
                fer: fer(&at_times(&split.checking, placement, 0.0, 0.0), strength),
            })
        };
        let is_last = Some(&caution) == CAUTION.last();
        let designs = placements.iter().filter_map(weakest);
        let designs = designs.filter(|design| !is_last || design.fer <= target);
        let best = designs.max_by(|a, b| a.bits_per_cell.total_cmp(&b.bits_per_cell));
        best.filter(|best| best.fer <= target)
    })
}

#[cfg(test)]
mod tests {
    use super::tail;

    #[test]
    fn the_tail_is_that_of_adding_cell_after_cell() {
        for (errors, cells) in [
            ([0.9, 0.06, 0.03, 0.0, 0.01], 300),
            ([0.5, 0.5, 0.0, 0.0, 0.0], 1200),
        ] {
            let mut chances = vec![1.0];
            for _ in 0..cells {
                let mut next = vec![0.0; chances.len() + 4];
                for (count, chance) in chances.iter().enumerate() {
                    (0..5).for_each(|bits| next[count + bits] += chance * errors[bits]);
                }
                chances = next;
            }
            for share in [0.0, 0.1, 0.2, 0.4, 0.5, 0.6] {
                let strength = (share * cells as f64) as usize;
                let exact: f64 = chances[strength + 1..].iter().sum();
                let ratio = tail(&errors, cells, strength) / exact;
                assert!((ratio - 1.0).abs() < 1e-6, "{strength} of {cells}: {ratio}");
            }
        }
        assert_eq!(tail(&[1.0, 0.0, 0.0, 0.0, 0.0], 4000, 0), 0.0);
    }
}
