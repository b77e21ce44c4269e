//! The AXI4-Lite register block, built from [`TABLE`].

use super::registers::{ADDRESS_BITS, Kind, Register, TABLE, THRESHOLD_MODE};
use crate::Settings;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::settings::STATUS_FIELDS;

record! {
    /// An AXI4-Lite bus with 32-bit words.
    pub(crate) struct AxiLite() {
        awaddr: Wire = Wire::new(ADDRESS_BITS),
        awvalid: Flag,
        awready: Back<Flag>,
        wdata: Wire = Wire::new(32),
        /// Must be 15: a write of part of a word is refused.
        wstrb: Wire = Wire::new(4),
        wvalid: Flag,
        wready: Back<Flag>,
        bresp: Back<Wire> = Back(Wire::new(2)),
        bvalid: Back<Flag>,
        bready: Flag,
        araddr: Wire = Wire::new(ADDRESS_BITS),
        arvalid: Flag,
        arready: Back<Flag>,
        rdata: Back<Wire> = Back(Wire::new(32)),
        rresp: Back<Wire> = Back(Wire::new(2)),
        rvalid: Back<Flag>,
        rready: Flag,
    }
}

/// One row of the table. Its parameters leave only the logic that its kind needs.
#[derive(LogicBlock, Default)]
struct Word {
    title: Title,
    reset: Reset,
    /// A write of `data` to this word is on the bus, and will stay there for one more clock.
    offered: Flag<In>,
    data: Wire<In>,
    /// The write is being carried out.
    accepted: Flag<Out>,
    /// `status` belongs to a sector that has just left.
    count: Flag<In>,
    status: Wire<In>,
    value: Wire<Out>,
    writing: RegFlag,
    /// The value xor its default, so that the default holds from power-up.
    stored: Reg,
    amount: Reg,
    default: Param,
    /// The range of values that can be written; empty if none.
    lowest: Param,
    highest: Param,
    /// 1 for a counter.
    counts: Param,
    /// The status field that a counter adds; a mask of 0 adds one.
    field_low: Param,
    field_mask: Param,
}

impl Word {
    fn new(register: &Register, design: &Design) -> Self {
        let (default, (lowest, highest), bits, field) = match &register.kind {
            Kind::Identity(value) => (value(design), (1, 0), 1, None),
            Kind::Control { value, range } => {
                let any_code = 0..=(1 << design.adc_bits) - 1;
                let range = match register.address {
                    THRESHOLD_MODE if design.levels() > 2 => (0, 0),
                    _ => range.clone().unwrap_or(any_code).into_inner(),
                };
                let bits = bits_for(range.1 as usize);
                (value(Settings::default()), range, bits, None)
            }
            Kind::Counter(field) => (0, (0, 0), 32, *field),
        };
        let (low, width) = STATUS_FIELDS
            .iter()
            .find(|(name, ..)| Some(*name) == field)
            .map_or((0, 0), |&(_, low, width)| (low as usize, width as usize));
        Self {
            title: Title::new(
                format!("register_{}", register.name.to_lowercase()),
                format!("{}.", register.meaning),
            ),
            data: Wire::new(32),
            status: Wire::new(64),
            value: Wire::new(32),
            stored: Wire::new(bits),
            amount: Wire::new(width.max(1)),
            default: Param::new(default as usize),
            lowest: Param::new(lowest as usize),
            highest: Param::new(highest as usize),
            counts: Param::new(matches!(register.kind, Kind::Counter(_)).into()),
            field_low: Param::new(low),
            field_mask: Param::new((1 << width) - 1),
            ..Self::default()
        }
    }
}

impl Logic for Word {
    #[hdl_gen]
    fn update(&mut self) {
        self.value.next = self.stored.val() ^ self.default.val();
        self.accepted.next = self.writing.val();
        if self.counts.val() == 1 {
            self.stored.next = self.stored.val() + self.amount.val();
            if !self.count.val() || self.reset.val() {
                self.amount.next = 0;
            } else if self.field_mask.val() == 0 {
                self.amount.next = 1;
            } else {
                self.amount.next =
                    (self.status.val() >> self.field_low.val()) & self.field_mask.val();
            }
        }
        if self.lowest.val() <= self.highest.val() {
            self.writing.next = self.offered.val()
                && self.data.val() >= self.lowest.val()
                && self.data.val() <= self.highest.val();
            if self.writing.val() && self.counts.val() == 1 {
                self.stored.next = self.amount.val();
            } else if self.writing.val() {
                self.stored.next = self.data.val() ^ self.default.val();
            }
            if self.reset.val() {
                self.writing.next = false;
                self.stored.next = 0;
            }
        }
    }
}

/// Answers a read or a write two clocks after it appears. A write that a register does not
/// accept, and a read of an address that has none, get SLVERR and change nothing.
#[derive(LogicBlock, Default)]
pub(super) struct Control {
    title: Title,
    pub bus: AxiLite<In>,
    /// A sector's last beat is leaving, with this status.
    pub count: Flag<In>,
    pub status: Wire<In>,
    /// A setting is being written; `values` has it in the next clock.
    pub changed: Flag<Out>,
    /// Every register, in the order of the table.
    pub values: Bus<Out>,
    words: Vec<Word>,
    offered: Flag<Local>,
    taking_write: Flag<Cleared>,
    answering_write: Flag<Cleared>,
    write_refused: RegFlag,
    taking_read: Flag<Cleared>,
    /// One flag a register: the read is for it.
    chosen: RegBus,
    answering_read: Flag<Cleared>,
    read_refused: RegFlag,
    /// The chosen value among the first registers.
    gathered: Bus<Local>,
    read_data: Reg,
    /// Each register's address in words, and 1 if it is a setting.
    addresses: Vec<Param>,
    settings: Vec<Param>,
    last: Param,
}

impl Control {
    pub(super) fn new(design: &Design) -> Self {
        let params = |of: fn(&Register) -> usize| TABLE.iter().map(of).map(Param::new).collect();
        Self {
            title: Title::new("control", "The registers, on an AXI4-Lite bus."),
            bus: AxiLite::new(),
            status: Wire::new(64),
            values: Bus::new(TABLE.len(), 32),
            words: TABLE.iter().map(|row| Word::new(row, design)).collect(),
            chosen: Bus::new(TABLE.len(), 1),
            gathered: Bus::new(TABLE.len() + 1, 32),
            read_data: Wire::new(32),
            addresses: params(|row| row.address as usize / 4),
            settings: params(|row| matches!(row.kind, Kind::Control { .. }).into()),
            last: Param::new(TABLE.len()),
            ..Self::default()
        }
    }

    /// The lane of `values` that holds the register at `address`.
    pub(super) fn lane(address: u32) -> Param {
        let lane = TABLE.iter().position(|row| row.address == address);
        Param::new(lane.expect("the address is in the table"))
    }
}

impl Logic for Control {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("A request stays on the bus until it is taken: one clock to decode, one to act.");
        self.offered.next = self.bus.awvalid.val()
            && self.bus.wvalid.val()
            && !self.taking_write.val()
            && !self.answering_write.val();
        self.taking_write.next = self.offered.val();
        self.taking_read.next =
            self.bus.arvalid.val() && !self.taking_read.val() && !self.answering_read.val();
        self.answering_write.next =
            self.taking_write.val() || (self.answering_write.val() && !self.bus.bready.val());
        self.answering_read.next =
            self.taking_read.val() || (self.answering_read.val() && !self.bus.rready.val());
        if self.taking_write.val() {
            self.write_refused.next = true;
        }
        if self.taking_read.val() {
            self.read_refused.next = true;
        }
        self.changed.next = false;
        self.gathered[0].next = 0;
        for i in 0..self.words.len() {
            self.words[i].offered.next = self.offered.val()
                && self.bus.wstrb.val() == 15
                && self.bus.awaddr.val() >> 2 == self.addresses[i].val();
            self.words[i].data.next = self.bus.wdata.val();
            self.words[i].count.next = self.count.val();
            self.words[i].status.next = self.status.val();
            self.values[i].next = self.words[i].value.val();
            if self.words[i].accepted.val() {
                self.write_refused.next = false;
            }
            if self.words[i].accepted.val() && self.settings[i].val() == 1 {
                self.changed.next = true;
            }
            self.chosen[i].next = (self.bus.araddr.val() >> 2 == self.addresses[i].val()).to_bits();
            self.gathered[i + 1].next =
                self.gathered[i].val() | (self.words[i].value.val() & -self.chosen[i].val());
            if self.taking_read.val() && self.chosen[i].val() == 1 {
                self.read_refused.next = false;
            }
        }
        if self.taking_read.val() {
            self.read_data.next = self.gathered[self.last.index()].val();
        }
        self.bus.awready.next = self.taking_write.val();
        self.bus.wready.next = self.taking_write.val();
        self.bus.bvalid.next = self.answering_write.val();
        self.bus.bresp.next = self.write_refused.val().to_bits() << 1;
        self.bus.arready.next = self.taking_read.val();
        self.bus.rvalid.next = self.answering_read.val();
        self.bus.rresp.next = self.read_refused.val().to_bits() << 1;
        self.bus.rdata.next = self.read_data.val();
    }
}

#[cfg(test)]
mod tests;
