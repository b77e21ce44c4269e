//! The paper's balanced LDPC encoder, on bare bits.

use anyhow::{Result, ensure};

use crate::Code;
use crate::balance::check_alphabet;

/// Encodes a message of exactly k bits, with no sector format and no checksum. Returns the
/// balanced word and how many cells were inverted.
pub fn encode(code: &Code, message: &[u8]) -> Result<(Vec<u8>, usize)> {
    let (k, given) = (code.k(), message.len());
    ensure!(given == k, "a message has {k} bits, not {given}");
    check_alphabet(message, 2)?;
    let mut word = vec![0; code.n()];
    for (&cell, &bit) in code.encoder().info_cells().iter().zip(message) {
        word[cell as usize] = bit;
    }
    code.complete(&mut word);
    let inversion = code.balancing_point(&word);
    code.invert(&mut word, inversion);
    Ok((word, inversion))
}
