//! What the writer needs to know about a code: where the data goes, and how to find the parity.
//!
//! The solver's register holds a set of parity cells, which stands for the sum of their columns
//! of the matrix. If the matrix is rank-deficient, a few spare bits stand for single checks, so
//! that every syndrome has a set; they end as zeros. Moving every check down by one within its
//! block row is then a shift of the register with some feedback, and Horner's rule builds the set
//! for a syndrome in Z steps, one check of every block row a step.

use std::collections::BTreeSet;

use crate::Code;
use crate::design::Design;

/// Bits of the solver's register.
type Mask = BTreeSet<usize>;

pub(super) struct Plan {
    /// The bits of data in each word, up to the end of the last column with any.
    pub data_bits: Vec<usize>,
    /// Whether each word of the block has parity cells. The register holds these words in order.
    pub has_parity: Vec<bool>,
    pub register_bits: usize,
    /// For each block row, the set for its last check.
    pub rows: Vec<Mask>,
    /// Bits that do more than move down by one, and what else they flip.
    pub feedback: Vec<(usize, Mask)>,
}

fn toggle(set: &mut Mask, member: usize) {
    if !set.remove(&member) {
        set.insert(member);
    }
}

/// Where each parity cell and each spare check lies in the register.
struct Places<'a> {
    code: &'a Code,
    cells: Vec<Option<usize>>,
    checks: Vec<Option<usize>>,
}

impl Places<'_> {
    fn column(&self, cell: usize) -> impl Iterator<Item = usize> {
        let checks = &self.code.matrix().columns()[cell];
        checks.iter().map(|&check| check as usize)
    }

    /// The set that stands for `checks`.
    fn set_for(&self, checks: impl Iterator<Item = usize>) -> Mask {
        let (mut cells, mut left) = (Mask::new(), Mask::new());
        for check in checks {
            toggle(&mut left, check);
            for cell in self.code.encoder().flipped_by(check) {
                toggle(&mut cells, cell);
            }
        }
        for check in cells.iter().flat_map(|&cell| self.column(cell)) {
            toggle(&mut left, check);
        }
        let cells = cells.iter().map(|&cell| self.cells[cell]);
        let bits = cells.chain(left.iter().map(|&check| self.checks[check]));
        bits.collect::<Option<_>>()
            .expect("parity cells satisfy every check but the spare ones")
    }
}

impl Plan {
    pub(super) fn of(design: &Design) -> Self {
        let (code, z, lanes) = (design.format.code(), design.qc.z, design.lanes());
        let info = code.encoder().info_cells();
        let data = &info[..match design.format.layout() {
            Some(planes) => planes.data().end * planes.width,
            None => 8 * (design.format.sector_bytes() + design.format.crc().bytes()),
        }];
        let end = (data[data.len() - 1] as usize + 1).next_multiple_of(z);
        let mut data_bits = vec![0; end / lanes];
        for &cell in data {
            data_bits[cell as usize / lanes] += 1;
        }

        let mut places = Places {
            code,
            cells: vec![None; code.n()],
            checks: vec![None; code.matrix().m()],
        };
        let is_parity = |cell: &usize| info.binary_search(&(*cell as u32)).is_err();
        let (mut has_parity, mut bits) = (Vec::new(), 0);
        for first in (0..code.n()).step_by(lanes) {
            for cell in (first..first + lanes).filter(is_parity) {
                places.cells[cell] = Some(bits + cell - first);
            }
            let any = (first..first + lanes).any(|cell| is_parity(&cell));
            has_parity.push(any);
            bits += lanes * usize::from(any);
        }
        for (check, place) in places.checks.iter_mut().enumerate() {
            if code.encoder().flipped_by(check).next().is_none() {
                *place = Some(bits);
                bits += 1;
            }
        }

        let below = |index: usize| index - index % z + (index + z - 1) % z;
        let cell_moves = (0..code.n()).filter_map(|cell| {
            let (bit, to) = (places.cells[cell]?, below(cell));
            let set = places.cells[to]
                .map_or_else(|| places.set_for(places.column(to)), |to| [to].into());
            Some((bit, set))
        });
        let check_moves = (0..places.checks.len()).filter_map(|check| {
            Some((
                places.checks[check]?,
                places.set_for([below(check)].into_iter()),
            ))
        });
        let beyond_shift = |(bit, mut set): (usize, Mask)| {
            if bit > 0 {
                toggle(&mut set, bit - 1);
            }
            (!set.is_empty()).then_some((bit, set))
        };
        Self {
            data_bits,
            has_parity,
            register_bits: bits,
            rows: (0..design.qc.rows())
                .map(|row| places.set_for([below(row * z)].into_iter()))
                .collect(),
            feedback: cell_moves
                .chain(check_moves)
                .filter_map(beyond_shift)
                .collect(),
        }
    }
}
