//! The sector's length and its CRC.

use crate::Format;
use crate::hdl::kit::*;
use crate::hdl::parts::{CrcStep, Fitter};
use crate::hdl::stream::Stream;

/// Passes on exactly one sector for each frame, and then its CRC-32. The CRC of a spoiled
/// sector is inverted, so that no reader will accept it.
#[derive(LogicBlock, Default)]
pub(super) struct Checksum {
    title: Title,
    pub sector: Stream<In>,
    pub bytes: Stream<Out>,
    /// Bytes are taken only while there is room for the verdict, which comes with the last.
    pub verdict_room: Flag<In>,
    pub verdict_valid: Flag<Out>,
    pub spoiled: Flag<Out>,
    fitter: Fitter,
    taking: Flag<Local>,
    marked: Flag<Cleared>,
    valid: Flag<Cleared>,
    octet: Reg,
    /// `octet` is the last of its sector, and that sector is spoiled.
    ending: Flag<Cleared>,
    ended_spoiled: RegFlag,
    inverting: RegFlag,
    /// One bit for each byte of the CRC that is still to go.
    trailer: Wire<Cleared>,
    /// The CRC so far, with its final inversion.
    crc: Wire<Cleared>,
    step: CrcStep,
    sent: Wire<Local>,
    trailer_bytes: Param,
}

impl Checksum {
    pub(super) fn new(format: &Format) -> Self {
        Self {
            title: Title::new(
                "checksum",
                "Passes on exactly one sector for each frame, and then its CRC-32.",
            ),
            sector: Stream::new(1, 8, 1),
            bytes: Stream::new(8, 1, 1),
            fitter: Fitter::new(format.sector_bytes(), 1, 8, 1),
            octet: Wire::new(8),
            trailer: Wire::new(4),
            crc: Wire::new(32),
            step: CrcStep::new(),
            sent: Wire::new(8),
            trailer_bytes: Param::new((1 << format.crc().bytes()) - 1),
            ..Self::default()
        }
    }
}

impl Logic for Checksum {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.sector, &mut self.fitter.raw);
        self.taking.next = self.trailer.val() & 1 == 0 && self.bytes.tready.val();
        self.fitter.fitted.tready.next = self.taking.val() && self.verdict_room.val();
        self.spoiled.next =
            self.marked.val() || self.fitter.fitted.tuser.val() == 1 || self.fitter.misfit.val();
        self.verdict_valid.next = self.fitter.fitted.tvalid.val()
            && self.fitter.fitted.tready.val()
            && self.fitter.fitted.tlast.val();
        if self.fitter.fitted.tvalid.val() && self.fitter.fitted.tready.val() {
            self.marked.next = !self.fitter.fitted.tlast.val()
                && (self.marked.val() || self.fitter.fitted.tuser.val() == 1);
        }

        self.step.crc.next = !self.crc.val();
        self.step.octet.next = self.octet.val();
        if self.taking.val() {
            self.valid.next = self.fitter.fitted.tvalid.val() && self.verdict_room.val();
            self.octet.next = self.fitter.fitted.tdata[0].val();
            self.ending.next = self.verdict_valid.val();
            if self.valid.val() {
                self.crc.next = !self.step.updated.val();
            }
            if self.ending.val() {
                self.trailer.next = self.trailer_bytes.val();
                self.inverting.next = self.ended_spoiled.val();
            }
            self.ended_spoiled.next = self.spoiled.val();
        } else if self.bytes.tready.val() {
            comment!("Shifting the CRC out leaves it clear for the next sector.");
            self.trailer.next = self.trailer.val() >> 1;
            self.crc.next = self.crc.val() >> 8;
        }

        self.sent.next = self.octet.val();
        if self.trailer.val() & 1 == 1 {
            self.sent.next = self.crc.val() ^ -self.inverting.val().to_bits();
        }
        for i in 0..8 {
            self.bytes.tdata[i].next = (self.sent.val() & (1 << i) != 0).to_bits();
        }
        self.bytes.tvalid.next = self.valid.val() || self.trailer.val() & 1 == 1;
        self.bytes.tlast.next = false;
        self.bytes.tuser.next = 0;
    }
}
