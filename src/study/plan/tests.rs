use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bench::{Fear, memory};
use super::information::blahut_arimoto;
use super::sample::{Grid, Row};
use super::*;

/// `cells` cells a target, whose reads have the mean and deviation `law(time, target)`.
fn rows(size: (usize, usize), cells: usize, law: impl Fn(usize, usize) -> (f64, f64)) -> Vec<Row> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let row = |at: usize| {
        let (time, cell) = (at / (size.1 * cells), at % (size.1 * cells));
        let (mean, deviation) = law(time, cell / cells);
        Row {
            time,
            target: cell / cells,
            code: (mean + deviation * random.sample::<f64, _>(StandardNormal)).clamp(0.0, 255.0)
                as u16,
            count: 1,
            cell: cell as u32,
        }
    };
    (0..size.0 * size.1 * cells).map(row).collect()
}

fn split(size: (usize, usize), cells: usize, law: impl Fn(usize, usize) -> (f64, f64)) -> Split {
    Sample::deal(&rows(size, cells, law), size, true, 1).until(size.0 - 1)
}

fn codes(grid: &Grid) -> Vec<u16> {
    let mut codes: Vec<u16> = grid
        .iter()
        .flatten()
        .flatten()
        .map(|read| read.code)
        .collect();
    codes.sort_unstable();
    codes.dedup();
    codes
}

#[test]
fn no_cell_is_in_both_halves() {
    // Each cell reads as its own number, three times at each of two times and two targets.
    let row = |at: usize| Row {
        time: at / 600,
        target: at / 300 % 2,
        code: (at % 100) as u16,
        count: 1,
        cell: (at % 100) as u32,
    };
    let rows: Vec<Row> = (0..1200).map(row).collect();
    let shared = |by_cell| {
        let split = Sample::deal(&rows, (2, 2), by_cell, 1).until(1);
        let (choosing, checking) = (codes(&split.choosing), codes(&split.checking));
        (
            choosing.len(),
            choosing
                .iter()
                .filter(|code| checking.contains(code))
                .count(),
        )
    };
    assert_eq!(shared(true), (50, 0));
    assert!(shared(false).1 > 50);
}

#[test]
fn a_histogram_is_split_by_chance() {
    let row = |at: usize| Row {
        time: 0,
        target: at / 200,
        code: at as u16,
        count: 40_000,
        cell: at as u32,
    };
    let split = Sample::deal(&(0..400).map(row).collect::<Vec<_>>(), (1, 2), false, 1).until(0);
    let reads = &split.choosing[0][0];
    assert_eq!(total(reads) + total(&split.checking[0][0]), 200 * 40_000);
    let bars = reads.chunk_by(|a, b| a.code == b.code);
    let squares: f64 = bars.map(|bar| (total(bar) as f64 - 20_000.0).powi(2)).sum();
    // The binomial deviation is 100.
    assert!(
        (80.0..120.0).contains(&(squares / 200.0).sqrt()),
        "{squares}"
    );
}

#[test]
fn capacities_are_the_known_ones() {
    let z_channel = [vec![1.0, 0.0], vec![0.5, 0.5]];
    assert!((blahut_arimoto(&z_channel) - 1.25f64.log2()).abs() < 2e-3);
    let with_useless_input = [vec![0.89, 0.11], vec![0.5, 0.5], vec![0.11, 0.89]];
    assert!((blahut_arimoto(&with_useless_input) - 0.5).abs() < 2e-3);
}

#[test]
fn the_bias_of_capacity_is_about_what_is_stated() {
    let split = split((1, 4), 400, |_, _| (128.0, 20.0));
    let capacity = Capacity::of([&split.choosing, &split.checking]);
    // The true capacity is 0.
    assert!((0.6..1.6).contains(&(capacity.bits_per_cell / capacity.bias)));
}

#[test]
fn placement_avoids_a_target_that_is_bad_at_one_time_only() {
    let law = |bad: bool| {
        move |time, target| match (time, target) {
            (1, 3) if bad => (88.0, 30.0),
            _ => (40.0 + 16.0 * target as f64, 8.0),
        }
    };
    let best = |bad| {
        let split = split((3, 10), 600, law(bad));
        let levels = Placer::new(&split.choosing).best(4).levels;
        levels
            .iter()
            .map(|&level| split.targets[level])
            .collect::<Vec<_>>()
    };
    assert_eq!(best(false), [0, 3, 6, 9]);
    assert!(!best(true).contains(&3));
}

#[test]
fn fear_raises_the_mean_cost_by_what_is_asked() {
    let split = split((1, 2), 2000, |_, target| {
        (100.0 + 40.0 * target as f64, 10.0)
    });
    let losses = &Placer::new(&split.choosing).losses(0, &[0, 1]);
    let reads = pick(&split.choosing[0], &[0, 1]);
    let fear = Fear {
        losses,
        bits: 0.05,
        unseen: 0.0,
    };
    let mut mean = 0.0;
    for (level, below) in memory(&reads, 8, Some(fear))
        .cumulative()
        .iter()
        .enumerate()
    {
        let shares = below.windows(2).zip(1..);
        mean += shares
            .map(|(two, code)| (two[1] - two[0]) * losses.cost(level, code))
            .sum::<f64>()
            / 2.0;
    }
    assert!(
        (mean - losses.measured(&reads).mean - 0.05).abs() < 1e-3,
        "{mean}"
    );
}

#[test]
fn the_choice_is_blind_to_the_checking_cells_and_a_miss_is_told() {
    let request = Request {
        sector_bytes: 64,
        target: 0.05,
        ..Request::default()
    };
    let ladders = request.ladders();
    let chip = |deviation| {
        split((1, 7), 600, move |_, at| {
            (40.0 + 20.0 * at as f64, deviation)
        })
    };
    let design = |checking: Split| {
        let split = Split {
            checking: checking.checking,
            ..chip(9.0)
        };
        let placer = Placer::new(&split.choosing);
        let search = Search {
            request: &request,
            ladders: &ladders,
            split: &split,
            placer: &placer,
            progress: &|_| Ok(()),
            thorough: true,
        };
        search.design("", |q| placer.best(q)).unwrap()
    };
    let (kind, cruel) = (design(chip(1.0)), design(chip(30.0)));
    assert!(kind.met && kind.misses.is_empty() && kind.fer() == 0.0);
    assert!(!cruel.met && cruel.fer() > 0.5);
    assert_eq!(cruel.misses[0].0, kind.choice.bits_per_cell());
    assert!(cruel.choice.bits_per_cell() < kind.choice.bits_per_cell());
}

#[test]
fn every_sector_size_has_codes_at_every_number_of_levels() {
    for sector_bytes in [16, 100, 512, 1024, 4096] {
        for ladder in (Request {
            sector_bytes,
            ..Request::default()
        })
        .ladders()
        {
            let bits: Vec<f64> = ladder.rungs.iter().map(|rung| rung.bits_per_cell).collect();
            assert!(
                bits.len() > 1 && bits.is_sorted_by(|a, b| a > b),
                "{sector_bytes}: {bits:?}"
            );
        }
    }
}
