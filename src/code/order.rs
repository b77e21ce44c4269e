//! The order in which balancing inverts cells. Every choice here is part of the storage format.

use super::safety::is_safe;
use super::{Matrix, Qc, SplitMix};

/// The most cells in a word, which the narrow hardware stages take in one clock.
const MAX_LANES: usize = 8;
/// Seeds tried for each kind of order.
const SEEDS: u64 = 8;

pub(crate) struct Order {
    pub cells: Vec<u32>,
    /// The same order word by word, for a quasi-cyclic code.
    pub walk: Option<Walk>,
    /// If its words have 8 cells, the first of each; otherwise empty.
    pub octets: Vec<u16>,
    pub safe: bool,
}

/// An order over words: `lanes` neighbouring cells of one block column.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    pub lanes: usize,
    pub words_per_column: usize,
    /// For each block column, the word at which its walk starts.
    pub starts: Vec<usize>,
    /// One word of every column in turn, rather than column after column.
    pub interleaved: bool,
}

impl Walk {
    pub(crate) fn in_cell_order(qc: &Qc, lanes: usize) -> Self {
        Self {
            lanes,
            words_per_column: qc.z / lanes,
            starts: vec![0; qc.columns()],
            interleaved: false,
        }
    }

    pub(super) fn interleaved(qc: &Qc, lanes: usize, seed: u64) -> Self {
        let mut walk = Self {
            interleaved: true,
            ..Self::in_cell_order(qc, lanes)
        };
        if seed != 0 {
            let mut random = SplitMix::new(seed);
            walk.starts.fill_with(|| random.below(qc.z / lanes));
        }
        walk
    }

    /// Word indices in inversion order; word w holds the cells from `w * lanes`.
    pub(crate) fn words(&self) -> impl Iterator<Item = usize> + '_ {
        let (columns, per_column) = (self.starts.len(), self.words_per_column);
        (0..columns * per_column).map(move |step| {
            let (column, round) = if self.interleaved {
                (step % columns, step / columns)
            } else {
                (step / per_column, step % per_column)
            };
            column * per_column + (self.starts[column] + round) % per_column
        })
    }
}

impl Order {
    pub(super) fn walking(walk: Walk) -> Self {
        let cells = walk
            .words()
            .flat_map(|word| word * walk.lanes..(word + 1) * walk.lanes)
            .map(|cell| cell as u32)
            .collect();
        Self {
            cells,
            octets: match walk.lanes {
                8 => walk.words().map(|word| 8 * word as u16).collect(),
                _ => Vec::new(),
            },
            walk: Some(walk),
            safe: true,
        }
    }

    fn shuffled(n: usize, seed: u64) -> Self {
        let mut cells: Vec<u32> = (0..n as u32).collect();
        if seed != 0 {
            SplitMix::new(seed).shuffle(&mut cells);
        }
        Self {
            cells,
            walk: None,
            octets: Vec::new(),
            safe: true,
        }
    }

    /// The first safe order in a fixed list that starts with cell order; failing that, cell order.
    pub(super) fn choose(matrix: &Matrix, qc: Option<&Qc>) -> Self {
        let mut orders: Box<dyn Iterator<Item = Self>> = match qc {
            Some(qc) => {
                let lanes = (1..=MAX_LANES)
                    .rev()
                    .filter(|&lanes| qc.z.is_multiple_of(lanes));
                let plain = lanes
                    .clone()
                    .take(1)
                    .map(|lanes| Walk::in_cell_order(qc, lanes));
                let interleaved = lanes.flat_map(move |lanes| {
                    (0..SEEDS).map(move |seed| Walk::interleaved(qc, lanes, seed))
                });
                Box::new(plain.chain(interleaved).map(Self::walking))
            }
            None => Box::new((0..SEEDS).map(|seed| Self::shuffled(matrix.n(), seed))),
        };
        let plain = orders.next().expect("the list starts with cell order");
        if is_safe(matrix, &plain) {
            return plain;
        }
        orders.find(|order| is_safe(matrix, order)).unwrap_or(Self {
            safe: false,
            ..plain
        })
    }

    pub(crate) fn is_cell_order(&self) -> bool {
        self.cells.is_sorted()
    }
}
