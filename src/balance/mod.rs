//! Codes that make a word balanced, without error correction.
//!
//! A word is a slice of levels, each from 0 to `levels - 1`. It is balanced when every level
//! occurs equally often.
//!
//! ```
//! use balmod::balance::{knuth, rank};
//!
//! let bits = [1, 0, 1, 0, 0, 1, 0, 0, 1, 0];
//! let word = rank::encode(&bits, 3)?;
//! assert_eq!(word, [1, 0, 1, 2, 0, 2, 1, 0, 2]);
//! assert_eq!(rank::decode(&word, 3, bits.len())?, bits);
//!
//! let stored = knuth::encode(&bits, 2)?;
//! assert_eq!(knuth::decode(&stored, 2)?, bits);
//! # anyhow::Ok(())
//! ```

pub mod knuth;
pub mod rank;

use anyhow::{Result, bail, ensure};

/// The most levels that a cell may have.
pub const MAX_LEVELS: u32 = 16;

pub(crate) fn check_levels(levels: u32) -> Result<()> {
    ensure!(
        (2..=MAX_LEVELS).contains(&levels),
        "{levels} levels; a cell has 2 to {MAX_LEVELS}"
    );
    Ok(())
}

pub(crate) fn check_alphabet(word: &[u8], levels: u32) -> Result<()> {
    check_levels(levels)?;
    ensure!(!word.is_empty(), "the word is empty");
    if let Some(place) = word.iter().position(|&level| u32::from(level) >= levels) {
        bail!(
            "symbol {} is {}, outside the alphabet 0 to {}",
            place + 1,
            word[place],
            levels - 1
        );
    }
    Ok(())
}

fn check_length(length: usize, levels: u32) -> Result<()> {
    ensure!(
        length.is_multiple_of(levels as usize),
        "the length {length} is not a multiple of {levels}, so the levels cannot occur equally often"
    );
    Ok(())
}

fn check_balanced(word: &[u8], levels: u32) -> Result<()> {
    check_alphabet(word, levels)?;
    check_length(word.len(), levels)?;
    let share = word.len() / levels as usize;
    for level in 0..levels as u8 {
        let count = word.iter().filter(|&&symbol| symbol == level).count();
        ensure!(
            count == share,
            "the word is not balanced: level {level} occurs {count} times, not {share}"
        );
    }
    Ok(())
}
