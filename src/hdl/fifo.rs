//! A small queue between stages.

use super::kit::*;

/// A first-in, first-out queue in LUT RAM, with a stream on each side.
///
/// A word can leave one clock after it entered, and one word moves each way per clock.
#[derive(LogicBlock)]
pub(crate) struct Fifo {
    title: Title,
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub in_valid: Flag<In>,
    pub in_ready: Flag<Out>,
    pub in_data: Bus<In>,
    pub out_valid: Flag<Out>,
    pub out_ready: Flag<In>,
    pub out_data: Bus<Out>,
    words: Ram,
    /// Counts of words in and out, one bit wider than an address.
    pushed: Reg,
    popped: Reg,
    depth: Param,
}

impl Fifo {
    /// `depth` is a power of two, at least 2.
    pub(crate) fn new(depth: usize, lanes: usize, bits: usize) -> Self {
        Self {
            title: Title::new(
                format!("fifo_{depth}x{}", lanes * bits),
                "A first-in, first-out queue.",
            ),
            clock: Flag::default(),
            reset: Flag::default(),
            in_valid: Flag::default(),
            in_ready: Flag::default(),
            in_data: Bus::new(lanes, bits),
            out_valid: Flag::default(),
            out_ready: Flag::default(),
            out_data: Bus::new(lanes, bits),
            words: Ram::luts(depth, lanes, bits),
            pushed: Reg::new(bits_for(depth)),
            popped: Reg::new(bits_for(depth)),
            depth: Param::new(depth),
        }
    }
}

impl Logic for Fifo {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, words, pushed, popped);
        comment!("The counts differ only in their top bit when the queue is full.");
        self.in_ready.next = (self.pushed.val() ^ self.popped.val()) != self.depth.val();
        self.out_valid.next = self.pushed.val() != self.popped.val();
        self.words.write.next = self.in_valid.val() && self.in_ready.val();
        self.words.write_address.next = self.pushed.val();
        Lanes::join(&mut self.in_data, &mut self.words.write_data);
        self.words.read.next = true;
        self.words.read_address.next = self.popped.val();
        Lanes::join(&mut self.words.read_data, &mut self.out_data);
        if self.in_valid.val() && self.in_ready.val() {
            self.pushed.next = self.pushed.val() + 1;
        }
        if self.out_valid.val() && self.out_ready.val() {
            self.popped.next = self.popped.val() + 1;
        }
        if self.reset.val() {
            self.pushed.next = 0;
            self.popped.next = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::hdl::bench::{Bench, On, both_ways};

    fn behaves_as_a_queue(on: On) {
        let mut fifo = Bench::new(on, Fifo::new(4, 2, 5), |fifo| &mut fifo.clock);
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let mut queue = VecDeque::new();
        for _ in 0..500 {
            let word = [random.random_range(0..32), random.random_range(0..32)];
            (fifo.in_valid.next, fifo.out_ready.next) = random.random();
            fifo.in_data.set(word);
            fifo.settle();
            assert_eq!(
                (fifo.in_ready.val(), fifo.out_valid.val()),
                (queue.len() < 4, !queue.is_empty())
            );
            if fifo.out_valid.val() && fifo.out_ready.val() {
                assert!(
                    fifo.out_data
                        .values()
                        .eq(queue.pop_front().into_iter().flatten())
                );
            }
            if fifo.in_valid.val() && fifo.in_ready.val() {
                queue.push_back(word);
            }
            fifo.tick();
        }
        fifo.finish();
    }

    both_ways!(behaves_as_a_queue);
}
