//! Outputs that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use flate2::{Compression, write::GzEncoder};
use tempfile::TempPath;

static PIPE_CLOSED: AtomicBool = AtomicBool::new(false);
/// The temporary files of all open outputs, so that an interrupt can remove them.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Whether the reader of some [`Output`] has gone away, which is no fault of ours.
pub(crate) fn pipe_closed() -> bool {
    PIPE_CLOSED.load(Ordering::Relaxed)
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes Ctrl-C remove unfinished outputs before it ends the process.
pub(crate) fn clean_up_on_interrupt() {
    // Without a handler an interrupt leaves a hidden temporary file, which is no reason to stop.
    let _ = ctrlc::set_handler(|| {
        let drafts = drafts();
        for path in drafts.iter() {
            let _ = fs::remove_file(path);
        }
        std::process::exit(130);
    });
}

/// A buffered output. A file is written under a temporary name and takes its own on
/// [`commit`](Self::commit); dropped before that, it leaves nothing and an older file stays.
/// Standard output, devices and FIFOs are written directly.
pub(crate) struct Output {
    name: String,
    writer: BufWriter<Box<dyn Write + Send>>,
    draft: Option<Draft>,
}

struct Draft {
    temporary: TempPath,
    target: PathBuf,
}

impl Output {
    /// Opens `path` for writing; `-` is standard output.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let (name, sink, draft) = if path == Path::new("-") {
            let sink: Box<dyn Write + Send> = Box::new(io::stdout());
            ("standard output".to_owned(), sink, None)
        } else {
            let name = path.display().to_string();
            let (file, draft) = open(path).with_context(|| format!("cannot write {name}"))?;
            (name, Box::new(file) as _, draft)
        };
        let writer = BufWriter::with_capacity(1 << 16, sink);
        Ok(Self {
            name,
            writer,
            draft,
        })
    }

    /// Completes the output and gives it its name.
    pub(crate) fn commit(mut self) -> Result<()> {
        self.flush()?;
        drop(self.writer);
        if let Some(Draft { temporary, target }) = self.draft {
            drafts().retain(|path| *path != *temporary);
            temporary
                .persist(target)
                .map_err(|failure| failure.error)
                .with_context(|| format!("cannot write {}", self.name))?;
        }
        Ok(())
    }

    fn named(&self, error: io::Error) -> io::Error {
        if error.kind() == ErrorKind::BrokenPipe {
            PIPE_CLOSED.store(true, Ordering::Relaxed);
        }
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.named(error))
    }
}

fn open(path: &Path) -> Result<(File, Option<Draft>)> {
    let old = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        other => Some(other?),
    };
    if let Some(old) = &old {
        ensure!(!old.is_dir(), "it is a folder");
        // Opening also shows that a regular file may be written, which a rename would not ask.
        let file = File::options().append(true).open(path)?;
        if !old.is_file() || path.starts_with("/dev/fd") || path == Path::new("/dev/stdout") {
            return Ok((file, None));
        }
    }
    let mut target = std::path::absolute(path)?;
    while let Ok(link) = fs::read_link(&target) {
        target.pop();
        target.push(link);
    }
    let folder = target.parent().context("it is a folder")?;
    ensure!(folder.is_dir(), "there is no folder {}", folder.display());
    let mut drafts = drafts();
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".balmod-")
        .suffix(".part")
        .make_in(folder, |path| File::create_new(path))?
        .into_parts();
    drafts.push(temporary.to_path_buf());
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    Ok((file, Some(Draft { temporary, target })))
}

/// Refuses an `output` that would replace `other`, another file of the same command.
fn keep_apart(other: &Path, output: &Path) -> Result<()> {
    let file = |path: &Path| match fs::canonicalize(path) {
        _ if path == Path::new("-") => None,
        Ok(real) => real.is_file().then_some(real),
        Err(_) => std::path::absolute(path).ok(),
    };
    ensure!(
        file(output).is_none() || file(output) != file(other),
        "writing {} would replace {}, the same file; choose another name",
        output.display(),
        other.display()
    );
    Ok(())
}

/// Refuses those of a command's `outputs` that would replace one of its `inputs` or each other.
pub(crate) fn all_apart(inputs: &[Option<&Path>], outputs: &[Option<&Path>]) -> Result<()> {
    let outputs: Vec<&Path> = outputs.iter().flatten().copied().collect();
    let piped = outputs.iter().filter(|path| path.as_os_str() == "-");
    ensure!(
        piped.count() < 2,
        "only one of the outputs can go to standard output"
    );
    for (at, output) in outputs.iter().enumerate() {
        for other in inputs.iter().flatten().chain(&outputs[..at]) {
            keep_apart(other, output)?;
        }
    }
    Ok(())
}

/// Writes `bytes` to `path` through an [`Output`].
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(path)?;
    output.write_all(bytes)?;
    output.commit()
}

/// An [`Output`] in one of our own formats, compressed if its name ends in `.gz`.
pub(crate) enum Packed {
    Plain(Output),
    Gzip(Box<GzEncoder<Output>>),
}

impl Packed {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let output = Output::create(path)?;
        Ok(match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("gz") => {
                Self::Gzip(Box::new(GzEncoder::new(output, Compression::fast())))
            }
            _ => Self::Plain(output),
        })
    }

    pub(crate) fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Plain(output) => output,
            Self::Gzip(encoder) => encoder,
        }
    }

    pub(crate) fn commit(self) -> Result<()> {
        match self {
            Self::Plain(output) => output.commit(),
            Self::Gzip(encoder) => encoder.finish()?.commit(),
        }
    }
}
