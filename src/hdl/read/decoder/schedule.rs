//! The order in which the decoder visits circulants, so that its pipeline need not stall.

use crate::code::Qc;

/// One clock's work: a circulant.
#[derive(Clone)]
pub(crate) struct Visit {
    pub row: usize,
    pub column: usize,
    pub shift: usize,
    /// The row and shift of the column's visit before this one, going round.
    pub previous_row: usize,
    pub previous_shift: usize,
}

/// One iteration, with `None` for an idle clock. A visit comes at least `gap` clocks after the
/// end of the layer that last had its column. Within a layer, order does not change the result.
pub(crate) fn schedule(qc: &Qc, gap: usize) -> Vec<Option<Visit>> {
    let rows = qc.rows();
    let mut steps = Vec::new();
    for row in 0..rows {
        let visit = |(column, shift): (usize, usize)| {
            let earlier = (1..=rows).map(|back| (row + rows - back) % rows);
            let (previous_row, previous_shift) = earlier
                .filter_map(|row| Some((row, qc.shifts[row][column]?)))
                .next()
                .unwrap_or((row, shift));
            Visit {
                row,
                column,
                shift,
                previous_row,
                previous_shift,
            }
        };
        let mut layer: Vec<Visit> = qc.row(row).map(visit).collect();
        // The columns that have rested longest go first.
        layer.sort_by_key(|visit| (visit.previous_row + rows - row) % rows);
        steps.extend(layer.into_iter().map(Some));
    }
    // An idle clock only lengthens distances, so one pass is enough.
    let mut step = 0;
    while step < steps.len() {
        if let Some(visit) = &steps[step] {
            let end = steps.iter().rposition(|other| {
                other
                    .as_ref()
                    .is_some_and(|other| other.row == visit.previous_row)
            });
            let distance = (step + steps.len() - 1 - end.unwrap_or(0)) % steps.len() + 1;
            if distance < gap {
                steps.insert(step, None);
            }
        }
        step += 1;
    }
    steps
}
