//! The emitted Verilog, compiled by Verilator and run as a child process.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::{Arrival, Simulator, patience, trace};
use crate::design::Design;
use crate::emit::verilog;
use crate::hdl::cores::{Reader, registers};
use crate::io::Output;
use crate::{Settings, Status};

const HARNESS: &str = include_str!("../../sim/verilator/harness.cpp");
const TRACE: &str = "trace.vcd";

pub(crate) struct Verilator {
    design: Design,
    child: Child,
    vcd: Option<Output>,
    folder: TempDir,
}

impl Verilator {
    pub(crate) fn new(design: &Design, settings: Settings, vcd: Option<&Path>) -> Result<Self> {
        settings.check(design.format.levels(), design.adc_bits)?;
        let vcd = vcd.map(Output::create).transpose()?;
        let folder = tempfile::tempdir().context("cannot make a folder for Verilator")?;
        let program = compile(
            folder.path(),
            &verilog::file(&Reader::new(design)),
            vcd.is_some(),
        )?;
        let sizes = [
            design.beats(),
            design.cells_per_beat * design.field_bits() / 8,
            design.format.sector_bytes(),
        ];
        let child = Command::new(&program)
            .args(sizes.map(|size| size.to_string()))
            .args([patience(design, settings).to_string(), TRACE.to_owned()])
            .args(
                registers::writes_for(settings)
                    .into_iter()
                    .flat_map(<[u32; 2]>::from)
                    .map(|number| number.to_string()),
            )
            .current_dir(folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot run {}", program.display()))?;
        Ok(Self {
            design: design.clone(),
            child,
            vcd,
            folder,
        })
    }

    fn exchange(&mut self, request: &[u8], record: usize) -> std::io::Result<Vec<u8>> {
        let (Some(input), Some(output)) = (&mut self.child.stdin, &mut self.child.stdout) else {
            return Err(std::io::ErrorKind::NotConnected.into());
        };
        input.write_all(request)?;
        let mut count = [0; 4];
        output.read_exact(&mut count)?;
        let mut reply = vec![0; u32::from_le_bytes(count) as usize * record];
        output.read_exact(&mut reply)?;
        Ok(reply)
    }
}

impl Simulator for Verilator {
    fn run(&mut self, reads: &[u16], sectors: &mut Vec<u8>) -> Result<Vec<Arrival>> {
        let design = &self.design;
        let (blocks, field, bytes) = (
            reads.len() / design.cells(),
            design.field_bits() / 8,
            design.format.sector_bytes(),
        );
        let mut request = (blocks as u32).to_le_bytes().to_vec();
        for block in reads.chunks(design.cells()) {
            let padded = block
                .iter()
                .chain(std::iter::repeat(&0))
                .take(design.beats() * design.cells_per_beat);
            request.extend(padded.flat_map(|read| read.to_le_bytes().into_iter().take(field)));
        }
        let reply = self
            .exchange(&request, bytes + 16)
            .ok()
            .context("the reader in Verilator stopped answering")?;
        let arrival = |record: &[u8]| {
            sectors.extend(&record[..bytes]);
            let (words, _) = record[bytes..].as_chunks();
            Arrival {
                status: Status::from_word(u64::from_le_bytes(words[0])),
                clock: u64::from_le_bytes(words[1]),
            }
        };
        Ok(reply.chunks(bytes + 16).map(arrival).collect())
    }

    fn close(&mut self) -> Result<()> {
        ensure!(
            self.child.wait()?.success(),
            "the reader in Verilator failed"
        );
        if let Some(mut vcd) = self.vcd.take() {
            std::io::copy(
                &mut std::fs::File::open(self.folder.path().join(TRACE))?,
                &mut vcd,
            )?;
            vcd.commit()?;
        }
        Ok(())
    }
}

impl Drop for Verilator {
    fn drop(&mut self) {
        let _already_ended = self.child.kill();
        let _nothing_to_report = self.child.wait();
    }
}

/// Where compiled readers are kept between runs.
fn cache() -> Option<PathBuf> {
    let home = || std::env::home_dir().map(|home| home.join(".cache"));
    let folder = std::env::var_os("XDG_CACHE_HOME")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute())
        .or_else(home)?
        .join("balmod");
    std::fs::create_dir_all(&folder).ok().map(|()| folder)
}

/// The program for this Verilog: from the cache, or built in `folder`.
fn compile(folder: &Path, verilog: &str, traced: bool) -> Result<PathBuf> {
    let version = Command::new("verilator").arg("--version").output().ok().context(
        "Verilator was not found; install it with `apt install verilator` or `brew install verilator`, or use --engine rtl",
    )?;
    let mut options = "--cc --exe --build -j 0 --unroll-count 256 --top-module balmod_reader -o reader -MAKEFLAGS OPT_FAST=-O1".to_owned();
    if traced {
        options += &format!(
            " --trace --trace-depth {} --trace-max-width {}",
            trace::DEPTH,
            trace::WIDEST
        );
    }
    let mut key = DefaultHasher::new();
    (version.stdout, &options, verilog, HARNESS).hash(&mut key);
    let cached = cache().map(|cache| cache.join(format!("reader-{:016x}", key.finish())));
    if let Some(program) = cached.as_ref().filter(|program| program.is_file()) {
        return Ok(program.clone());
    }
    eprintln!("note: compiling this reader with Verilator; later runs reuse it");
    std::fs::write(folder.join("balmod_reader.v"), verilog)?;
    std::fs::write(folder.join("harness.cpp"), HARNESS)?;
    let build = Command::new("verilator")
        .args(options.split(' '))
        .args(["balmod_reader.v", "harness.cpp"])
        .current_dir(folder)
        .output()?;
    ensure!(
        build.status.success(),
        "Verilator, which also needs make and a C++ compiler, failed:\n{}",
        String::from_utf8_lossy(&build.stderr)
    );
    let program = folder.join("obj_dir/reader");
    if let Some(cached) = cached {
        // A cache that cannot be written only costs time.
        let partial = cached.with_extension(format!("{}.partial", std::process::id()));
        let _ = std::fs::copy(&program, &partial).and_then(|_| std::fs::rename(&partial, &cached));
    }
    Ok(program)
}
