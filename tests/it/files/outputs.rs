use std::fs;

use super::{encoded, refused, text};
use crate::common::Scratch;

fn listing(scratch: &Scratch) -> Vec<String> {
    let entries = fs::read_dir(scratch.path("")).unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn a_late_error_leaves_the_old_output() {
    let (scratch, _) = encoded(20_000, "");
    scratch.write("cells", text(&scratch, "cells") + "0 1\n");
    scratch.write("reads", "older");
    refused(&scratch, "age cells -o reads --channel bsc:p=0", "line 41");
    assert_eq!(text(&scratch, "reads"), "older");
    assert_eq!(listing(&scratch), ["cells", "data", "reads"]);
}

#[test]
fn impossible_paths_are_named() {
    let (scratch, data) = encoded(10, "");
    scratch.write("empty", "");
    scratch.write("chip", "level,read\n0,1\n1,9\n");
    for (line, cause) in [
        ("encode missing -o out", "cannot read missing"),
        ("encode empty -o out", "empty: the file is empty"),
        ("encode . -o out", "it is a folder"),
        ("encode data -o .", "it is a folder"),
        ("encode data -o nowhere/out", "there is no folder"),
        ("encode data -o ./data", "the same file"),
        ("decode cells -o out --report out", "the same file"),
        ("decode cells -o - --report -", "standard output"),
        ("decode cells -o data --code data", "the same file"),
        ("age cells -o chip --channel measured:chip", "the same file"),
        ("decode cells -o out --device ./port", "--device needs"),
    ] {
        refused(&scratch, line, cause);
    }
    assert_eq!(scratch.read("data"), data);
    assert_eq!(listing(&scratch), ["cells", "chip", "data", "empty"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (scratch, _) = encoded(5000, "");
    for line in [
        "encode data -o -",
        "age cells -o - --channel bsc:p=0",
        "decode cells -o - --report report",
        "code info tiny",
        "completions bash",
        "balance --method knuth 0111",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = scratch.command(line).stdout(writer).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{line}");
        assert!(output.status.success(), "{line}");
    }
    assert_eq!(listing(&scratch), ["cells", "data"]);
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Scratch::new().ok(&format!("completions {shell}")).stdout;
        assert!(script.contains("decode") && script.contains("adc-bits"));
    }
}

#[cfg(unix)]
#[test]
fn links_devices_and_permissions_are_respected() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (scratch, _) = encoded(10, "");
    let mode = |name| {
        fs::metadata(scratch.path(name))
            .unwrap()
            .permissions()
            .mode()
            & 0o777
    };
    assert_eq!(mode("cells"), mode("data"));

    scratch.write("private", "");
    fs::set_permissions(scratch.path("private"), fs::Permissions::from_mode(0o600)).unwrap();
    symlink("private", scratch.path("link")).unwrap();
    scratch.ok("encode data -o link");
    assert!(scratch.path("link").is_symlink());
    assert_eq!(
        (scratch.read("private"), mode("private")),
        (scratch.read("cells"), 0o600)
    );

    let piped = scratch.ok("encode data -o /dev/stdout").stdout;
    assert_eq!(piped, text(&scratch, "cells"));
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_nothing() {
    use std::process::{Command, Stdio};

    let scratch = Scratch::new();
    let mut command = scratch.command("encode - -o cells");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let _open_input = child.stdin.take();
    while listing(&scratch).is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let kill = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(listing(&scratch).is_empty());
}
