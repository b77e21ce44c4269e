//! IEEE 488.2 blocks, in which instruments send data: `#`, a digit N, the length in N digits,
//! and then the data.

use std::io::{self, BufRead, BufReader, Read};

use anyhow::Result;

use super::Input;
use super::fields::Separator;
use super::number::is_number;

/// The size of the header that `bytes` starts with, and the length that it states.
pub(super) fn header(bytes: &[u8]) -> Option<(usize, usize)> {
    let [b'#', count @ b'0'..=b'9', rest @ ..] = bytes else {
        return None;
    };
    let digits = rest.get(..usize::from(count - b'0'))?;
    let push = |sum: usize, &digit: &u8| Some(10 * sum + char::from(digit).to_digit(10)? as usize);
    Some((2 + digits.len(), digits.iter().try_fold(0, push)?))
}

/// The size of the header before the numbers of `line`, unless the line is more like a comment.
pub(super) fn before_numbers(line: &str) -> Option<usize> {
    let (size, length) = header(line.as_bytes())?;
    let data = &line[size..];
    let fields: Vec<&str> = Separator::SpacesOrCommas.values(data).take(8).collect();
    let starts = data.starts_with(|c: char| c.is_ascii_digit() || c == '+' || c == '-');
    // The line's end may be counted too.
    let exact = (data.len()..=data.len() + 2).contains(&length) && data.len() > 8;
    // A block of several lines, or of no stated length, must look unlike reads behind a `#`.
    let plain = fields.len() == 8 || data.contains(['E', 'e']);
    let likely = plain && (starts && (size == 2 || size >= 5) || size >= 8);
    let numeric = !fields.is_empty() && fields.iter().all(|field| is_number(field));
    (numeric && (exact || likely)).then_some(size)
}

/// Whether a raw file is in blocks. Reads may look like a header, so its length must be right.
pub(super) fn wraps(input: &mut Input) -> Result<bool> {
    const SURE: usize = 1 << 24;
    Ok(match header(&input.peek(11)?) {
        Some((_, SURE..)) => true,
        Some((size, length @ 16..)) => matches!(
            input.peek(size + length + 3)?.get(size + length..),
            Some([] | b"\n" | b"\r\n" | [b'\n', b'#', ..] | b"\r\n#" | [b'#', b'1'..=b'9', _])
        ),
        _ => false,
    })
}

/// The data of one block after another.
pub(super) struct Unwrapped {
    input: BufReader<Input>,
    left: usize,
}

impl Unwrapped {
    pub(super) fn new(input: Input) -> Self {
        Self {
            input: BufReader::new(input),
            left: 0,
        }
    }

    fn next_length(&mut self) -> io::Result<Option<usize>> {
        while let [b'\r' | b'\n', ..] = self.input.fill_buf()? {
            self.input.consume(1);
        }
        let mut start = Vec::new();
        while start.len() < 11 && self.input.by_ref().take(1).read_to_end(&mut start)? == 1 {
            if let Some((_, length)) = header(&start) {
                return Ok(Some(length));
            }
        }
        match start.is_empty() {
            true => Ok(None),
            false => Err(io::Error::other(
                "an IEEE 488.2 block is followed by something else",
            )),
        }
    }
}

impl Read for Unwrapped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            match self.next_length()? {
                Some(length) => self.left = length,
                None => return Ok(0),
            }
        }
        let room = buffer.len().min(self.left);
        let count = self.input.read(&mut buffer[..room])?;
        if count == 0 && room > 0 {
            return Err(io::Error::other("the file ends within an IEEE 488.2 block"));
        }
        self.left -= count;
        Ok(count)
    }
}
