//! The output stream.

use super::records::{ByteWrite, Closed, Closing, Opening, SoftStream, status_field};
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

/// Keeps each slot's bytes and status, and sends the sectors in the order in which their blocks
/// came, a beat a clock. A lost sector is sent as zeros. The status is on every beat.
#[derive(LogicBlock, Default)]
pub(crate) struct Output {
    title: Title,
    /// Only each block's opening is used.
    pub values: SoftStream<In>,
    pub sector: ByteWrite<In>,
    pub closed: Closed<In>,
    pub slot_freed: Flag<Out>,
    pub sectors: Stream<Out>,

    /// A memory for each byte of a beat.
    bytes: Vec<Ram<Wire>>,
    written_beat: Wire<Local>,
    openings: LutRam<Opening>,
    closings: LutRam<Closing>,
    done: Bus<Cleared>,
    next_done: Flag<Local>,
    advance: Flag<Local>,
    sending: Flag<Cleared>,
    slot: Wire<Cleared>,
    beat: Wire<Cleared>,
    fetched: Flag<Cleared>,
    fetched_last: RegFlag,
    fetched_slot: Reg,
    valid: Flag<Cleared>,
    last: RegFlag,
    data: RegBus,
    opening: Opening<Held>,
    closing: Closing<Held>,
    freed: Flag<Cleared>,

    last_slot: Param,
    last_beat: Param,
    last_bytes: Param,
    beat_bits: Param,
    lane_bits: Param,
    lost_bit: Param,
    blank_bit: Param,
    framing_bit: Param,
    overflow_bit: Param,
    attempts_bit: Param,
    threshold_bit: Param,
    inversion_bit: Param,
    iterations_bit: Param,
    corrected_bit: Param,
}

impl Output {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, slots) = (design.bytes_per_beat(), design.slots());
        let last_byte = design.format.sector_bytes() - 1;
        let beat_bits = bits_for(last_byte / lanes);
        let memory = |_| Ram::new(slots << beat_bits, &Wire::new(8));
        let bit = |field| Param::new(status_field(field).0);
        Self {
            title: Title::new("output", "Sends the sectors in the order of their blocks."),
            values: SoftStream::new(design),
            sector: ByteWrite::new(design),
            closed: Closed::new(design),
            sectors: Stream::new(lanes, 8, 64),
            bytes: (0..lanes).map(memory).collect(),
            written_beat: Wire::new(beat_bits),
            openings: LutRam::new(slots, &Opening::new(design)),
            closings: LutRam::new(slots, &Closing::new(design)),
            done: Bus::new(slots, 1),
            slot: Wire::new(design.slot_bits()),
            beat: Wire::new(beat_bits),
            fetched_slot: Wire::new(design.slot_bits()),
            data: Bus::new(lanes, 8),
            opening: Opening::new(design),
            closing: Closing::new(design),
            last_slot: Param::new(slots - 1),
            last_beat: Param::new(last_byte / lanes),
            last_bytes: Param::new(last_byte % lanes + 1),
            beat_bits: Param::new(beat_bits),
            lane_bits: Param::new(lanes.ilog2() as usize),
            lost_bit: bit("lost"),
            blank_bit: bit("blank"),
            framing_bit: bit("framing"),
            overflow_bit: bit("overflow"),
            attempts_bit: bit("attempts"),
            threshold_bit: bit("threshold"),
            inversion_bit: bit("inversion"),
            iterations_bit: bit("iterations"),
            corrected_bit: bit("corrected"),
            ..Self::default()
        }
    }
}

impl Logic for Output {
    #[hdl_gen]
    fn update(&mut self) {
        self.openings.write.next = self.values.opening.val();
        self.openings.write_address.next = self.values.tag.slot.val();
        Opening::join(&mut self.values.status, &mut self.openings.write_data);
        self.closings.write.next = self.closed.valid.val();
        self.closings.write_address.next = self.closed.slot.val();
        Closing::join(&mut self.closed.status, &mut self.closings.write_data);
        self.next_done.next = false;
        for k in 0..self.done.len() {
            if self.slot.index() == k {
                self.next_done.next = self.done[k].any();
                if self.sending.val() {
                    self.done[k].next = 0;
                }
            }
            if self.closed.valid.val() && self.closed.slot.index() == k {
                self.done[k].next = 1;
            }
        }
        if self.next_done.val() {
            self.sending.next = true;
        }

        comment!("Two stages, which move together whenever the last can be overwritten.");
        self.advance.next = !self.valid.val() || self.sectors.tready.val();
        self.written_beat.next = self.sector.place.val() >> self.lane_bits.val();
        for i in 0..self.bytes.len() {
            self.bytes[i].write.next = self.sector.valid.val()
                && self.sector.place.val() & ((1 << self.lane_bits.val()) - 1) == i.to_bits();
            self.bytes[i].write_address.next =
                (self.sector.slot.val() << self.beat_bits.val()) | self.written_beat.val();
            self.bytes[i].write_data.next = self.sector.octet.val();
            self.bytes[i].read.next = self.advance.val() && self.sending.val();
            self.bytes[i].read_address.next =
                (self.slot.val() << self.beat_bits.val()) | self.beat.val();
        }
        self.openings.read_address.next = self.fetched_slot.val();
        self.closings.read_address.next = self.fetched_slot.val();
        self.freed.next = self.advance.val() && self.fetched.val() && self.fetched_last.val();
        if self.advance.val() {
            self.fetched.next = self.sending.val();
            self.fetched_last.next = self.beat.val() == self.last_beat.val();
            self.fetched_slot.next = self.slot.val();
            if self.sending.val() && self.beat.val() == self.last_beat.val() {
                self.sending.next = false;
                self.beat.next = 0;
                self.slot.next = self.slot.val() + 1;
                if self.slot.val() == self.last_slot.val() {
                    self.slot.next = 0;
                }
            } else if self.sending.val() {
                self.beat.next = self.beat.val() + 1;
            }
            self.valid.next = self.fetched.val();
            self.last.next = self.fetched.val() && self.fetched_last.val();
            Opening::join(&mut self.openings.read_data, &mut self.opening);
            Closing::join(&mut self.closings.read_data, &mut self.closing);
            for i in 0..self.bytes.len() {
                if self.closings.read_data.lost.val()
                    || !self.fetched.val()
                    || (self.fetched_last.val() && i >= self.last_bytes.index())
                {
                    self.data[i].next = 0;
                } else {
                    self.data[i].next = self.bytes[i].read_data.val();
                }
            }
        }
        self.slot_freed.next = self.freed.val();
        self.sectors.tvalid.next = self.valid.val();
        self.sectors.tlast.next = self.last.val();
        Bus::join(&mut self.data, &mut self.sectors.tdata);
        self.sectors.tuser.next = (self.closing.lost.val().to_bits() << self.lost_bit.val())
            | (self.opening.blank.val().to_bits() << self.blank_bit.val())
            | (self.opening.faults.framing.val().to_bits() << self.framing_bit.val())
            | (self.opening.faults.overflow.val().to_bits() << self.overflow_bit.val())
            | (self.closing.attempts.val() << self.attempts_bit.val())
            | (self.opening.threshold.val() << self.threshold_bit.val())
            | (self.closing.inversion.val() << self.inversion_bit.val())
            | (self.closing.iterations.val() << self.iterations_bit.val())
            | (self.closing.corrected.val() << self.corrected_bit.val());
    }
}
