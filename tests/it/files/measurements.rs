//! `sweep` on tables as testers save them.

use super::{refused, samples};
use crate::common::{Scratch, outside};

/// The sectors lost at each time, and what was said on the way.
fn losses(scratch: &Scratch, arguments: &str) -> (Vec<u64>, String) {
    let run = scratch.ok(&format!(
        "sweep --frames 20 --json --channel measured:{arguments}"
    ));
    let points = run.json()["points"].as_array().unwrap().clone();
    let lost = points
        .iter()
        .map(|point| point["frame_errors"].as_u64().unwrap());
    (lost.collect(), run.stderr)
}

#[test]
fn sound_cells_lose_nothing() {
    let scratch = samples();
    for (arguments, times, note) in [
        ("histogram.csv", 1, "\"count\""),
        ("hours.csv", 2, "\"hours\""),
        ("two_temps.csv --where temp=25", 2, "keeps 4 of 8 rows"),
        ("ohms.csv --invert", 1, "--read-scale reciprocal"),
        ("overload.csv", 1, "1 overload"),
        ("noheader.tsv --level-column 1 --read-column 2", 1, ""),
        ("targets.csv", 1, "\"2\", \"30\" become levels"),
        ("named.csv", 1, "\"HRS\", \"LRS\" become levels"),
    ] {
        let (lost, notes) = losses(
            &scratch,
            &format!("{arguments} --code tiny --scheme balanced"),
        );
        assert_eq!(lost, vec![0; times], "{arguments}");
        assert!(notes.contains(note), "{arguments}: {notes}");
    }
    let (lost, _) = losses(&scratch, "ohms_four.csv --levels 4 --scheme partial");
    assert_eq!(lost, [0]);
}

#[test]
fn what_spoils_the_answer_is_named() {
    let scratch = samples();
    for (arguments, note) in [
        (
            "two_temps.csv,time=100",
            "\"temp\", with 2 values, is ignored",
        ),
        ("ohms.csv --invert --range 0:1e8", "share codes"),
        (
            "histogram.csv --count-column none",
            "\"count\", with 2 values",
        ),
    ] {
        let options = "--code tiny --scheme balanced --candidates 1";
        let (lost, notes) = losses(&scratch, &format!("{arguments} {options}"));
        assert!(
            lost[0] > 10 && notes.contains(note),
            "{arguments}: {lost:?} {notes}"
        );
    }
    for (arguments, cause) in [
        ("ohms_four.csv", "--targets"),
        ("named.csv --targets HRS,MID", "has \"HRS\", \"LRS\""),
        ("named.csv --targets LRS,HRS", "--invert"),
        ("two_temps.csv --where temp=85", "they have \"25\", \"125\""),
        ("noheader.tsv", "by number"),
    ] {
        refused(
            &scratch,
            &format!("sweep --channel measured:{arguments}"),
            cause,
        );
    }
}

#[test]
#[ignore = "needs the outside data"]
fn published_tables_load_with_options_alone() {
    let (ember, relax) = ("retention2.min.csv.gz", "relaxdata.min.tsv.gz");
    for (file, options, times) in [
        (
            ember,
            "--level-column tmin --read-column lvl --time-column timept --targets 8+9,28+29",
            8,
        ),
        (
            relax,
            "--level-column 6 --read-column 4 --time-column 7 --targets 2,20",
            6,
        ),
        (
            relax,
            "--level-column 6 --read-column 3 --time-column 7 --targets 2,20 --invert",
            6,
        ),
    ] {
        let file = outside(&format!("rram/{file}"));
        let (lost, _) = losses(
            &Scratch::new(),
            &format!("{file} {options} --scheme balanced"),
        );
        // The second chip's levels overlap at its last time, where a calibrated threshold loses too.
        let (last, earlier) = lost.split_last().unwrap();
        assert!(
            lost.len() == times && earlier.iter().all(|&lost| lost == 0) && *last < 10,
            "{options}: {lost:?}"
        );
    }
}
