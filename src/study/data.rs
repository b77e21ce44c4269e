//! The sectors that a sweep writes.

use crate::memory::{Draws, Stream};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Data {
    /// Random bytes
    #[default]
    Random,
    /// Every bit 0
    Zeros,
    /// Every bit 1
    Ones,
    /// English words in ASCII, in random order
    Text,
}

#[rustfmt::skip]
const WORDS: [&str; 32] = [
    "the ", "of ", "and ", "a ", "to ", "in ", "is ", "that ", "it ", "with ", "as ", "for ",
    "was ", "on, ", "by ", "not ", "The ", "memory ", "level ", "block ", "threshold ", "reads ",
    "years.\n", "drifts, ", "every ", "cell. ", "half ", "which ", "before ", "When ", "1024 ", "wrong ",
];

impl Data {
    pub(super) fn fill(self, seed: u64, frame: u64, sector: &mut [u8]) {
        let draws = Draws::new(seed, frame, Stream::Data);
        match self {
            Self::Zeros => sector.fill(0),
            Self::Ones => sector.fill(0xff),
            Self::Random => {
                for (index, bytes) in (0..).zip(sector.chunks_mut(8)) {
                    bytes.copy_from_slice(&draws.at(index).to_le_bytes()[..bytes.len()]);
                }
            }
            Self::Text => {
                let word = |index| WORDS[draws.at(index) as usize % WORDS.len()].bytes();
                for (slot, byte) in sector.iter_mut().zip((0..).flat_map(word)) {
                    *slot = byte;
                }
            }
        }
    }
}
