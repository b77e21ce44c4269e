use std::path::Path;

use super::{refused, text};
use crate::common::Scratch;

fn committed(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap_or_default()
}

fn constraints_are_current(board: &str, extension: &str, features: &str) {
    let (scratch, name) = (Scratch::new(), format!("balmod_{board}.{extension}"));
    scratch.ok(&format!("generate -o . --board {board}"));
    assert!(
        committed(&format!("constraints/{name}")) == text(&scratch, &name),
        "constraints/{name} is stale; run: cargo run {features}-- generate -o target/board --board {board} && cp target/board/{name} constraints/"
    );
}

#[test]
fn the_ulx3s_constraints_are_current() {
    constraints_are_current("ulx3s", "lpf", "");
}

#[test]
#[cfg(feature = "xem6010")]
fn the_xem6010_constraints_are_current() {
    constraints_are_current("xem6010", "ucf", "--features xem6010 ");
}

#[test]
#[cfg(not(feature = "xem6010"))]
fn the_xem6010_top_names_its_feature() {
    refused(
        &Scratch::new(),
        "generate -o out --board xem6010",
        "--features xem6010",
    );
}

#[test]
fn the_options_reach_the_files() {
    let scratch = Scratch::new();
    let options =
        "--code tiny --adc-bits 10 --cells-per-beat 4 --board ulx3s --clock-mhz 100 --adc-mhz 25";
    scratch.ok(&format!("generate -o a/b {options}"));
    let manifest: serde_json::Value =
        serde_json::from_slice(&scratch.read("a/b/balmod_reader.json")).unwrap();
    assert_eq!(
        ["cells_per_block", "adc_bits", "cells_per_beat"].map(|key| &manifest[key]),
        [256, 10, 4]
    );
    let (top, constraints) = (
        text(&scratch, "a/b/balmod_ulx3s.v"),
        text(&scratch, "a/b/balmod_ulx3s.lpf"),
    );
    assert!(
        top.contains("[9:0] adc_data")
            && top.contains(".CLKOP_DIV(24)")
            && top.contains(".CLKOS_DIV(6)")
    );
    for line in [
        "\"core_clock\" 100.000 MHZ",
        "\"adc_clock\" 25 MHZ",
        "\"adc_data[9]\" 10.000 ns HOLD",
    ] {
        assert!(constraints.contains(line), "{line}");
    }
    assert!(!constraints.contains("adc_data[10]"));
    scratch.ok(&format!("generate -o c {options}"));
    assert!(text(&scratch, "c/balmod_ulx3s.v") == top);
}

#[test]
fn options_that_do_not_apply_are_refused() {
    let scratch = Scratch::new();
    for (options, cause) in [
        ("--levels 4", "or --layout planes"),
        ("--cells 64", "--cells needs --core threshold"),
        ("--core threshold --board ulx3s", "--board does not apply"),
        ("--core threshold --crc none", "--crc does not apply"),
        (
            "--core threshold --wrapper vivado",
            "--wrapper does not apply",
        ),
        ("--append-status", "--wrapper"),
        ("--clock-mhz 100", "--board"),
        ("--cells-per-beat 0", "not 0"),
        ("--code gallager:280,4,7", "reference"),
    ] {
        refused(&scratch, &format!("generate -o out {options}"), cause);
    }
    scratch.write("file", "");
    refused(
        &scratch,
        "generate -o file --code tiny",
        "cannot make the folder file",
    );
}
