//! The committed Verilog: current, clean, and within its budget.

use std::path::Path;
use std::process::Command;

use crate::common::Scratch;

const COMMITTED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/hdl_out");

fn names(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn hdl_out_is_current() {
    let (scratch, committed) = (Scratch::new(), Path::new(COMMITTED));
    let printed = scratch.ok("generate -o out").stdout;
    assert!(printed.contains("balmod_reader.v") && printed.contains("balmod_reader.json"));
    assert!(printed.lines().all(|name| scratch.path(name).is_file()));
    assert_eq!(printed.lines().count(), names(committed).len());
    assert_eq!(names(committed), names(&scratch.path("out")));
    for name in names(committed) {
        let same =
            std::fs::read(committed.join(&name)).unwrap() == scratch.read(&format!("out/{name}"));
        assert!(
            same,
            "hdl_out/{name} is stale: run `cargo run --release -- generate -o hdl_out`"
        );
    }
}

#[test]
#[ignore = "needs Verilator"]
fn hdl_out_passes_lint() {
    for file in ["balmod_reader.v", "balmod_writer.v"] {
        let options = [
            "--lint-only",
            "-Wall",
            "--default-language",
            "1364-2005",
            file,
        ];
        let lint = Command::new("verilator")
            .args(options)
            .current_dir(COMMITTED)
            .output()
            .unwrap();
        assert!(
            lint.status.success(),
            "{}",
            String::from_utf8_lossy(&lint.stderr)
        );
    }
}

/// The small reader has every stage of the default one, and yosys takes a third as long over it.
#[test]
#[ignore = "needs yosys"]
fn the_small_reader_fits_its_budget() {
    let area = Scratch::new()
        .ok("bench --parts area --cells-per-clock 2 --json")
        .json()["area"]
        .take();
    let count = |resource: &str| area["total"][resource].as_u64().unwrap();
    assert!(
        count("luts") <= 7_500 && (20..=80).contains(&count("block_rams")),
        "{area}"
    );
}
