//! What a point counts, and when it stops.

use super::{assert_refused, column, sweep};
use crate::common::Scratch;

const NOISY: &str = "--code tiny --channel drift:sigma=0.3";

#[test]
fn drift_defeats_only_the_fixed_threshold() {
    for engine in ["model", "reference"] {
        let run = |options| {
            sweep(
                &Scratch::new(),
                &format!("{options} --frames 20 --engine {engine}"),
            )
        };
        let aged = run("--channel drift:sigma=0.1,t=0.45 --scheme balanced,told,mean,median,fixed");
        assert_eq!(column(&aged, "frames"), [20; 5]);
        assert_eq!(column(&aged, "frame_errors"), [0, 0, 0, 0, 20]);
        assert_eq!(aged["points"][4]["scheme"], "fixed");
        let aging = run("--channel drift:sigma=0.1,t=0:0.45:0.45 --scheme fixed");
        assert_eq!(column(&aging, "frame_errors"), [0, 20]);
        assert_eq!(aging["points"][1]["channel"], "drift:sigma=0.1,t=0.45");
    }
}

#[test]
fn a_chosen_threshold_moves_only_the_fixed_scheme() {
    let options = "--channel drift:sigma=0.1 --scheme balanced,fixed --threshold 60 --frames 20";
    assert_eq!(
        column(&sweep(&Scratch::new(), options), "frame_errors"),
        [0, 20]
    );
}

#[test]
fn only_balancing_is_indifferent_to_the_data() {
    for (data, baselines) in [("random", 0), ("zeros", 20), ("ones", 20)] {
        let options = "--channel drift:sigma=0.1 --scheme balanced,median --frames 20";
        let result = sweep(&Scratch::new(), &format!("{options} --data {data}"));
        assert_eq!(column(&result, "frame_errors"), [0, baselines], "{data}");
    }
}

#[test]
fn multi_level_cells_compare_balancing_with_fixed_thresholds() {
    let options = "--levels 4 --channel drift:sigma=0.1,t=0/0.2 --scheme partial,fixed --frames 4";
    assert_eq!(
        column(&sweep(&Scratch::new(), options), "frame_errors"),
        [0, 0, 0, 4]
    );
}

#[test]
fn sweep_and_decode_take_the_same_schemes_and_say_when_they_run_floating_point() {
    let scratch = Scratch::new();
    scratch.write("data", [7; 100]);
    let channel = "--channel drift:sigma=0.05";
    for (scheme, status) in [("balanced", 0), ("fixed", 0), ("kmeans", 0), ("mean", 2)] {
        let options = format!("--levels 4 --code bch:255,191 --scheme {scheme}");
        scratch.expect(status, &format!("encode data -o cells {options}"));
        scratch.expect(status, &format!("age cells -o reads {channel} {options}"));
        let more = if scheme == "fixed" {
            "--thresholds 77,128,179"
        } else {
            ""
        };
        for command in [
            "decode reads -o back",
            &format!("sweep {channel} --frames 2"),
        ] {
            let run = scratch.expect(
                status,
                &format!("{command} {options} {more} --engine model"),
            );
            assert_eq!(run.stderr.contains("floating point"), status == 0);
        }
    }
}

#[test]
fn calibration_covers_every_time_and_kmeans_needs_none() {
    for engine in ["model", "reference"] {
        let options = "--code tiny --frames 20 --scheme fixed,calibrated,kmeans --channel drift:sigma=0.05 \
                       --channel drift:sigma=0.05,t=0.6";
        let result = sweep(&Scratch::new(), &format!("{options} --engine {engine}"));
        assert_eq!(column(&result, "frame_errors"), [0, 0, 0, 20, 0, 0]);
    }
}

#[test]
fn the_reference_engine_relearns_at_any_number_of_levels() {
    let scratch = Scratch::new();
    scratch.write("skew.csv", "level,read\n0,10\n1,16\n1,200\n");
    for memory in [
        "measured:skew.csv --scheme balanced",
        "drift:sigma=0.12,stuck=0.02",
        "drift:sigma=0.1,stuck=0.03,rail=1 --code tlc512",
    ] {
        let [without, with] = [0, 3].map(|rounds| {
            let options = format!("--engine reference --frames 10 --relearn {rounds}");
            column(
                &sweep(&scratch, &format!("--channel {memory} {options}")),
                "frame_errors",
            )[0]
        });
        assert!(without > 2 && with == 0, "{memory}: {without}, {with}");
    }
}

#[test]
fn the_seed_changes_the_result_and_threads_do_not() {
    let scratch = Scratch::new();
    for stop in ["--frames 3000", "--errors 300"] {
        let run = |more| sweep(&scratch, &format!("{NOISY} {stop} {more}"))["points"].clone();
        let one = run("--threads 1");
        assert_eq!(one, run("--threads 5"));
        assert_ne!(one, run("--seed 2"));
    }
}

#[test]
fn a_point_ends_on_the_very_frame_of_its_last_error() {
    let scratch = Scratch::new();
    let stopped = sweep(&scratch, &format!("{NOISY} --errors 25"));
    assert_eq!(column(&stopped, "frame_errors"), [25]);
    let frames = column(&stopped, "frames")[0];
    for (limit, errors) in [(frames, 25), (frames - 1, 24)] {
        for stop in ["--frames", "--errors 25 --max-frames"] {
            let result = sweep(&scratch, &format!("{NOISY} {stop} {limit}"));
            assert_eq!(column(&result, "frames"), [limit]);
            assert_eq!(column(&result, "frame_errors"), [errors]);
        }
    }
}

#[test]
fn wrong_sectors_marked_good_count_as_undetected_and_as_lost() {
    let options =
        "--code gallager:24,3,6 --crc none --channel awgn:ebn0=0 --scheme fixed --frames 500";
    let run = Scratch::new().ok(&format!("sweep --json {options}"));
    assert!(run.stderr.contains("using the reference engine"));
    let [lost, wrong] = ["frame_errors", "undetected"].map(|name| column(&run.json(), name)[0]);
    assert!(0 < wrong && wrong < lost, "{wrong} of {lost}");
}

#[test]
fn intervals_are_wilsons() {
    let result = sweep(
        &Scratch::new(),
        "--code tiny --channel bsc:p=0/0.5 --frames 100",
    );
    let bound = |point: usize, name: &str| result["points"][point][name].as_f64().unwrap();
    assert_eq!((bound(0, "fer_low"), bound(1, "fer_high")), (0.0, 1.0));
    assert!((bound(0, "fer_high") - 0.036_993).abs() < 1e-6);
    assert!((bound(1, "fer_low") - 0.963_007).abs() < 1e-6);
}

#[test]
fn bad_requests_name_their_cause() {
    let scratch = Scratch::new();
    for (options, cause) in [
        ("flash:t=1", "unknown channel"),
        ("drift:t=0.1", "sigma is missing"),
        ("drift:sigma=0.1,tt=1", "has no `tt`"),
        ("drift:sigma=0.1,sigma=0.2", "given twice"),
        ("drift:sigma=nan", "not a number"),
        ("drift:sigma=-1", "must be from 0"),
        ("bsc:p=1.5", "must be from 0 to 1"),
        ("bsc:p=0:0:1", "never lead"),
        ("bsc:p=0.5:0.1:0", "never lead"),
        ("bsc:p=0:1e-12:1", "more than 10000"),
        ("bsc:p=0:1", "FIRST:STEP:LAST"),
        ("pcm:low=20,high=10", "low must be below high"),
        ("measured:absent.csv", "absent.csv"),
        ("bec:p=0.1 --levels 4", "two"),
        ("bsc:p=0 --levels 4 --scheme mean", "partial and fixed"),
        ("bsc:p=0 --threshold 99", "--scheme fixed"),
        ("bsc:p=0 -o plot.svg", "takes a folder"),
        ("bsc:p=0 --frames 0", "whole number"),
        ("bsc:p=0 --frames 9 --errors 3", "cannot be used with"),
        ("bsc:p=0 --shard 0/2", "K from 1 to N"),
        ("bsc:p=0 --engine model --rounds 2", "--engine reference"),
    ] {
        assert_refused(&scratch, &format!("sweep --channel {options}"), cause);
    }
}
