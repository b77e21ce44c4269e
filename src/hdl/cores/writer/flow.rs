//! What passes between the stages that cannot stall.

use crate::hdl::kit::*;

record! {
    /// `bits` code bits, at `place` among the `words` of their block.
    pub(super) struct Word(bits: usize, words: usize) {
        live: Flag,
        /// High only with `live`, on the word that completes its block.
        last: Flag,
        place: Wire = Wire::new(bits_for(words - 1)),
        bits: Bus = Bus::new(bits, 1),
    }

    /// Every live word is taken. Up to [`LATE_WORDS`] more may come after `room` falls.
    pub(super) struct Flow(bits: usize, words: usize) {
        word: Word = Word::new(bits, words),
        room: Back<Flag>,
    }
}

/// More than the stages between any sender's look at `room` and its word.
pub(super) const LATE_WORDS: usize = 16;

/// Words that wait in registers, on top of those that a stage keeps on purpose.
pub(super) const SLACK_WORDS: usize = 48;
