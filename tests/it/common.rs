//! Running the binary in a scratch folder.

use std::path::PathBuf;
use std::process::Command;

pub struct Scratch(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).expect(&self.stdout)
    }
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).expect(name)
    }

    /// `balmod` with the arguments in `line`, split at white space.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_balmod"));
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run {
            status: output.status.code().expect(&stderr),
            stdout,
            stderr,
        }
    }

    /// Runs `line` and insists on this exit status.
    #[track_caller]
    pub fn expect(&self, status: i32, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(
            run.status, status,
            "balmod {line}\n{}{}",
            run.stdout, run.stderr
        );
        run
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Run {
        self.expect(0, line)
    }
}

/// A file of the outside data, for tests marked `#[ignore]`.
pub fn outside(name: &str) -> String {
    let root = std::env::var("BALMOD_TEST_DATA")
        .expect("set BALMOD_TEST_DATA to the folder of outside data");
    format!("{root}/{name}")
}
