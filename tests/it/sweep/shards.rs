//! Shards add up to one long run, and nothing else does.

use super::{assert_refused, column, sweep, untimed};
use crate::common::Scratch;

const STUDY: &str = "--code tiny --channel drift:sigma=0.1/0.3/0.6 --scheme balanced,fixed";

/// Runs every shard with nothing shared, and returns their file names.
fn run_apart(scratch: &Scratch, options: &str, count: u32) -> String {
    let names = (1..=count).rev().map(|index| {
        let run = scratch.ok(&format!("sweep {options} --shard {index}/{count}"));
        scratch.write(&format!("{index}.json"), run.stdout);
        format!("{index}.json ")
    });
    names.collect()
}

#[test]
fn merged_shards_equal_one_run() {
    for (stop, count) in [
        ("--frames 500", 3),
        ("--frames 2", 3),
        ("--errors 150 --max-frames 2000", 4),
        ("--errors 1 --max-frames 99", 2),
    ] {
        let (scratch, options) = (Scratch::new(), format!("{STUDY} {stop}"));
        let whole = sweep(&scratch, &format!("{options} -o whole"));
        for index in 1..=count {
            scratch.ok(&format!(
                "sweep {options} --shard {index}/{count} -o shared"
            ));
        }
        for shards in [&run_apart(&scratch, &options, count), "shared"] {
            let merged = scratch.ok(&format!("merge {shards} --json -o merged"));
            assert_eq!(untimed(merged.json()), whole, "{stop}: {shards}");
            assert_eq!(
                scratch.read("merged/sweep.svg"),
                scratch.read("whole/sweep.svg")
            );
        }
    }
}

#[test]
fn shards_that_stop_on_errors_share_the_work() {
    let scratch = Scratch::new();
    let options = "--code tiny --channel bsc:p=0.5 --errors 200";
    let frames = |more: String| column(&sweep(&scratch, &format!("{options} {more}")), "frames")[0];
    // Every frame is lost, so a fair share is 50. Alone, a shard must allow for bad luck.
    assert!((51..100).contains(&frames("--shard 4/4".to_owned())));
    let in_turn = [1, 2, 3, 4].map(|index| frames(format!("--shard {index}/4 -o shared")));
    assert!(in_turn[3] < in_turn[0], "{in_turn:?}");
}

#[test]
fn merge_refuses_what_is_not_one_whole_sweep() {
    let scratch = Scratch::new();
    let options = "--code tiny --channel bsc:p=0.01 --frames 40";
    run_apart(&scratch, options, 2);
    assert_refused(&scratch, "merge 1.json", "shard 2/2 is missing");
    assert_refused(
        &scratch,
        "merge 1.json 2.json 1.json",
        "shard 1/2 is repeated",
    );
    let second = format!("{options} --shard 2/2");
    for (from, to, cause) in [
        ("2/2", "2/2 --seed 9", "its seed is 9, not 1"),
        ("2/2", "2/2 --iterations 3", "its iterations"),
        ("2/2", "2/2 --engine reference", "its engine"),
        ("2/2", "2/2 --scheme told", "its schemes differ"),
        ("2/2", "2/3", "one of 2"),
        ("0.01", "0.02", "its channels differ"),
        ("40", "41", "other counts"),
        ("--shard 2/2", "--json", "not the whole output"),
    ] {
        let other = scratch.ok(&format!("sweep {}", second.replace(from, to)));
        scratch.write("other.json", other.stdout);
        assert_refused(&scratch, "merge 1.json other.json", cause);
    }
    let good = String::from_utf8(scratch.read("2.json")).unwrap();
    for (text, cause) in [
        (
            good.replace("\"frames\":20", "\"frames\":19"),
            "shard 2/2 is unfinished",
        ),
        (good.replace("\"frames\":20", "\"frames\":21"), "damaged"),
        (good[..good.len() / 2].to_owned(), "not the whole output"),
    ] {
        scratch.write("other.json", text);
        assert_refused(&scratch, "merge 1.json other.json", cause);
    }
    scratch.ok(&format!("sweep {second} -o parts"));
    assert_refused(
        &scratch,
        &format!("sweep {second} --seed 9 -o parts"),
        "its seed is 1, not 9",
    );
}

#[test]
fn shards_of_the_first_release_merge_only_among_themselves() {
    let scratch = Scratch::new();
    scratch.write("1.json", include_str!("v0.1-shard-1-of-2.json"));
    scratch.write("2.json", include_str!("v0.1-shard-2-of-2.json"));
    let merged = scratch.ok("merge 1.json 2.json --json").json();
    assert_eq!(column(&merged, "frames"), [200, 200, 37, 42]);
    assert_eq!(column(&merged, "frame_errors"), [0, 0, 3, 3]);

    let again = "sweep --code tiny --channel drift:sigma=0.25,t=0/0.2 --scheme balanced,fixed \
                 --errors 3 --max-frames 200 --shard 2/2 -o parts";
    scratch.ok(again);
    let (mixed, cause) = ("merge 1.json parts/shard-2-of-2.json", "releases differ");
    assert_refused(&scratch, mixed, cause);
    scratch.write("parts/shard-2-of-2.json", scratch.read("2.json"));
    assert_refused(&scratch, again, cause);
}
