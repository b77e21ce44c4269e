//! Binary BCH codes: primitive, narrow-sense, systematic, and shortened to any length.

use anyhow::{Result, bail, ensure};

use crate::balance::check_alphabet;

/// The smallest primitive polynomial of each degree from 3 to 16.
const PRIMITIVE: [u32; 14] = [
    0xb, 0x13, 0x25, 0x43, 0x83, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x402b, 0x8003,
    0x1002d,
];
const MAX_PARITY: usize = 8192;

/// GF(2^m), by tables of the powers of its primitive element.
#[derive(Clone)]
struct Field {
    /// Two periods long, so that a sum of two logarithms needs no reduction.
    powers: Vec<u16>,
    logs: Vec<u16>,
}

impl Field {
    /// The smallest field with at least `n` nonzero elements.
    fn holding(n: usize) -> Self {
        let m = n.ilog2() + 1;
        let (mut powers, mut logs) = (Vec::new(), vec![0; 1 << m]);
        let mut element = 1u32;
        for log in 0..u16::MAX >> (16 - m) {
            powers.push(element as u16);
            logs[element as usize] = log;
            element <<= 1;
            element ^= (element >> m) * PRIMITIVE[m as usize - 3];
        }
        powers.extend_from_within(..);
        Self { powers, logs }
    }

    fn order(&self) -> usize {
        self.logs.len() - 1
    }

    fn log(&self, element: u16) -> usize {
        self.logs[usize::from(element)].into()
    }

    fn times(&self, a: u16, b: u16) -> u16 {
        if a == 0 || b == 0 {
            return 0;
        }
        self.powers[self.log(a) + self.log(b)]
    }

    fn inverse(&self, element: u16) -> u16 {
        self.powers[self.order() - self.log(element)]
    }

    /// The logarithms of the generator's roots, listed as the strength grows from 1 error: calls
    /// `enough` with each strength and its number of roots, and ends when that says so.
    fn roots(&self, mut enough: impl FnMut(usize, usize) -> bool) -> Vec<usize> {
        let mut taken = vec![false; self.order()];
        let mut roots = Vec::new();
        for strength in 1..=self.order() / 2 {
            let mut root = 2 * strength - 1;
            while !std::mem::replace(&mut taken[root], true) {
                roots.push(root);
                root = 2 * root % self.order();
            }
            if enough(strength, roots.len()) {
                break;
            }
        }
        roots
    }
}

/// A binary BCH code. A word is one bit a byte: the message, then the parity, highest power first.
///
/// ```
/// let code = balmod::reference::Bch::new(255, 191)?;
/// let written = code.encode(&[1; 191])?;
/// let mut word = written.clone();
/// word[100..108].fill(0);
/// assert_eq!(code.correct(&mut word)?, Some(8));
/// assert_eq!(word, written);
/// # anyhow::Ok(())
/// ```
#[derive(Clone)]
pub struct Bch {
    field: Field,
    n: usize,
    strength: usize,
    /// The generator polynomial without its leading 1, highest power first.
    generator: Vec<u8>,
}

impl Bch {
    /// The code of length `n`, 7 to 65,535, with `k` message bits. If there is none, the error
    /// names the nearest.
    pub fn new(n: usize, k: usize) -> Result<Self> {
        ensure!(
            (7..1 << 16).contains(&n),
            "the length is {n}; a BCH code has 7 to 65535 bits"
        );
        ensure!(
            0 < k && k < n && n - k <= MAX_PARITY,
            "{k} message bits in {n}; a BCH code has at least 1, and 1 to {MAX_PARITY} parity bits"
        );
        let field = Field::holding(n);
        let mut fewer = 0;
        let roots = field.roots(|_, parity| {
            if parity < n - k {
                fewer = parity;
            }
            parity >= n - k
        });
        if roots.len() != n - k {
            let sizes = [fewer, roots.len()].into_iter().filter(|&r| 0 < r && r < n);
            let sizes: Vec<String> = sizes.map(|parity| (n - parity).to_string()).collect();
            bail!(
                "no BCH code of length {n} has {k} message bits; the nearest have {}",
                sizes.join(" and ")
            );
        }
        let mut generator = vec![1];
        for &root in &roots {
            generator.push(0);
            for i in (1..generator.len()).rev() {
                generator[i] ^= field.times(generator[i - 1], field.powers[root]);
            }
        }
        let run = (1..).take_while(|power| roots.contains(power)).count();
        Ok(Self {
            generator: generator[1..].iter().map(|&bit| bit as u8).collect(),
            strength: run / 2,
            field,
            n,
        })
    }

    /// The shortest code that corrects `strength` errors in `k` message bits and their parity.
    pub(super) fn correcting(strength: usize, k: usize) -> Result<Self> {
        let mut n = k;
        loop {
            let field = Field::holding(n);
            n = k + field.roots(|reached, _| reached == strength).len();
            if n <= field.order() {
                return Self::new(n, k);
            }
        }
    }

    /// The length of the shortest code for `k` message bits at each strength from 0.
    pub(crate) fn lengths(k: usize) -> Vec<usize> {
        let mut lengths = vec![k];
        for m in k.ilog2() + 1..=16 {
            let field = Field::holding(1 << (m - 1));
            field.roots(|strength, parity| {
                let fits = k + parity <= field.order() && parity <= MAX_PARITY;
                if fits && strength == lengths.len() {
                    lengths.push(k + parity);
                }
                !fits
            });
        }
        lengths
    }

    /// Bits in a codeword.
    pub fn n(&self) -> usize {
        self.n
    }

    /// Bits in a message.
    pub fn k(&self) -> usize {
        self.n - self.generator.len()
    }

    /// How many errors it always corrects.
    pub fn t(&self) -> usize {
        self.strength
    }

    /// The codeword of a message of k bits.
    pub fn encode(&self, message: &[u8]) -> Result<Vec<u8>> {
        check_bits("message", message, self.k())?;
        let mut word = message.to_vec();
        word.resize(self.n, 0);
        let parity = self.remainder(&word);
        word[self.k()..].copy_from_slice(&parity);
        Ok(word)
    }

    /// Corrects a word of n bits in place and returns the number of errors, or `None`, leaving the
    /// word alone, if no codeword is within t of it.
    pub fn correct(&self, word: &mut [u8]) -> Result<Option<usize>> {
        check_bits("codeword", word, self.n)?;
        let locator = self.locator(&self.syndromes(word));
        let errors = locator.len() - 1;
        if errors > self.strength {
            return Ok(None);
        }
        let powers = self.error_powers(&locator);
        if powers.len() != errors {
            return Ok(None);
        }
        for power in powers {
            word[self.n - 1 - power] ^= 1;
        }
        Ok(Some(errors))
    }

    /// The word modulo the generator, by long division.
    fn remainder(&self, word: &[u8]) -> Vec<u8> {
        let mut rest = word.to_vec();
        for lead in 0..self.k() {
            if rest[lead] == 1 {
                let below = rest[lead + 1..].iter_mut();
                below.zip(&self.generator).for_each(|(a, b)| *a ^= b);
            }
        }
        rest.split_off(self.k())
    }

    /// The word's value at each of the first 2t powers of the primitive element.
    fn syndromes(&self, word: &[u8]) -> Vec<u16> {
        let rest = self.remainder(word);
        let ones: Vec<usize> = (0..rest.len())
            .filter(|power| rest[rest.len() - 1 - power] == 1)
            .collect();
        let mut syndromes = Vec::new();
        for root in 1..=2 * self.strength {
            syndromes.push(if root % 2 == 0 {
                let half = syndromes[root / 2 - 1];
                self.field.times(half, half)
            } else {
                let term = |power: &usize| self.field.powers[power * root % self.field.order()];
                ones.iter().map(term).fold(0, |sum, term| sum ^ term)
            });
        }
        syndromes
    }

    /// Berlekamp-Massey: the shortest recurrence behind the syndromes, lowest power first.
    fn locator(&self, syndromes: &[u16]) -> Vec<u16> {
        let field = &self.field;
        let (mut locator, mut earlier) = (vec![1], vec![1]);
        for step in 0..syndromes.len() {
            earlier.insert(0, 0);
            let terms = locator.iter().zip(syndromes[..=step].iter().rev());
            let miss = terms.fold(0, |sum, (&a, &b)| sum ^ field.times(a, b));
            if miss == 0 {
                continue;
            }
            let mut next = locator.clone();
            next.resize(locator.len().max(earlier.len()), 0);
            for (term, &old) in next.iter_mut().zip(&earlier) {
                *term ^= field.times(miss, old);
            }
            if next.len() > locator.len() {
                let scale = field.inverse(miss);
                earlier = locator.iter().map(|&a| field.times(a, scale)).collect();
            }
            locator = next;
        }
        locator
    }

    /// Chien's search: the powers below n whose inverses are roots of the locator.
    fn error_powers(&self, locator: &[u16]) -> Vec<usize> {
        let order = self.field.order();
        let mut values = vec![1; self.n];
        for (degree, &term) in locator.iter().enumerate().skip(1) {
            if term != 0 {
                let mut log = self.field.log(term);
                for value in &mut values {
                    *value ^= self.field.powers[log];
                    log = if log < degree { log + order } else { log } - degree;
                }
            }
        }
        (0..self.n).filter(|&power| values[power] == 0).collect()
    }
}

fn check_bits(what: &str, bits: &[u8], length: usize) -> Result<()> {
    let given = bits.len();
    ensure!(given == length, "a {what} has {length} bits, not {given}");
    check_alphabet(bits, 2)
}
