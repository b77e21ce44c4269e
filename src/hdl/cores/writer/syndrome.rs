//! The checks that the data cells alone leave unsatisfied.

use crate::design::Design;
use crate::hdl::cores::cursor::Cursor;
use crate::hdl::kit::*;

/// What a block column does to a block row's sums.
const ADDS: usize = 1;
const REPLACES: usize = 2;

hardware! {
    /// The syndrome of one block row. A circulant's shift moves each word of cells across two
    /// words of checks, so a column takes one step more than it has words.
    struct Row(format!("syndrome_row_{row}"));
    fn new(design: &Design, row: usize, columns: usize) {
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
    }
    pub clock: Flag<In>,
    /// A step is here; it is its column's first, or the extra one.
    pub live: Flag<In>,
    pub first: Flag<In>,
    pub extra: Flag<In>,
    pub column: Wire<In> = Wire::new(bits_for(columns - 1)),
    /// One clock after the step: its word above the previous one.
    pub pair: Wire<In> = Wire::new(2 * lanes),
    /// Two clocks after the step: the bank that it goes to.
    pub bank: Wire<In> = Wire::new(1),
    pub read_address: Wire<In> = Wire::new(address_bits + 1),
    pub checks: Wire<Out> = Wire::new(lanes),
    /// By stage: the step writes, and it ignores what the last block left.
    adds: RegBus = RegBus::new(2, 1),
    replaces: RegBus = RegBus::new(2, 1),
    restarting: RegFlag,
    start: Reg = Reg::new(address_bits),
    fine: Reg = Reg::new(bits_for(lanes - 1)),
    address: Reg = Reg::new(address_bits),
    shifted: Wire<Local> = Wire::new(2 * lanes),
    aligned: Reg = Reg::new(lanes),
    sums: Ram = Ram::luts(words, 1, lanes),
    /// A copy of `sums` in two banks, for the solver.
    banks: Ram = Ram::luts(2 << address_bits, 1, lanes),
    actions: Table = Table::new((0..columns).map(action)),
    start_words: Table = Table::new(starts().map(|check| check / lanes)),
    start_lanes: Table = Table::new(starts().map(|check| check % lanes)),
    action: Wire<Local> = Wire::new(2),
    lanes: Param = Param::new(lanes),
    last_word: Param = Param::new(words - 1),
    address_bits: Param = Param::new(address_bits),
}

impl Logic for Row {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, adds, replaces, restarting, start, fine, address, aligned, sums, banks
        );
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

        self.sums.read.next = true;
        self.sums.read_address.next = self.address.val();
        self.sums.write.next = self.adds[1].any();
        self.sums.write_address.next = self.address.val();
        self.sums.write_data[0].next =
            self.aligned.val() ^ (self.sums.read_data[0].val() & (self.replaces[1].val() - 1));
        self.banks.write.next = self.adds[1].any();
        self.banks.write_address.next =
            (self.bank.val() << self.address_bits.val()) | self.address.val();
        self.banks.write_data[0].next = self.sums.write_data[0].val();
        self.banks.read.next = true;
        self.banks.read_address.next = self.read_address.val();
        self.checks.next = self.banks.read_data[0].val();
    }
}

hardware! {
    /// Multiplies the data cells by the parity-check matrix, all block rows at once. It takes a
    /// word a clock, and rests for one clock after each block column.
    pub(super) struct Syndrome("syndrome");
    fn new(design: &Design, words: usize) {
        let (lanes, per_column) = (design.lanes(), design.walk.words_per_column);
        let columns = words / per_column;
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub offered: Flag<In>,
    pub ready: Flag<Out>,
    pub word: Bus<In> = Bus::new(lanes, 1),
    /// A block's syndrome can be read, until `freed`.
    pub complete: Flag<Out>,
    pub freed: Flag<In>,
    pub address: Wire<In> = Wire::new(bits_for(per_column - 1)),
    /// The word of checks at `address`, for each block row.
    pub checks: Bus<Out> = Bus::new(design.qc.rows(), lanes),
    steps: Cursor = Cursor::counting("step", per_column + 1),
    columns: Cursor = Cursor::counting("column", columns),
    rows: Vec<Row> = (0..design.qc.rows()).map(|row| Row::new(design, row, columns)).collect(),
    joined: Wire<Local> = Wire::new(lanes),
    live: RegFlag,
    first: RegFlag,
    extra: RegFlag,
    column: Reg = Reg::new(bits_for(columns - 1)),
    cells: Reg = Reg::new(lanes),
    pair: Reg = Reg::new(2 * lanes),
    /// Blocks taken in, modulo 4, now and on each of the last three clocks; and blocks emptied.
    filled: RegBus = RegBus::new(4, 2),
    emptied: Reg = Reg::new(2),
    lanes: Param = Param::new(lanes),
    address_bits: Param = Param::new(bits_for(per_column - 1)),
}

impl Logic for Syndrome {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, steps, columns, live, first, extra, column, cells, pair, filled, emptied
        );
        self.steps.reset.next = self.reset.val();
        self.columns.reset.next = self.reset.val();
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
            self.rows[r].clock.next = self.clock.val();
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
        if self.reset.val() {
            self.live.next = false;
            self.pair.next = 0;
            self.emptied.next = 0;
            for k in 0..4 {
                self.filled[k].next = 0;
            }
        }
    }
}
