//! Carries out the host's commands.

use super::bytes::Bytes;
use super::cells::{Cells, Ending};
use crate::board::protocol::{COMMAND_BYTES, Operation};
use crate::design::Design;
use crate::hdl::kit::*;

/// Takes one command at a time. Each of `write`, `read` and `listen` is high for one clock, and
/// `address` and `value` then hold until `finished`. Unknown operations are skipped.
#[derive(LogicBlock, Default)]
pub(super) struct Commands {
    title: Title,
    /// Also takes and drops every byte.
    reset: Reset,
    pub bytes: Bytes<In>,
    pub write: Flag<Out>,
    pub read: Flag<Out>,
    pub listen: Flag<Out>,
    pub address: Wire<Out>,
    pub value: Wire<Out>,
    pub finished: Flag<In>,
    /// The cells of a replayed block.
    pub cells: Cells<Out>,
    command: Reg,
    operation: Wire<Local>,
    gathered: Wire<Cleared>,
    complete: Flag<Cleared>,
    busy: Flag<Cleared>,
    replaying: Flag<Cleared>,
    cells_left: Reg,
    last_cell: RegFlag,
    /// The low byte of a two-byte cell has come.
    halfway: RegFlag,
    low_byte: Reg,
    field_bits: Param,
    block_cells: Param,
    more: Param,
    last: Param,
    command_bytes: Param,
    write_code: Param,
    read_code: Param,
    replay_code: Param,
    listen_code: Param,
}

impl Commands {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            title: Title::new("commands", "Takes one command at a time."),
            address: Wire::new(8),
            value: Wire::new(32),
            cells: Cells::new(design),
            command: Wire::new(8 * COMMAND_BYTES),
            operation: Wire::new(8),
            gathered: Wire::new(bits_for(COMMAND_BYTES)),
            cells_left: Wire::new(bits_for(design.cells())),
            low_byte: Wire::new(8),
            field_bits: Param::new(design.field_bits()),
            block_cells: Param::new(design.cells()),
            more: Ending::More.param(),
            last: Ending::Last.param(),
            command_bytes: Param::new(COMMAND_BYTES),
            write_code: Param::new(Operation::Write as usize),
            read_code: Param::new(Operation::Read as usize),
            replay_code: Param::new(Operation::Replay as usize),
            listen_code: Param::new(Operation::Listen as usize),
            bytes: Bytes::new(),
            ..Self::default()
        }
    }
}

impl Logic for Commands {
    #[hdl_gen]
    fn update(&mut self) {
        self.bytes.ready.next = self.reset.val()
            || !self.busy.val()
            || (self.replaying.val() && self.cells.ready.val());
        self.complete.next = false;
        if self.bytes.valid.val() && !self.busy.val() {
            self.command.next = (self.command.val() >> 8) | (self.bytes.data.val() << 40);
            self.gathered.next = self.gathered.val() + 1;
            if self.gathered.val() == self.command_bytes.val() - 1 {
                self.gathered.next = 0;
                self.complete.next = true;
                self.busy.next = true;
            }
        }
        self.operation.next = self.command.val();
        self.address.next = self.command.val() >> 8;
        self.value.next = self.command.val() >> 16;
        self.write.next = self.complete.val() && self.operation.val() == self.write_code.val();
        self.read.next = self.complete.val() && self.operation.val() == self.read_code.val();
        self.listen.next = self.complete.val() && self.operation.val() == self.listen_code.val();
        if self.complete.val() {
            self.replaying.next = self.operation.val() == self.replay_code.val();
            self.busy.next = self.write.val()
                || self.read.val()
                || self.operation.val() == self.replay_code.val();
        }
        if self.finished.val() {
            self.busy.next = false;
        }

        self.cells.valid.next = self.replaying.val()
            && self.bytes.valid.val()
            && (self.halfway.val() || self.field_bits.val() == 8);
        self.cells.cell.read.next = self.bytes.data.val();
        if self.field_bits.val() > 8 {
            self.cells.cell.read.next = (self.bytes.data.val() << 8) | self.low_byte.val();
        }
        self.cells.cell.ending.next = self.more.val();
        if self.last_cell.val() {
            self.cells.cell.ending.next = self.last.val();
        }
        if !self.replaying.val() {
            self.cells_left.next = self.block_cells.val();
            self.last_cell.next = false;
            self.halfway.next = false;
        } else if self.bytes.valid.val() && self.cells.ready.val() {
            self.low_byte.next = self.bytes.data.val();
            self.halfway.next = !self.halfway.val();
            if self.cells.valid.val() {
                self.cells_left.next = self.cells_left.val() - 1;
                self.last_cell.next = self.cells_left.val() == 2;
                self.replaying.next = !self.last_cell.val();
                self.busy.next = !self.last_cell.val();
            }
        }
    }
}
