//! How a sector's bytes lie in a block's cells.
//!
//! The information cells hold the sector, then its CRC-32 with the low byte first, then zeros.
//! Each byte starts with its least significant bit. With more than two levels, [`Planes`] says
//! where in the codeword these bytes lie, and they are scrambled.

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::{Code, Planes};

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
        if let Some(planes) = self.layout() {
            let mut bits = vec![0; self.code.n()];
            self.spread(sector, &mut bits);
            let indices = planes.balance(&mut bits);
            self.code.complete(&mut bits);
            planes.to_levels(&bits, cells);
            return Ok(indices[1]);
        }
        self.encode_plain(sector, cells);
        let inversion = self.code.balancing_point(cells);
        self.code.invert(cells, inversion);
        Ok(inversion)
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
        let codeword = |bits: &mut [u8]| {
            self.spread(sector, bits);
            self.code.complete(bits);
        };
        match self.layout() {
            None => codeword(cells),
            Some(planes) => {
                let mut bits = vec![0; self.code.n()];
                codeword(&mut bits);
                planes.to_levels(&bits, cells);
            }
        }
    }

    /// The information bits that hold the data, eight to a byte, and each byte's key.
    fn places(&self) -> impl Iterator<Item = (&[u32], u8)> {
        let info = self.code.encoder().info_cells();
        let (first, keys) = match &self.planes {
            Some((planes, keys)) => (planes.header_cells * planes.width, &keys[..]),
            None => (0, &[][..]),
        };
        let keys = keys.iter().copied().chain(std::iter::repeat(0));
        info[first..].chunks_exact(8).zip(keys)
    }

    /// Sets the information bits from `sector`, and clears the others.
    fn spread(&self, sector: &[u8], word: &mut [u8]) {
        word.fill(0);
        let checksum = crc32fast::hash(sector).to_le_bytes();
        let bytes = sector.iter().chain(&checksum[..self.crc.bytes()]);
        for ((cells, key), &byte) in self.places().zip(bytes.chain(std::iter::repeat(&0))) {
            let bits = SPREAD[usize::from(byte ^ key)];
            match neighbours(cells) {
                Some(range) => word[range].copy_from_slice(&bits),
                None => cells
                    .iter()
                    .zip(bits)
                    .for_each(|(&cell, bit)| word[cell as usize] = bit),
            }
        }
    }

    /// Reads the sector out of a codeword and tells whether its checksum holds. With more than
    /// two levels, [`Planes::unbalance`] comes first.
    pub(crate) fn extract(&self, word: &[u8], sector: &mut [u8]) -> bool {
        let mut checksum = [0u8; 4];
        let bytes = sector.iter_mut().chain(&mut checksum[..self.crc.bytes()]);
        for (byte, (cells, key)) in bytes.zip(self.places()) {
            let bits = match neighbours(cells).and_then(|range| word[range].first_chunk()) {
                Some(bits) => u64::from_le_bytes(*bits),
                None => cells
                    .iter()
                    .rev()
                    .fold(0, |bits, &cell| bits << 8 | u64::from(word[cell as usize])),
            };
            // The product gathers the low bit of every byte into its top byte.
            *byte = (bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8 ^ key;
        }
        self.crc == Crc::None || checksum == crc32fast::hash(sector).to_le_bytes()
    }
}

/// The 8 cells of a byte as one range, if they lie side by side.
fn neighbours(cells: &[u32]) -> Option<std::ops::Range<usize>> {
    (cells[7] == cells[0] + 7).then_some(cells[0] as usize..cells[0] as usize + 8)
}

/// Each byte as 8 bits, least significant first.
const SPREAD: [[u8; 8]; 256] = {
    let (mut table, mut index) = ([[0; 8]; 256], 0);
    while index < 256 * 8 {
        table[index / 8][index % 8] = ((index / 8) >> (index % 8)) as u8 & 1;
        index += 1;
    }
    table
};
