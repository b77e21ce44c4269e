//! Which block is decoded next, and with which candidate.

use super::records::{Attempt, Candidates, Closed, Tag, Verdict, status_field};
use crate::Settings;
use crate::design::{Design, HOPELESS_ATTEMPTS};
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::stream::{Offer, Pulse};

record! {
    /// A block, and what has been spent on it.
    struct History(design: &Design) {
        tag: Tag = Tag::new(design),
        attempts: Wire = Wire::new(status_field("attempts").1),
        iterations: Wire = Wire::new(status_field("iterations").1),
        /// Some attempt did not end far from any codeword.
        came_near: Flag,
    }

    /// An attempt that awaits its verdict.
    struct Sent(design: &Design) {
        earlier: History = History::new(design),
        is_last: Flag,
        /// If this one ends far too, the block is given up.
        is_last_chance: Flag,
    }
}

/// Sends attempts to the loader and judges their verdicts, which come back in the same order.
/// A block's first attempt is its best candidate, widely softened. After a failure each
/// candidate is tried in turn, and then the best is relearned. These go ahead of new blocks, so
/// blocks may finish out of order.
#[derive(LogicBlock, Default)]
pub(crate) struct Dispatcher {
    title: Title,
    pub most_candidates: Wire<In>,
    pub rounds: Wire<In>,
    pub candidates: Candidates<In>,
    pub attempt: Offer<Attempt, Out>,
    pub verdict: Pulse<Verdict, In>,
    pub closed: Closed<Out>,

    points: LutRam<Wire>,
    counts: LutRam<Wire>,
    fresh: Fifo<Tag>,
    retries: Fifo<History>,
    in_flight: Fifo<Sent>,
    picked: Flag<Cleared>,
    history: History<Held>,
    /// The block's retries; and the attempts made since those, which is negative among them.
    retries_due: Reg,
    counted: Flag<Cleared>,
    round: Reg,
    wide: RegFlag,
    rank: Reg,
    ranked: Flag<Cleared>,
    looked_up: Flag<Cleared>,
    is_last: RegFlag,
    offered: Flag<Cleared>,
    point: Reg,
    judged: Sent<Held>,
    ends: Flag<Local>,
    retrying: Flag<Cleared>,
    finishing: Flag<Cleared>,
    spent: History<Held>,
    result: Verdict<Held>,
    rank_bits: Param,
    last_rank: Param,
    hopeless: Param,
}

impl Dispatcher {
    pub(crate) fn new(design: &Design) -> Self {
        let (slots, last_rank) = (design.slots(), Settings::MAX_CANDIDATES as usize - 1);
        let (rank_bits, candidates) = (bits_for(last_rank), Candidates::<Local>::new(design));
        Self {
            title: Title::new("dispatcher", "Sends attempts and judges their verdicts."),
            most_candidates: candidates.count.like(),
            candidates: candidates.like(),
            attempt: Offer::new(&Attempt::new(design)),
            verdict: Pulse::new(&Verdict::new(design)),
            closed: Closed::new(design),
            points: LutRam::new(slots << rank_bits, &candidates.point),
            counts: LutRam::new(slots, &candidates.count),
            fresh: Fifo::new(slots, &Tag::new(design)),
            retries: Fifo::new(slots, &History::new(design)),
            in_flight: Fifo::new(slots, &Sent::new(design)),
            history: History::new(design),
            rounds: Wire::new(bits_for(Settings::MAX_RELEARN as usize)),
            retries_due: candidates.count.like(),
            round: Wire::signed(status_field("attempts").1 + 1),
            hopeless: Param::new(HOPELESS_ATTEMPTS),
            rank: Wire::new(rank_bits),
            point: candidates.point.like(),
            judged: Sent::new(design),
            spent: History::new(design),
            result: Verdict::new(design),
            rank_bits: Param::new(rank_bits),
            last_rank: Param::new(last_rank),
            ..Self::default()
        }
    }
}

impl Logic for Dispatcher {
    #[hdl_gen]
    fn update(&mut self) {
        self.points.write.next = self.candidates.write.val();
        self.points.write_address.next = (self.candidates.tag.slot.val() << self.rank_bits.val())
            | (self.candidates.count.val() & self.last_rank.val());
        self.points.write_data.next = self.candidates.point.val();
        self.counts.write.next = self.candidates.done.val();
        self.counts.write_address.next = self.candidates.tag.slot.val();
        self.counts.write_data.next = self.candidates.count.val();
        self.fresh.in_valid.next = self.candidates.done.val();
        Tag::join(&mut self.candidates.tag, &mut self.fresh.in_data);

        comment!("Pick an attempt, look its candidate up, and offer it.");
        self.retries.out_ready.next = !self.picked.val();
        self.fresh.out_ready.next = !self.picked.val() && !self.retries.out_valid.val();
        if !self.picked.val() {
            self.picked.next = self.retries.out_valid.val() || self.fresh.out_valid.val();
            if self.retries.out_valid.val() {
                History::join(&mut self.retries.out_data, &mut self.history);
            } else {
                Tag::join(&mut self.fresh.out_data, &mut self.history.tag);
                self.history.attempts.next = 0;
                self.history.iterations.next = 0;
                self.history.came_near.next = false;
            }
        }
        self.counted.next = self.picked.val();
        self.ranked.next = self.counted.val();
        self.looked_up.next = self.ranked.val();
        self.offered.next = self.looked_up.val();
        self.counts.read_address.next = self.history.tag.slot.val();
        self.retries_due.next = self.counts.read_data.val();
        if self.most_candidates.val() < self.counts.read_data.val() {
            self.retries_due.next = self.most_candidates.val();
        }
        self.round.next = self.history.attempts.val() - self.retries_due.val() - 1;
        self.wide.next = self.history.attempts.val() == 0 || self.round.val() >= 0;
        self.rank.next = self.history.attempts.val() - 1;
        if self.history.attempts.val() == 0 || self.round.val() >= 0 {
            self.rank.next = 0;
        }
        self.points.read_address.next =
            (self.history.tag.slot.val() << self.rank_bits.val()) | self.rank.val();
        self.point.next = self.points.read_data.val();
        self.is_last.next =
            self.history.tag.refused.val() || self.round.val() + 1 >= self.rounds.val();
        self.attempt.valid.next = self.offered.val();
        Tag::join(&mut self.history.tag, &mut self.attempt.data.tag);
        self.attempt.data.point.next = self.point.val();
        self.attempt.data.wide.next = self.wide.val();
        self.attempt.data.relearned.next = self.round.val() >= 0;
        self.attempt.data.first_round.next = self.round.val() == 0;
        self.in_flight.in_valid.next = self.offered.val() && self.attempt.ready.val();
        History::join(&mut self.history, &mut self.in_flight.in_data.earlier);
        self.in_flight.in_data.is_last.next = self.is_last.val();
        self.in_flight.in_data.is_last_chance.next =
            !self.history.came_near.val() && self.history.attempts.val() == self.hopeless.val() - 1;
        if self.in_flight.in_valid.val() {
            self.picked.next = false;
            self.counted.next = false;
            self.ranked.next = false;
            self.looked_up.next = false;
            self.offered.next = false;
        }

        comment!("Judge. Verdicts are at least two clocks apart.");
        self.in_flight.out_ready.next = self.verdict.valid.val();
        Sent::join(&mut self.in_flight.out_data, &mut self.judged);
        self.ends.next = self.verdict.data.good.val()
            || self.judged.is_last.val()
            || (self.judged.is_last_chance.val() && self.verdict.data.far.val());
        self.finishing.next = self.verdict.valid.val() && self.ends.val();
        self.retrying.next = self.verdict.valid.val() && !self.ends.val();
        self.spent.came_near.next =
            self.judged.earlier.came_near.val() || !self.verdict.data.far.val();
        Verdict::join(&mut self.verdict.data, &mut self.result);
        Tag::join(&mut self.judged.earlier.tag, &mut self.spent.tag);
        self.spent.attempts.next =
            self.judged.earlier.attempts.val() + (!self.judged.earlier.tag.refused.val()).to_bits();
        self.spent.iterations.next =
            self.judged.earlier.iterations.val() + self.verdict.data.iterations.val();
        self.retries.in_valid.next = self.retrying.val();
        History::join(&mut self.spent, &mut self.retries.in_data);
        self.closed.valid.next = self.finishing.val();
        self.closed.slot.next = self.spent.tag.slot.val();
        self.closed.status.lost.next = !self.result.good.val();
        self.closed.status.attempts.next = self.spent.attempts.val();
        self.closed.status.inversion.next = self.result.inversion.val();
        self.closed.status.iterations.next = self.spent.iterations.val();
        self.closed.status.corrected.next = self.result.corrected.val();
    }
}
