//! The output stream.

use super::job::SLOTS;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::stream::StreamOut;

hardware! {
    /// Keeps each slot's bytes and status, and sends the sectors in the order in which their blocks
    /// came, a byte a clock. A lost sector is sent as zeros. The status is on every beat.
    pub(crate) struct Output("output");
    fn new(design: &Design) {
        let bytes = design.format.sector_bytes();
        let byte_bits = bits_for(bytes - 1);
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    /// The two halves of a slot's status; the second also says that the slot is done.
    pub opening: Flag<In>,
    pub opening_slot: Wire<In> = Wire::new(3),
    pub opening_status: Wire<In> = Wire::new(64),
    pub closing: Flag<In>,
    pub closing_slot: Wire<In> = Wire::new(3),
    pub closing_status: Wire<In> = Wire::new(64),
    pub byte_write: Flag<In>,
    pub byte_address: Wire<In> = Wire::new(byte_bits + 3),
    pub byte_data: Wire<In> = Wire::new(8),
    pub slot_freed: Flag<Out>,
    pub sectors: StreamOut = StreamOut::new(1, 8, 64),

    bytes: Ram = Ram::block(SLOTS << byte_bits, 1, 8),
    openings: Ram = Ram::luts(SLOTS, 1, 64),
    closings: Ram = Ram::luts(SLOTS, 1, 64),
    done: RegBus = RegBus::new(SLOTS, 1),
    next_done: Flag<Local>,
    advance: Flag<Local>,
    sending: RegFlag,
    slot: Reg = Reg::new(3),
    place: Reg = Reg::new(byte_bits),
    fetched: RegFlag,
    fetched_last: RegFlag,
    fetched_slot: Reg = Reg::new(3),
    valid: RegFlag,
    last: RegFlag,
    data: Reg = Reg::new(8),
    status: Reg = Reg::new(64),
    freed: RegFlag,
    last_place: Param = Param::new(bytes - 1),
    byte_bits: Param = Param::new(byte_bits),
}

impl Logic for Output {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, bytes, openings, closings, done, sending, slot, place
        );
        clock!(
            self,
            clock,
            fetched,
            fetched_last,
            fetched_slot,
            valid,
            last,
            data,
            status,
            freed
        );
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
        self.openings.read.next = true;
        self.openings.read_address.next = self.fetched_slot.val();
        self.closings.read.next = true;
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
        if self.reset.val() {
            self.sending.next = false;
            self.slot.next = 0;
            self.place.next = 0;
            self.fetched.next = false;
            self.valid.next = false;
            self.freed.next = false;
            for k in 0..self.done.len() {
                self.done[k].next = 0;
            }
        }
    }
}
