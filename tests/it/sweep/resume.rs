//! An interrupted run goes on from where it was.
#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::{column, sweep, untimed};
use crate::common::Scratch;

const STUDY: &str = "--code tiny --channel drift:sigma=0.3/0.25 --threads 1";

fn kept_files(scratch: &Scratch) -> Vec<String> {
    let entries = std::fs::read_dir(scratch.path("")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| name.ends_with(".json")).collect()
}

/// Sends `signal` at the first line of progress, which follows the first checkpoint. Returns the
/// exit status and the checkpoint.
fn interrupt(scratch: &Scratch, options: &str, signal: &str) -> (Option<i32>, serde_json::Value) {
    let mut command = scratch.command(&format!("sweep {options}"));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("point 1")));
    let kill = format!("kill -{signal} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    let status = child.wait().unwrap().code();
    let kept = scratch.read(&kept_files(scratch)[0]);
    (status, serde_json::from_slice(&kept).unwrap())
}

#[test]
fn an_endless_run_keeps_its_work_through_an_interrupt_and_a_kill() {
    let scratch = Scratch::new();
    let options = format!("{STUDY} --frames 1e15");
    let (status, first) = interrupt(&scratch, &options, "INT");
    assert_eq!(status, Some(130));
    let (status, second) = interrupt(&scratch, &options, "KILL");
    assert_eq!(status, None);
    let frames = column(&second, "frames")[0];
    assert!(frames > column(&first, "frames")[0]);
    let unbroken = sweep(
        &scratch,
        &format!("--code tiny --channel drift:sigma=0.3 --frames {frames}"),
    );
    assert_eq!(
        column(&second, "frame_errors")[0],
        column(&unbroken, "frame_errors")[0]
    );
}

#[test]
fn a_resumed_run_ends_as_an_unbroken_one_and_clears_up() {
    let scratch = Scratch::new();
    // The first point ends at once, and the interrupt comes while the second is still running.
    let options =
        "--code tiny --channel drift:sigma=1/0.2 --errors 1000 --max-frames 1e5 --threads 1";
    let (status, _) = interrupt(&scratch, options, "INT");
    assert_eq!(status, Some(130));
    let resumed = scratch.ok(&format!("sweep {options} --json"));
    assert!(resumed.stderr.contains("resuming after"));
    assert_eq!(kept_files(&scratch), [""; 0]);
    assert_eq!(untimed(resumed.json()), sweep(&scratch, options));
}
