//! Which block is decoded next, and with which candidate.

use super::job::{BLOCK_TAG_BITS, SLOTS, status_bit};
use super::scorer::Candidates;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;

/// Sends attempts to the loader and judges their verdicts, which come back in the same order.
/// A block's first attempt is its best candidate, widely softened. After a failure each
/// candidate is tried in turn, ahead of new blocks, so blocks may finish out of order.
#[derive(LogicBlock, Default)]
pub(crate) struct Dispatcher {
    title: Title,
    reset: Reset,
    pub most_candidates: Wire<In>,
    pub candidates: Candidates<In>,
    pub job_valid: Flag<Out>,
    pub job_ready: Flag<In>,
    pub job_tag: Wire<Out>,
    pub job_point: Wire<Out>,
    pub job_wide: Flag<Out>,
    /// Inversion and corrected are zero unless the verdict is good.
    pub verdict_valid: Flag<In>,
    pub verdict_good: Flag<In>,
    pub verdict_iterations: Wire<In>,
    pub verdict_inversion: Wire<In>,
    pub verdict_corrected: Wire<In>,
    /// A block is done, with the last fields of its status.
    pub closing: Flag<Out>,
    pub closing_slot: Wire<Out>,
    pub closing_status: Wire<Out>,

    points: LutRam,
    counts: LutRam,
    fresh: Fifo,
    /// An attempt's history: the tag in bits 3:0, the attempts before it in 7:4, their iterations
    /// in 19:8, and in `in_flight` whether it is the last in bit 20.
    retries: Fifo,
    in_flight: Fifo,
    picked: RegFlag,
    history: Reg,
    attempt: Wire<Local>,
    rank: Reg,
    looked_up: RegFlag,
    is_last: RegFlag,
    offered: RegFlag,
    point: Reg,
    judged: Reg,
    retrying: Flag<Cleared>,
    finishing: Flag<Cleared>,
    lost: RegFlag,
    tag: Reg,
    attempts: Reg,
    iterations: Reg,
    inversion: Reg,
    corrected: Reg,
    attempts_bit: Param,
    inversion_bit: Param,
    iterations_bit: Param,
    corrected_bit: Param,
}

impl Dispatcher {
    pub(crate) fn new(design: &Design) -> Self {
        let point_bits = bits_for(design.n() - 1);
        Self {
            title: Title::new(
                "dispatcher",
                "Sends attempts to the loader and judges their verdicts, which come back in the \
                 same order.",
            ),
            most_candidates: Wire::new(4),
            candidates: Candidates::new(design),
            job_tag: Wire::new(BLOCK_TAG_BITS),
            job_point: Wire::new(point_bits),
            verdict_iterations: Wire::new(8),
            verdict_inversion: Wire::new(point_bits),
            verdict_corrected: Wire::new(12),
            closing_slot: Wire::new(3),
            closing_status: Wire::new(64),
            points: LutRam::new(SLOTS * 8, &Bus::new(1, point_bits)),
            counts: LutRam::new(SLOTS, &Bus::new(1, 4)),
            fresh: Fifo::new(SLOTS, &Bus::new(1, BLOCK_TAG_BITS)),
            retries: Fifo::new(SLOTS, &Bus::new(1, 20)),
            in_flight: Fifo::new(SLOTS, &Bus::new(1, 21)),
            history: Wire::new(20),
            attempt: Wire::new(4),
            rank: Wire::new(3),
            point: Wire::new(point_bits),
            judged: Wire::new(21),
            tag: Wire::new(BLOCK_TAG_BITS),
            attempts: Wire::new(4),
            iterations: Wire::new(12),
            inversion: Wire::new(point_bits),
            corrected: Wire::new(12),
            attempts_bit: status_bit("attempts"),
            inversion_bit: status_bit("inversion"),
            iterations_bit: status_bit("iterations"),
            corrected_bit: status_bit("corrected"),
            ..Self::default()
        }
    }
}

impl Logic for Dispatcher {
    #[hdl_gen]
    fn update(&mut self) {
        self.points.write.next = self.candidates.write.val();
        self.points.write_address.next =
            ((self.candidates.tag.val() & 7) << 3) | (self.candidates.count.val() & 7);
        self.points.write_data[0].next = self.candidates.point.val();
        self.counts.write.next = self.candidates.done.val();
        self.counts.write_address.next = self.candidates.tag.val();
        self.counts.write_data[0].next = self.candidates.count.val();
        self.fresh.in_valid.next = self.candidates.done.val();
        self.fresh.in_data[0].next = self.candidates.tag.val();

        comment!("Pick an attempt, look its candidate up, and offer it.");
        self.retries.out_ready.next = !self.picked.val();
        self.fresh.out_ready.next = !self.picked.val() && !self.retries.out_valid.val();
        if !self.picked.val() {
            self.picked.next = self.retries.out_valid.val() || self.fresh.out_valid.val();
            if self.retries.out_valid.val() {
                self.history.next = self.retries.out_data[0].val();
            } else {
                self.history.next = self.fresh.out_data[0].val();
            }
        }
        self.attempt.next = self.history.val() >> 4;
        self.rank.next = self.attempt.val() - (self.attempt.val() != 0).to_bits();
        self.looked_up.next = self.picked.val();
        self.offered.next = self.looked_up.val();
        self.points.read_address.next = ((self.history.val() & 7) << 3) | self.rank.val();
        self.point.next = self.points.read_data[0].val();
        self.counts.read_address.next = self.history.val();
        self.is_last.next = (self.history.val() >> 3) & 1 == 1
            || self.attempt.val() >= self.counts.read_data[0].val()
            || self.attempt.val() >= self.most_candidates.val();
        self.job_valid.next = self.offered.val();
        self.job_tag.next = self.history.val();
        self.job_point.next = self.point.val();
        self.job_wide.next = self.attempt.val() == 0;
        self.in_flight.in_valid.next = self.offered.val() && self.job_ready.val();
        self.in_flight.in_data[0].next = self.history.val() | (self.is_last.val().to_bits() << 20);
        if self.in_flight.in_valid.val() || self.reset.val() {
            self.picked.next = false;
            self.looked_up.next = false;
            self.offered.next = false;
        }

        comment!("Judge. Verdicts are at least two clocks apart.");
        self.in_flight.out_ready.next = self.verdict_valid.val();
        self.judged.next = self.in_flight.out_data[0].val();
        self.finishing.next =
            self.verdict_valid.val() && (self.verdict_good.val() || self.judged.val() >> 20 == 1);
        self.retrying.next =
            self.verdict_valid.val() && !self.verdict_good.val() && self.judged.val() >> 20 == 0;
        self.lost.next = !self.verdict_good.val();
        self.tag.next = self.judged.val();
        self.attempts.next =
            (self.judged.val() >> 4) + ((self.judged.val() >> 3) & 1 == 0).to_bits();
        self.iterations.next = (self.judged.val() >> 8) + self.verdict_iterations.val();
        self.inversion.next = self.verdict_inversion.val();
        self.corrected.next = self.verdict_corrected.val();
        self.retries.in_valid.next = self.retrying.val();
        self.retries.in_data[0].next =
            self.tag.val() | (self.attempts.val() << 4) | (self.iterations.val() << 8);
        self.closing.next = self.finishing.val();
        self.closing_slot.next = self.tag.val();
        self.closing_status.next = self.lost.val().to_bits()
            | (self.attempts.val() << self.attempts_bit.val())
            | (self.inversion.val() << self.inversion_bit.val())
            | (self.iterations.val() << self.iterations_bit.val())
            | (self.corrected.val() << self.corrected_bit.val());
    }
}
