//! `generate`, `synth`, and the board engines of `decode` where no board is there.

mod generate;
mod links;
mod pins;
mod synth;

use crate::common::Scratch;

fn text(scratch: &Scratch, name: &str) -> String {
    String::from_utf8(scratch.read(name)).unwrap()
}

/// Insists that `line` is refused with a message that holds `cause`, and leaves no `out`.
#[track_caller]
fn refused(scratch: &Scratch, line: &str, cause: &str) {
    let message = scratch.expect(2, line).stderr;
    assert!(message.contains(cause), "{message}");
    assert!(!scratch.path("out").exists());
}
