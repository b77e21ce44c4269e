//! Sweeps over a user's own measurements.

use std::fmt::Write;

use super::{assert_refused, column, sweep};
use crate::common::Scratch;

const COMPARE: &str = "--scheme balanced,fixed --frames 400 --code tiny";

/// A chip whose upper level sinks past the fixed threshold at time 1000, and onto the lower
/// level at time 100000. `read` spells a 6-bit code.
fn chip(read: impl Fn(f64) -> f64) -> String {
    let mut table = "time,level,read\n".to_owned();
    for (time, upper) in [(0, 50), (10, 45), (1000, 25), (100_000, 10)] {
        for (level, centre) in [(0, 10), (1, upper)] {
            for offset in [-3, -1, 0, 0, 1, 3] {
                writeln!(table, "{time},{level},{}", read(f64::from(centre + offset))).unwrap();
            }
        }
    }
    table
}

#[test]
fn the_verdict_is_the_same_in_any_unit() {
    let scratch = Scratch::new();
    for (table, options) in [
        (chip(|code| code), ""),
        (chip(|code| code), "--adc-bits 6"),
        (chip(|code| code * 1.7e-6), ""),
        (chip(|code| 63.0 - code), "--invert"),
        (chip(|code| code - 32.0), "--signed"),
    ] {
        scratch.write("chip.csv", table);
        let result = sweep(
            &scratch,
            &format!("--channel measured:chip.csv {COMPARE} {options}"),
        );
        assert_eq!(column(&result, "frame_errors")[..4], [0; 4], "{options}");
        assert_eq!(result["verdicts"][0]["survives_until"], 1000.0, "{options}");
        assert_eq!(result["verdicts"][1]["survives_until"], 10.0, "{options}");
        assert_eq!(result["verdicts"][1]["fails_at"], 1000.0, "{options}");
    }
}

#[test]
fn the_table_ends_with_a_plain_verdict() {
    let scratch = Scratch::new();
    scratch.write("chip.csv", chip(|code| code));
    let table = scratch
        .ok(&format!("sweep --channel measured:chip.csv {COMPARE}"))
        .stdout;
    let last = "fixed     survives until time = 10; at time = 1000 it loses 400 of 400\n";
    assert!(table.ends_with(last), "{table}");
    let hasty = scratch
        .ok("sweep --channel measured:chip.csv,time=10 --frames 5")
        .stdout;
    assert!(
        hasty.ends_with("the longest tried (too few blocks to be sure)\n"),
        "{hasty}"
    );
}

#[test]
fn the_baselines_are_set_as_someone_with_the_measurements_would_set_them() {
    let scratch = Scratch::new();
    // The middle of the two means, 71, lies inside the upper level.
    scratch.write("skew.csv", "level,read\n0,20\n0,30\n1,42\n1,60\n1,250\n");
    let result = sweep(
        &scratch,
        "--channel measured:skew.csv --code tiny --frames 50 --hard",
    );
    let conclusions = result["verdicts"].as_array().unwrap();
    let schemes: Vec<_> = conclusions.iter().map(|one| &one["scheme"]).collect();
    assert_eq!(schemes, ["balanced", "fixed", "calibrated", "mean"]);
    assert_eq!(column(&result, "frame_errors"), [0, 0, 0, 50]);
    assert_eq!(conclusions[1]["thresholds"][0], 37);

    scratch.write("chip.csv", chip(|code| code));
    let options = "--channel measured:chip.csv,time=0/10/1000 --code tiny --frames 50";
    let result = sweep(&scratch, &format!("{options} --scheme fixed,calibrated"));
    assert_eq!(column(&result, "frame_errors"), [0, 0, 0, 0, 50, 0]);
}

#[test]
fn a_conclusion_is_never_surer_than_its_sample() {
    let scratch = Scratch::new();
    let options = "--channel measured:few.csv --code tiny --scheme fixed --frames 400";
    for (reads, certain) in [(1, false), (299, false), (300, true)] {
        let rows = "0,0.25\n1,0.75\n".repeat(reads);
        scratch.write("few.csv", format!("level,read\n{rows}1,0.75\n"));
        let conclusion = &sweep(&scratch, options)["verdicts"][0];
        assert_eq!(conclusion["reads_per_level"], reads);
        assert_eq!(conclusion["certain"], certain);
        let table = scratch.ok(&format!("sweep {options}")).stdout;
        assert!(table.contains(&format!("rests on {reads} read")), "{table}");
        assert!(table.contains("over the range"), "{table}");
        assert_eq!(table.contains("too few to be sure"), !certain, "{table}");
    }
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text_in_svg_and_csv() {
    let scratch = Scratch::new();
    let name = "=a,\"<script>&\u{1}.csv";
    scratch.write(name, chip(|code| code));
    scratch.ok(&format!("sweep --channel measured:{name} {COMPARE} -o out"));
    for picture in ["out/sweep.svg", "out/histograms.svg"] {
        let svg = String::from_utf8(scratch.read(picture)).unwrap();
        assert!(
            svg.contains("&lt;script&gt;&amp;") && !svg.contains(['\u{1}']),
            "{picture}"
        );
    }
    let mut table = csv::Reader::from_path(scratch.path("out/sweep.csv")).unwrap();
    assert_eq!(&table.headers().unwrap()[1], "channel");
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 8);
    assert_eq!(rows[0][1], format!("measured:{name},time=0"));
}

#[test]
fn measurements_that_do_not_fit_name_the_cause() {
    let scratch = Scratch::new();
    let good = chip(|code| code);
    for (table, options, cause) in [
        (good.clone(), ",time=5", "the times are 0, 10, 1000, 100000"),
        (good.clone(), ",t=10", "the parameters are time"),
        (good.clone(), " --adc-bits 5", "--adc-bits"),
        (good.clone() + "10,3,60\n", "", "levels up to 3"),
        (
            good + "77,0,9\n",
            ",time=77",
            "no read of level 1 at time 77",
        ),
        (chip(|code| 63.0 - code), "", "--invert"),
        (
            "level,read\n0,1\n1,9\n".to_owned(),
            ",time=0",
            "no time column",
        ),
    ] {
        scratch.write("chip.csv", table);
        assert_refused(
            &scratch,
            &format!("sweep --channel measured:chip.csv{options}"),
            cause,
        );
    }
}

#[test]
fn a_time_that_lacks_a_level_is_left_out_with_a_note() {
    let scratch = Scratch::new();
    scratch.write("chip.csv", chip(|code| code) + "-1,1,50\n77,0,9\n");
    let run = scratch.ok(&format!(
        "sweep --channel measured:chip.csv {COMPARE} --json"
    ));
    assert_eq!(run.json()["points"].as_array().unwrap().len(), 8);
    assert!(
        run.stderr.contains(r#"no read then: time "-1", "77""#),
        "{}",
        run.stderr
    );
}

#[test]
fn shards_of_different_measurements_do_not_merge() {
    let scratch = Scratch::new();
    for index in [1, 2] {
        scratch.write("chip.csv", chip(|code| code + f64::from(index)));
        scratch.ok(&format!(
            "sweep --channel measured:chip.csv {COMPARE} --shard {index}/2 -o parts"
        ));
    }
    assert_refused(&scratch, "merge parts", "its measurements");
}
