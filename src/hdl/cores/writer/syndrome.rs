//! The checks that the data cells alone leave unsatisfied.

use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Cursor;

/// What a block column does to a block row's sums.
const ADDS: usize = 1;
const REPLACES: usize = 2;

/// The syndrome of one block row. A circulant's shift moves each word of cells across two
/// words of checks, so a column takes one step more than it has words.
#[derive(LogicBlock, Default)]
struct Row {
    title: Title,
    /// A step is here; it is its column's first, or the extra one.
    pub live: Flag<In>,
    pub first: Flag<In>,
    pub extra: Flag<In>,
    pub column: Wire<In>,
    /// One clock after the step: its word above the previous one.
    pub pair: Wire<In>,
    /// Two clocks after the step: the bank that it goes to.
    pub bank: Wire<In>,
    pub read_address: Wire<In>,
    pub checks: Wire<Out>,
    /// By stage: the step writes, and it ignores what the last block left.
    adds: RegBus,
    replaces: RegBus,
    restarting: RegFlag,
    start: Reg,
    fine: Reg,
    address: Reg,
    shifted: Wire<Local>,
    aligned: Reg,
    sums: LutRam,
    /// A copy of `sums` in two banks, for the solver.
    banks: LutRam,
    actions: Table,
    start_words: Table,
    start_lanes: Table,
    action: Wire<Local>,
    lanes: Param,
    last_word: Param,
    address_bits: Param,
}

impl Row {
    fn new(design: &Design, row: usize, columns: usize) -> Self {
        let (z, lanes, words) = (design.qc.z, design.lanes(), design.walk.words_per_column);
        let shifts = &design.qc.shifts[row][..columns];
        let first = shifts.iter().position(Option::is_some);
        let action = |column: usize| match shifts[column] {
            None => 0,
            Some(_) => ADDS + REPLACES * usize::from(first == Some(column)),
        };
        // The check that holds a column's first cell.
        let starts = || shifts.iter().map(|shift| (z - shift.unwrap_or(0)) % z);
        let address_bits = bits_for(words - 1);
        Self {
            title: Title::new(
                format!("syndrome_row_{row}"),
                "The syndrome of one block row.",
            ),
            column: Wire::new(bits_for(columns - 1)),
            pair: Wire::new(2 * lanes),
            bank: Wire::new(1),
            read_address: Wire::new(address_bits + 1),
            checks: Wire::new(lanes),
            adds: Bus::new(2, 1),
            replaces: Bus::new(2, 1),
            start: Wire::new(address_bits),
            fine: Wire::new(bits_for(lanes - 1)),
            address: Wire::new(address_bits),
            shifted: Wire::new(2 * lanes),
            aligned: Wire::new(lanes),
            sums: LutRam::new(words, &Bus::new(1, lanes)),
            banks: LutRam::new(2 << address_bits, &Bus::new(1, lanes)),
            actions: Table::new((0..columns).map(action)),
            start_words: Table::new(starts().map(|check| check / lanes)),
            start_lanes: Table::new(starts().map(|check| check % lanes)),
            action: Wire::new(2),
            lanes: Param::new(lanes),
            last_word: Param::new(words - 1),
            address_bits: Param::new(address_bits),
            ..Self::default()
        }
    }
}

impl Logic for Row {
    #[hdl_gen]
    fn update(&mut self) {
        self.action.next = self.actions[self.column.index()].val();
        self.adds[0].next = self.action.val() & self.live.val().to_bits();
        self.replaces[0].next = (self.action.val() >> 1) & !self.extra.val().to_bits();
        self.restarting.next = self.first.val();
        self.start.next = self.start_words[self.column.index()].val();
        self.fine.next = self.start_lanes[self.column.index()].val();

        self.adds[1].next = self.adds[0].val();
        self.replaces[1].next = self.replaces[0].val();
        self.shifted.next = self.pair.val() << self.fine.val();
        self.aligned.next = self.shifted.val() >> self.lanes.val();
        if self.adds[0].any() {
            if self.restarting.val() {
                self.address.next = self.start.val();
            } else if self.address.val() == self.last_word.val() {
                self.address.next = 0;
            } else {
                self.address.next = self.address.val() + 1;
            }
        }

        self.sums.read_address.next = self.address.val();
        self.sums.write.next = self.adds[1].any();
        self.sums.write_address.next = self.address.val();
        self.sums.write_data[0].next =
            self.aligned.val() ^ (self.sums.read_data[0].val() & (self.replaces[1].val() - 1));
        self.banks.write.next = self.adds[1].any();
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
    /// A block's syndrome can be read, until `freed`.
    pub complete: Flag<Out>,
    pub freed: Flag<In>,
    pub address: Wire<In>,
    /// The word of checks at `address`, for each block row.
    pub checks: Bus<Out>,
    steps: Cursor,
    columns: Cursor,
    rows: Vec<Row>,
    joined: Wire<Local>,
    live: Flag<Cleared>,
    first: RegFlag,
    extra: RegFlag,
    column: Reg,
    cells: Reg,
    pair: Wire<Cleared>,
    /// Blocks taken in, modulo 4, now and on each of the last three clocks; and blocks emptied.
    filled: Bus<Cleared>,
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
            address: Wire::new(bits_for(per_column - 1)),
            checks: Bus::new(design.qc.rows(), lanes),
            steps: Cursor::counting("step", per_column + 1),
            columns: Cursor::counting("column", columns),
            rows: (0..design.qc.rows())
                .map(|row| Row::new(design, row, columns))
                .collect(),
            joined: Wire::new(lanes),
            column: Wire::new(bits_for(columns - 1)),
            cells: Wire::new(lanes),
            pair: Wire::new(2 * lanes),
            filled: Bus::new(4, 2),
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
        self.ready.next =
            !self.steps.last.val() && (self.filled[0].val() ^ self.emptied.val()) != 2;
        self.steps.advance.next = self.steps.last.val() || (self.offered.val() && self.ready.val());
        self.columns.advance.next = self.steps.last.val();
        if self.steps.last.val() && self.columns.last.val() {
            self.filled[0].next = self.filled[0].val() + 1;
        }
        for k in 1..4 {
            self.filled[k].next = self.filled[k - 1].val();
        }
        self.complete.next = self.filled[3].val() != self.emptied.val();
        if self.freed.val() {
            self.emptied.next = self.emptied.val() + 1;
        }

        self.joined.next = 0;
        for i in 0..self.word.len() {
            self.joined.next = self.joined.val() | (self.word[i].val() << i);
        }
        self.live.next = self.steps.advance.val();
        self.first.next = self.steps.step.val() == 0;
        self.extra.next = self.steps.last.val();
        self.column.next = self.columns.step.val();
        self.cells.next = self.joined.val();
        if self.steps.last.val() {
            self.cells.next = 0;
        }
        if self.live.val() {
            self.pair.next =
                (self.cells.val() << self.lanes.val()) | (self.pair.val() >> self.lanes.val());
        }
        for r in 0..self.rows.len() {
            self.rows[r].live.next = self.live.val();
            self.rows[r].first.next = self.first.val();
            self.rows[r].extra.next = self.extra.val();
            self.rows[r].column.next = self.column.val();
            self.rows[r].pair.next = self.pair.val();
            self.rows[r].bank.next = self.filled[3].val();
            self.rows[r].read_address.next =
                (self.emptied.val() << self.address_bits.val()) | self.address.val();
            self.checks[r].next = self.rows[r].checks.val();
        }
    }
}
