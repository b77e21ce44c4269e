//! How a sector's bytes lie in a block's cells.
//!
//! The information cells hold the sector, then its CRC-32 with the low byte first, then zeros.
//! Each byte starts with its least significant bit.

use anyhow::{Result, ensure};

use super::Code;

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

/// A storage format: a code and a checksum. Clones are cheap.
#[derive(Clone)]
pub struct Format {
    code: Code,
    crc: Crc,
    sector_bytes: usize,
}

impl Format {
    /// Fails if the code is too small to hold one byte and the checksum.
    pub fn new(code: Code, crc: Crc) -> Result<Self> {
        let room = (code.k() / 8).saturating_sub(crc.bytes());
        ensure!(
            room > 0,
            "{}: its {} information bits cannot hold one byte{}",
            code.name(),
            code.k(),
            if crc == Crc::None {
                ""
            } else {
                " and a CRC-32"
            }
        );
        let sector_bytes = code.0.preset_bytes.unwrap_or(room);
        Ok(Self {
            code,
            crc,
            sector_bytes,
        })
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
    /// inversion point. Fails unless both slices have exactly the format's lengths.
    pub fn encode(&self, sector: &[u8], cells: &mut [u8]) -> Result<usize> {
        self.check_lengths(sector.len(), cells.len())?;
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
            cells == self.code.n(),
            "a block has {} cells, not {cells}",
            self.code.n()
        );
        Ok(())
    }

    /// Writes the codeword for `sector`, not balanced.
    pub(crate) fn encode_plain(&self, sector: &[u8], word: &mut [u8]) {
        word.fill(0);
        let checksum = crc32fast::hash(sector).to_le_bytes();
        let bytes = sector.iter().chain(&checksum[..self.crc.bytes()]);
        for (&byte, cells) in bytes.zip(self.code.encoder().info_cells().chunks_exact(8)) {
            let bits = SPREAD[usize::from(byte)];
            match neighbours(cells) {
                Some(range) => word[range].copy_from_slice(&bits),
                None => cells
                    .iter()
                    .zip(bits)
                    .for_each(|(&cell, bit)| word[cell as usize] = bit),
            }
        }
        self.code.complete(word);
    }

    /// Reads the sector out of a codeword and tells whether its checksum holds.
    pub(crate) fn extract(&self, word: &[u8], sector: &mut [u8]) -> bool {
        let mut checksum = [0u8; 4];
        let bytes = sector.iter_mut().chain(&mut checksum[..self.crc.bytes()]);
        for (byte, cells) in bytes.zip(self.code.encoder().info_cells().chunks_exact(8)) {
            let bits = match neighbours(cells).and_then(|range| word[range].first_chunk()) {
                Some(bits) => u64::from_le_bytes(*bits),
                None => cells
                    .iter()
                    .rev()
                    .fold(0, |bits, &cell| bits << 8 | u64::from(word[cell as usize])),
            };
            // The product gathers the low bit of every byte into its top byte.
            *byte = (bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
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
