//! Partial balancing: balanced data, its indices and the parity of both, shuffled over the block.
//!
//! The layout is a storage format; docs/partial.md gives it to the bit.

mod inner;

use anyhow::{Context, Result, ensure};
use num_bigint::BigUint;

use super::Bch;
use super::histogram::Histogram;
use super::relearn::label;
use crate::balance::{check_levels, knuth};
use crate::code::SplitMix;
use crate::{Crc, Status};
use inner::Inner;

const DEFAULT_SECTOR_BYTES: usize = 512;

/// A storage format and its reader, for cells of 2 to 16 levels. Only the data cells are
/// balanced, and the thresholds come from them alone.
///
/// ```
/// use balmod::{Crc, reference::Partial};
///
/// let mut partial = Partial::new(None, 4, Crc::Crc32)?;
/// let mut cells = vec![0; partial.cells_per_block()];
/// partial.try_encode(&[7; 512], &mut cells)?;
///
/// let reads: Vec<u16> = cells.iter().map(|&level| 20 + 9 * u16::from(level)).collect();
/// let mut sector = [0; 512];
/// assert!(partial.try_read(&reads, &mut sector)?.ok);
/// assert_eq!(sector, [7; 512]);
/// # anyhow::Ok(())
/// ```
#[derive(Clone)]
pub struct Partial {
    inner: Inner,
    levels: u32,
    crc: Crc,
    sector_bytes: usize,
    /// How many symbols are balanced. They come first.
    balanced: usize,
    /// The cell that holds each symbol.
    cells: Vec<usize>,
    histogram: Histogram,
}

/// The bits that label a balanced symbol in the inner code's message.
fn label_bits(levels: u32) -> usize {
    levels.next_power_of_two().ilog2() as usize
}

/// The message bits that `balanced` symbols and their indices take.
fn message_bits(balanced: usize, levels: u32) -> usize {
    balanced * label_bits(levels) + knuth::index_widths(balanced, levels).iter().sum::<usize>()
}

/// The most balanced symbols that fit in `k` message bits beside their indices.
pub(crate) fn balanced_symbols(k: usize, levels: u32) -> usize {
    let lengths = (levels as usize..).step_by(levels as usize);
    let fitting = lengths.take_while(|&length| message_bits(length, levels) <= k);
    fitting.last().unwrap_or(0)
}

/// The whole bits that `symbols` symbols hold.
fn capacity(symbols: usize, levels: u32) -> usize {
    BigUint::from(levels).pow(symbols as u32).bits() as usize - 1
}

fn bits_of(value: usize, width: usize) -> impl Iterator<Item = u8> {
    (0..width).map(move |bit| (value >> bit & 1) as u8)
}

fn value_of(bits: &[u8]) -> usize {
    (bits.iter().rev()).fold(0, |value, &bit| value << 1 | usize::from(bit))
}

fn level_of(label_bits: &[u8]) -> u8 {
    let label = value_of(label_bits) as u8;
    label ^ label >> 1 ^ label >> 2 ^ label >> 3
}

impl Partial {
    /// `code` is `bch:N,K` or an LDPC code as [`Code::load`](crate::Code::load) names it, and the
    /// sector is as large as fits. `None` is a BCH code for 512-byte sectors that corrects 65
    /// errors with two levels and 48 with more.
    pub fn new(code: Option<&str>, levels: u32, crc: Crc) -> Result<Self> {
        check_levels(levels)?;
        let inner = match code {
            Some(spec) => Inner::load(spec)?,
            None => {
                let bits = 8 * (DEFAULT_SECTOR_BYTES + crc.bytes());
                let mut lengths = (levels as usize..).step_by(levels as usize);
                let balanced = lengths.find(|&length| {
                    length * label_bits(levels) >= bits && capacity(length, levels) >= bits
                });
                let k = message_bits(balanced.expect("capacity has no bound"), levels);
                Inner::Bch(Bch::correcting(if levels == 2 { 65 } else { 48 }, k)?)
            }
        };
        let (n, k) = inner.size();
        let balanced = balanced_symbols(k, levels);
        let room = (capacity(balanced, levels) / 8).saturating_sub(crc.bytes());
        ensure!(
            room > 0,
            "{}: its {k} message bits cannot hold one byte, the indices of {levels} levels and the checksum",
            code.unwrap_or_default()
        );
        let others = (n - balanced * label_bits(levels)).div_ceil(levels.ilog2() as usize);
        let mut cells: Vec<usize> = (0..balanced + others).collect();
        SplitMix::new(1).shuffle(&mut cells);
        Ok(Self {
            inner,
            levels,
            crc,
            sector_bytes: code.map_or(DEFAULT_SECTOR_BYTES, |_| room),
            balanced,
            cells,
            histogram: Histogram::default(),
        })
    }

    /// Cells in a block.
    pub fn cells_per_block(&self) -> usize {
        self.cells.len()
    }

    /// The payload of one block.
    pub fn sector_bytes(&self) -> usize {
        self.sector_bytes
    }

    /// Levels in a cell.
    pub fn levels(&self) -> u32 {
        self.levels
    }

    /// The cells that hold the balanced symbols: the mask for a threshold search.
    pub fn balanced_cells(&self) -> &[usize] {
        &self.cells[..self.balanced]
    }

    /// Writes the block for `sector`, one level a byte. Fails if a slice has the wrong length.
    pub fn try_encode(&self, sector: &[u8], cells: &mut [u8]) -> Result<()> {
        self.check_lengths(sector, cells.len())?;
        self.encode(sector, cells);
        Ok(())
    }

    /// Reads one block of ADC codes into `sector`. Fails if a slice has the wrong length.
    ///
    /// The status has the middle threshold, and the first index as its inversion point.
    pub fn try_read(&mut self, reads: &[u16], sector: &mut [u8]) -> Result<Status> {
        self.check_lengths(sector, reads.len())?;
        Ok(self.read(reads, sector))
    }

    fn check_lengths(&self, sector: &[u8], cells: usize) -> Result<()> {
        let wanted = (self.sector_bytes, self.cells.len());
        ensure!(
            (sector.len(), cells) == wanted,
            "the format has {} bytes in {} cells, not {} in {cells}",
            wanted.0,
            wanted.1,
            sector.len()
        );
        Ok(())
    }

    /// The bits of the inner codeword that symbol number `symbol` stands for.
    fn width(&self, symbol: usize) -> usize {
        if symbol < self.balanced {
            label_bits(self.levels)
        } else {
            self.levels.ilog2() as usize
        }
    }

    fn checksum(&self, sector: &[u8]) -> Vec<u8> {
        crc32fast::hash(sector).to_le_bytes()[..self.crc.bytes()].to_vec()
    }

    pub(crate) fn encode(&self, sector: &[u8], cells: &mut [u8]) {
        let payload = [sector, &self.checksum(sector)].concat();
        let mut symbols = BigUint::from_bytes_le(&payload).to_radix_le(self.levels);
        symbols.resize(self.balanced, 0);
        let indices = knuth::balance(&mut symbols, self.levels).expect("digits of a valid length");
        let labels = symbols.iter().map(|&level| label(level.into()));
        let fields = labels
            .map(|label| (label, label_bits(self.levels)))
            .chain(indices.into_iter().zip(self.index_widths()));
        let mut message: Vec<u8> = fields.flat_map(|(x, width)| bits_of(x, width)).collect();
        message.resize(self.inner.size().1, 0);
        for (&cell, level) in self
            .cells
            .iter()
            .zip(self.symbols(&self.inner.encode(&message)))
        {
            cells[cell] = level;
        }
    }

    fn index_widths(&self) -> Vec<usize> {
        knuth::index_widths(self.balanced, self.levels)
    }

    fn symbols(&self, word: &[u8]) -> Vec<u8> {
        let (data, rest) = word.split_at(self.balanced * self.width(0));
        let labels = (data.chunks(self.width(0))).chain(rest.chunks(self.width(self.balanced)));
        labels.map(level_of).collect()
    }

    pub(crate) fn read(&mut self, reads: &[u16], sector: &mut [u8]) -> Status {
        self.count(reads);
        let split = |level| self.histogram.split(level, self.levels);
        let thresholds: Vec<f64> = (1..self.levels).map(split).collect();
        self.read_at(reads, &thresholds, sector)
    }

    /// Reads with the caller's `levels - 1` thresholds, ascending.
    pub(crate) fn read_with(
        &mut self,
        reads: &[u16],
        thresholds: &[f64],
        sector: &mut [u8],
    ) -> Status {
        self.count(reads);
        self.read_at(reads, thresholds, sector)
    }

    fn count(&mut self, reads: &[u16]) {
        let cells = self.cells[..self.balanced].iter();
        self.histogram.fill(cells.map(|&cell| reads[cell]));
    }

    fn read_at(&mut self, reads: &[u16], thresholds: &[f64], sector: &mut [u8]) -> Status {
        sector.fill(0);
        let mut status = Status {
            threshold: thresholds[thresholds.len() / 2].ceil() as u32,
            blank: self.histogram.is_blank(),
            ..Status::default()
        };
        if status.blank {
            return status;
        }
        let (sensed, soft) = self.sense(reads, thresholds);
        let (iterations, word) = self.inner.decode(&soft[..self.inner.size().0]);
        (status.iterations, status.attempts) = (iterations, 1);
        // One wrong symbol or index would shift whole runs, so balancing is undone only now.
        if let Some(word) = word
            && let Ok(inversion) = self.unbalance(&word, sector)
        {
            let symbols = self.symbols(&word).into_iter();
            status.corrected = symbols.zip(sensed).filter(|(a, b)| a != b).count() as u32;
            (status.ok, status.inversion) = (true, inversion as u32);
        }
        status
    }

    /// Each symbol's level, and for each of its bits the distance to the nearest threshold that
    /// would change it, negative for a 1.
    fn sense(&self, reads: &[u16], thresholds: &[f64]) -> (Vec<u8>, Vec<f64>) {
        let nearest =
            |read: f64| (thresholds.iter()).fold(f64::MAX, |d, t| d.min((read - t).abs()));
        let clip = self.histogram.average(nearest);
        let (mut levels, mut soft) = (Vec::new(), Vec::new());
        for (symbol, &cell) in self.cells.iter().enumerate() {
            let (read, width) = (f64::from(reads[cell]), self.width(symbol));
            let thresholds = &thresholds[..thresholds.len().min((1 << width) - 1)];
            let level = thresholds.iter().filter(|&&t| read >= t).count();
            let mut distances = [clip; 4];
            for (upper, threshold) in (1usize..).zip(thresholds) {
                let distance = &mut distances[upper.trailing_zeros() as usize];
                *distance = distance.min((read - threshold).abs());
            }
            let bits = bits_of(label(level), width).zip(distances);
            soft.extend(bits.map(|(bit, distance)| if bit == 1 { -distance } else { distance }));
            levels.push(level as u8);
        }
        (levels, soft)
    }

    /// Fills `sector` from a corrected word and returns its first index, unless no sector gives it.
    fn unbalance(&self, word: &[u8], sector: &mut [u8]) -> Result<usize> {
        let mut symbols = self.symbols(word);
        symbols.truncate(self.balanced);
        let mut rest = &word[self.balanced * self.width(0)..self.inner.size().1];
        let mut indices = Vec::new();
        for width in self.index_widths() {
            indices.push(value_of(&rest[..width]));
            rest = &rest[width..];
        }
        knuth::restore(&mut symbols, self.levels, &indices)?;
        let number = BigUint::from_radix_le(&symbols, self.levels).context("not digits")?;
        let (mut payload, length) = (number.to_bytes_le(), sector.len() + self.crc.bytes());
        ensure!(payload.len() <= length && !rest.contains(&1), "bad padding");
        payload.resize(length, 0);
        let (bytes, checksum) = payload.split_at(sector.len());
        ensure!(checksum == self.checksum(bytes), "bad checksum");
        sector.copy_from_slice(bytes);
        Ok(indices[0])
    }
}
