//! The lines of a text file, whatever its encoding and line ends, without comments and blanks.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::block;
use super::fields::{Separator, ends_inside_quotes, is_blank, is_comment, without_comment};
use super::input::Input;
use super::number::is_number;

/// A longer line comes in pieces, so that memory stays bounded.
pub(super) const MAX_LINE: usize = 4 << 20;
/// The layout of a file is judged from this many bytes at its start.
const HEAD_BYTES: usize = 256 << 10;
/// Titles and the header lie within this many lines.
pub(super) const MAX_PREAMBLE: usize = 200;

#[derive(Clone, Default)]
pub(super) struct Line {
    /// Counted from 1, as an editor does.
    pub number: u64,
    pub text: String,
    /// This is a later piece of a line longer than [`MAX_LINE`].
    pub continued: bool,
}

impl Line {
    pub(super) fn as_title(&self) -> String {
        format!(
            "line {}, {}, was taken as a title",
            self.number,
            super::excerpt(&self.text)
        )
    }
}

pub(super) struct Text {
    /// The first lines not yet taken, read ahead for judging the layout.
    pub head: VecDeque<Line>,
    /// The last comments of the preamble, one of which may be the header.
    pub comments: VecDeque<Line>,
    /// The first comment that holds nothing but many numbers, and so may be reads.
    numeric_comment: Option<u64>,
    reader: BufReader<Box<dyn Read + Send>>,
    bytes: Vec<u8>,
    number: u64,
    after_return: bool,
    in_long_line: bool,
}

impl Text {
    pub(super) fn open(input: Input) -> Result<Self> {
        let mut text = Self {
            head: VecDeque::new(),
            comments: VecDeque::new(),
            numeric_comment: None,
            reader: BufReader::with_capacity(1 << 16, decoded(input.unpacked()?)?),
            bytes: Vec::new(),
            number: 0,
            after_return: false,
            in_long_line: false,
        };
        let (mut line, mut size) = (Line::default(), 0);
        while size < HEAD_BYTES && text.read_line(&mut line)? {
            if !is_comment(&line.text) {
                if !is_blank(&line.text) {
                    size += line.text.len() + 1;
                    text.head.push_back(line.clone());
                }
            } else if text.head.len() < MAX_PREAMBLE && line.text.len() < 4096 {
                if text.comments.len() == MAX_PREAMBLE {
                    text.comments.pop_front();
                }
                text.comments.push_back(line.clone());
            }
        }
        Ok(text)
    }

    /// Moves to the next line that holds something; false at the end of the file.
    pub(super) fn next(&mut self, line: &mut Line) -> Result<bool> {
        if let Some(first) = self.head.pop_front() {
            *line = first;
            return Ok(true);
        }
        while self.read_line(line)? {
            if !is_comment(&line.text) && !is_blank(&line.text) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What was skipped, so far, that looks like data.
    pub(super) fn note(&self) -> Option<String> {
        let line = self.numeric_comment?;
        Some(format!(
            "line {line} holds numbers, but is skipped as a comment"
        ))
    }

    fn read_line(&mut self, line: &mut Line) -> Result<bool> {
        line.text.clear();
        line.continued = self.in_long_line;
        let found = self.append_line(&mut line.text)?;
        line.number = self.number;
        if let Some(size) = block::before_numbers(&line.text) {
            line.text.drain(..size);
        }
        if is_comment(&line.text) {
            let mut fields =
                Separator::SpacesOrCommas.values(line.text.trim_start_matches(['#', '%', '/']));
            if fields.clone().nth(7).is_some() && fields.all(is_number) {
                self.numeric_comment.get_or_insert(line.number);
            }
        } else if !line.continued {
            // A spreadsheet cell may hold line breaks.
            let mut breaks = 0;
            while !self.in_long_line && ends_inside_quotes(&line.text) {
                line.text.push(' ');
                breaks += 1;
                ensure!(
                    breaks < 100
                        && line.text.len() < MAX_LINE
                        && self.append_line(&mut line.text)?,
                    "line {}: a quote is opened and never closed",
                    line.number
                );
            }
        }
        Ok(found)
    }

    /// Appends the next line, or piece of one, to `text`; false at the end of the file.
    fn append_line(&mut self, text: &mut String) -> Result<bool> {
        self.number += u64::from(!self.in_long_line);
        self.in_long_line = false;
        let mut found = !self.bytes.is_empty();
        loop {
            let buffer = self.reader.fill_buf()?;
            if std::mem::take(&mut self.after_return) && buffer.first() == Some(&b'\n') {
                self.reader.consume(1);
                continue;
            }
            if buffer.is_empty() {
                break;
            }
            found = true;
            let end = line_end(buffer);
            let taken = end.unwrap_or(buffer.len());
            self.bytes.extend_from_slice(&buffer[..taken]);
            if let Some(end) = end {
                ensure!(
                    buffer[end] != 0,
                    "line {}: a zero byte, so this is not a text file",
                    self.number
                );
                self.after_return = buffer[end] == b'\r';
                self.reader.consume(end + 1);
                break;
            }
            self.reader.consume(taken);
            if self.bytes.len() >= MAX_LINE {
                self.in_long_line = true;
                break;
            }
        }
        let end = if self.in_long_line {
            self.cut()?
        } else {
            self.bytes.len()
        };
        append_plain(&self.bytes[..end], text);
        self.bytes.drain(..end);
        Ok(found)
    }

    /// Where to end a piece of a long line: at a separator, and at a comma only if nothing else
    /// is near, since a comma may be a decimal mark.
    fn cut(&self) -> Result<usize> {
        let start = self.bytes.len() - 1024;
        let last = |marks: &[u8]| self.bytes[start..].iter().rposition(|b| marks.contains(b));
        let header = block::header(&self.bytes).map_or(0, |(size, _)| size);
        let commented = self.bytes[header..]
            .iter()
            .any(|b| matches!(b, b'#' | b'%' | b'/'));
        match last(b" \t;").or_else(|| last(b",")) {
            Some(offset) if !commented => Ok(start + offset),
            _ => bail!(
                "line {}: longer than {} MiB, and not a plain list of numbers",
                self.number,
                MAX_LINE >> 20
            ),
        }
    }
}

/// Gives `take` each line that holds something, without its comment, and places its errors.
pub(crate) fn each_line(input: Input, mut take: impl FnMut(&str) -> Result<()>) -> Result<()> {
    let (mut text, mut line) = (Text::open(input)?, Line::default());
    while text.next(&mut line)? {
        take(without_comment(&line.text)).with_context(|| format!("line {}", line.number))?;
    }
    Ok(())
}

/// The first line end or zero byte. Whole chunks are tested at once, which vectorises.
fn line_end(bytes: &[u8]) -> Option<usize> {
    let ends = |&byte: &u8| (byte == b'\n') | (byte == b'\r') | (byte == 0);
    let clear = |chunk: &&[u8; 16]| !chunk.iter().fold(false, |any, byte| any | ends(byte));
    let start = 16 * bytes.as_chunks().0.iter().take_while(clear).count();
    Some(start + bytes[start..].iter().position(ends)?)
}

/// Appends `bytes` with typographic characters made plain. Legacy code pages differ from UTF-8
/// only in titles and names, so their bytes are taken as Windows-1252.
fn append_plain(bytes: &[u8], text: &mut String) {
    let decoded = match str::from_utf8(bytes) {
        Ok(ascii) if ascii.is_ascii() => return text.push_str(ascii.trim_end_matches('\x1a')),
        Ok(unicode) => unicode.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode(bytes).0,
    };
    let mut characters = decoded.chars().peekable();
    while let Some(character) = characters.next() {
        let in_number = text.ends_with(|c: char| c.is_ascii_digit())
            && characters.peek().is_some_and(char::is_ascii_digit);
        match character {
            '\u{feff}' | '\u{200b}' => {}
            '\u{2212}' => text.push('-'),
            '\u{201c}' | '\u{201d}' => text.push('"'),
            // Between digits it may group thousands, so it must not split the number.
            space if space.is_whitespace() && !space.is_ascii() && !in_number => text.push(' '),
            other => text.push(other),
        }
    }
}

/// Turns UTF-16 into UTF-8, and refuses what is plainly not text.
fn decoded(mut input: Input) -> Result<Box<dyn Read + Send>> {
    let start = input.peek(64)?;
    for (magic, kind) in [
        (&b"PK\x03\x04"[..], "a zip archive or a workbook"),
        (b"\xd0\xcf\x11\xe0", "a workbook"),
        (b"\xff\xfe\0\0", "UTF-32 text"),
        (b"\0\0\xfe\xff", "UTF-32 text"),
        (b"\xfd7zXZ", "an xz archive"),
        (b"\x28\xb5\x2f\xfd", "a zstd archive"),
        (b"MATLAB 5.0 MAT", "a MATLAB file"),
        (b"\x89HDF", "an HDF5 file"),
    ] {
        ensure!(
            !start.starts_with(magic),
            "this is {kind}; save it as CSV or plain text, in UTF-8 or UTF-16"
        );
    }
    // Without a byte-order mark, UTF-16 shows as ASCII with a zero in every other byte.
    let wide = |low: usize| {
        let ascii = |pair: &&[u8]| {
            pair[1 - low] == 0 && (pair[low].is_ascii_graphic() || pair[low].is_ascii_whitespace())
        };
        start.len() >= 4 && 8 * start.chunks_exact(2).filter(ascii).count() >= 3 * start.len()
    };
    let encoding = [UTF_16LE, UTF_16BE]
        .into_iter()
        .enumerate()
        .find_map(|(low, encoding)| wide(low).then_some(encoding));
    Ok(Box::new(
        DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(input),
    ))
}
