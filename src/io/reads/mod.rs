//! Files of reads, streamed as whole blocks of ADC codes.

mod binary;
mod layout;
mod npy;
#[cfg(test)]
mod tests;
mod writer;

use anyhow::{Context, Result, bail, ensure};

use super::filter::Filter;
use super::number::Spelling;
use super::quantiser::Clipped;
use super::sample::Sample;
use super::table::Table;
use super::{Input, List, Quantiser, Scale, excerpt, extension};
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
    let binary = match kind {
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
            Binary::new(input, Element::unsigned(width), None)
        }
    };
    ensure!(
        options.column.is_none() && options.filter.is_empty(),
        "--column and --where need a table, but this is a binary file"
    );
    Ok(Opened {
        patterns: binary.is_unsigned(),
        source: Source::Binary(binary),
        notes: Vec::new(),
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
    count: u64,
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
            clipped: Clipped::default(),
            ended: false,
        })
    }

    /// The next whole blocks, laid end to end; empty at the end of the file.
    pub(crate) fn next(&mut self) -> Result<&[u16]> {
        self.codes.drain(..self.whole());
        while !self.ended && self.whole() == 0 {
            self.advance().with_context(|| self.name.clone())?;
        }
        Ok(&self.codes[..self.whole()])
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
            match self.file.source.fill(&mut self.values)? {
                Some(line) => self.lines.push((start, line)),
                None => self.ended = true,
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
            read + 1,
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
        if let Source::Table(table) = &self.file.source {
            self.file.notes.extend(table.notes()?);
        }
        ensure!(count > 0, "the file holds no reads");
        if count % block != 0 {
            let line = match self.lines.last() {
                Some(&(_, line)) if line > 0 => format!("line {line}: "),
                _ => String::new(),
            };
            let skipped = match &self.file.source {
                Source::List(List {
                    title: Some(title), ..
                }) => format!(
                    "; line {}, {}, was taken as a title",
                    title.number,
                    excerpt(&title.text)
                ),
                _ => String::new(),
            };
            bail!(
                "{line}the reads end in the middle of block {}, after {} of its {block} cells ({count} reads in all); the file is cut short, or was written with another --code{skipped}",
                count / block + 1,
                count % block
            );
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
