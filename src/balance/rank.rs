//! The rank code: a message is the place of its word among all balanced words, in dictionary
//! order. No balanced code is shorter, but the time grows with the square of the length.

use anyhow::{Context, Result, ensure};
use num_bigint::BigUint;
use num_traits::One;

use super::{check_alphabet, check_balanced, check_levels};

/// The longest word or message that the rank code takes.
pub const MAX_LENGTH: usize = 1 << 17;

/// Maps `bits`, most significant first, to a word of the shortest length that has more balanced
/// words than there are messages.
pub fn encode(bits: &[u8], levels: u32) -> Result<Vec<u8>> {
    check_levels(levels)?;
    check_alphabet(bits, 2).context("the rank code's message is made of bits")?;
    check_size(bits.len(), MAX_LENGTH / 2)?;
    let words = Words::at_least(&((BigUint::one() << bits.len()) + 1u8), levels);
    let rank = BigUint::from_radix_be(bits, 2).expect("the alphabet was checked");
    Ok(words.unrank(rank))
}

/// Recovers a message of `bits` bits. Several message lengths share one word length;
/// [`capacity`] gives the longest.
pub fn decode(word: &[u8], levels: u32, bits: usize) -> Result<Vec<u8>> {
    let most = capacity(word, levels)?;
    ensure!(
        (1..=most).contains(&bits),
        "a word of {} symbols holds 1 to {most} bits, not {bits}",
        word.len()
    );
    let rank = Words::of_length(word.len(), levels).rank(word);
    ensure!(
        rank.bits() <= bits as u64,
        "the word's rank needs {} bits, so it is not the word of any {bits}-bit message",
        rank.bits()
    );
    Ok((0..bits as u64).rev().map(|i| rank.bit(i).into()).collect())
}

/// The most message bits that a balanced word as long as `word` can hold.
pub fn capacity(word: &[u8], levels: u32) -> Result<usize> {
    check_balanced(word, levels)?;
    check_size(word.len(), MAX_LENGTH)?;
    Ok(Words::of_length(word.len(), levels).count.bits() as usize - 1)
}

fn check_size(length: usize, limit: usize) -> Result<()> {
    ensure!(
        length <= limit,
        "{length} symbols; the rank code takes at most {limit}"
    );
    Ok(())
}

/// All the words with given numbers of each level.
pub(super) struct Words {
    left: Vec<usize>,
    count: BigUint,
}

impl Words {
    /// The balanced words of a length that `levels` divides.
    fn of_length(length: usize, levels: u32) -> Self {
        Self::shortest(levels, |words| words.length() >= length)
    }

    /// The balanced words of the shortest length that has `count` of them.
    pub(super) fn at_least(count: &BigUint, levels: u32) -> Self {
        Self::shortest(levels, |words| words.count >= *count)
    }

    fn shortest(levels: u32, enough: impl Fn(&Self) -> bool) -> Self {
        let mut words = Self {
            left: vec![0; levels as usize],
            count: BigUint::one(),
        };
        while !enough(&words) {
            for level in 0..levels as usize {
                words.left[level] += 1;
                words.count *= words.length();
                words.count /= words.left[level];
            }
        }
        words
    }

    pub(super) fn length(&self) -> usize {
        self.left.iter().sum()
    }

    fn starting_with(&self, level: usize) -> BigUint {
        &self.count * self.left[level] / self.length()
    }

    /// Keeps the words that start with `level`, and drops that first symbol.
    fn take(&mut self, level: usize) {
        self.count = self.starting_with(level);
        self.left[level] -= 1;
    }

    pub(super) fn rank(mut self, word: &[u8]) -> BigUint {
        let mut rank = BigUint::ZERO;
        for &level in word {
            let lower: usize = self.left[..level.into()].iter().sum();
            rank += &self.count * lower / self.length();
            self.take(level.into());
        }
        rank
    }

    pub(super) fn unrank(mut self, mut rank: BigUint) -> Vec<u8> {
        let mut word = Vec::new();
        while self.length() > 0 {
            let mut level = 0;
            loop {
                let share = self.starting_with(level);
                if rank < share {
                    break;
                }
                rank -= share;
                level += 1;
            }
            self.take(level);
            word.push(level as u8);
        }
        word
    }
}
