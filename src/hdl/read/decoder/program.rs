//! What the decoder does in each clock, and the stages through which that passes.

use super::turner::Turner;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, AnyOf};

record! {
    /// One clock's work: a circulant, or in a folded decoder one part of it. Part p of a layer is
    /// its checks p, p + fold, ..., and they hold the same slice of each of its columns.
    pub(super) struct Visit(design: &Design) {
        /// Not an idle clock.
        live: Flag,
        /// The column has no sums yet, so its soft values enter.
        fresh: Flag,
        /// The checks have not answered yet.
        silent: Flag,
        opens_part: Flag,
        closes_part: Flag,
        opens_layer: Flag,
        closes_layer: Flag,
        closes_iteration: Flag,
        row: Wire = Wire::new(bits_for(design.qc.rows() - 1)),
        part: Wire = Wire::new(bits_for(design.fold() - 1)),
        column: Wire = Wire::new(bits_for(design.qc.columns() - 1)),
        slice: Wire = Wire::new(bits_for(design.fold() - 1)),
        /// The address of its answers.
        edge: Wire = Wire::new(bits_for(edges(design) - 1)),
        /// The last visit to these cells, and how many layers ago that was.
        previous_row: Wire = Wire::new(bits_for(design.qc.rows() - 1)),
        previous_part: Wire = Wire::new(bits_for(design.fold() - 1)),
        previous_edge: Wire = Wire::new(bits_for(edges(design) - 1)),
        rest: Wire = Wire::new(bits_for(design.qc.rows())),
        /// From the lanes of that visit to those of this one.
        turn: Wire = Wire::new(bits_for(lanes(design) - 1)),
        /// From the layer's checks back to the column's cells.
        turn_back: Wire = Wire::new(bits_for(design.qc.z - 1)),
    }
}

pipe! {
    /// Each stage is named for what the registers hold while a visit is there.
    pub(super) struct Stages(design: &Design) {
        listed,
        fetch = listed + 1,
        fetched = fetch + 1,
        /// What the cells told their previous checks.
        told = fetched + 1,
        /// Its size, and the state of those checks.
        sized = told + 1,
        /// Whether it was their least.
        matched = sized + 1,
        /// A fresh column's soft values are read, so as to arrive at `matched`.
        load = sized - design.wire_clocks(),
        /// Their answers.
        answered = matched + 1,
        /// The cells' sums, which start to turn.
        summed = answered + 1,
        /// Which decisions those answers changed.
        flipped = summed + 1,
        /// Whether there is any such.
        changed = flipped + AnyOf::LATENCY,
        recall = answered + turning(design) - 2 - design.wire_clocks(),
        recalled = recall + 1 + design.wire_clocks(),
        /// The turned sums, and the old answers of the new checks.
        turned = recalled + 1,
        /// What the new checks hear, and the parity of the decisions so far.
        heard = turned + 1,
        /// Its size.
        weighed = heard + 1,
        /// The checks' state, and whether the decisions fail any of them.
        checked = weighed + 1,
        /// How many they fail.
        counted = heard + AddTree::latency(lanes(design), 1),
        totalled = counted + 1,
    }
}

/// Checks that the decoder works on at once.
pub(super) fn lanes(design: &Design) -> usize {
    design.qc.z / design.fold()
}

/// Visits in an iteration.
pub(super) fn edges(design: &Design) -> usize {
    design.qc.circulants() * design.fold()
}

/// Clocks in the turner. A lone circulant's answers must be written before they are recalled.
pub(super) fn turning(design: &Design) -> usize {
    Turner::latency(lanes(design)).max(3) + design.wire_clocks()
}

/// A block row, with the columns that have rested longest first.
struct Layer {
    /// `(column, shift, rest)`.
    circulants: Vec<(usize, usize, usize)>,
    /// Idle clocks before each part.
    idle: Vec<usize>,
}

impl Layer {
    fn clocks(&self) -> usize {
        self.idle.iter().sum::<usize>() + self.idle.len() * self.circulants.len()
    }
}

/// Within a layer, order does not change the result. Idle clocks come only before a part, where the
/// checks have nothing to lose.
fn layers(design: &Design) -> Vec<Layer> {
    let (qc, rows, stages) = (&design.qc, design.qc.rows(), Stages::depths(design));
    // A visit comes this long after the end of the layer that last had its column.
    let gap = stages.checked + 1 - stages.told;
    // The verdict on a layer is known by the time that the next has to build on it.
    let shortest = stages.checked - stages.summed;
    let mut layers = Vec::from_iter((0..rows).map(|row| {
        let rested = |(column, shift)| (column, shift, qc.rest(row, column));
        let mut circulants = Vec::from_iter(qc.row(row).map(rested));
        circulants.sort_by_key(|&(.., rest)| rows - rest);
        let idle = vec![shortest.saturating_sub(circulants.len()); design.fold()];
        Layer { circulants, idle }
    }));
    // An idle clock only lengthens distances, so one pass is enough.
    for row in 0..rows {
        let wait = |(place, &(.., rest)): (usize, &(usize, usize, usize))| {
            let between = (1..rest).map(|back| layers[(row + rows - back) % rows].clocks());
            gap.saturating_sub(between.sum::<usize>() + place + 1)
        };
        let waits = layers[row].circulants.iter().enumerate().map(wait);
        layers[row].idle[0] = waits.fold(layers[row].idle[0], usize::max);
    }
    layers
}

/// Clocks in an iteration.
pub(crate) fn iteration_clocks(design: &Design) -> usize {
    layers(design).iter().map(Layer::clocks).sum()
}

/// The first iteration, then the one that is repeated.
pub(super) fn program(design: &Design) -> Rom<Visit> {
    let (qc, fold, layers) = (&design.qc, design.fold(), layers(design));
    let edge = |row: usize, column: usize, part: usize| {
        let above = (0..row).map(|row| qc.row(row).count()).sum::<usize>();
        (above + qc.row(row).filter(|&(other, _)| other < column).count()) * fold + part
    };
    let idle = || {
        let mut visit = Visit::new(design);
        (visit.fresh.next, visit.silent.next) = (true, true);
        visit
    };
    let visit = |first: bool, row: usize, part: usize, place: usize| {
        let circulants = &layers[row].circulants;
        let (column, shift, rest) = circulants[place];
        let (previous_row, previous_shift) = qc.previous(row, column);
        let slice = (part + shift) % fold;
        let previous_part = (slice + qc.z - previous_shift) % fold;
        let fresh = first && previous_row >= row;
        let turned = if fresh {
            0
        } else {
            (previous_part + previous_shift) / fold
        };
        let mut visit: Visit = Visit::new(design);
        (visit.live.next, visit.fresh.next, visit.silent.next) = (true, fresh, first);
        visit.opens_part.next = place == 0;
        visit.closes_part.next = place + 1 == circulants.len();
        visit.opens_layer.next = visit.opens_part.next && part == 0;
        visit.closes_layer.next = visit.closes_part.next && part + 1 == fold;
        visit.closes_iteration.next = visit.closes_layer.next && row + 1 == layers.len();
        for (field, value) in [
            (&mut visit.row, row),
            (&mut visit.part, part),
            (&mut visit.column, column),
            (&mut visit.slice, slice),
            (&mut visit.edge, edge(row, column, part)),
            (&mut visit.previous_row, previous_row),
            (&mut visit.previous_part, previous_part),
            (
                &mut visit.previous_edge,
                edge(previous_row, column, previous_part),
            ),
            (&mut visit.rest, rest),
            (
                &mut visit.turn,
                ((part + shift) / fold + qc.z - turned) % lanes(design),
            ),
            (&mut visit.turn_back, (qc.z - shift) % qc.z),
        ] {
            field.next = value as i64;
        }
        visit
    };
    let mut visits = Vec::new();
    for first in [true, false] {
        for (row, layer) in layers.iter().enumerate() {
            for (part, &clocks) in layer.idle.iter().enumerate() {
                visits.extend((0..clocks).map(|_| idle()));
                visits.extend(
                    (0..layer.circulants.len()).map(|place| visit(first, row, part, place)),
                );
            }
        }
    }
    let purpose = "The decoder's visits: the first iteration, then the one that is repeated.";
    Rom::of_records("visits", purpose, &visits)
}
