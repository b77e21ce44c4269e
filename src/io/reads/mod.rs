//! Files of reads, streamed as whole blocks of ADC codes.

mod binary;
mod layout;
mod npy;
#[cfg(test)]
mod tests;
mod writer;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::filter::Filter;
use super::number::Spelling;
use super::quantiser::Clipped;
use super::sample::Sample;
use super::table::Table;
use super::{Input, List, Quantiser, Scale, block, extension};
use binary::{Binary, Element};
pub(crate) use writer::Writer;

/// Reads taken from the file at a time. The first batch also decides the range of analogue reads.
const BATCH: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Kind {
    /// Numbers, or a table
    Text,
    /// One byte a read
    U8,
    /// Two bytes a read, the low byte first
    U16,
    /// A NumPy array
    Npy,
}

impl Kind {
    fn of(name: &str) -> Self {
        match extension(name).as_str() {
            "u8" => Self::U8,
            "u16" => Self::U16,
            "npy" => Self::Npy,
            _ => Self::Text,
        }
    }
}

/// How to read a file of reads.
#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
pub(crate) struct Options {
    /// The format of the reads [default: by the file's extension, otherwise text]
    #[arg(long)]
    pub format: Option<Kind>,
    /// The column of a table that holds the reads: its name, its number from 1, or all [default: read]
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// In a file of two bytes a read, the high byte comes first
    #[arg(long)]
    pub big_endian: bool,
    /// Leave out this many reads at the start, such as those before a trigger
    #[arg(long, value_name = "READS", default_value_t = 0)]
    pub skip: u64,
    /// Take only this many blocks, from a capture that runs on after them
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub blocks: Option<u64>,
    #[command(flatten)]
    pub filter: Filter,
    #[command(flatten)]
    pub scale: Scale,
    #[command(flatten)]
    pub spelling: Spelling,
}

enum Source {
    List(List),
    Table(Table),
    Binary(Binary),
}

impl Source {
    /// Appends some numbers to `values` and returns their line, 0 in a binary file, or `None`
    /// at the end.
    fn fill(&mut self, values: &mut Vec<f64>) -> Result<Option<u64>> {
        match self {
            Self::List(list) => {
                let Some(row) = list.next()? else {
                    return Ok(None);
                };
                let line = row.line;
                row.numbers(values).map(|()| Some(line))
            }
            Self::Table(table) => table.next(|row| {
                values.push(row.read()?);
                Ok(row.line)
            }),
            Self::Binary(binary) => Ok(binary.fill(values)?.then_some(0)),
        }
    }
}

/// A source, and what opening it found out.
struct Opened {
    source: Source,
    /// The numbers are bit patterns, so signed codes among them are in two's complement.
    patterns: bool,
    /// Guesses that the user should hear of.
    notes: Vec<String>,
    /// A guess that matters only if the reads turn out to make no sense.
    hint: Option<String>,
}

/// Zeros do not count, since UTF-16 is full of them.
fn looks_raw(start: &[u8]) -> bool {
    let odd = |&&byte: &&u8| byte != 0 && !byte.is_ascii_graphic() && !byte.is_ascii_whitespace();
    8 * start.iter().filter(odd).count() > start.len()
}

fn looks_like_text(start: &[u8]) -> bool {
    let digits = start.iter().filter(|byte| byte.is_ascii_digit()).count();
    let separators = start.iter().filter(|byte| b" ,\r\n".contains(byte)).count();
    digits >= 32 && separators > 0 && digits + separators == start.len()
}

fn open(mut input: Input, options: &Options, block: usize) -> Result<Opened> {
    let named = Kind::of(&input.name);
    // Raw reads may start with any bytes, so a raw file is gzip only if its name says so.
    if !matches!(named, Kind::U8 | Kind::U16) || input.name.to_lowercase().ends_with(".gz") {
        input = input.unpacked()?;
    }
    let start = input.peek(256)?;
    let kind = match options.format {
        Some(kind) => kind,
        None if start.starts_with(npy::MAGIC) => Kind::Npy,
        None => named,
    };
    let unstated = options.format.is_none();
    ensure!(
        !options.big_endian || kind == Kind::U16,
        "--big-endian is for two bytes a read; pass --format u16"
    );
    let mut notes = Vec::new();
    let binary = match kind {
        Kind::Text if unstated && block::header(&start).is_some() && looks_raw(&start) => {
            bail!("this is an IEEE 488.2 block of raw reads; pass --format u8 or --format u16")
        }
        Kind::Text => {
            return match layout::open(input, options, block) {
                Err(error) if unstated && looks_raw(&start) => {
                    bail!("{error:#}; for raw reads pass --format u8 or --format u16")
                }
                other => other,
            };
        }
        Kind::Npy => npy::open(input, block)?,
        Kind::U8 | Kind::U16 => {
            ensure!(
                !(unstated && looks_like_text(&start)),
                "the name says raw reads, but the contents look like text; pass --format"
            );
            let width = if kind == Kind::U8 { 1 } else { 2 };
            if block::wraps(&mut input)? {
                notes.push("the IEEE 488.2 block headers are left out".to_owned());
                input = Input::new(&input.name.clone(), block::Unwrapped::new(input));
            }
            Binary::new(input, Element::unsigned(width, options.big_endian), None)
        }
    };
    ensure!(
        options.column.is_none() && options.filter.is_empty(),
        "--column and --where need a table, but this is a binary file"
    );
    Ok(Opened {
        patterns: binary.is_unsigned(),
        source: Source::Binary(binary),
        notes,
        hint: (kind == Kind::U16).then(|| match options.big_endian {
            true => "check the byte order: if the low byte comes first, leave out --big-endian"
                .to_owned(),
            false => {
                "check the byte order: if the high byte comes first, pass --big-endian".to_owned()
            }
        }),
    })
}

pub(crate) struct Reader {
    name: String,
    file: Opened,
    scale: Scale,
    adc_bits: u32,
    block: usize,
    quantiser: Option<Quantiser>,
    values: Vec<f64>,
    /// Where in `values` each line starts, and its number.
    lines: Vec<(usize, u64)>,
    /// Whole blocks handed out last time, then the start of the next block.
    codes: Vec<u16>,
    /// The reads used so far.
    count: u64,
    /// The reads to leave out at the start, and how many of them have been.
    skip: u64,
    skipped: u64,
    /// The blocks asked for, and the reads found after them.
    blocks: Option<u64>,
    unused: u64,
    /// After this many blocks, part of another is no fault.
    enough: u64,
    clipped: Clipped,
    ended: bool,
}

impl Reader {
    /// Opens reads that come in blocks of `block` cells from an ADC of `adc_bits` bits.
    pub(crate) fn open(
        input: Input,
        options: &Options,
        adc_bits: u32,
        block: usize,
    ) -> Result<Self> {
        let name = input.name.clone();
        Ok(Self {
            file: open(input, options, block).context(name.clone())?,
            name,
            scale: options.scale,
            adc_bits,
            block,
            quantiser: None,
            values: Vec::new(),
            lines: Vec::new(),
            codes: Vec::new(),
            count: 0,
            skip: options.skip,
            skipped: 0,
            blocks: options.blocks,
            unused: 0,
            enough: u64::MAX,
            clipped: Clipped::default(),
            ended: false,
        })
    }

    /// The next whole blocks, laid end to end; empty at the end of the file.
    pub(crate) fn next(&mut self) -> Result<&[u16]> {
        self.codes.drain(..self.whole());
        while !self.ended && self.whole() == 0 {
            let hinted = self.advance().map_err(|error| match &self.file.hint {
                Some(hint) => anyhow!("{error:#}; {hint}"),
                None => error,
            });
            hinted.with_context(|| self.name.clone())?;
        }
        Ok(&self.codes[..self.whole()])
    }

    /// Lets the file end within a block, once it has had this many whole ones.
    pub(crate) fn need_only(&mut self, blocks: u64) {
        self.enough = blocks;
    }

    /// How else the file might be read, for when its blocks are lost.
    pub(crate) fn hint(&self) -> Option<String> {
        (self.file.hint.as_ref()).map(|hint| format!("{}: {hint}", self.name))
    }

    /// What the user should hear about how the file was understood, once each.
    pub(crate) fn take_notes(&mut self) -> Vec<String> {
        let notes = self.file.notes.drain(..);
        notes.map(|note| format!("{}: {note}", self.name)).collect()
    }

    fn whole(&self) -> usize {
        self.codes.len() / self.block * self.block
    }

    fn advance(&mut self) -> Result<()> {
        self.values.clear();
        self.lines.clear();
        while !self.ended && self.values.len() < BATCH {
            let start = self.values.len();
            let line = self.file.source.fill(&mut self.values)?;
            self.ended = line.is_none();
            self.trim(start);
            if let Some(line) = line.filter(|_| self.values.len() > start) {
                self.lines.push((start, line));
            }
        }
        if self.scale.signed && self.file.patterns {
            let bits = self.adc_bits;
            (self.values.iter_mut()).for_each(|value| *value = twos_complement(*value, bits));
        }
        self.quantise()?;
        if self.ended {
            self.check_end()?;
        }
        Ok(())
    }

    /// Drops those of the values from `start` on that `--skip` or `--blocks` leave out.
    fn trim(&mut self, start: usize) {
        if self.skipped < self.skip {
            let early = (self.skip - self.skipped).min((self.values.len() - start) as u64);
            self.values.drain(start..start + early as usize);
            self.skipped += early;
        }
        if let Some(blocks) = self.blocks {
            let room = blocks.saturating_mul(self.block as u64) - self.count;
            let kept = room.min(self.values.len() as u64);
            self.unused += self.values.len() as u64 - kept;
            self.values.truncate(kept as usize);
        }
    }

    fn quantise(&mut self) -> Result<()> {
        let quantiser = match self.quantiser {
            Some(quantiser) => quantiser,
            None => {
                let sample = Sample::new(self.values.iter().take(BATCH).map(|&read| (read, 1.0)));
                let quantiser = Quantiser::fit(&self.scale, self.adc_bits, &sample)?;
                self.file.notes.extend(quantiser.describe());
                *self.quantiser.insert(quantiser)
            }
        };
        self.codes.reserve(self.values.len());
        for (at, &value) in self.values.iter().enumerate() {
            match quantiser.code(value) {
                Ok(code) => self.codes.push(code),
                Err(error) => return Err(error.context(self.place(at))),
            }
        }
        if quantiser.range().is_some() {
            (self.values.iter()).for_each(|&read| self.clipped.add(&quantiser, read, 1.0));
        }
        self.count += self.values.len() as u64;
        Ok(())
    }

    /// Names the place of `values[at]`, counting from 1.
    fn place(&self, at: usize) -> String {
        let (read, block) = (self.count + at as u64, self.block as u64);
        let (_, line) = self.lines[self.lines.partition_point(|&(start, _)| start <= at) - 1];
        let cell = format!(
            "read {} (block {}, cell {})",
            self.skipped + read + 1,
            read / block + 1,
            read % block + 1
        );
        match line {
            0 => cell,
            line => format!("line {line}, {cell}"),
        }
    }

    fn check_end(&mut self) -> Result<()> {
        let (count, block) = (self.count, self.block as u64);
        let mut title = String::new();
        match &self.file.source {
            Source::Table(table) => self.file.notes.extend(table.notes()?),
            Source::List(list) => {
                self.file.notes.extend(list.text.note());
                title.extend(
                    list.title
                        .iter()
                        .map(|line| format!("; {}", line.as_title())),
                );
            }
            Source::Binary(_) => {}
        }
        let after = if self.skip > 0 { " after --skip" } else { "" };
        ensure!(count > 0, "the file holds no reads{after}");
        let (whole, rest) = (count / block, count % block);
        if let Some(blocks) = self.blocks.filter(|&blocks| whole < blocks) {
            bail!(
                "--blocks is {blocks}, but the file holds {count} reads{after}, and a block has {block}"
            );
        }
        if rest > 0 && whole < self.enough.max(1) {
            let line = match self.lines.last() {
                Some(&(_, line)) if line > 0 => format!("line {line}: "),
                _ => String::new(),
            };
            let longer = match whole {
                0 => String::new(),
                _ => format!(
                    "; for a capture that runs on after its blocks, pass --blocks {whole} or --length"
                ),
            };
            bail!(
                "{line}the reads end in the middle of block {}, after {rest} of its {block} cells ({count} reads in all); the file is cut short, or was written with another --code{longer}{title}",
                whole + 1
            );
        }
        if let unused @ 1.. = self.unused + rest {
            let plural = if unused == 1 { "" } else { "s" };
            (self.file.notes).push(format!("{unused} unused read{plural} after block {whole}"));
        }
        self.file.notes.extend(self.clipped.notes());
        Ok(())
    }
}

/// The signed code whose `adc_bits` bits are `value`, also if extended to 8 or 16 bits.
fn twos_complement(value: f64, adc_bits: u32) -> f64 {
    let half = f64::from(1u32 << (adc_bits - 1));
    let widths = [adc_bits, adc_bits.max(8), 16].into_iter();
    let mut negative = widths.map(|width| value - f64::from(1u32 << width));
    negative.find(|n| (-half..0.0).contains(n)).unwrap_or(value)
}
