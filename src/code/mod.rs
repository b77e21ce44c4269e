//! LDPC codes: their matrices, construction, encoder and inversion order.

pub(crate) mod construct;
mod encoder;
pub(crate) mod files;
mod format;
mod gallager;
mod matrix;
mod octet;
mod order;
mod planes;
pub(crate) mod presets;
mod qc;
mod safety;
mod splitmix;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

pub(crate) use encoder::Encoder;
pub use format::{Crc, Format};
pub(crate) use matrix::{MAX_CELLS, MAX_CHECKS, Matrix};
pub(crate) use order::{Order, Walk};
pub(crate) use planes::{MAX_LEVELS, Planes};
pub(crate) use qc::Qc;
pub(crate) use safety::safety;
pub(crate) use splitmix::SplitMix;

/// An LDPC code with the order in which balancing inverts its cells. Clones are cheap.
#[derive(Clone)]
pub struct Code(Arc<Parts>);

struct Parts {
    name: String,
    matrix: Matrix,
    qc: Option<Qc>,
    encoder: Encoder,
    order: Order,
    preset: Option<&'static presets::Preset>,
}

/// The parameters of a specification such as `gallager:280,4,7`.
fn whole_numbers(parameters: &str) -> Result<Vec<usize>> {
    let number = |text: &str| {
        let number = text.trim().parse();
        number.with_context(|| format!("{text:?} is not a whole number"))
    };
    parameters.split(',').map(number).collect()
}

impl Code {
    /// Loads a preset by name, an `.alist` or `.qc` file, `qc:Z,ROWS,COLUMNS[,LIGHT[,SEED]]` or
    /// `gallager:N,A,B[,SEED]`.
    pub fn load(spec: &str) -> Result<Self> {
        if let Some(preset) = presets::find(spec) {
            let qc = preset.qc();
            let order = Order::walking(Walk::interleaved(&qc, 8, 0));
            let matrix = qc.expand()?;
            return Self::assemble(spec, matrix, Some(qc), order, Some(preset));
        }
        if let Some(parameters) = spec.strip_prefix("qc:") {
            return construct::from_spec(parameters).with_context(|| spec.to_owned());
        }
        let matrix = if let Some(parameters) = spec.strip_prefix("gallager:") {
            gallager::from_spec(parameters).with_context(|| spec.to_owned())?
        } else if spec == "-" || Path::new(spec).exists() {
            files::read(Path::new(spec))?
        } else {
            bail!(
                "{spec}: no such file or preset; a code is {}, an .alist or .qc file, qc:Z,ROWS,COLUMNS or gallager:N,A,B",
                presets::names().join(", ")
            );
        };
        Self::from_matrix(spec, matrix).with_context(|| spec.to_owned())
    }

    /// Builds a code of `n` cells from the cell indices of each parity check.
    pub fn from_checks(n: usize, checks: Vec<Vec<u32>>) -> Result<Self> {
        Self::from_matrix("custom", Matrix::from_rows(n, checks)?)
    }

    pub(crate) fn from_matrix(name: &str, matrix: Matrix) -> Result<Self> {
        ensure!(
            matrix.n().is_multiple_of(2),
            "the length {} is odd, so a block cannot hold as many ones as zeros",
            matrix.n()
        );
        let qc = Qc::detect(&matrix);
        let order = Order::choose(&matrix, qc.as_ref());
        Self::assemble(name, matrix, qc, order, None)
    }

    fn assemble(
        name: &str,
        matrix: Matrix,
        qc: Option<Qc>,
        order: Order,
        preset: Option<&'static presets::Preset>,
    ) -> Result<Self> {
        let encoder = Encoder::new(&matrix).with_circulants(qc.as_ref());
        ensure!(
            !encoder.info_cells().is_empty(),
            "the checks fix every cell, so the code holds no data"
        );
        let name = name.to_owned();
        Ok(Self(Arc::new(Parts {
            name,
            matrix,
            qc,
            encoder,
            order,
            preset,
        })))
    }

    /// The preset name, path or specification that the code was loaded from.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The levels that a preset implies; 2 for any other code.
    pub(crate) fn levels(&self) -> u32 {
        self.0.preset.map_or(2, |preset| preset.levels)
    }

    /// Bits in a codeword, which are the cells of a two-level block.
    pub fn n(&self) -> usize {
        self.0.matrix.n()
    }

    /// Information bits in a block: `n` minus the rank of the matrix.
    pub fn k(&self) -> usize {
        self.0.encoder.info_cells().len()
    }

    /// The circulant size Z, if the matrix is made of single-shift circulants.
    pub fn circulant(&self) -> Option<usize> {
        self.qc().map(|qc| qc.z)
    }

    /// Every cell index, in the order in which balancing inverts them.
    pub fn inversion_order(&self) -> &[u32] {
        &self.0.order.cells
    }

    pub(crate) fn matrix(&self) -> &Matrix {
        &self.0.matrix
    }

    pub(crate) fn qc(&self) -> Option<&Qc> {
        self.0.qc.as_ref()
    }

    pub(crate) fn encoder(&self) -> &Encoder {
        &self.0.encoder
    }

    pub(crate) fn order(&self) -> &Order {
        &self.0.order
    }

    /// What the user should hear about the inversion order of their own code, if anything.
    pub(crate) fn notice(&self) -> Option<String> {
        let order = self.order();
        if !order.safe {
            Some(format!(
                "{}: no safe inversion order was found; keep the CRC on",
                self.name()
            ))
        } else if self.0.preset.is_none()
            && !self.name().starts_with("qc:")
            && !order.is_cell_order()
        {
            Some(format!(
                "{}: inverting in cell order is unsafe for this code, so a safe interleaved inversion order is used",
                self.name()
            ))
        } else {
            None
        }
    }

    /// Fills the parity cells of `word`, one bit a byte, from its information cells.
    pub(crate) fn complete(&self, word: &mut [u8]) {
        self.0.encoder.complete(&self.0.matrix, word);
    }

    /// Inverts the first `count` cells of the inversion order.
    #[inline(always)]
    pub(crate) fn invert(&self, word: &mut [u8], count: usize) {
        let octets = self.order().octets.get(..count / 8).unwrap_or_default();
        let rest = &self.inversion_order()[8 * octets.len()..count];
        for &first in octets {
            let bits = word[first.into()..]
                .first_chunk_mut()
                .expect("a whole word");
            *bits = (u64::from_le_bytes(*bits) ^ octet::ONES).to_le_bytes();
        }
        for &cell in rest {
            word[cell as usize] ^= 1;
        }
    }

    /// The smallest number of cells whose inversion balances `word`; always below `n`.
    #[inline(always)]
    pub(crate) fn balancing_point(&self, word: &[u8]) -> usize {
        let excess = octet::sum(word) - (word.len() / 2) as i32;
        let order = self.inversion_order();
        // Inverting a zero raises the excess of ones, and inverting a one lowers it.
        let steps = |bits: [u8; 8]| (u64::from_le_bytes(bits) ^ octet::ONES) << 1;
        if let octets @ [_, ..] = &self.order().octets[..] {
            let bits = |&first: &u16| *word[first.into()..].first_chunk().expect("a whole word");
            return octet::steps_to_zero(excess, octets.iter().map(bits).map(steps));
        }
        let bits = |cells: &[u32]| {
            std::array::from_fn(|at| cells.get(at).map_or(0, |&cell| word[cell as usize]))
        };
        octet::steps_to_zero(excess, order.chunks(8).map(bits).map(steps))
    }
}
