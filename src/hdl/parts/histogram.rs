//! Counters in block RAM.

use crate::hdl::kit::*;

record! {
    /// Adds one to a counter, or with `take` reads it and leaves zero.
    pub(crate) struct Tally(keys: usize) {
        valid: Flag,
        take: Flag,
        key: Wire = Wire::new(bits_for(keys - 1)),
    }
}

pipe! {
    struct Stages() {
        asked,
        read = asked + 1,
        fetched = read + 1,
        /// The new count goes to the memory, too late for the three tallies that follow.
        written = fetched + 1,
        stale = written + 1,
    }
}

/// Takes a tally every clock, for any keys. After a reset it first zeroes every counter.
#[derive(LogicBlock, Default)]
pub(crate) struct Histogram {
    title: Title,
    pub ready: Flag<Out>,
    pub tally: Tally<In>,
    /// What a counter held before its tally, `latency` clocks later.
    pub count: Wire<Out>,
    tallies: Stages<Tally>,
    counters: Ram<Wire>,
    wiped: Wire<Cleared>,
    /// The counts of the last three tallies, newest first, and which of them have the same key.
    recent: RegBus,
    same: RegBus,
    fetched: Reg,
    current: Wire<Local>,
    held: Reg,
    key_bits: Param,
}

impl Histogram {
    /// `keys` is rounded up to a power of two.
    pub(crate) fn new(keys: usize, largest: usize) -> Self {
        let (key_bits, bits) = (bits_for(keys - 1), bits_for(largest));
        Self {
            title: Title::new(
                format!("histogram_{keys}"),
                "Counters in block RAM, which take a tally every clock.",
            ),
            tally: Tally::new(keys),
            count: Wire::new(bits),
            tallies: Stages::new(&Tally::new(keys)),
            counters: Ram::new(1 << key_bits, &Wire::new(bits)),
            wiped: Wire::new(key_bits + 1),
            recent: Bus::new(3, bits),
            same: Bus::new(3, 1),
            fetched: Wire::new(bits),
            current: Wire::new(bits),
            held: Wire::new(bits),
            key_bits: Param::new(key_bits),
            ..Self::default()
        }
    }

    pub(crate) fn latency() -> usize {
        Stages::depths().written
    }
}

impl Logic for Histogram {
    #[hdl_gen]
    fn update(&mut self) {
        self.ready.next = self.wiped.val() >> self.key_bits.val() == 1;
        Tally::join(&mut self.tally, &mut self.tallies.asked);
        if !self.ready.val() {
            self.wiped.next = self.wiped.val() + 1;
            self.tallies.asked.valid.next = true;
            self.tallies.asked.take.next = true;
            self.tallies.asked.key.next = self.wiped.val();
        }
        self.counters.write.next = self.tallies.written.valid.val();
        self.counters.write_address.next = self.tallies.written.key.val();
        self.counters.write_data.next = self.recent[0].val();
        self.counters.read.next = !self.tallies.written.valid.val()
            || self.tallies.asked.key.val() != self.tallies.written.key.val();
        self.counters.read_address.next = self.tallies.asked.key.val();
        self.fetched.next = self.counters.read_data.val();
        self.same[0].next = (self.tallies.fetched.valid.val()
            && self.tallies.fetched.key.val() == self.tallies.read.key.val())
        .to_bits();
        self.same[1].next = (self.tallies.written.valid.val()
            && self.tallies.written.key.val() == self.tallies.read.key.val())
        .to_bits();
        self.same[2].next = (self.tallies.stale.valid.val()
            && self.tallies.stale.key.val() == self.tallies.read.key.val())
        .to_bits();
        self.current.next = self.fetched.val();
        for k in 0..self.recent.len() {
            if self.same[2 - k].any() {
                self.current.next = self.recent[2 - k].val();
            }
        }
        if self.tallies.fetched.take.val() {
            self.recent[0].next = 0;
        } else {
            self.recent[0].next = self.current.val() + 1;
        }
        for k in 1..self.recent.len() {
            self.recent[k].next = self.recent[k - 1].val();
        }
        self.held.next = self.current.val();
        self.count.next = self.held.val();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use rand::Rng;

    use super::*;
    use crate::hdl::bench::{Bench, On, both_ways};
    use crate::samples::random;

    fn counts_keys_that_follow_closely(on: On) {
        let mut histogram = Bench::new(on, Histogram::new(4, 255));
        let (mut counts, mut random) = ([0; 4], random(1));
        let mut due = VecDeque::from(vec![None; Histogram::latency() - 1]);
        while !histogram.ready.val() {
            histogram.tick();
        }
        for _ in 0..1000 {
            let key = random.random_range(0..4);
            let (valid, take) = (random.random_bool(0.8), random.random_bool(0.1));
            (histogram.tally.valid.next, histogram.tally.take.next) = (valid, take);
            histogram.tally.key.next = key as i64;
            due.push_back(valid.then_some(counts[key]));
            if valid {
                counts[key] = if take { 0 } else { counts[key] + 1 };
            }
            histogram.tick();
            if let Some(count) = due.pop_front().flatten() {
                assert_eq!(histogram.count.val(), count);
            }
        }
        histogram.finish();
    }

    both_ways!(counts_keys_that_follow_closely);
}
