//! Opening an input: standard input, gzip, and a look at the first bytes.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flate2::read::MultiGzDecoder;

/// A stream of bytes with a name for messages.
pub(crate) struct Input {
    pub name: String,
    bytes: Box<dyn Read + Send>,
}

impl Input {
    /// Opens `path` as it is; `-` is standard input.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::new("standard input", io::stdin()));
        }
        let name = path.display().to_string();
        ensure!(!path.is_dir(), "cannot read {name}: it is a folder");
        let file = File::open(path).with_context(|| format!("cannot read {name}"))?;
        Ok(Self::new(&name, file))
    }

    pub(crate) fn new(name: &str, bytes: impl Read + Send + 'static) -> Self {
        Self {
            name: name.to_owned(),
            bytes: Box::new(bytes),
        }
    }

    /// Unpacks the stream if it is gzip.
    pub(super) fn unpacked(mut self) -> Result<Self> {
        if self.peek(3)? == [0x1f, 0x8b, 8] {
            self.bytes = Box::new(Gzip(MultiGzDecoder::new(self.bytes)));
        }
        Ok(self)
    }

    /// Up to `count` of the next bytes, which stay in the stream.
    pub(super) fn peek(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.read_up_to(count, &mut start)?;
        let rest = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
        self.bytes = Box::new(Cursor::new(start.clone()).chain(rest));
        Ok(start)
    }

    /// Replaces `bytes` with the next `count` bytes, or with fewer at the end of the stream.
    pub(crate) fn read_up_to(&mut self, count: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
        bytes.clear();
        self.take(count as u64).read_to_end(bytes).map(drop)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

struct Gzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            let message = format!("the gzip data is damaged or cut short: {error}");
            io::Error::new(error.kind(), message)
        })
    }
}

/// The extension of `name` in lower case, looking through `.gz`.
pub(crate) fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    let extension = Path::new(name.strip_suffix(".gz").unwrap_or(&name)).extension();
    extension.unwrap_or_default().to_string_lossy().into_owned()
}
