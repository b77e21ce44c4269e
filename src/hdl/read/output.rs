//! The output stream.

use super::job::SLOTS;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

/// Keeps each slot's bytes and status, and sends the sectors in the order in which their blocks
/// came, a byte a clock. A lost sector is sent as zeros. The status is on every beat.
#[derive(LogicBlock, Default)]
pub(crate) struct Output {
    title: Title,
    /// The two halves of a slot's status; the second also says that the slot is done.
    pub opening: Flag<In>,
    pub opening_slot: Wire<In>,
    pub opening_status: Wire<In>,
    pub closing: Flag<In>,
    pub closing_slot: Wire<In>,
    pub closing_status: Wire<In>,
    pub byte_write: Flag<In>,
    pub byte_address: Wire<In>,
    pub byte_data: Wire<In>,
    pub slot_freed: Flag<Out>,
    pub sectors: Stream<Out>,

    bytes: Ram,
    openings: LutRam,
    closings: LutRam,
    done: Bus<Cleared>,
    next_done: Flag<Local>,
    advance: Flag<Local>,
    sending: Flag<Cleared>,
    slot: Wire<Cleared>,
    place: Wire<Cleared>,
    fetched: Flag<Cleared>,
    fetched_last: RegFlag,
    fetched_slot: Reg,
    valid: Flag<Cleared>,
    last: RegFlag,
    data: Reg,
    status: Reg,
    freed: Flag<Cleared>,
    last_place: Param,
    byte_bits: Param,
}

impl Output {
    pub(crate) fn new(design: &Design) -> Self {
        let bytes = design.format.sector_bytes();
        let byte_bits = bits_for(bytes - 1);
        Self {
            title: Title::new(
                "output",
                "Keeps each slot's bytes and status, and sends the sectors in the order in \
                 which their blocks came, a byte a clock.",
            ),
            opening_slot: Wire::new(3),
            opening_status: Wire::new(64),
            closing_slot: Wire::new(3),
            closing_status: Wire::new(64),
            byte_address: Wire::new(byte_bits + 3),
            byte_data: Wire::new(8),
            sectors: Stream::new(1, 8, 64),
            bytes: Ram::new(SLOTS << byte_bits, &Bus::new(1, 8)),
            openings: LutRam::new(SLOTS, &Bus::new(1, 64)),
            closings: LutRam::new(SLOTS, &Bus::new(1, 64)),
            done: Bus::new(SLOTS, 1),
            slot: Wire::new(3),
            place: Wire::new(byte_bits),
            fetched_slot: Wire::new(3),
            data: Wire::new(8),
            status: Wire::new(64),
            last_place: Param::new(bytes - 1),
            byte_bits: Param::new(byte_bits),
            ..Self::default()
        }
    }
}

impl Logic for Output {
    #[hdl_gen]
    fn update(&mut self) {
        self.bytes.write.next = self.byte_write.val();
        self.bytes.write_address.next = self.byte_address.val();
        self.bytes.write_data[0].next = self.byte_data.val();
        self.openings.write.next = self.opening.val();
        self.openings.write_address.next = self.opening_slot.val();
        self.openings.write_data[0].next = self.opening_status.val();
        self.closings.write.next = self.closing.val();
        self.closings.write_address.next = self.closing_slot.val();
        self.closings.write_data[0].next = self.closing_status.val();
        self.next_done.next = false;
        for k in 0..self.done.len() {
            if self.slot.index() == k {
                self.next_done.next = self.done[k].any();
                if self.sending.val() {
                    self.done[k].next = 0;
                }
            }
            if self.closing.val() && self.closing_slot.index() == k {
                self.done[k].next = 1;
            }
        }
        if self.next_done.val() {
            self.sending.next = true;
        }

        comment!("Two stages, which move together whenever the last can be overwritten.");
        self.advance.next = !self.valid.val() || self.sectors.tready.val();
        self.bytes.read.next = self.advance.val() && self.sending.val();
        self.bytes.read_address.next = (self.slot.val() << self.byte_bits.val()) | self.place.val();
        self.openings.read_address.next = self.fetched_slot.val();
        self.closings.read_address.next = self.fetched_slot.val();
        self.freed.next = self.advance.val() && self.fetched.val() && self.fetched_last.val();
        if self.advance.val() {
            self.fetched.next = self.sending.val();
            self.fetched_last.next = self.place.val() == self.last_place.val();
            self.fetched_slot.next = self.slot.val();
            if self.sending.val() && self.place.val() == self.last_place.val() {
                self.sending.next = false;
                self.place.next = 0;
                self.slot.next = self.slot.val() + 1;
            } else if self.sending.val() {
                self.place.next = self.place.val() + 1;
            }
            self.valid.next = self.fetched.val();
            self.last.next = self.fetched.val() && self.fetched_last.val();
            self.status.next = self.openings.read_data[0].val() | self.closings.read_data[0].val();
            if self.closings.read_data[0].val() & 1 == 1 || !self.fetched.val() {
                self.data.next = 0;
            } else {
                self.data.next = self.bytes.read_data[0].val();
            }
        }
        self.slot_freed.next = self.freed.val();
        self.sectors.tvalid.next = self.valid.val();
        self.sectors.tlast.next = self.last.val();
        self.sectors.tdata[0].next = self.data.val();
        self.sectors.tuser.next = self.status.val();
    }
}
