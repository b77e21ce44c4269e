//! Brings the ADC's frames to the core's clock. An ADC cannot wait, so cells may be dropped.

use super::cells::{Cell, Cells, Ending};
use super::framer::{AdcPins, Framer};
use crate::board::async_fifo::AsyncFifo;
use crate::board::crossing::Synchronizer;
use crate::design::Design;
use crate::hdl::kit::*;

/// The logic on the ADC's clock. A frame that meets a full queue loses the rest of its cells, and
/// is owed an `Overflow` cell to end it. Frames that begin while any is owed are dropped whole and
/// owed one too, so every block keeps its place.
#[derive(LogicBlock, Default)]
struct Sampler {
    title: Title,
    adc: AdcPins<In>,
    /// `valid` does not wait for `ready`.
    cells: Cells<Out>,
    framer: Framer,
    dropping: Flag<Cleared>,
    owed: Wire<Cleared>,
    owing: Flag<Cleared>,
    lose: Flag<Local>,
    repay: Flag<Local>,
    more: Param,
    overflow: Param,
}

impl Sampler {
    fn new(design: &Design) -> Self {
        Self {
            title: Title::new("sampler", "Frames the reads, and marks those dropped."),
            adc: AdcPins::new(design),
            cells: Cells::new(design),
            framer: Framer::new(design),
            owed: Wire::new(32),
            more: Ending::More.param(),
            overflow: Ending::Overflow.param(),
            ..Self::default()
        }
    }
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        AdcPins::join(&mut self.adc, &mut self.framer.adc);
        Cell::join(&mut self.framer.cell, &mut self.cells.cell);
        self.cells.valid.next =
            self.owing.val() || (self.framer.valid.val() && !self.dropping.val());
        if self.owing.val() {
            self.cells.cell.ending.next = self.overflow.val();
        }
        self.repay.next = self.owing.val() && self.cells.ready.val();
        self.lose.next = self.framer.valid.val()
            && !self.dropping.val()
            && (self.owing.val() || !self.cells.ready.val());
        if self.framer.valid.val() {
            self.dropping.next = (self.dropping.val() || self.lose.val())
                && self.framer.cell.ending.val() == self.more.val();
        }
        if self.lose.val() && !self.repay.val() {
            self.owed.next = self.owed.val() + 1;
            self.owing.next = true;
        } else if self.repay.val() && !self.lose.val() {
            self.owed.next = self.owed.val() - 1;
            self.owing.next = self.owed.val() != 1;
        }
    }
}

/// Raising `listen` begins at the next block, with nothing left over from the last time.
#[derive(LogicBlock, Default)]
pub(super) struct AdcFront {
    title: Title,
    pub adc: AdcPins<In>,
    clock: Clock,
    pub listen: Flag<In>,
    pub cells: Cells<Out>,
    enabled: Clocked<Synchronizer>,
    sampler: Clocked<Sampler>,
    acknowledge: Clocked<RegFlag>,
    queue: AsyncFifo<Cell>,
    acknowledged: Synchronizer,
    /// The acknowledgement, delayed until the ADC side's last cell has come through the queue.
    settling: Reg,
    request: RegFlag,
    /// The queue's cells belong to this period of listening.
    fresh: RegFlag,
}

impl AdcFront {
    pub(super) fn new(design: &Design) -> Self {
        let depth = design.cells().next_power_of_two().clamp(64, 4096);
        Self {
            title: Title::new("adc_front", "Brings the ADC's frames to the core's clock."),
            adc: AdcPins::new(design),
            cells: Cells::new(design),
            enabled: Synchronizer::new(1).into(),
            sampler: Sampler::new(design).into(),
            queue: AsyncFifo::new(depth, &Cell::new(design)),
            acknowledged: Synchronizer::new(1),
            settling: Wire::new(8),
            ..Self::default()
        }
    }
}

impl Logic for AdcFront {
    #[hdl_gen]
    fn update(&mut self) {
        AdcPins::join(&mut self.adc, &mut self.sampler.adc);
        self.enabled.clock.next = self.adc.clock.val();
        self.enabled.foreign.next = self.request.val().to_bits();
        self.acknowledge.clock.next = self.adc.clock.val();
        self.acknowledge.next = self.enabled.value.val() == 1;
        self.sampler.clock.next = self.adc.clock.val();
        self.sampler.reset.next = self.enabled.value.val() == 0;
        self.queue.in_clock.next = self.adc.clock.val();
        self.queue.in_valid.next = self.sampler.cells.valid.val();
        self.sampler.cells.ready.next = self.queue.in_ready.val();
        Cell::join(&mut self.sampler.cells.cell, &mut self.queue.in_data);

        self.acknowledged.foreign.next = self.acknowledge.val().to_bits();
        self.settling.next = (self.settling.val() << 1) | self.acknowledged.value.val();
        self.fresh.next = self.fresh.val() && self.listen.val();
        comment!(
            "The request changes only once the ADC side has followed it, however slow its clock."
        );
        if self.request.val() {
            self.request.next = self.fresh.val() || self.settling.val() & 1 == 0;
        } else if self.listen.val() && self.settling.val() == 0 && !self.queue.out_valid.val() {
            self.request.next = true;
            self.fresh.next = true;
        }
        self.queue.out_clock.next = self.clock.val();
        self.queue.out_ready.next = self.cells.ready.val() || !self.fresh.val();
        self.cells.valid.next = self.queue.out_valid.val() && self.fresh.val();
        Cell::join(&mut self.queue.out_data, &mut self.cells.cell);
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::board::station::framer::PATIENCE;
    use crate::board::testing::{Rig, blocks, sampling, tiny};
    use crate::hdl::bench::{On, both_ways};

    sampling!(AdcFront);

    type Frame = (Vec<u16>, Ending);

    fn listening(on: On, adc_rate: f64) -> Rig<AdcFront> {
        let mut rig = Rig::new(on, AdcFront::new(&tiny(8, 8)));
        (rig.adc_rate, rig.logic.listen.next) = (adc_rate, true);
        rig.pause(16);
        rig
    }

    /// Runs until the ADC has played out and the queue has emptied.
    fn collect(rig: &mut Rig<AdcFront>, mut ready: impl FnMut(usize) -> bool) -> Vec<Frame> {
        rig.pause(PATIENCE + 20);
        let (mut frames, mut cells, mut quiet) = (Vec::new(), Vec::new(), 0);
        for clock in 0.. {
            rig.logic.cells.ready.next = ready(clock);
            quiet = if rig.logic.cells.valid.val() || !rig.played_out() {
                0
            } else {
                quiet + 1
            };
            if quiet == 50 {
                break;
            }
            if rig.logic.cells.valid.val() && rig.logic.cells.ready.val() {
                cells.push(rig.logic.cells.cell.read.val() as u16);
                let endings = [Ending::Last, Ending::Spoilt, Ending::Overflow];
                if let Some(ending) = endings
                    .into_iter()
                    .find(|&ending| ending as i64 == rig.logic.cells.cell.ending.val())
                {
                    frames.push((std::mem::take(&mut cells), ending));
                }
            }
            rig.tick();
        }
        assert!(cells.is_empty(), "a frame was left open");
        frames
    }

    fn wrong_lengths_are_marked(on: On) {
        let (mut rig, block) = (listening(on, 0.73), blocks(&tiny(8, 8), 1).remove(0));
        let long = [&block[..], &block[..40]].concat();
        rig.play(&block[..30], false);
        for length in [256, 1, 248, 249, 255, 257, 296, 256] {
            rig.play(&long[..length], true);
        }
        rig.pause(PATIENCE + 1);
        rig.play(&block, false);
        rig.play(&block[..100], true);
        rig.pause(2 * PATIENCE);
        rig.play(&block[100..], false);
        let frames = collect(&mut rig, |_| true);
        let shapes: Vec<_> = frames
            .iter()
            .map(|(cells, ending)| (cells.len(), *ending))
            .collect();
        let (last, spoilt) = (Ending::Last, Ending::Spoilt);
        let framed = [
            (256, last),
            (1, last),
            (248, last),
            (249, spoilt),
            (255, spoilt),
            (256, spoilt),
            (256, spoilt),
        ];
        assert_eq!(
            shapes,
            [&framed[..], &[(256, last), (1, last), (256, last)]].concat()
        );
        assert!(
            frames
                .iter()
                .all(|(cells, _)| cells.len() == 1 || block.starts_with(cells))
        );
        rig.logic.finish();
    }

    fn every_block_arrives_whole_or_flagged_in_its_place(on: On) {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(2);
        for (adc_rate, eagerness) in [(0.31, 0.6), (0.97, 1.0), (2.7, 0.9), (1.0, 0.8)] {
            let (mut rig, blocks) = (listening(on, adc_rate), blocks(&tiny(8, 8), 14));
            for (at, block) in blocks.iter().enumerate() {
                rig.pause(if at == 13 {
                    1000
                } else {
                    random.random_range(0..3)
                });
                rig.play(block, true);
            }
            let stall = (400.0 / adc_rate) as usize..(1900.0 / adc_rate) as usize;
            let frames = collect(&mut rig, |clock| {
                !stall.contains(&clock) && random.random_bool(eagerness)
            });
            assert_eq!(frames.len(), blocks.len());
            for ((cells, ending), block) in frames.iter().zip(&blocks) {
                assert!(*ending == Ending::Overflow || (cells, *ending) == (block, Ending::Last));
            }
            let dropped_whole = frames.iter().filter(|(cells, _)| cells.len() == 1).count();
            assert!(dropped_whole >= 3, "{dropped_whole} at {adc_rate}");
            // A reader that keeps up loses only the blocks that the stall hit.
            let recovered = if adc_rate < 1.0 { 8 } else { 13 };
            assert!(
                frames[recovered..]
                    .iter()
                    .all(|frame| frame.1 == Ending::Last),
                "at {adc_rate}"
            );
            rig.logic.finish();
        }
    }

    fn nothing_is_left_from_an_earlier_capture(on: On) {
        for rate_between in [0.0, 0.05, 3.0] {
            let (mut rig, blocks) = (listening(on, 1.1), blocks(&tiny(8, 8), 4));
            blocks[..3].iter().for_each(|block| rig.play(block, true));
            (0..600).for_each(|_| rig.tick());
            (rig.adc_rate, rig.logic.listen.next) = (rate_between, false);
            rig.tick();
            rig.logic.listen.next = true;
            (0..20).for_each(|_| rig.tick());
            rig.adc_rate = 0.9;
            rig.pause(300);
            rig.play(&blocks[3], true);
            assert_eq!(
                collect(&mut rig, |_| true),
                [(blocks[3].clone(), Ending::Last)]
            );
            rig.logic.finish();
        }
    }

    both_ways!(
        wrong_lengths_are_marked,
        every_block_arrives_whole_or_flagged_in_its_place,
        nothing_is_left_from_an_earlier_capture,
    );
}
