use std::process::Stdio;

use super::{blocks, encoded, refused, text};
use crate::common::{Scratch, outside};

const DRIFT: &str = "--channel drift:sigma=0.15,t=0.3";

/// How many 512-byte sectors come back from `reads`. One that does not must be flagged.
fn recovered(scratch: &Scratch, data: &[u8], options: &str) -> usize {
    let run = scratch.run(&format!("decode reads -o back --report report {options}"));
    let (back, blocks) = (scratch.read("back"), blocks(scratch));
    assert_eq!((back.len(), blocks.len()), (data.len(), data.len() / 512));
    for ((back, written), block) in back.chunks(512).zip(data.chunks(512)).zip(&blocks) {
        assert_eq!(block["ok"], back == written);
    }
    let count = blocks.iter().filter(|block| block["ok"] == true).count();
    assert_eq!(run.status, i32::from(count < blocks.len()));
    count
}

#[test]
fn drifted_sectors_come_back() {
    let (scratch, data) = encoded(512 * 1000, "");
    for line in text(&scratch, "cells").lines() {
        assert_eq!(line.matches('1').count(), line.matches('0').count());
    }
    scratch.ok(&format!("age cells -o reads {DRIFT}"));
    assert!(recovered(&scratch, &data, "") >= 990);
}

#[test]
#[ignore = "needs the outside data"]
fn measured_rram_sectors_come_back() {
    let (scratch, data) = encoded(512 * 1000, "");
    for name in ["two-level-a.csv", "two-level-b.csv"] {
        let channel = format!("measured:{},time=100000", outside(&format!("rram/{name}")));
        for adc in ["--adc-bits 6", ""] {
            scratch.ok(&format!("age cells -o reads --channel {channel} {adc}"));
            assert!(recovered(&scratch, &data, adc) >= 990, "{name} {adc}");
        }
    }
}

#[test]
fn a_lost_sector_keeps_its_place() {
    let (scratch, data) = encoded(512 * 3, "");
    scratch.ok(&format!("age cells -o good {DRIFT}"));
    scratch.ok("age cells -o noise --channel drift:sigma=2,t=0");
    let (good, noise) = (text(&scratch, "good"), text(&scratch, "noise"));
    let mut lines: Vec<&str> = good.lines().collect();
    lines[1] = noise.lines().nth(1).unwrap();
    scratch.write("reads", lines.join("\n"));
    assert_eq!(recovered(&scratch, &data, ""), 2);
    assert_eq!(scratch.read("back")[512..1024], [0; 512]);
    let stderr = scratch.expect(1, "decode reads -o back").stderr;
    assert!(stderr.contains("1 sector lost") && stderr.contains("from 1: 2"));
}

#[test]
fn bad_reads_are_placed() {
    let (scratch, _) = encoded(1024, "");
    scratch.ok(&format!("age cells -o reads {DRIFT}"));
    let reads = text(&scratch, "reads");
    let (first, second) = reads.split_once('\n').unwrap();
    let mut words: Vec<&str> = second.split(' ').collect();
    scratch.write("short", format!("{first}\n{}", words[..45].join(" ")));
    words[45] = "256";
    scratch.write("high", format!("{first}\n{}", words.join(" ")));
    for (arguments, place) in [
        (
            "short",
            "short: line 2: the reads end in the middle of block 2, after 45 of",
        ),
        ("high", "(block 2, cell 46): 256 is outside the 8-bit"),
        ("reads --length 1025", "only 1024 bytes"),
    ] {
        refused(&scratch, &format!("decode {arguments} -o back"), place);
    }
    assert!(!scratch.path("back").exists());
}

#[test]
fn every_format_of_reads_gives_the_same_report() {
    let (scratch, data) = encoded(100, "--code tiny");
    for (adc, names) in [
        ("--adc-bits 8", ["a.txt", "a.u8", "a.npy", "a.u8.gz"]),
        ("--adc-bits 12", ["a.txt.gz", "a.u16", "a.npy", "a.npy.gz"]),
    ] {
        let reports = names.map(|name| {
            scratch.ok(&format!("age cells -o {name} {DRIFT} {adc}"));
            scratch.ok(&format!(
                "decode {name} -o back --code tiny --length 100 --report report {adc}"
            ));
            assert_eq!(scratch.read("back"), data);
            blocks(&scratch)
        });
        assert!(reports.iter().all(|report| *report == reports[0]));
    }
    refused(
        &scratch,
        &format!("age cells -o a.u8 {DRIFT} --adc-bits 9"),
        "u16",
    );
}

#[test]
fn the_seed_decides_the_noise_and_threads_decide_nothing() {
    let (scratch, _) = encoded(1000, "--code tiny");
    let age = |options| {
        scratch
            .ok(&format!("age cells -o - {DRIFT} {options}"))
            .stdout
    };
    assert_eq!(age(""), age("--seed 1"));
    assert_ne!(age(""), age("--seed 2"));
    scratch.write("reads", age(""));
    let decode = |threads| {
        let line = format!("decode reads -o back --code tiny --report - --threads {threads}");
        scratch.run(&line).json()
    };
    assert_eq!(decode(1), decode(3));
}

#[test]
fn other_schemes_and_levels() {
    for options in [
        "--scheme fixed",
        "--scheme mean",
        "--scheme median",
        "--scheme partial",
        "--scheme partial --code bch:255,191",
        "--levels 4",
        "--levels 8 --scheme partial",
        "--levels 16",
    ] {
        let (scratch, data) = encoded(1024, options);
        scratch.ok(&format!(
            "age cells -o reads --channel drift:sigma=0.12,t=0.05 --adc-bits 10 {options}"
        ));
        scratch.ok(&format!(
            "decode reads -o back --length 1024 --adc-bits 10 {options}"
        ));
        assert_eq!(scratch.read("back"), data, "{options}");
    }
}

#[test]
fn options_that_cannot_apply_are_refused() {
    let (scratch, _) = encoded(10, "");
    scratch.ok(&format!("age cells -o reads {DRIFT}"));
    for (options, cause) in [
        ("--scheme told", "only in sweep"),
        ("--rule sum-product", "--engine reference"),
        ("--vcd trace.vcd", "--engine rtl"),
        ("--scheme mean --engine rtl", "only balanced"),
        ("--scheme mean --threshold 100", "contradicts"),
        ("--levels 4 --hard", "does not apply"),
        ("--levels 4 --scheme mean", "--scheme partial"),
    ] {
        refused(&scratch, &format!("decode reads -o back {options}"), cause);
    }
    refused(
        &scratch,
        "age cells -o reads --channel awgn:ebn0=4 --code tiny",
        "pass the --code",
    );
}

#[test]
fn the_three_commands_make_a_pipeline() {
    let (scratch, data) = encoded(5000, "");
    let lines = [
        "encode data -o -".to_owned(),
        format!("age - -o - --format u8 {DRIFT}"),
        "decode - -o back --format u8 --length 5000".to_owned(),
    ];
    let (mut children, mut input) = (Vec::new(), Stdio::null());
    for line in lines {
        let mut command = scratch.command(&line);
        command
            .stdin(input)
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        input = child.stdout.take().unwrap().into();
        children.push(child);
    }
    assert!(
        children
            .iter_mut()
            .all(|child| child.wait().unwrap().success())
    );
    assert_eq!(scratch.read("back"), data);
}

#[test]
fn the_rtl_engine_adds_cycles_and_a_trace() {
    let (scratch, data) = encoded(32, "--code tiny");
    scratch.ok(&format!("age cells -o reads {DRIFT}"));
    let decode = "decode reads -o back --code tiny --length 32 --report -";
    let model = scratch.ok(decode).json();
    let rtl = scratch
        .ok(&format!("{decode} --engine rtl --vcd trace"))
        .json();
    assert_eq!(scratch.read("back"), data);
    assert_eq!(rtl["blocks"], model["blocks"]);
    assert!(model.get("cycles").is_none() && rtl["cycles"].as_u64().unwrap() > 0);
    assert!(text(&scratch, "trace").contains("$enddefinitions"));
}

#[test]
fn the_planes_format_comes_back_through_both_software_engines() {
    let own = "--code sector512 --layout planes --levels 16 --sector-bytes 400";
    for (options, cells) in [
        ("--code mlc512", 2268),
        ("--code tlc512 --levels 8", 1750),
        ("--code tlc512 --scheme kmeans", 1750),
        (own, 1176),
    ] {
        let (scratch, data) = encoded(1000, options);
        let lines = String::from_utf8(scratch.read("cells")).unwrap();
        assert_eq!(lines.lines().next().unwrap().split(' ').count(), cells);
        scratch.ok(&format!(
            "age cells -o reads --channel drift:sigma=0.15,t=0.2 {options}"
        ));
        for engine in ["model", "reference"] {
            let line = format!("decode reads -o back --length 1000 --engine {engine} {options}");
            assert!(!scratch.ok(&line).stderr.contains("note"), "{line}");
            assert_eq!(scratch.read("back"), data, "{line}");
        }
    }
    let scratch = Scratch::new();
    for (options, cause) in [
        ("--code tlc512 --levels 4", "has 8 levels, not 4"),
        ("--layout planes", "needs --levels"),
        ("--layout planes --levels 6", "4, 8 or 16"),
        ("--code tlc512 --sector-bytes 600", "cannot hold 600 bytes"),
        ("--code tlc512 --scheme mean", "for two levels"),
        ("--levels 8 --sector-bytes 100", "--layout planes"),
    ] {
        refused(&scratch, &format!("encode - -o cells {options}"), cause);
    }
}
