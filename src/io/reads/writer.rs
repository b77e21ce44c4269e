//! Writing reads, block by block.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{Kind, npy};
use crate::io::Packed;

pub(crate) struct Writer {
    output: Packed,
    /// Bytes a read, or `None` for text.
    width: Option<usize>,
    /// An `.npy` header holds the number of blocks, so they wait here until it is known.
    spool: Option<BufWriter<File>>,
    blocks: u64,
    cells: usize,
    bytes: Vec<u8>,
}

impl Writer {
    pub(crate) fn create(path: &Path, kind: Option<Kind>, adc_bits: u32) -> Result<Self> {
        let kind = kind.unwrap_or(Kind::of(&path.to_string_lossy()));
        ensure!(
            kind != Kind::U8 || adc_bits <= 8,
            "{}: {adc_bits}-bit reads do not fit in u8; write u16",
            path.display()
        );
        let spool = (kind == Kind::Npy).then(tempfile::tempfile).transpose();
        Ok(Self {
            output: Packed::create(path)?,
            width: match kind {
                Kind::Text => None,
                Kind::U16 => Some(2),
                Kind::U8 | Kind::Npy => Some(adc_bits.div_ceil(8) as usize),
            },
            spool: (spool.context("cannot make a temporary file")?).map(BufWriter::new),
            blocks: 0,
            cells: 0,
            bytes: Vec::new(),
        })
    }

    pub(crate) fn write_block(&mut self, reads: &[u16]) -> Result<()> {
        let bytes = &mut self.bytes;
        bytes.clear();
        match self.width {
            Some(1) => bytes.extend(reads.iter().map(|&read| read as u8)),
            Some(_) => bytes.extend(reads.iter().flat_map(|read| read.to_le_bytes())),
            None => {
                for &read in reads {
                    push_decimal(bytes, read);
                    bytes.push(b' ');
                }
                bytes.pop();
                bytes.push(b'\n');
            }
        }
        self.blocks += 1;
        self.cells = reads.len();
        match &mut self.spool {
            Some(spool) => spool
                .write_all(bytes)
                .context("cannot write a temporary file"),
            None => Ok(self.output.writer().write_all(bytes)?),
        }
    }

    pub(crate) fn commit(mut self) -> Result<()> {
        if let (Some(mut spool), Some(width)) = (self.spool, self.width) {
            let output = self.output.writer();
            output.write_all(&npy::header(width, self.blocks, self.cells))?;
            spool.rewind().context("cannot write a temporary file")?;
            io::copy(spool.get_mut(), output)?;
        }
        self.output.commit()
    }
}

/// Several times as fast as `write!`, which would take most of the time of `age`.
fn push_decimal(bytes: &mut Vec<u8>, number: u16) {
    for power in [10_000, 1000, 100, 10] {
        if number >= power {
            bytes.push(b'0' + (number / power % 10) as u8);
        }
    }
    bytes.push(b'0' + (number % 10) as u8);
}
