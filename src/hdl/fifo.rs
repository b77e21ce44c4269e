//! A small queue between stages.

use super::kit::*;

/// A first-in, first-out queue of any record, in LUT RAM.
///
/// An entry can leave one clock after it came, and one moves each way per clock.
#[derive(LogicBlock, Default)]
pub(crate) struct Fifo<R: Record = Bus> {
    title: Title,
    pub in_valid: Flag<In>,
    pub in_ready: Flag<Out>,
    pub in_data: R::As<In>,
    pub out_valid: Flag<Out>,
    pub out_ready: Flag<In>,
    pub out_data: R::As<Out>,
    entries: LutRam<R>,
    /// Counts of entries in and out, one bit wider than an address.
    pushed: Wire<Cleared>,
    popped: Wire<Cleared>,
    overflow: Never,
    depth: Param,
    source_waits: Param,
}

impl<R: Record> Fifo<R> {
    /// A queue that is never offered an entry while full. It holds at least `depth`.
    #[track_caller]
    pub(crate) fn new(depth: usize, entry: &R) -> Self {
        let depth = depth.max(2).next_power_of_two();
        Self {
            title: Title::new("fifo", "A first-in, first-out queue."),
            in_data: entry.like(),
            out_data: entry.like(),
            entries: LutRam::new(depth, entry),
            pushed: Wire::new(bits_for(depth)),
            popped: Wire::new(bits_for(depth)),
            overflow: Never::new("the queue overflows"),
            depth: Param::new(depth),
            source_waits: Param::new(0),
            ..Self::default()
        }
    }

    /// A queue whose source holds its entry until `in_ready`.
    pub(crate) fn with_backpressure(depth: usize, entry: &R) -> Self {
        Self {
            source_waits: Param::new(1),
            ..Self::new(depth, entry)
        }
    }
}

impl<R: Record> Logic for Fifo<R> {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The counts differ only in their top bit when the queue is full.");
        self.in_ready.next = (self.pushed.val() ^ self.popped.val()) != self.depth.val();
        self.out_valid.next = self.pushed.val() != self.popped.val();
        self.overflow.next =
            self.in_valid.val() && !self.in_ready.val() && self.source_waits.val() == 0;
        self.entries.write.next = self.in_valid.val() && self.in_ready.val();
        self.entries.write_address.next = self.pushed.val();
        R::join(&mut self.in_data, &mut self.entries.write_data);
        self.entries.read_address.next = self.popped.val();
        R::join(&mut self.entries.read_data, &mut self.out_data);
        if self.in_valid.val() && self.in_ready.val() {
            self.pushed.next = self.pushed.val() + 1;
        }
        if self.out_valid.val() && self.out_ready.val() {
            self.popped.next = self.popped.val() + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use rand::Rng;

    use super::*;
    use crate::hdl::bench::{Bench, On, both_ways};
    use crate::samples::random;

    record! {
        struct Entry() {
            mark: Flag,
            number: Wire = Wire::signed(5),
        }
    }

    fn behaves_as_a_queue(on: On) {
        let mut fifo = Bench::new(on, Fifo::<Entry>::with_backpressure(4, &Entry::new()));
        let (mut queue, mut random) = (VecDeque::new(), random(1));
        for _ in 0..500 {
            let entry = (random.random(), random.random_range(-16..16));
            (fifo.in_valid.next, fifo.out_ready.next) = random.random();
            (fifo.in_data.mark.next, fifo.in_data.number.next) = entry;
            fifo.settle();
            assert_eq!(
                (fifo.in_ready.val(), fifo.out_valid.val()),
                (queue.len() < 4, !queue.is_empty())
            );
            if fifo.out_valid.val() && fifo.out_ready.val() {
                let head = (fifo.out_data.mark.val(), fifo.out_data.number.val());
                assert_eq!(Some(head), queue.pop_front());
            }
            if fifo.in_valid.val() && fifo.in_ready.val() {
                queue.push_back(entry);
            }
            fifo.tick();
        }
        fifo.finish();
    }

    both_ways!(behaves_as_a_queue);

    #[test]
    #[should_panic(expected = "the queue overflows")]
    fn an_overflow_stops_the_simulation() {
        let mut fifo = Bench::new(On::Rust, Fifo::<Flag>::new(2, &Flag::default()));
        fifo.in_valid.next = true;
        (0..3).for_each(|_| fifo.tick());
    }
}
