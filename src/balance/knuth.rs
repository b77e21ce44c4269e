//! Knuth's code, and its generalisation to any number of levels.
//!
//! With two levels, the first `i` bits are inverted, for the smallest `i` that balances the word.
//!
//! With more, the levels are cut into `p` groups of neighbours, `p` being the smallest prime
//! factor of their number. Symbols are moved to the next group, cyclically, one after the other
//! and round the word again if need be, until the lowest group has its fair share. The number of
//! moves is an index. The lowest group, and then the other levels, are balanced in the same way,
//! which makes `levels - 1` indices in all.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::rank::Words;
use super::{check_alphabet, check_balanced, check_length};

/// Balances `word` in place, and returns the `levels - 1` indices that undo it.
pub fn balance(word: &mut [u8], levels: u32) -> Result<Vec<usize>> {
    check_alphabet(word, levels)?;
    check_length(word.len(), levels)?;
    let steps = steps(word.len(), levels);
    Ok(steps.iter().map(|step| step.balance(word)).collect())
}

/// Undoes [`balance`] in place. Fails, leaving `word` as it was, unless `balance` could have
/// produced this word with these indices.
pub fn restore(word: &mut [u8], levels: u32, indices: &[usize]) -> Result<()> {
    check_balanced(word, levels)?;
    let steps = steps(word.len(), levels);
    ensure!(
        indices.len() == steps.len(),
        "{levels} levels take {} indices, not {}",
        steps.len(),
        indices.len()
    );
    let mut original = word.to_vec();
    for (step, &index) in steps.iter().zip(indices).rev() {
        ensure!(
            index < step.indices(),
            "the index {index} is too large: it must be below {}",
            step.indices()
        );
        step.undo(&mut original, index);
    }
    ensure!(
        balance(&mut original.clone(), levels)? == indices,
        "no word is balanced by these indices: smaller ones would have balanced it"
    );
    word.copy_from_slice(&original);
    Ok(())
}

/// The whole code: a balanced prefix that holds the indices, then the balanced word.
///
/// The indices are the digits of one number, the first being the most significant, and the prefix
/// is the balanced word of that rank, at the shortest length that has enough of them.
pub fn encode(word: &[u8], levels: u32) -> Result<Vec<u8>> {
    let mut body = word.to_vec();
    let indices = balance(&mut body, levels)?;
    let digits = steps(word.len(), levels).into_iter().zip(indices);
    let rank = digits.fold(BigUint::ZERO, |rank, (step, index)| {
        rank * step.indices() + index
    });
    Ok([prefixes(word.len(), levels).unrank(rank), body].concat())
}

/// Undoes [`encode`]. The codeword's length tells where its prefix ends.
pub fn decode(codeword: &[u8], levels: u32) -> Result<Vec<u8>> {
    check_balanced(codeword, levels)?;
    let total = codeword.len();
    let mut lengths = (levels as usize..total).step_by(levels as usize).rev();
    let length = lengths
        .find(|&length| length + prefixes(length, levels).length() <= total)
        .filter(|&length| length + prefixes(length, levels).length() == total)
        .with_context(|| format!("no word and its prefix have {total} symbols together"))?;
    let (prefix, body) = codeword.split_at(total - length);
    check_balanced(prefix, levels).context("the prefix")?;
    let mut rank = prefixes(length, levels).rank(prefix);
    let mut indices = Vec::new();
    for step in steps(length, levels).iter().rev() {
        indices.insert(0, (&rank % step.indices()).to_usize().expect("a remainder"));
        rank /= step.indices();
    }
    ensure!(rank == BigUint::ZERO, "the prefix stands for no index");
    let mut word = body.to_vec();
    restore(&mut word, levels, &indices)?;
    Ok(word)
}

/// The bits that each index of a word of `length` symbols takes in binary.
pub(crate) fn index_widths(length: usize, levels: u32) -> Vec<usize> {
    let width = |step: &Step| step.indices().next_power_of_two().ilog2() as usize;
    steps(length, levels).iter().map(width).collect()
}

fn prefixes(length: usize, levels: u32) -> Words {
    let count = steps(length, levels).iter().map(Step::indices).product();
    Words::at_least(&count, levels)
}

/// Gives the lowest `group` of `levels` its share of the symbols that lie in `levels`.
struct Step {
    levels: Range<u8>,
    group: u8,
    /// How often each level occurs in the balanced word.
    share: usize,
}

fn steps(length: usize, levels: u32) -> Vec<Step> {
    let share = length / levels as usize;
    let mut steps = Vec::new();
    let mut pending = vec![(0, levels as u8)];
    while let Some((low, high)) = pending.pop() {
        let count = high - low;
        if let Some(prime) = (2..=count).find(|&factor| count.is_multiple_of(factor)) {
            let group = count / prime;
            pending.extend([(low + group, high), (low, low + group)]);
            steps.push(Step {
                levels: low..high,
                group,
                share,
            });
        }
    }
    steps
}

impl Step {
    fn symbols(&self) -> usize {
        self.levels.len() * self.share
    }

    /// Every group is the lowest once within this many moves. Some group has too many symbols and
    /// some too few, and a move changes the count by at most one, so the share is met before then.
    fn indices(&self) -> usize {
        (self.levels.len() / usize::from(self.group) - 1) * self.symbols()
    }

    fn raised(&self, symbol: u8, by: usize) -> u8 {
        let offset = usize::from(symbol - self.levels.start);
        self.levels.start + ((offset + by) % self.levels.len()) as u8
    }

    fn balance(&self, word: &mut [u8]) -> usize {
        let lowest = self.levels.start..self.levels.start + self.group;
        let mut count = word.iter().filter(|s| lowest.contains(s)).count();
        let mut moves = 0;
        loop {
            for symbol in word.iter_mut().filter(|s| self.levels.contains(s)) {
                if count == lowest.len() * self.share {
                    return moves;
                }
                count -= usize::from(lowest.contains(symbol));
                *symbol = self.raised(*symbol, self.group.into());
                count += usize::from(lowest.contains(symbol));
                moves += 1;
            }
        }
    }

    fn undo(&self, word: &mut [u8], index: usize) {
        let (laps, rest) = (index / self.symbols(), index % self.symbols());
        let back = self.levels.len() - usize::from(self.group);
        let symbols = word.iter_mut().filter(|s| self.levels.contains(s));
        for (place, symbol) in symbols.enumerate() {
            *symbol = self.raised(*symbol, back * (laps + usize::from(place < rest)));
        }
    }
}
