//! Cells as text: one block a line, one digit a cell, with `a` to `f` for levels 10 to 15.

use std::io::{self, Write};

use anyhow::{Context, Result, ensure};

use super::list::Row;
use super::text::MAX_LINE;
use super::{Input, List, excerpt};

pub(crate) fn write_block(output: &mut dyn Write, cells: &[u8]) -> io::Result<()> {
    let mut line = vec![b' '; 2 * cells.len()];
    for (pair, &cell) in line.chunks_exact_mut(2).zip(cells) {
        pair[0] = b"0123456789abcdef"[usize::from(cell)];
    }
    line.pop();
    line.push(b'\n');
    output.write_all(&line)
}

/// The blocks of a cells file, all as long as the first.
pub(crate) struct Blocks {
    name: String,
    list: List,
    levels: u32,
    /// The line and the length of the first block.
    first: Option<(u64, usize)>,
}

impl Blocks {
    /// `usual` is the block length to expect, which helps to tell row numbers from cells.
    pub(crate) fn open(input: Input, levels: u32, usual: usize) -> Result<Self> {
        let name = input.name.clone();
        let mut list = List::open(input).context(name.clone())?;
        list.notation.hex = false;
        list.skip_index(|index| {
            index.width == usual || index.first + index.rows as f64 > f64::from(levels)
        });
        Ok(Self {
            name,
            list,
            levels,
            first: None,
        })
    }

    /// Replaces `cells` with the next block; false at the end of the file.
    pub(crate) fn next(&mut self, cells: &mut Vec<u8>) -> Result<bool> {
        self.read(cells).with_context(|| self.name.clone())
    }

    fn read(&mut self, cells: &mut Vec<u8>) -> Result<bool> {
        let Some(row) = self.list.next()? else {
            return Ok(false);
        };
        let line = row.line;
        parse_block(row, self.levels, cells)?;
        let (first_line, length) = *self.first.get_or_insert((line, cells.len()));
        ensure!(
            cells.len() == length,
            "line {line}: {} cells, but line {first_line} has {length}; each line holds one block",
            cells.len()
        );
        Ok(true)
    }
}

fn parse_block(row: Row, levels: u32, cells: &mut Vec<u8>) -> Result<()> {
    let line = row.line;
    ensure!(
        !row.continued,
        "line {line}: a block is at most {} MiB of text",
        MAX_LINE >> 20
    );
    cells.clear();
    let mut push = |field: &str| {
        let place = || format!("line {line}, cell {}", cells.len() + 1);
        let digit = Some(field)
            .filter(|field| field.len() == 1)
            .and_then(|field| u8::from_str_radix(field, 16).ok());
        let level = match digit {
            Some(digit) => digit.into(),
            None => row.notation.parse(field).with_context(place)?,
        };
        ensure!(
            f64::from(level as u8) == level && level < f64::from(levels),
            "{}: {} is not a level from 0 to {}; for multi-level cells pass --levels",
            place(),
            excerpt(field),
            levels - 1
        );
        cells.push(level as u8);
        Ok(())
    };
    let mut fields = row.fields.clone();
    match (fields.next(), fields.next()) {
        // The digits of a whole block, without spaces.
        (Some(digits), None) => digits.split_inclusive(|_| true).try_for_each(push),
        _ => row.fields.clone().try_for_each(&mut push),
    }
}
