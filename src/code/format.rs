//! How a sector's bytes lie in a block's cells.
//!
//! The information cells hold the sector, then its CRC-32 with the low byte first, then zeros.
//! Each byte starts with its least significant bit. With more than two levels, [`Planes`] says
//! where in the codeword these bytes lie, and they are scrambled.

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::{Code, Planes, octet};
use crate::simd::vectorised;

/// The checksum stored with each sector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Crc {
    /// CRC-32 as in Ethernet and zlib
    #[default]
    #[value(name = "32")]
    Crc32,
    /// No checksum
    None,
}

impl Crc {
    /// Of CRC-32, least significant bit first.
    pub(crate) const POLYNOMIAL: usize = 0xedb8_8320;

    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Crc32 => 4,
            Self::None => 0,
        }
    }
}

/// A storage format: a code, a checksum and the levels of a cell. Clones are cheap.
#[derive(Clone)]
pub struct Format {
    code: Code,
    crc: Crc,
    sector_bytes: usize,
    /// With more than two levels: the layout, and the scrambler's key for each byte.
    planes: Option<(Planes, Arc<[u8]>)>,
}

impl Format {
    /// The format of a preset, or two-level cells for any other code. Fails if the code is too
    /// small to hold one byte and the checksum.
    pub fn new(code: Code, crc: Crc) -> Result<Self> {
        match code.levels() {
            2 => Self::assemble(code, crc, None, None),
            levels => Self::planes(code, levels, crc, None),
        }
    }

    /// The multi-level format on any code, for 4, 8 or 16 levels. Unless `sector_bytes` is given,
    /// a sector is as large as fits, or a preset's own size at the preset's own levels.
    pub fn planes(code: Code, levels: u32, crc: Crc, sector_bytes: Option<usize>) -> Result<Self> {
        let planes = Planes::new(&code, levels)?;
        Self::assemble(code, crc, Some(planes), sector_bytes)
    }

    /// The same format with a smaller sector; zeros fill the rest.
    pub(crate) fn with_sector_bytes(self, bytes: usize) -> Result<Self> {
        let planes = self.layout().copied();
        Self::assemble(self.code, self.crc, planes, Some(bytes))
    }

    fn assemble(
        code: Code,
        crc: Crc,
        planes: Option<Planes>,
        bytes: Option<usize>,
    ) -> Result<Self> {
        let capacity = planes.map_or(code.k() / 8, |planes| planes.data_bytes());
        let room = capacity.saturating_sub(crc.bytes());
        let levels = planes.map_or(2, |planes| planes.levels() as u32);
        let preset = code.0.preset.filter(|preset| preset.levels == levels);
        let sector_bytes = bytes.or(preset.map(|preset| preset.sector_bytes));
        let sector_bytes = sector_bytes.unwrap_or(room.max(1));
        ensure!(sector_bytes > 0, "a sector has at least one byte");
        ensure!(
            sector_bytes <= room,
            "{}: its {} information bits cannot hold {}{}",
            code.name(),
            code.k(),
            match sector_bytes {
                1 => "one byte".to_owned(),
                bytes => format!("{bytes} bytes"),
            },
            if crc == Crc::None {
                ""
            } else {
                " and a CRC-32"
            }
        );
        Ok(Self {
            code,
            crc,
            sector_bytes,
            planes: planes.map(|planes| (planes, planes.keys().into())),
        })
    }

    /// The levels that a cell holds.
    pub fn levels(&self) -> u32 {
        1 << self.bits_per_cell()
    }

    /// Cells in a block.
    pub fn cells(&self) -> usize {
        self.code.n().div_ceil(self.bits_per_cell())
    }

    /// Bits of the codeword in each cell.
    pub(crate) fn bits_per_cell(&self) -> usize {
        self.layout().map_or(1, |planes| planes.width)
    }

    /// Where the parts of a block lie, if a cell has more than two levels.
    pub(crate) fn layout(&self) -> Option<&Planes> {
        self.planes.as_ref().map(|(planes, _)| planes)
    }

    /// The code that protects each sector.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The checksum stored with each sector.
    pub fn crc(&self) -> Crc {
        self.crc
    }

    /// The payload of one block.
    pub fn sector_bytes(&self) -> usize {
        self.sector_bytes
    }

    /// Writes the balanced block for `sector` to `cells`, one level a byte, and returns the
    /// inversion point, which is the top plane's with more than two levels. Fails unless both
    /// slices have exactly the format's lengths.
    pub fn encode(&self, sector: &[u8], cells: &mut [u8]) -> Result<usize> {
        self.check_lengths(sector.len(), cells.len())?;
        Ok(self.write(sector, true, cells))
    }

    pub(crate) fn check_lengths(&self, bytes: usize, cells: usize) -> Result<()> {
        ensure!(
            bytes == self.sector_bytes,
            "a sector has {} bytes, not {bytes}",
            self.sector_bytes
        );
        ensure!(
            cells == self.cells(),
            "a block has {} cells, not {cells}",
            self.cells()
        );
        Ok(())
    }

    /// Writes the cells of the codeword for `sector`, not balanced. Every index is then 0.
    pub(crate) fn encode_plain(&self, sector: &[u8], cells: &mut [u8]) {
        self.write(sector, false, cells);
    }

    /// Returns the inversion point, which is 0 unless the block is `balanced`.
    fn write(&self, sector: &[u8], balanced: bool, cells: &mut [u8]) -> usize {
        vectorised!(|_| {
            let mut spare = vec![0; self.layout().map_or(0, |_| self.code.n())];
            let bits = if spare.is_empty() {
                &mut *cells
            } else {
                &mut spare
            };
            self.spread(sector, bits);
            let planes = self.layout().filter(|_| balanced);
            let mut point = 0;
            if let Some(planes) = planes {
                point = planes.balance(bits)[1];
            }
            self.code.complete(bits);
            if let Some(planes) = self.layout() {
                planes.to_levels(&spare, cells);
            } else if balanced {
                point = self.code.balancing_point(cells);
                self.code.invert(cells, point);
            }
            point
        })
    }

    /// Where the sector starts in the codeword, if it and its checksum lie in one run; and the
    /// scrambler's key for each byte, if there is one.
    #[inline(always)]
    fn run(&self) -> (Option<usize>, &[u8]) {
        let bits = 8 * (self.sector_bytes + self.crc.bytes());
        match &self.planes {
            Some((planes, keys)) => (Some(planes.header_cells * planes.width), keys),
            None => ((bits <= self.code.encoder().leading()).then_some(0), &[]),
        }
    }

    /// Sets the information bits from `sector`, and clears the others.
    #[inline(always)]
    fn spread(&self, sector: &[u8], word: &mut [u8]) {
        word.fill(0);
        let checksum = crc32fast::hash(sector).to_le_bytes();
        let checksum = &checksum[..self.crc.bytes()];
        let (Some(first), keys) = self.run() else {
            let places = self.code.encoder().info_cells().chunks_exact(8);
            for (cells, &byte) in places.zip(sector.iter().chain(checksum)) {
                for (&cell, bit) in cells.iter().zip(octet::spread(byte).to_le_bytes()) {
                    word[cell as usize] = bit;
                }
            }
            return;
        };
        let (octets, _) = word[first..].as_chunks_mut();
        for (start, bytes) in [(0, sector), (sector.len(), checksum), (0, keys)] {
            for (bits, &byte) in octets[start..].iter_mut().zip(bytes) {
                *bits = (u64::from_le_bytes(*bits) ^ octet::spread(byte)).to_le_bytes();
            }
        }
    }

    /// Reads the sector out of a codeword and tells whether its checksum holds. With more than
    /// two levels, [`Planes::unbalance`] comes first.
    pub(crate) fn extract(&self, word: &[u8], sector: &mut [u8]) -> bool {
        let (mut checksum, (first, keys)) = ([0u8; 4], self.run());
        let length = sector.len();
        for (start, bytes) in [
            (0, &mut *sector),
            (length, &mut checksum[..self.crc.bytes()]),
        ] {
            if let Some(first) = first {
                let (octets, _) = word[first + 8 * start..].as_chunks();
                for (byte, &bits) in bytes.iter_mut().zip(octets) {
                    *byte = octet::gather(bits);
                }
            } else {
                let (places, _) = self.code.encoder().info_cells()[8 * start..].as_chunks();
                for (byte, cells) in bytes.iter_mut().zip(places) {
                    *byte = octet::gather(cells.map(|cell| word[cell as usize]));
                }
            }
            for (byte, key) in bytes.iter_mut().zip(keys.get(start..).unwrap_or_default()) {
                *byte ^= key;
            }
        }
        self.crc == Crc::None || checksum == crc32fast::hash(sector).to_le_bytes()
    }
}
