//! The whole core, through its ports alone.

use rand::Rng;

use super::*;
use crate::hdl::bench::{Bench, On, both_ways};
use crate::hdl::cores::registers::SECTORS;
use crate::hdl::cores::testing::{Sink, Source};
use crate::samples::{self, Random, modelled, preset};
use crate::{Settings, Status, ThresholdMode};

struct Rig {
    design: Design,
    reader: Bench<Reader>,
    source: Source,
    sink: Sink,
    random: Random,
}

impl Rig {
    /// There is no reset: the core works from power-up.
    fn new(on: On) -> Self {
        Self::of(on, preset("tiny"))
    }

    fn of(on: On, design: Design) -> Self {
        let reader = Bench::new(on, Reader::new(&design));
        let ((source, sink), random) = (Default::default(), samples::random(1));
        Self {
            design,
            reader,
            source,
            sink,
            random,
        }
    }

    fn blocks(&mut self, count: usize, sigma: f64) -> Vec<Vec<u16>> {
        let block = |_| {
            let (_, cells, _) = samples::written(&self.design, &mut self.random);
            samples::reads(&self.design, &cells, [0.3, 0.7], sigma, &mut self.random)
        };
        (0..count).map(block).collect()
    }

    fn send(&mut self, blocks: &[Vec<u16>]) {
        for block in blocks {
            let reads: Vec<i64> = block.iter().map(|&read| read.into()).collect();
            self.source
                .send(&reads, self.design.cells_per_beat, |_| false);
        }
    }

    /// `taking` is the chance that the sink is ready.
    fn step(&mut self, taking: f64) {
        self.source
            .drive(&mut self.reader.s_axis, 0.8, &mut self.random);
        self.reader.m_axis.tready.next = self.random.random_bool(taking);
        self.reader.settle();
        self.source.observe(&self.reader.s_axis);
        self.sink.observe(&self.reader.m_axis);
        self.reader.tick();
    }

    fn receive(&mut self, count: usize) -> Vec<(Status, Vec<u8>)> {
        for clock in 0.. {
            assert!(clock < 20_000 * count, "the reader hangs");
            self.step(0.7);
            if self.sink.frames.len() >= count {
                break;
            }
        }
        let sector = |(bytes, status): (Vec<i64>, i64)| {
            (
                Status::from_word(status as u64),
                bytes.iter().map(|&byte| byte as u8).collect(),
            )
        };
        self.sink.frames.drain(..).map(sector).collect()
    }

    fn expected(&self, blocks: &[Vec<u16>]) -> Vec<(Status, Vec<u8>)> {
        modelled(&self.design, Settings::default(), blocks)
    }

    /// Writes a register while the streams go on and the sink is stalled.
    fn write(&mut self, address: u32, value: i64) {
        let bus = &mut self.reader.s_axil;
        (bus.awaddr.next, bus.wdata.next, bus.wstrb.next) = (address.into(), value, 15);
        (bus.awvalid.next, bus.wvalid.next, bus.bready.next) = (true, true, true);
        for _ in 0..8 {
            let taken = self.reader.s_axil.awready.val();
            self.step(0.0);
            self.reader.s_axil.awvalid.next &= !taken;
            self.reader.s_axil.wvalid.next &= !taken;
        }
    }

    fn sectors_counted(&self) -> i64 {
        self.reader.control.values[Control::lane(SECTORS).index()].val()
    }
}

fn the_defaults_need_no_bus_and_no_reset(on: On) {
    let mut rig = Rig::new(on);
    let blocks = rig.blocks(2, 0.25);
    rig.send(&blocks);
    assert_eq!(rig.receive(2), rig.expected(&blocks));
    rig.reader.finish();
}

/// Frames of the wrong length lie among the blocks, and must not upset the pipelines' turns.
fn every_size_gives_the_models_sectors(on: On) {
    let odd = samples::odd_designs().swap_remove(2);
    for (design, size) in [
        (preset("tiny"), 2),
        (preset("tiny"), 16),
        (odd.clone(), 2),
        (odd, 16),
    ] {
        let design = Design {
            cells_per_beat: size.max(8),
            ..design
        };
        let mut rig = Rig::of(on, design.with_cells_per_clock(size).unwrap());
        let mut blocks = rig.blocks(if on == On::Rust { 20 } else { 2 }, 0.25);
        let expected = rig.expected(&blocks);
        blocks.insert(1, vec![1; 40]);
        blocks.insert(2, vec![1; 600]);
        rig.send(&blocks);
        let mut sectors = rig.receive(blocks.len());
        assert!(
            sectors
                .drain(1..3)
                .all(|(status, _)| status.framing && !status.ok)
        );
        for (_, bytes) in &mut sectors {
            assert!(
                bytes
                    .drain(expected[0].1.len()..)
                    .all(|padding| padding == 0)
            );
        }
        assert_eq!(sectors, expected);
        assert!(expected.iter().any(|(status, _)| status.corrected > 0));
        rig.reader.finish();
    }
}

both_ways!(
    the_defaults_need_no_bus_and_no_reset,
    every_size_gives_the_models_sectors
);

#[test]
fn a_frame_of_the_wrong_length_loses_one_sector() {
    let mut rig = Rig::new(On::Rust);
    let good = rig.blocks(1, 0.2);
    for cells in [8, 248, 264, 512, 1000] {
        rig.send(&[good[0].repeat(4)[..cells].to_vec(), good[0].clone()]);
        let sectors = rig.receive(2);
        let (status, bytes) = &sectors[0];
        assert!(status.framing && !status.ok && *bytes == [0; 16], "{cells}");
        assert_eq!(sectors[1..], rig.expected(&good));
    }
}

#[test]
fn a_sink_stalled_for_many_blocks_loses_nothing() {
    let mut rig = Rig::new(On::Rust);
    let blocks = rig.blocks(40, 0.2);
    rig.send(&blocks);
    (0..4000).for_each(|_| rig.step(0.0));
    assert!(
        !rig.reader.s_axis.tready.val(),
        "the stall must reach the input"
    );
    assert_eq!(rig.receive(40), rig.expected(&blocks));
    (0..500).for_each(|_| rig.step(1.0));
    assert_eq!((rig.sink.frames.len(), rig.sectors_counted()), (0, 40));
}

#[test]
fn a_reset_at_any_time_drops_the_blocks_and_restores_the_defaults() {
    let mut rig = Rig::new(On::Rust);
    let blocks = rig.blocks(12, 0.22);
    for clocks in (1..900).step_by(73) {
        rig.write(HARD, 1);
        rig.send(&blocks);
        (0..clocks).for_each(|_| rig.step(0.5));
        (rig.reader.reset.next, rig.reader.s_axis.tvalid.next) = (true, false);
        rig.reader.tick();
        rig.reader.reset.next = false;
        (rig.source, rig.sink) = Default::default();
        rig.send(&blocks[..2]);
        assert_eq!(rig.receive(2), rig.expected(&blocks[..2]), "after {clocks}");
        (0..4).for_each(|_| rig.step(0.0));
        assert_eq!(rig.sectors_counted(), 2);
    }
}

#[test]
fn a_setting_holds_from_the_next_frame() {
    let mut rig = Rig::new(On::Rust);
    let blocks = rig.blocks(4, 0.2);
    let fixed = Settings {
        threshold: ThresholdMode::Fixed(111),
        ..Settings::default()
    };
    rig.write(THRESHOLD, 111);
    rig.send(&blocks);
    // At 0.8 beats a clock, this is the middle of the second frame.
    (0..58).for_each(|_| rig.step(0.0));
    rig.write(THRESHOLD_MODE, 2);
    let expected = [
        rig.expected(&blocks[..2]),
        modelled(&rig.design, fixed, &blocks[2..]),
    ];
    assert_ne!(expected[0][1].0.threshold, 111);
    assert_eq!(rig.receive(4), expected.concat());
}
