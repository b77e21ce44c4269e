//! The checks that the data cells alone leave unsatisfied.

use super::solver::Checks;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Cursor;

record! {
    /// One step of a block column. `first` is the column's first, and `extra` its last.
    struct Step(columns: usize) {
        live: Flag,
        first: Flag,
        extra: Flag,
        column: Wire = Wire::new(bits_for(columns - 1)),
    }

    /// What a step does to a block row's sums.
    struct Action(lanes: usize, words: usize) {
        adds: Flag,
        /// It ignores what the last block left.
        replaces: Flag,
        /// It goes to the word `start`, and not to the next.
        restarts: Flag,
        start: Wire = Wire::new(bits_for(words - 1)),
        fine: Wire = Wire::new(bits_for(lanes - 1)),
    }
}

pipe! {
    struct Stages() {
        step,
        looked_up = step + 1,
        aligned = looked_up + 1,
    }
}

/// The syndrome of one block row. A circulant's shift moves each word of cells across two
/// words of checks, so a column takes one step more than it has words.
#[derive(LogicBlock, Default)]
struct Row {
    title: Title,
    step: Step<In>,
    /// When the step is `looked_up`: its word above the previous one.
    pair: Wire<In>,
    /// When the step is `aligned`: the bank that it goes to.
    bank: Wire<In>,
    read_address: Wire<In>,
    checks: Wire<Out>,
    action: Stages<Action>,
    address: Reg,
    shifted: Wire<Local>,
    aligned: Reg,
    sums: LutRam,
    /// A copy of `sums` in two banks, for the solver.
    banks: LutRam,
    present: Table,
    start_words: Table,
    start_lanes: Table,
    first_column: Param,
    lanes: Param,
    last_word: Param,
    address_bits: Param,
}

impl Row {
    fn new(design: &Design, row: usize, columns: usize) -> Self {
        let (z, lanes, words) = (design.qc.z, design.lanes(), design.walk.words_per_column);
        let shifts = &design.qc.shifts[row][..columns];
        let first = shifts.iter().position(Option::is_some);
        // The check that holds a column's first cell.
        let starts = || shifts.iter().map(|shift| (z - shift.unwrap_or(0)) % z);
        let address_bits = bits_for(words - 1);
        Self {
            title: Title::new(
                format!("syndrome_row_{row}"),
                "The syndrome of one block row.",
            ),
            step: Step::new(columns),
            pair: Wire::new(2 * lanes),
            bank: Wire::new(1),
            read_address: Wire::new(address_bits + 1),
            checks: Wire::new(lanes),
            action: Stages::new(&Action::new(lanes, words)),
            address: Wire::new(address_bits),
            shifted: Wire::new(2 * lanes),
            aligned: Wire::new(lanes),
            sums: LutRam::new(words, &Bus::new(1, lanes)),
            banks: LutRam::new(2 << address_bits, &Bus::new(1, lanes)),
            present: Table::new(shifts.iter().map(|shift| shift.is_some().into())),
            start_words: Table::new(starts().map(|check| check / lanes)),
            start_lanes: Table::new(starts().map(|check| check % lanes)),
            first_column: Param::new(first.unwrap_or(0)),
            lanes: Param::new(lanes),
            last_word: Param::new(words - 1),
            address_bits: Param::new(address_bits),
        }
    }
}

impl Logic for Row {
    #[hdl_gen]
    fn update(&mut self) {
        self.action.step.adds.next =
            self.step.live.val() && self.present[self.step.column.index()].val() == 1;
        self.action.step.replaces.next =
            self.step.column.val() == self.first_column.val() && !self.step.extra.val();
        self.action.step.restarts.next = self.step.first.val();
        self.action.step.start.next = self.start_words[self.step.column.index()].val();
        self.action.step.fine.next = self.start_lanes[self.step.column.index()].val();

        self.shifted.next = self.pair.val() << self.action.looked_up.fine.val();
        self.aligned.next = self.shifted.val() >> self.lanes.val();
        if self.action.looked_up.adds.val() {
            if self.action.looked_up.restarts.val() {
                self.address.next = self.action.looked_up.start.val();
            } else if self.address.val() == self.last_word.val() {
                self.address.next = 0;
            } else {
                self.address.next = self.address.val() + 1;
            }
        }

        self.sums.read_address.next = self.address.val();
        self.sums.write.next = self.action.aligned.adds.val();
        self.sums.write_address.next = self.address.val();
        self.sums.write_data[0].next = self.aligned.val() ^ self.sums.read_data[0].val();
        if self.action.aligned.replaces.val() {
            self.sums.write_data[0].next = self.aligned.val();
        }
        self.banks.write.next = self.action.aligned.adds.val();
        self.banks.write_address.next =
            (self.bank.val() << self.address_bits.val()) | self.address.val();
        self.banks.write_data[0].next = self.sums.write_data[0].val();
        self.banks.read_address.next = self.read_address.val();
        self.checks.next = self.banks.read_data[0].val();
    }
}

/// Multiplies the data cells by the parity-check matrix, all block rows at once. It takes a
/// word a clock, and rests for one clock after each block column.
#[derive(LogicBlock, Default)]
pub(super) struct Syndrome {
    title: Title,
    pub offered: Flag<In>,
    pub ready: Flag<Out>,
    pub word: Bus<In>,
    pub checks: Checks<Out>,
    steps: Cursor,
    columns: Cursor,
    rows: Vec<Row>,
    joined: Wire<Local>,
    step: Step<Cleared>,
    cells: Reg,
    pair: Wire<Cleared>,
    /// A block's last step, on its way to the banks.
    finishing: Delay<Flag>,
    /// Counts of blocks modulo 4: taken in, wholly in a bank, and read from it.
    taken: Wire<Cleared>,
    filled: Wire<Cleared>,
    emptied: Wire<Cleared>,
    lanes: Param,
    address_bits: Param,
}

impl Syndrome {
    pub(super) fn new(design: &Design, words: usize) -> Self {
        let (lanes, per_column) = (design.lanes(), design.walk.words_per_column);
        let columns = words / per_column;
        Self {
            title: Title::new(
                "syndrome",
                "Multiplies the data cells by the parity-check matrix, all block rows at once.",
            ),
            word: Bus::new(lanes, 1),
            checks: Checks::new(design),
            steps: Cursor::counting("step", per_column + 1),
            columns: Cursor::counting("column", columns),
            rows: (0..design.qc.rows())
                .map(|row| Row::new(design, row, columns))
                .collect(),
            joined: Wire::new(lanes),
            step: Step::new(columns),
            cells: Wire::new(lanes),
            pair: Wire::new(2 * lanes),
            finishing: Delay::new(&Flag::default(), 1 + Stages::depths().aligned),
            taken: Wire::new(2),
            filled: Wire::new(2),
            emptied: Wire::new(2),
            lanes: Param::new(lanes),
            address_bits: Param::new(bits_for(per_column - 1)),
            ..Self::default()
        }
    }
}

impl Logic for Syndrome {
    #[hdl_gen]
    fn update(&mut self) {
        self.ready.next = !self.steps.last.val() && (self.taken.val() ^ self.emptied.val()) != 2;
        self.steps.advance.next = self.steps.last.val() || (self.offered.val() && self.ready.val());
        self.columns.advance.next = self.steps.last.val();
        self.finishing.now.next = self.steps.last.val() && self.columns.last.val();
        self.taken.next = self.taken.val() + self.finishing.now.val().to_bits();
        self.filled.next = self.filled.val() + self.finishing.later.val().to_bits();
        self.emptied.next = self.emptied.val() + self.checks.done.val().to_bits();
        self.checks.complete.next = self.filled.val() != self.emptied.val();

        self.joined.next = 0;
        for i in 0..self.word.len() {
            self.joined.next = self.joined.val() | (self.word[i].val() << i);
        }
        self.step.live.next = self.steps.advance.val();
        self.step.first.next = self.steps.step.val() == 0;
        self.step.extra.next = self.steps.last.val();
        self.step.column.next = self.columns.step.val();
        self.cells.next = self.joined.val();
        if self.steps.last.val() {
            self.cells.next = 0;
        }
        if self.step.live.val() {
            self.pair.next =
                (self.cells.val() << self.lanes.val()) | (self.pair.val() >> self.lanes.val());
        }
        for r in 0..self.rows.len() {
            Step::join(&mut self.step, &mut self.rows[r].step);
            self.rows[r].pair.next = self.pair.val();
            self.rows[r].bank.next = self.filled.val();
            self.rows[r].read_address.next =
                (self.emptied.val() << self.address_bits.val()) | self.checks.address.val();
            self.checks.words[r].next = self.rows[r].checks.val();
        }
    }
}
