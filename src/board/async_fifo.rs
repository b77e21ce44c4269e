//! A queue between two unrelated clocks. sim/formal-board proves it.

use super::crossing::{CrossingCounter, CrossingRam};
use crate::hdl::kit::*;

/// A first-in, first-out queue in block RAM that moves one word a clock on each side.
///
/// There is no reset, which would need both clocks to run: the reading side empties the queue
/// by taking its words. Every output comes from a register.
///
/// `depth` is a power of two, at least 8.
#[derive(LogicBlock, Default)]
pub(super) struct AsyncFifo {
    title: Title,
    pub in_clock: Flag<In>,
    pub in_valid: Flag<In>,
    pub in_ready: Flag<Out>,
    pub in_data: Wire<In>,
    /// While nothing is written, at least the words in the RAM. `in_ready` stays high for
    /// `depth - SLACK - in_level` more.
    pub in_level: Wire<Out>,
    pub out_clock: Flag<In>,
    pub out_valid: Flag<Out>,
    pub out_ready: Flag<In>,
    pub out_data: Wire<Out>,
    /// While nothing is read, this many words can leave without a gap.
    pub out_level: Wire<Out>,
    words: CrossingRam,
    /// Counts of words into and out of the RAM, one bit wider than an address.
    pushed: Clocked<CrossingCounter>,
    fetched: Clocked<CrossingCounter>,
    used: Clocked<Reg>,
    room: Clocked<RegFlag>,
    fetch: Flag<Local>,
    advance: Flag<Local>,
    /// The RAM's output holds a word.
    staged: Clocked<RegFlag>,
    offered: Clocked<RegFlag>,
    offer: Clocked<Reg>,
    waiting: Clocked<Reg>,
    limit: Param,
}

impl AsyncFifo {
    pub(super) fn new(depth: usize, bits: usize) -> Self {
        let count_bits = bits_for(depth);
        Self {
            title: Title::new(
                format!("async_fifo_{depth}x{bits}"),
                "A first-in, first-out queue in block RAM that moves one word a clock on each \
                 side.",
            ),
            in_data: Wire::new(bits),
            in_level: Wire::new(count_bits),
            out_data: Wire::new(bits),
            out_level: Wire::new(count_bits),
            words: CrossingRam::new(depth, bits),
            pushed: CrossingCounter::new(count_bits).into(),
            fetched: CrossingCounter::new(count_bits).into(),
            used: Wire::new(count_bits).into(),
            offer: Wire::new(bits).into(),
            waiting: Wire::new(count_bits).into(),
            limit: Param::new(depth - Self::SLACK),
            ..Self::default()
        }
    }

    /// Words that can still enter while `in_ready` catches up with the level.
    pub(super) const SLACK: usize = 2;
}

impl Logic for AsyncFifo {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, in_clock, pushed, used, room);
        self.fetched.far_clock.next = self.in_clock.val();
        self.words.write_clock.next = self.in_clock.val();
        self.words.write.next = self.in_valid.val() && self.room.val();
        self.words.write_address.next = self.pushed.count.val();
        self.words.write_data.next = self.in_data.val();
        self.pushed.step.next = self.in_valid.val() && self.room.val();
        self.used.next = self.pushed.count.val() - self.fetched.seen.val();
        self.room.next = self.used.val() < self.limit.val();
        self.in_ready.next = self.room.val();
        self.in_level.next = self.used.val();

        clock!(self, out_clock, fetched, staged, offered, offer, waiting);
        self.pushed.far_clock.next = self.out_clock.val();
        self.advance.next = !self.offered.val() || self.out_ready.val();
        self.fetch.next = self.fetched.count.val() != self.pushed.seen.val()
            && (self.advance.val() || !self.staged.val());
        self.words.read_clock.next = self.out_clock.val();
        self.words.read.next = self.fetch.val();
        self.words.read_address.next = self.fetched.count.val();
        self.fetched.step.next = self.fetch.val();
        self.staged.next = self.fetch.val() || (self.staged.val() && !self.advance.val());
        if self.advance.val() {
            self.offered.next = self.staged.val();
            if self.staged.val() {
                self.offer.next = self.words.read_data.val();
            }
        }
        self.waiting.next = self.pushed.seen.val() - self.fetched.count.val()
            + self.staged.val().to_bits()
            + self.offered.val().to_bits();
        if !self.offered.val() {
            self.waiting.next = 0;
        }
        self.out_valid.next = self.offered.val();
        self.out_data.next = self.offer.val();
        self.out_level.next = self.waiting.val();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::hdl::bench::{Bench, On, both_ways};

    fn keeps_order_between_unrelated_clocks(on: On) {
        let mut fifo = Bench::new(on, AsyncFifo::new(8, 9));
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut queue, mut moved, mut fullest) = (VecDeque::new(), 0, 0);
        for writing in [0.5, 0.9, 0.1, 0.6] {
            for _ in 0..1000 {
                if random.random_bool(writing) {
                    fifo.in_valid.next = random.random_bool(0.8);
                    fifo.in_data.next = random.random_range(0..512);
                    if fifo.in_valid.val() && fifo.in_ready.val() {
                        queue.push_back(fifo.in_data.val());
                    }
                    fifo.tick_clock(|fifo| &mut fifo.in_clock);
                } else {
                    fifo.out_ready.next = random.random_bool(0.8);
                    if fifo.out_valid.val() && fifo.out_ready.val() {
                        assert_eq!(Some(fifo.out_data.val()), queue.pop_front());
                        moved += 1;
                    }
                    fifo.tick_clock(|fifo| &mut fifo.out_clock);
                }
                fullest = fullest.max(queue.len());
            }
        }
        assert!(
            moved > 500 && fullest >= 8,
            "{moved} words, at most {fullest} at once"
        );
        fifo.finish();
    }

    both_ways!(keeps_order_between_unrelated_clocks);

    #[test]
    fn the_proved_verilog_is_current() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/sim/formal-board/async_fifo.v");
        let verilog = crate::emit::verilog::file(&AsyncFifo::new(8, 2));
        if std::env::var_os("BALMOD_BLESS").is_some() {
            std::fs::write(path, &verilog).unwrap();
        }
        assert!(
            std::fs::read_to_string(path).is_ok_and(|text| text == verilog),
            "{path} is stale; run: BALMOD_BLESS=1 cargo test --lib the_proved_verilog"
        );
    }
}
