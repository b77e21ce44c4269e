//! A queue between two unrelated clocks. sim/formal-board proves it.

use super::crossing::{CrossingCounter, CrossingRam};
use crate::hdl::kit::*;

/// The reading side: it keeps the RAM's output, and a register after it, full.
#[derive(LogicBlock, Default)]
struct Outlet<R: Record> {
    title: Title,
    /// Counts of words into and out of the RAM.
    pushed: Wire<In>,
    fetched: Wire<In>,
    fetch: Flag<Out>,
    word: R::As<In>,
    valid: Flag<Out>,
    ready: Flag<In>,
    data: R::As<Out>,
    level: Wire<Out>,
    advance: Flag<Local>,
    /// The RAM's output holds a word.
    staged: RegFlag,
    offered: RegFlag,
    offer: R::As<Held>,
    waiting: Reg,
}

impl<R: Record> Outlet<R> {
    fn new(count_bits: usize, word: &R) -> Self {
        Self {
            title: Title::new("outlet", "The reading side of the queue."),
            pushed: Wire::new(count_bits),
            fetched: Wire::new(count_bits),
            word: word.like(),
            data: word.like(),
            level: Wire::new(count_bits),
            offer: word.like(),
            waiting: Wire::new(count_bits),
            ..Self::default()
        }
    }
}

impl<R: Record> Logic for Outlet<R> {
    #[hdl_gen]
    fn update(&mut self) {
        self.advance.next = !self.offered.val() || self.ready.val();
        self.fetch.next =
            self.fetched.val() != self.pushed.val() && (self.advance.val() || !self.staged.val());
        self.staged.next = self.fetch.val() || (self.staged.val() && !self.advance.val());
        if self.advance.val() {
            self.offered.next = self.staged.val();
            if self.staged.val() {
                R::join(&mut self.word, &mut self.offer);
            }
        }
        self.waiting.next = 0;
        if self.offered.val() {
            self.waiting.next =
                self.pushed.val() - self.fetched.val() + self.staged.val().to_bits() + 1;
        }
        self.valid.next = self.offered.val();
        R::join(&mut self.offer, &mut self.data);
        self.level.next = self.waiting.val();
    }
}

/// A first-in, first-out queue in block RAM that moves one word a clock on each side.
///
/// There is no reset, which would need both clocks to run: the reading side empties the queue
/// by taking its words. Every output comes from a register.
///
/// `depth` is a power of two, at least 8.
#[derive(LogicBlock, Default)]
pub(super) struct AsyncFifo<R: Record = Wire> {
    title: Title,
    pub in_clock: Flag<In>,
    pub in_valid: Flag<In>,
    pub in_ready: Flag<Out>,
    pub in_data: R::As<In>,
    /// While nothing is written, at least the words in the RAM. `in_ready` stays high for
    /// `depth - SLACK - in_level` more.
    pub in_level: Wire<Out>,
    pub out_clock: Flag<In>,
    pub out_valid: Flag<Out>,
    pub out_ready: Flag<In>,
    pub out_data: R::As<Out>,
    /// While nothing is read, this many words can leave without a gap.
    pub out_level: Wire<Out>,
    words: CrossingRam<R>,
    /// Counts of words into and out of the RAM, one bit wider than an address.
    pushed: Clocked<CrossingCounter>,
    fetched: Clocked<CrossingCounter>,
    used: Clocked<Reg>,
    room: Clocked<RegFlag>,
    outlet: Clocked<Outlet<R>>,
    limit: Param,
}

impl AsyncFifo {
    /// Words that can still enter while `in_ready` catches up with the level.
    pub(super) const SLACK: usize = 2;
}

impl<R: Record> AsyncFifo<R> {
    pub(super) fn new(depth: usize, word: &R) -> Self {
        let count_bits = bits_for(depth);
        Self {
            title: Title::new(
                format!("async_fifo_{depth}x{}", Words::new(1, word).bits),
                "A first-in, first-out queue between two clocks.",
            ),
            in_data: word.like(),
            in_level: Wire::new(count_bits),
            out_data: word.like(),
            out_level: Wire::new(count_bits),
            words: CrossingRam::new(depth, word),
            pushed: CrossingCounter::new(count_bits).into(),
            fetched: CrossingCounter::new(count_bits).into(),
            used: Wire::new(count_bits).into(),
            outlet: Outlet::new(count_bits, word).into(),
            limit: Param::new(depth - AsyncFifo::SLACK),
            ..Self::default()
        }
    }
}

impl<R: Record> Logic for AsyncFifo<R> {
    #[hdl_gen]
    fn update(&mut self) {
        self.pushed.clock.next = self.in_clock.val();
        self.used.clock.next = self.in_clock.val();
        self.room.clock.next = self.in_clock.val();
        self.fetched.far_clock.next = self.in_clock.val();
        self.words.write_clock.next = self.in_clock.val();
        self.words.write.next = self.in_valid.val() && self.room.val();
        self.words.write_address.next = self.pushed.count.val();
        R::join(&mut self.in_data, &mut self.words.write_data);
        self.pushed.step.next = self.in_valid.val() && self.room.val();
        self.used.next = self.pushed.count.val() - self.fetched.seen.val();
        self.room.next = self.used.val() < self.limit.val();
        self.in_ready.next = self.room.val();
        self.in_level.next = self.used.val();

        self.fetched.clock.next = self.out_clock.val();
        self.outlet.clock.next = self.out_clock.val();
        self.pushed.far_clock.next = self.out_clock.val();
        self.words.read_clock.next = self.out_clock.val();
        self.outlet.pushed.next = self.pushed.seen.val();
        self.outlet.fetched.next = self.fetched.count.val();
        self.fetched.step.next = self.outlet.fetch.val();
        self.words.read.next = self.outlet.fetch.val();
        self.words.read_address.next = self.fetched.count.val();
        R::join(&mut self.words.read_data, &mut self.outlet.word);
        self.outlet.ready.next = self.out_ready.val();
        self.out_valid.next = self.outlet.valid.val();
        R::join(&mut self.outlet.data, &mut self.out_data);
        self.out_level.next = self.outlet.level.val();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::hdl::bench::{Bench, On, both_ways};

    fn keeps_order_between_unrelated_clocks(on: On) {
        let mut fifo = Bench::new(on, AsyncFifo::new(8, &Wire::new(9)));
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
        let verilog = crate::emit::verilog::file(&AsyncFifo::new(8, &Wire::new(2)));
        if std::env::var_os("BALMOD_BLESS").is_some() {
            std::fs::write(path, &verilog).unwrap();
        }
        assert!(
            std::fs::read_to_string(path).is_ok_and(|text| text == verilog),
            "{path} is stale; run: BALMOD_BLESS=1 cargo test --lib the_proved_verilog"
        );
    }
}
