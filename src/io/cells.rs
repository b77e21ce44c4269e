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
        list.notation.radix = 10;
        list.skip_index(|index| {
            let beyond_levels = index.first + index.rows as f64 > f64::from(levels);
            index.rows > 1 && (index.width == usual || beyond_levels)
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
    let (mut fields, spaced) = (row.fields.clone(), row.fields.clone().nth(1).is_some());
    fields.take_plain(|level| {
        cells.extend((level < levels).then_some(level as u8));
        level < levels
    });
    let push = |field: &str| {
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
    if spaced {
        return fields.try_for_each(push);
    }
    let digits = fields.next().unwrap_or_default();
    digits.split_inclusive(|_| true).try_for_each(push)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blocks(text: impl Into<Vec<u8>>, levels: u32) -> Result<Vec<Vec<u8>>> {
        let input = Input::new("cells", io::Cursor::new(text.into()));
        let (mut blocks, mut block) = (Blocks::open(input, levels, 4)?, Vec::new());
        let mut all = Vec::new();
        while blocks.next(&mut block)? {
            all.push(block.clone());
        }
        Ok(all)
    }

    #[test]
    fn spellings_agree() {
        for text in [
            "0 1 1 0\n1 0 1 0\n",
            "Cells\r\n0,1,1,0\r\n\r\n1.0,0,1,0",
            "0110\n1010\n",
            "0;0;1;1;0\n1;1;0;1;0\n",
        ] {
            assert_eq!(blocks(text, 2).unwrap(), [[0, 1, 1, 0], [1, 0, 1, 0]]);
        }
        // Cells that happen to count up are still cells.
        assert_eq!(blocks("0 1 1\n1 0 1", 2).unwrap(), [[0, 1, 1], [1, 0, 1]]);
    }

    #[test]
    fn sixteen_levels_round_trip() {
        let (block, mut text): (Vec<u8>, _) = ((0..16).rev().collect(), Vec::new());
        write_block(&mut text, &block).unwrap();
        assert_eq!(text, b"f e d c b a 9 8 7 6 5 4 3 2 1 0\n");
        assert_eq!(blocks(text, 16).unwrap(), [block]);
        assert_eq!(blocks("15 10 0", 16).unwrap(), [[15, 10, 0]]);
    }

    #[test]
    fn faults_are_placed() {
        for (text, cause) in [
            ("0 1\n0 2", "line 2, cell 2: \"2\" is not a level"),
            ("0 1\n0 -1", "line 2, cell 2"),
            ("0 1\n0 1 1", "line 2: 3 cells, but line 1 has 2"),
        ] {
            let message = format!("{:#}", blocks(text, 2).unwrap_err());
            assert!(message.contains(cause), "{message}");
        }
    }
}
