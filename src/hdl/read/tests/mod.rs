//! The pipeline against the model. Every stage's output is checked as it leaves the stage, so a
//! fault shows where it arises.

mod monitor;
mod rig;

use rand::Rng;

use crate::hdl::bench::{On, both_ways};
use crate::samples::{assorted, odd_designs, preset, random, reads, written};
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

fn bad_frames_lose_one_sector_each(on: On) {
    let (design, mut random) = (preset("tiny"), random(4));
    let (sector, cells, _) = written(&design, &mut random);
    let good = reads(&design, &cells, [0.3, 0.7], 0.1, &mut random);
    let frame = |cells: usize, overflow_at| Frame {
        reads: good.iter().copied().cycle().take(cells).collect(),
        overflow_at,
    };
    let frames = [
        (8, None),
        (256, None),
        (248, None),
        (264, None),
        (256, None),
        (700, None),
        (256, Some(0)),
        (256, Some(31)),
        (16, Some(1)),
        (256, None),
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
            (cells != 256, overflow_at.is_some(), false)
        );
        assert_eq!(status.ok, !status.framing && !status.overflow);
        assert_eq!(
            bytes,
            if status.ok {
                sector.clone()
            } else {
                vec![0; 16]
            }
        );
    }
    rig.finish();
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
    let (design, mut random) = (preset("tiny"), random(8));
    let blocks = assorted(&design, 8, 0.3, &mut random);
    let frames: Vec<_> = blocks.iter().cloned().map(Frame::from).collect();
    let mut rig = Rig::new(On::Rust, &design, quick());
    for _ in 0..40 {
        rig.run(&frames, FULL, Some(random.random_range(1..1500)));
        rig.reset();
        rig.check(&blocks[7..9], FULL);
    }
}
