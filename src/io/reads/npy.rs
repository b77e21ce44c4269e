//! The header of NumPy's `.npy` format, versions 1 to 3.

use std::io::Cursor;

use anyhow::{Context, Result, bail, ensure};

use super::binary::{Binary, Class, Element};
use crate::io::{Input, excerpt};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: usize = 1 << 16;
const MAX_READS: u64 = 1 << 40;
/// An array in Fortran order has to be held in memory to be turned round.
const MAX_FORTRAN_BYTES: u64 = 64 << 20;

/// The header of a C-order array of unsigned numbers, one row a block.
pub(super) fn header(width: usize, blocks: u64, cells: usize) -> Vec<u8> {
    const LENGTH: u16 = 118;
    let order = if width == 1 { '|' } else { '<' };
    let dictionary = format!(
        "{{'descr': '{order}u{width}', 'fortran_order': False, 'shape': ({blocks}, {cells}), }}"
    );
    let padded = format!("{dictionary:<0$}\n", usize::from(LENGTH) - 1);
    [MAGIC, &[1, 0], &LENGTH.to_le_bytes(), padded.as_bytes()].concat()
}

pub(super) fn open(mut input: Input, block: usize) -> Result<Binary> {
    let header = read_header(&mut input)?;
    let element = element(entry(&header, "descr")?)?;
    let shape = shape(entry(&header, "shape")?)?;
    let count = shape.iter().try_fold(1u64, |all, &n| all.checked_mul(n));
    let Some(count) = count.filter(|&count| count <= MAX_READS) else {
        bail!("the header claims the shape {shape:?}; the limit is 2^40 reads");
    };
    let axes: Vec<usize> = (shape.iter().map(|&n| n as usize))
        .filter(|&n| n != 1)
        .collect();
    if let [rows, columns] = axes[..] {
        ensure!(
            rows != block || columns.is_multiple_of(block),
            "the shape ({rows}, {columns}) has one block in each column; save the transpose, with one block in each row"
        );
    }
    if entry(&header, "fortran_order")?.starts_with("True") && axes.len() > 1 && count > 0 {
        let size = count * element.width as u64;
        let (&[rows, columns], true) = (&axes[..], size <= MAX_FORTRAN_BYTES) else {
            bail!(
                "an array in Fortran order may have two axes and {} MiB; save numpy.ascontiguousarray of it",
                MAX_FORTRAN_BYTES >> 20
            );
        };
        let mut bytes = Vec::new();
        input.read_up_to(size as usize + 1, &mut bytes)?;
        // With the wrong length the order does not matter: `Binary` will refuse the file.
        if bytes.len() as u64 == size {
            let by_rows = (0..rows * columns).map(|at| at % columns * rows + at / columns);
            bytes = by_rows
                .flat_map(|at| &bytes[at * element.width..][..element.width])
                .copied()
                .collect();
        }
        input = Input::new(&input.name, Cursor::new(bytes));
    }
    Ok(Binary::new(input, element, Some(count)))
}

fn read_header(input: &mut Input) -> Result<String> {
    let mut take = |count: usize| {
        let mut bytes = Vec::new();
        input.read_up_to(count, &mut bytes)?;
        ensure!(bytes.len() == count, "the file ends within its .npy header");
        Ok(bytes)
    };
    ensure!(take(MAGIC.len())? == MAGIC, "this is not an .npy file");
    let length = match take(2)?[0] {
        1 => take(2)?,
        2 | 3 => take(4)?,
        version => bail!("version {version} of the .npy format is not known"),
    };
    let length = (length.iter().rev()).fold(0, |sum, &byte| sum << 8 | usize::from(byte));
    ensure!(
        length <= MAX_HEADER,
        "the .npy header claims to be {length} bytes long; the limit is {MAX_HEADER}"
    );
    Ok(String::from_utf8_lossy(&take(length)?).replace('"', "'"))
}

/// The header from the start of the value of `key`.
fn entry<'a>(header: &'a str, key: &str) -> Result<&'a str> {
    let value = header.split_once(&format!("'{key}'"));
    let value = value.and_then(|(_, rest)| rest.trim_start().strip_prefix(':'));
    Ok(value
        .with_context(|| format!("the .npy header has no {key}"))?
        .trim_start())
}

fn element(entry: &str) -> Result<Element> {
    let descr = entry.strip_prefix('\'').and_then(|e| e.split('\'').next());
    let descr = descr.context("the array has named fields; save the field of reads alone")?;
    let (class, width) = match descr.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        [b'u' | b'b', width @ (b'1' | b'2' | b'4' | b'8')] => (Class::Unsigned, width),
        [b'i', width @ (b'1' | b'2' | b'4' | b'8')] => (Class::Signed, width),
        [b'f', width @ (b'4' | b'8')] => (Class::Float, width),
        _ => bail!(
            "the array's type is {}; save it as integers, float32 or float64",
            excerpt(descr)
        ),
    };
    Ok(Element {
        class,
        width: usize::from(width - b'0'),
        big_endian: descr.starts_with('>'),
    })
}

fn shape(entry: &str) -> Result<Vec<u64>> {
    let tuple = entry.strip_prefix('(').and_then(|e| e.split_once(')'));
    let (lengths, _) = tuple.context("the shape in the .npy header is not a tuple")?;
    // Python 2 wrote an L after each length.
    let lengths = lengths.split(',').map(|n| n.trim().trim_end_matches('L'));
    lengths
        .filter(|length| !length.is_empty())
        .map(|length| {
            length.parse().ok().with_context(|| {
                let length = excerpt(length);
                format!("the header claims the length {length}; the limit is 2^40 reads")
            })
        })
        .collect()
}
