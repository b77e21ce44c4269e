//! What the boards' tests share: reads, and simulated logic with an ADC on an unrelated clock.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rust_hdl::prelude::Block;

use super::host::Host;
use super::station::AdcPins;
use crate::design::Design;
use crate::engine::Engine;
use crate::hdl::bench::{Bench, On};
use crate::hdl::kit::In;
use crate::{Code, Crc, Format, Reader, Settings, Status};

/// Longer than a simulation ever stays silent, even on a busy machine.
pub(super) const PATIENCE: Duration = Duration::from_secs(60);

pub(super) fn tiny(adc_bits: u32, cells_per_beat: usize) -> Design {
    let format = Format::new(Code::load("tiny").unwrap(), Crc::Crc32).unwrap();
    Design::new(&format, adc_bits, cells_per_beat).unwrap()
}

/// Noisy blocks of random sectors. Some reads fall on the wrong side, and on any byte value.
pub(super) fn blocks(design: &Design, count: usize) -> Vec<Vec<u16>> {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let top = f64::from((1 << design.adc_bits) - 1);
    let mut block = || {
        let sector: Vec<u8> = (0..design.format.sector_bytes())
            .map(|_| random.random())
            .collect();
        let mut cells = vec![0; design.cells()];
        design.format.encode(&sector, &mut cells).unwrap();
        let step = 0.8 / f64::from(design.format.levels());
        let noise = if design.format.levels() == 2 {
            0.21
        } else {
            0.505 * step
        };
        let mut read =
            |&cell: &u8| 0.1 + step * (f64::from(cell) + 0.5) + random.random_range(-noise..noise);
        cells.iter().map(|cell| (top * read(cell)) as u16).collect()
    };
    (0..count).map(|_| block()).collect()
}

pub(super) type Sector = (Vec<u8>, Status);

pub(super) fn model(design: &Design, settings: Settings, reads: &[u16]) -> Sector {
    let mut sector = vec![0; design.format.sector_bytes()];
    let mut reader = Reader::new(&design.format, design.adc_bits, settings).unwrap();
    let status = reader.read(reads, &mut sector).unwrap();
    (sector, status)
}

/// Replays good blocks and a blank one, and compares every sector and status with the model's.
pub(super) fn check_replay(
    host: &mut dyn Engine,
    design: &Design,
    settings: Settings,
    count: usize,
) {
    let mut blocks = blocks(design, count - 1);
    blocks.insert(
        1,
        vec![0x7e & (u16::MAX >> (16 - design.adc_bits)); design.cells()],
    );
    let (sectors, statuses): (Vec<_>, Vec<_>) = blocks
        .iter()
        .map(|block| model(design, settings, block))
        .unzip();
    assert!(statuses[0].ok && statuses[1].blank);
    let mut bytes = Vec::new();
    assert_eq!(host.decode(&blocks.concat(), &mut bytes).unwrap(), statuses);
    assert_eq!(bytes, sectors.concat());
}

pub(super) fn capture(host: &mut Host, blocks: usize, mut after_each: impl FnMut()) -> Vec<Sector> {
    let mut sectors = Vec::new();
    let keep = |sector: &[u8], status| {
        sectors.push((sector.to_vec(), status));
        after_each();
        Ok(())
    };
    host.capture((blocks as u32).try_into().unwrap(), keep)
        .unwrap();
    sectors
}

/// A block with an ADC.
pub(super) trait Sampling: Block + Sized {
    fn adc(&mut self) -> &mut AdcPins<In>;
}

macro_rules! sampling {
    ($block:ty) => {
        impl crate::board::testing::Sampling for $block {
            fn adc(&mut self) -> &mut crate::board::station::AdcPins<crate::hdl::kit::In> {
                &mut self.adc
            }
        }
    };
}
pub(super) use sampling;

pub(super) struct Rig<B> {
    pub logic: Bench<B>,
    /// ADC clocks for each core clock.
    pub adc_rate: f64,
    adc_phase: f64,
    /// For each ADC clock to come: nothing, or a read and whether it starts a block.
    samples: VecDeque<Option<(u16, bool)>>,
}

impl<B: Sampling> Rig<B> {
    pub(super) fn new(on: On, block: B) -> Self {
        let logic = Bench::new(on, block);
        Self {
            logic,
            adc_rate: 0.0,
            adc_phase: 0.0,
            samples: VecDeque::new(),
        }
    }

    pub(super) fn pause(&mut self, adc_clocks: usize) {
        self.samples.extend(std::iter::repeat_n(None, adc_clocks));
    }

    pub(super) fn play(&mut self, reads: &[u16], start: bool) {
        let sample = |(at, &read)| Some((read, start && at == 0));
        self.samples.extend(reads.iter().enumerate().map(sample));
    }

    pub(super) fn played_out(&self) -> bool {
        self.samples.is_empty()
    }

    /// One core clock, and the ADC's clocks that fall within it.
    pub(super) fn tick(&mut self) {
        self.logic.tick();
        self.adc_phase += self.adc_rate;
        while self.adc_phase >= 1.0 {
            self.adc_phase -= 1.0;
            let (sample, adc) = (self.samples.pop_front().flatten(), self.logic.adc());
            // Between reads the other pins carry rubbish.
            let (read, start) = sample.unwrap_or((5, true));
            (adc.valid.next, adc.start.next, adc.data.next) =
                (sample.is_some(), start, read.into());
            self.logic.tick_clock(|block| &mut block.adc().clock);
        }
    }
}

/// A simulated board that a test holds on to while a driver uses it.
pub(super) struct Shared<T>(Rc<RefCell<T>>);

impl<T> Shared<T> {
    pub(super) fn new(board: T) -> Self {
        Self(Rc::new(RefCell::new(board)))
    }

    pub(super) fn share(&self) -> Self {
        Self(self.0.clone())
    }

    pub(super) fn get(&self) -> std::cell::RefMut<'_, T> {
        self.0.borrow_mut()
    }

    /// The board, once the driver has been dropped.
    pub(super) fn take(self) -> T {
        Rc::into_inner(self.0)
            .expect("the driver is gone")
            .into_inner()
    }
}
