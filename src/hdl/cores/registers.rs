//! The reader's registers. This table makes the hardware, the C header and the manual's table.

use std::ops::RangeInclusive;

use crate::design::Design;
use crate::{Format, Settings, ThresholdMode};

/// The width of a byte address.
pub(crate) const ADDRESS_BITS: usize = 8;

pub(crate) struct Register {
    pub name: &'static str,
    pub address: u32,
    pub kind: Kind,
    pub meaning: &'static str,
}

pub(crate) enum Kind {
    /// Read-only: what the reader was built for.
    Identity(fn(&Design) -> u32),
    /// Holds one of the settings, and refuses a value that is out of range.
    Control {
        value: fn(Settings) -> u32,
        /// `None` is any ADC code.
        range: Option<RangeInclusive<u32>>,
    },
    /// Adds up this field of each sector's status, or ones if `None`. Writing 0 clears it.
    Counter(Option<&'static str>),
}

const fn control(value: fn(Settings) -> u32, low: u32, high: u32) -> Kind {
    Kind::Control {
        value,
        range: Some(low..=high),
    }
}

/// Defines `TABLE`, and a constant with the address of each register.
macro_rules! registers {
    ($($name:ident = $address:literal, $meaning:literal, $kind:expr;)*) => {
        $(pub(crate) const $name: u32 = $address;)*

        pub(crate) static TABLE: &[Register] = &[$(
            Register { name: stringify!($name), address: $name, kind: $kind, meaning: $meaning },
        )*];
    };
}

registers! {
    VERSION = 0x00, "0xBA1D in the high half; the version of this table, 1, in the low half",
        Kind::Identity(|_| 0xBA1D_0001);
    FINGERPRINT = 0x04, "CRC-32 of the storage format",
        Kind::Identity(|design| fingerprint(&design.format));
    CELLS_PER_BLOCK = 0x08, "Cells in a block",
        Kind::Identity(|design| design.cells() as u32);
    SECTOR_BYTES = 0x0C, "Bytes in a sector",
        Kind::Identity(|design| design.format.sector_bytes() as u32);
    ADC_BITS = 0x10, "Bits in a read",
        Kind::Identity(|design| design.adc_bits);
    LEVELS = 0x14, "Levels of a cell",
        Kind::Identity(|design| design.format.levels());
    ITERATIONS = 0x40, "Decoder iterations for each candidate",
        control(|settings| settings.iterations, 1, 255);
    CANDIDATES = 0x44, "Candidate inversion points to try",
        control(|settings| settings.candidates, 1, Settings::MAX_CANDIDATES);
    HARD = 0x48, "0 uses soft values; 1 uses only the side of the threshold",
        control(|settings| settings.hard.into(), 0, 1);
    THRESHOLD_MODE = 0x4C, "0 searches; with two levels, 1 takes the mean and 2 takes THRESHOLD",
        control(|settings| threshold_words(settings).0, 0, 2);
    THRESHOLD = 0x50, "The fixed threshold: a read at or above it is a one",
        Kind::Control { value: |settings| threshold_words(settings).1, range: None };
    RELEARN = 0x54, "Rounds of relearning for a block that every other attempt has lost",
        control(|settings| settings.relearn, 0, Settings::MAX_RELEARN);
    SECTORS = 0x80, "Sectors delivered, good or lost",
        Kind::Counter(None);
    LOSSES = 0x84, "Sectors lost, for any cause",
        Kind::Counter(Some("lost"));
    CORRECTED = 0x88, "Cells corrected",
        Kind::Counter(Some("corrected"));
    OVERFLOWS = 0x8C, "Sectors lost because reads were dropped",
        Kind::Counter(Some("overflow"));
}

/// The values of `THRESHOLD_MODE` and `THRESHOLD`.
fn threshold_words(settings: Settings) -> (u32, u32) {
    match settings.threshold {
        ThresholdMode::Search => (0, 0),
        ThresholdMode::Mean => (1, 0),
        ThresholdMode::Fixed(code) => (2, code.into()),
    }
}

/// The `(address, value)` writes that put `settings` in force.
pub(crate) fn writes_for(settings: Settings) -> Vec<(u32, u32)> {
    let write = |register: &Register| match register.kind {
        Kind::Control { value, .. } => Some((register.address, value(settings))),
        _ => None,
    };
    TABLE.iter().filter_map(write).collect()
}

/// The CRC-32 of these 32-bit little-endian numbers: code bits, sector bytes and checksum bytes;
/// the inversion order, or with more than two levels their number, the bits of an index and the
/// cells of the header and of the data; and for each check its degree and its bits, ascending.
pub(crate) fn fingerprint(format: &Format) -> u32 {
    let code = format.code();
    let mut crc = crc32fast::Hasher::new();
    let mut add = |numbers: &[u32]| {
        for number in numbers {
            crc.update(&number.to_le_bytes());
        }
    };
    add(&[code.n(), format.sector_bytes(), format.crc().bytes()].map(|size| size as u32));
    match format.layout() {
        None => add(code.inversion_order()),
        Some(planes) => {
            let sizes = [
                planes.levels(),
                planes.index_bits,
                planes.header_cells,
                planes.data_cells,
            ];
            add(&sizes.map(|size| size as u32));
        }
    }
    for cells in code.matrix().rows() {
        add(&[cells.len() as u32]);
        add(cells);
    }
    crc.finalize()
}
