//! The bytes that pass between a host and a board. docs/boards.md lists them.
//!
//! Every command and reply has an even length, since FrontPanel's pipes move 16-bit words.

/// A command is an operation, an address byte and a 32-bit value, low byte first.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    /// Sets one of the reader's registers.
    Write = 1,
    /// Asks for one of the reader's registers.
    Read = 2,
    /// One block of reads follows.
    Replay = 3,
    /// Decode as many blocks from the ADC as the value says.
    Listen = 4,
}

pub(super) const COMMAND_BYTES: usize = 6;

impl Operation {
    pub(super) fn command(self, address: u32, value: u32) -> [u8; COMMAND_BYTES] {
        let [a, b, c, d] = value.to_le_bytes();
        [self as u8, address as u8, a, b, c, d]
    }
}

/// The first byte of a reply that holds a 32-bit word.
pub(super) const WORD: u8 = b'W';
/// The first byte of a reply that holds a sector and its 64-bit status.
pub(super) const SECTOR: u8 = b'S';
pub(super) const STATUS_BYTES: usize = 8;
pub(super) const CHECK_BYTES: usize = 4;

/// The bytes before the checksum in a reply that carries `payload` bytes.
pub(super) fn checked_length(payload: usize) -> usize {
    (1 + payload).next_multiple_of(2)
}
