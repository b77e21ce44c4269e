//! Turns sectors and register values into the bytes that the host reads.

use super::bytes::Bytes;
use crate::board::protocol::{CHECK_BYTES, SECTOR, STATUS_BYTES, WORD, checked_length};
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::CrcStep;
use crate::hdl::stream::Stream;

/// Sends each reply as its kind, the sector if any, a tail and a checksum: a byte in two clocks.
#[derive(LogicBlock, Default)]
pub(super) struct Replies {
    title: Title,
    pub sectors: Stream<In>,
    pub word_valid: Flag<In>,
    pub word_ready: Flag<Out>,
    pub word: Wire<In>,
    pub bytes: Bytes<Out>,
    sending: Flag<Cleared>,
    current: Reg,
    in_sector: Flag<Cleared>,
    in_tail: Flag<Cleared>,
    in_check: Flag<Cleared>,
    idle: Flag<Local>,
    /// The status or the word; it shifts out, and zeros follow as padding.
    tail: Reg,
    shifted: Wire<Local>,
    left: Reg,
    crc: Reg,
    step: CrcStep,
    /// The next byte's place in the beat, and the place of the beat's last.
    lane: Wire<Cleared>,
    final_lane: Wire<Local>,
    full_beat: Param,
    last_beat: Param,
    sector_kind: Param,
    word_kind: Param,
    sector_tail: Param,
    word_tail: Param,
    check_bytes: Param,
}

impl Replies {
    pub(super) fn new(design: &Design) -> Self {
        let sector_bytes = design.format.sector_bytes();
        let lanes = design.bytes_per_beat();
        Self {
            title: Title::new(
                "replies",
                "Sends each reply as its kind, the sector if any, a tail and a checksum.",
            ),
            sectors: Stream::new(lanes, 8, 64),
            word: Wire::new(32),
            current: Wire::new(8),
            tail: Wire::new(64),
            shifted: Wire::new(56),
            left: Wire::new(4),
            crc: Wire::new(32),
            step: CrcStep::new(),
            lane: Wire::new(bits_for(lanes - 1)),
            final_lane: Wire::new(bits_for(lanes - 1)),
            full_beat: Param::new(lanes - 1),
            last_beat: Param::new((sector_bytes - 1) % lanes),
            sector_kind: Param::new(SECTOR.into()),
            word_kind: Param::new(WORD.into()),
            sector_tail: Param::new(checked_length(sector_bytes + STATUS_BYTES) - 1 - sector_bytes),
            word_tail: Param::new(checked_length(4) - 1),
            check_bytes: Param::new(CHECK_BYTES),
            bytes: Bytes::new(),
            ..Self::default()
        }
    }
}

impl Logic for Replies {
    #[hdl_gen]
    fn update(&mut self) {
        self.step.crc.next = self.crc.val();
        self.step.octet.next = self.current.val();
        self.final_lane.next = self.full_beat.val();
        if self.sectors.tlast.val() {
            self.final_lane.next = self.last_beat.val();
        }
        self.shifted.next = self.tail.val() >> 8;
        self.idle.next = !self.in_sector.val() && !self.in_tail.val() && !self.in_check.val();
        self.word_ready.next = !self.sending.val() && self.idle.val();
        self.sectors.tready.next =
            !self.sending.val() && self.in_sector.val() && self.lane.val() == self.final_lane.val();
        self.bytes.valid.next = self.sending.val();
        self.bytes.data.next = self.current.val();
        if self.sending.val() {
            if self.bytes.ready.val() {
                self.sending.next = false;
                self.crc.next = self.step.updated.val();
            }
        } else if self.in_sector.val() {
            self.sending.next = self.sectors.tvalid.val();
            for k in 0..self.sectors.tdata.len() {
                if self.lane.index() == k {
                    self.current.next = self.sectors.tdata[k].val();
                }
            }
            self.lane.next = self.lane.val() + self.sectors.tvalid.val().to_bits();
            if self.sectors.tvalid.val() && self.sectors.tready.val() {
                self.lane.next = 0;
            }
            self.tail.next = self.sectors.tuser.val();
            self.left.next = self.sector_tail.val();
            if self.sectors.tvalid.val() && self.sectors.tready.val() && self.sectors.tlast.val() {
                self.in_sector.next = false;
                self.in_tail.next = true;
            }
        } else if self.idle.val() {
            self.sending.next = self.word_valid.val() || self.sectors.tvalid.val();
            self.current.next = self.sector_kind.val();
            if self.word_valid.val() {
                self.current.next = self.word_kind.val();
            }
            self.in_tail.next = self.word_valid.val();
            self.in_sector.next = !self.word_valid.val() && self.sectors.tvalid.val();
            self.tail.next = self.word.val();
            self.left.next = self.word_tail.val();
            self.crc.next = -1;
        } else {
            self.sending.next = true;
            self.current.next = self.tail.val();
            if self.in_check.val() {
                comment!("Folding in its own low byte shifts the CRC down.");
                self.current.next = self.crc.val();
            }
            self.tail.next = self.shifted.val();
            self.left.next = self.left.val() - 1;
            if self.left.val() == 1 {
                self.left.next = self.check_bytes.val();
                self.in_check.next = self.in_tail.val();
                self.in_tail.next = false;
            }
        }
    }
}
