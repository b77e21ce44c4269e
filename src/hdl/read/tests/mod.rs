//! The pipeline against the model. Every stage's output is checked as it leaves the stage, so a
//! fault shows where it arises.

mod monitor;
mod rig;

use rand::Rng;

use crate::design::Design;
use crate::hdl::bench::{On, both_ways};
use crate::samples::{
    Random, assorted, modelled, odd_designs, planes_designs, preset, random, reads, written,
};
use crate::{Settings, Status, ThresholdMode};
use rig::{Frame, Pace, Rig};

const BUSY: Pace = Pace {
    offer: 0.7,
    accept: 0.6,
};
const FULL: Pace = Pace {
    offer: 1.0,
    accept: 1.0,
};

fn quick() -> Settings {
    Settings {
        iterations: 6,
        candidates: 3,
        ..Settings::default()
    }
}

fn tiny_blocks_match_the_model(on: On) {
    let design = preset("tiny");
    let blocks = assorted(
        &design,
        if on == On::Rust { 80 } else { 5 },
        0.38,
        &mut random(1),
    );
    let mut rig = Rig::new(on, &design, quick());
    let statuses = rig.check(&blocks, BUSY);
    let count = |test: fn(&Status) -> bool| statuses.iter().filter(|status| test(status)).count();
    assert!(count(|status| status.ok && status.corrected > 0) > 0);
    assert!(count(|status| !status.ok && !status.blank) > 0);
    assert_eq!(count(|status| status.blank), 2);
    assert!(on == On::Verilog || count(|status| status.ok && status.attempts > 1) > 0);
    rig.finish();
}

fn every_mode_matches_the_model(on: On) {
    let design = preset("tiny");
    let blocks = assorted(&design, 4, 0.25, &mut random(2));
    let blocks = if on == On::Rust {
        &blocks[..]
    } else {
        &blocks[6..8]
    };
    let mut rig = Rig::new(on, &design, quick());
    for (hard, threshold) in [
        (true, ThresholdMode::Search),
        (false, ThresholdMode::Mean),
        (false, ThresholdMode::Fixed(120)),
        (false, ThresholdMode::Fixed(0)),
    ] {
        rig.set(Settings {
            hard,
            threshold,
            iterations: 3,
            candidates: 1,
            ..Settings::default()
        });
        rig.check(blocks, BUSY);
    }
    rig.finish();
}

fn odd_shapes_match_the_model(on: On) {
    for design in odd_designs() {
        let blocks = assorted(&design, 12, 0.35, &mut random(3));
        let mut rig = Rig::new(on, &design, quick());
        let statuses = rig.check(
            if on == On::Rust {
                &blocks
            } else {
                &blocks[..2]
            },
            FULL,
        );
        assert!(statuses.iter().any(|status| status.ok));
        rig.finish();
    }
}

/// Blocks of which 2 to 5 cells in a hundred read a rail.
fn stuck(design: &Design, count: usize, sigma: f64, random: &mut Random) -> Vec<Vec<u16>> {
    let block = |index: usize| {
        let mut reads = reads(
            design,
            &written(design, random).1,
            [0.3, 0.7],
            sigma,
            random,
        );
        let (share, rail) = (
            0.02 + 0.01 * (index % 4) as f64,
            index / 4 % 2 * ((1 << design.adc_bits) - 1),
        );
        let stuck = reads.iter_mut().filter(|_| random.random_bool(share));
        stuck.for_each(|read| *read = rail as u16);
        reads
    };
    (0..count).map(block).collect()
}

fn relearning_matches_the_model(on: On) {
    for design in [preset("tiny"), planes_designs().remove(0)] {
        let settings = Settings {
            candidates: 1,
            ..quick()
        };
        let plain_attempts = if design.levels() == 2 { 2 } else { 1 };
        let is_cured = |status: &Status| status.ok && status.attempts > plain_attempts;
        let mut blocks = stuck(&design, 40, 0.2, &mut random(9));
        let statuses = modelled(&design, settings, &blocks);
        let mut keep = statuses
            .iter()
            .map(|(status, _)| on == On::Rust || is_cured(status));
        blocks.retain(|_| keep.next().unwrap());
        blocks.truncate(if on == On::Rust { 16 } else { 1 });
        let mut rig = Rig::new(on, &design, settings);
        assert!(rig.check(&blocks, BUSY).iter().any(is_cured));
        rig.finish();
    }
}

fn many_levels_match_the_model(on: On) {
    for (index, design) in planes_designs().into_iter().enumerate() {
        let design = design.with_cells_per_clock([8, 2, 8][index]).unwrap();
        let blocks = assorted(&design, 6, 0.4, &mut random(10));
        let mut rig = Rig::new(
            on,
            &design,
            Settings {
                relearn: 1,
                ..quick()
            },
        );
        let statuses = rig.check(&blocks[..if on == On::Rust { 13 } else { 2 }], BUSY);
        assert!(statuses[..2].iter().all(|status| status.ok));
        if on == On::Rust {
            assert_eq!(statuses.iter().filter(|status| status.blank).count(), 2);
            rig.set(Settings {
                hard: true,
                ..quick()
            });
            rig.check(&blocks[7..10], FULL);
        }
        rig.finish();
    }
}

fn bad_frames_lose_one_sector_each(on: On) {
    for design in [preset("tiny"), planes_designs().remove(0)] {
        let (mut random, n) = (random(4), design.cells());
        let (sector, cells, _) = written(&design, &mut random);
        let good = reads(&design, &cells, [0.3, 0.7], 0.1, &mut random);
        let frame = |cells: usize, overflow_at| Frame {
            reads: good.iter().copied().cycle().take(cells).collect(),
            overflow_at,
        };
        let frames = [
            (8, None),
            (n, None),
            (n - 8, None),
            (n + 8, None),
            (n, None),
            (700, None),
            (n, Some(0)),
            (n, Some(design.beats() - 1)),
            (16, Some(1)),
            (n, None),
        ];
        let mut rig = Rig::new(on, &design, quick());
        let results = rig.run(
            &frames.map(|(cells, overflow_at)| frame(cells, overflow_at)),
            BUSY,
            None,
        );
        for ((cells, overflow_at), (status, bytes)) in frames.into_iter().zip(results) {
            assert_eq!(
                (status.framing, status.overflow, status.blank),
                (cells != n, overflow_at.is_some(), false)
            );
            assert_eq!(status.ok, !status.framing && !status.overflow);
            let zeros = vec![0; sector.len()];
            assert_eq!(bytes, if status.ok { sector.clone() } else { zeros });
        }
        rig.finish();
    }
}

fn sector512_matches_the_model(on: On) {
    let design = preset("sector512");
    let blocks = assorted(&design, 5, 0.235, &mut random(5));
    let mut rig = Rig::new(on, &design, quick());
    let statuses = match on {
        On::Rust => rig.check(&blocks, BUSY),
        On::Verilog => rig.check(&blocks[..1], FULL),
    };
    assert!(statuses.iter().take(4).all(|status| status.ok));
    rig.finish();
}

both_ways!(
    tiny_blocks_match_the_model,
    every_mode_matches_the_model,
    odd_shapes_match_the_model,
    relearning_matches_the_model,
    many_levels_match_the_model,
    bad_frames_lose_one_sector_each,
    sector512_matches_the_model
);

#[test]
fn clean_blocks_leave_at_eight_cells_a_clock() {
    let (design, mut random) = (preset("sector512"), random(6));
    let blocks: Vec<_> = (0..14)
        .map(|_| {
            reads(
                &design,
                &written(&design, &mut random).1,
                [0.3, 0.7],
                0.17,
                &mut random,
            )
        })
        .collect();
    let mut rig = Rig::new(On::Rust, &design, Settings::default());
    rig.check(&blocks, FULL);
    assert_eq!(rig.arrivals[13] - rig.arrivals[9], 4 * 4704 / 8);
}

#[test]
fn a_stalled_sink_loses_nothing() {
    let design = preset("tiny");
    let blocks = assorted(&design, 20, 0.2, &mut random(7));
    Rig::new(On::Rust, &design, quick()).check(
        &blocks,
        Pace {
            offer: 1.0,
            accept: 0.01,
        },
    );
}

#[test]
fn a_reset_at_any_time_leaves_no_trace() {
    for (design, resets) in [(preset("tiny"), 30), (planes_designs().remove(0), 8)] {
        let mut random = random(8);
        let mut blocks = stuck(&design, 4, 0.3, &mut random);
        blocks.extend(assorted(&design, 4, 0.3, &mut random));
        let frames: Vec<_> = blocks.iter().cloned().map(Frame::from).collect();
        let mut rig = Rig::new(
            On::Rust,
            &design,
            Settings {
                relearn: 1,
                candidates: 1,
                ..quick()
            },
        );
        for _ in 0..resets {
            rig.run(&frames, FULL, Some(random.random_range(1..4000)));
            rig.reset();
            rig.check(&blocks[3..5], FULL);
        }
    }
}
