//! `sweep` and `merge`.

mod measured;
mod outside;
mod points;
mod resume;
mod shards;

use serde_json::Value;

use crate::common::Scratch;

/// A JSON result without the timings, which are all that may differ between equal runs.
fn untimed(mut result: Value) -> Value {
    for point in result["points"].as_array_mut().unwrap() {
        point.as_object_mut().unwrap().remove("seconds").unwrap();
    }
    result
}

#[track_caller]
fn sweep(scratch: &Scratch, options: &str) -> Value {
    untimed(scratch.ok(&format!("sweep --json {options}")).json())
}

/// One count of each point.
fn column(result: &Value, name: &str) -> Vec<u64> {
    let points = result["points"].as_array().unwrap();
    points
        .iter()
        .map(|point| point[name].as_u64().unwrap())
        .collect()
}

#[track_caller]
fn assert_refused(scratch: &Scratch, line: &str, cause: &str) {
    let run = scratch.expect(2, line);
    assert!(run.stderr.contains(cause), "{line}: {}", run.stderr);
    assert_eq!(run.stdout, "");
}
