//! `encode`, `age`, `decode` and `code`, and the files that pass between them.

mod codes;
mod instruments;
mod measurements;
mod outputs;
mod round_trip;

use crate::common::Scratch;

/// A scratch folder holding `length` scrambled bytes as `data`, encoded as `cells`.
fn encoded(length: usize, options: &str) -> (Scratch, Vec<u8>) {
    let scratch = Scratch::new();
    let scrambled = |at: u64| (at.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_pow(2) >> 56) as u8;
    let data: Vec<u8> = (1..=length as u64).map(scrambled).collect();
    scratch.write("data", &data);
    scratch.ok(&format!("encode data -o cells {options}"));
    (scratch, data)
}

fn text(scratch: &Scratch, name: &str) -> String {
    String::from_utf8(scratch.read(name)).unwrap()
}

/// The blocks of the report called `report`.
fn blocks(scratch: &Scratch) -> Vec<serde_json::Value> {
    let report: serde_json::Value = serde_json::from_slice(&scratch.read("report")).unwrap();
    report["blocks"].as_array().unwrap().clone()
}

#[track_caller]
fn refused(scratch: &Scratch, line: &str, cause: &str) {
    let stderr = scratch.expect(2, line).stderr;
    assert!(stderr.contains(cause), "balmod {line}\n{stderr}");
}

/// A scratch folder with the files in `samples`, which are laid out as instruments save theirs.
fn samples() -> Scratch {
    let scratch = Scratch::new();
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/files/samples");
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), scratch.path("").join(entry.file_name())).unwrap();
    }
    scratch
}
