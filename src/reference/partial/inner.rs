//! The systematic code inside a partially balanced block. Its words are the message, then the parity.

use anyhow::{Context, Result, bail};

use crate::Code;
use crate::reference::graph::Graph;
use crate::reference::propagation::Propagation;
use crate::reference::{Bch, Options, Rule};

const LDPC_ITERATIONS: u32 = 50;

#[derive(Clone)]
pub(super) enum Inner {
    Bch(Bch),
    Ldpc(Box<Ldpc>),
}

#[derive(Clone)]
pub(super) struct Ldpc {
    code: Code,
    /// For each of the code's cells, its place in the word.
    places: Vec<usize>,
    decoder: Propagation,
}

impl Inner {
    /// `bch:N,K`, or anything that [`Code::load`] takes.
    pub(super) fn load(spec: &str) -> Result<Self> {
        let Some(sizes) = spec.strip_prefix("bch:") else {
            return Ok(Self::Ldpc(Box::new(Ldpc::new(Code::load(spec)?))));
        };
        let sizes: Vec<_> = sizes.split(',').map(|text| text.trim().parse()).collect();
        let [Ok(n), Ok(k)] = sizes[..] else {
            bail!("{spec}: expected bch:N,K, such as bch:255,191");
        };
        Ok(Self::Bch(Bch::new(n, k).with_context(|| spec.to_owned())?))
    }

    /// Bits in a word and in its message.
    pub(super) fn size(&self) -> (usize, usize) {
        match self {
            Self::Bch(bch) => (bch.n(), bch.k()),
            Self::Ldpc(ldpc) => (ldpc.code.n(), ldpc.code.k()),
        }
    }

    pub(super) fn encode(&self, message: &[u8]) -> Vec<u8> {
        match self {
            Self::Bch(bch) => bch.encode(message).expect("the message has k bits"),
            Self::Ldpc(ldpc) => ldpc.encode(message),
        }
    }

    /// Takes a value for each bit, negative for a 1, whose size tells how sure it is. Returns the
    /// iterations used and the codeword.
    pub(super) fn decode(&mut self, soft: &[f64]) -> (u32, Option<Vec<u8>>) {
        match self {
            Self::Bch(bch) => {
                let mut word: Vec<u8> = soft.iter().map(|x| x.is_sign_negative().into()).collect();
                let errors = bch.correct(&mut word).expect("the word has n bits");
                (0, errors.map(|_| word))
            }
            Self::Ldpc(ldpc) => ldpc.decode(soft),
        }
    }
}

impl Ldpc {
    fn new(code: Code) -> Self {
        let info = code.encoder().info_cells();
        let place = |cell: u32| {
            (info.binary_search(&cell)).unwrap_or_else(|before| info.len() + cell as usize - before)
        };
        let options = Options {
            rule: Some(Rule::MinSum),
            ..Options::default()
        };
        Self {
            places: (0..code.n() as u32).map(place).collect(),
            decoder: Propagation::new(Graph::new(&code), LDPC_ITERATIONS, &options),
            code,
        }
    }

    fn encode(&self, message: &[u8]) -> Vec<u8> {
        let bit = |&place: &usize| message.get(place).copied().unwrap_or(0);
        let mut cells: Vec<u8> = self.places.iter().map(bit).collect();
        self.code.complete(&mut cells);
        let mut word = vec![0; cells.len()];
        for (&place, bit) in self.places.iter().zip(cells) {
            word[place] = bit;
        }
        word
    }

    fn decode(&mut self, soft: &[f64]) -> (u32, Option<Vec<u8>>) {
        let order = self.code.inversion_order().iter();
        let places = order.map(|&cell| self.places[cell as usize]);
        let llrs: Vec<f64> = places.clone().map(|place| soft[place]).collect();
        let (iterations, bits) = self.decoder.decode(&llrs, 0);
        let word = bits.map(|bits| {
            let mut word = vec![0; bits.len()];
            places.zip(bits).for_each(|(place, &bit)| word[place] = bit);
            word
        });
        (iterations, word)
    }
}
