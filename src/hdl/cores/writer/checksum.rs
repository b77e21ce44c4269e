//! The sector's length and its CRC.

use crate::hdl::cores::fitter::Fitter;
use crate::hdl::kit::*;
use crate::hdl::stream::{StreamIn, StreamOut};
use crate::{Crc, Format};

hardware! {
    /// Passes on exactly one sector for each frame, and then its CRC-32. The CRC of a spoiled
    /// sector is inverted, so that no reader will accept it.
    pub(super) struct Checksum("checksum");
    fn new(format: &Format) {}
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub sector: StreamIn = StreamIn::new(1, 8, 1),
    pub bytes: StreamOut = StreamOut::new(8, 1, 1),
    /// Bytes are taken only while there is room for the verdict, which comes with the last.
    pub verdict_room: Flag<In>,
    pub verdict_valid: Flag<Out>,
    pub spoiled: Flag<Out>,
    fitter: Fitter = Fitter::new(format.sector_bytes(), 1, 8, 1),
    taking: Flag<Local>,
    marked: RegFlag,
    valid: RegFlag,
    octet: Reg = Reg::new(8),
    /// `octet` is the last of its sector, and that sector is spoiled.
    ending: RegFlag,
    ended_spoiled: RegFlag,
    inverting: RegFlag,
    /// One bit for each byte of the CRC that is still to go.
    trailer: Reg = Reg::new(4),
    /// The CRC so far, with its final inversion.
    crc: Reg = Reg::new(32),
    crc_steps: Bus<Local> = Bus::new(9, 32),
    sent: Wire<Local> = Wire::new(8),
    trailer_bytes: Param = Param::new((1 << format.crc().bytes()) - 1),
    polynomial: Param = Param::new(Crc::POLYNOMIAL),
}

impl Logic for Checksum {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            fitter,
            marked,
            valid,
            octet,
            ending,
            ended_spoiled,
            inverting,
            trailer,
            crc
        );
        self.fitter.reset.next = self.reset.val();
        StreamIn::link(&mut self.sector, &mut self.fitter.raw);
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

        self.crc_steps[0].next = !self.crc.val() ^ self.octet.val();
        for k in 0..8 {
            self.crc_steps[k + 1].next = (self.crc_steps[k].val() >> 1)
                ^ (self.polynomial.val() & -(self.crc_steps[k].val() & 1));
        }
        if self.taking.val() {
            self.valid.next = self.fitter.fitted.tvalid.val() && self.verdict_room.val();
            self.octet.next = self.fitter.fitted.tdata[0].val();
            self.ending.next = self.verdict_valid.val();
            if self.valid.val() {
                self.crc.next = !self.crc_steps[8].val();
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
        if self.reset.val() {
            self.marked.next = false;
            self.valid.next = false;
            self.ending.next = false;
            self.trailer.next = 0;
            self.crc.next = 0;
        }
    }
}
