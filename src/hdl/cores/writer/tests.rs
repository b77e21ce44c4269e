use rand::Rng;

use super::*;
use crate::code::{Qc, construct};
use crate::hdl::bench::{Bench, On, both_ways};
use crate::hdl::cores::testing::{Sink, Source};
use crate::samples::{self, preset};
use crate::{Code, Crc, Format};

struct Rig {
    design: Design,
    writer: Bench<Writer>,
    source: Source,
    sink: Sink,
}

impl Rig {
    fn new(on: On, design: Design) -> Self {
        let writer = Bench::new(on, Writer::new(&design));
        let (source, sink) = Default::default();
        Self {
            design,
            writer,
            source,
            sink,
        }
    }

    /// All zeros, all ones, and then random bytes.
    fn sectors(&self, count: usize) -> Vec<Vec<u8>> {
        let mut random = samples::random(count as u64);
        let mut byte = |sector: usize| {
            [0, 255]
                .get(sector)
                .copied()
                .unwrap_or_else(|| random.random())
        };
        let bytes = self.design.format.sector_bytes();
        (0..count)
            .map(|sector| (0..bytes).map(|_| byte(sector)).collect())
            .collect()
    }

    fn send(&mut self, frame: &[u8], marked: Option<usize>) {
        let bytes: Vec<i64> = frame.iter().map(|&byte| byte.into()).collect();
        let lanes = Writer::bytes_per_beat(&self.design);
        let marks = |at: usize| marked.is_some_and(|marked| marked / lanes * lanes == at);
        self.source.send(&bytes, lanes, marks);
    }

    /// Runs for `clocks`, or until there are `blocks`; gives the clock at which each block ended.
    fn run(&mut self, blocks: usize, clocks: usize, [sending, taking]: [f64; 2]) -> Vec<usize> {
        let (mut random, mut ends) = (samples::random(7), Vec::new());
        for clock in 0..clocks {
            if self.sink.frames.len() == blocks {
                break;
            }
            self.source
                .drive(&mut self.writer.s_axis, sending, &mut random);
            self.writer.m_axis.tready.next = random.random_bool(taking);
            self.writer.settle();
            self.source.observe(&self.writer.s_axis);
            if self.sink.observe(&self.writer.m_axis) {
                ends.push(clock);
            }
            self.writer.tick();
        }
        ends
    }

    /// The frame and flag of a good sector.
    fn expected(&self, sector: &[u8]) -> (Vec<i64>, i64) {
        let mut cells = vec![0; self.design.beats() * self.design.cells_per_beat];
        let block = &mut cells[..self.design.cells()];
        self.design.format.encode(sector, block).unwrap();
        (cells.into_iter().map(i64::from).collect(), 0)
    }

    /// Checks `count` sectors against the encoder, and gives the clock at which each ended.
    fn check(&mut self, count: usize, eagerness: [f64; 2]) -> Vec<usize> {
        let sectors = self.sectors(count);
        sectors.iter().for_each(|sector| self.send(sector, None));
        let ends = self.run(count, 30 * (count + 4) * self.design.n(), eagerness);
        let (name, frames) = (
            self.design.format.code().name(),
            std::mem::take(&mut self.sink.frames),
        );
        assert_eq!(frames.len(), count, "{name} hangs");
        for (index, (frame, sector)) in frames.iter().zip(&sectors).enumerate() {
            assert_eq!(*frame, self.expected(sector), "{name}, block {index}");
        }
        ends
    }
}

fn equals_the_encoder_under_any_traffic(on: On) {
    let mut rig = Rig::new(on, preset("tiny"));
    for eagerness in [[1.0, 1.0], [0.4, 1.0], [0.7, 0.6]] {
        rig.check(16, eagerness);
    }
    let sectors = rig.sectors(30);
    sectors.iter().for_each(|sector| rig.send(sector, None));
    rig.run(1, 700, [1.0, 0.0]);
    assert!(
        !rig.writer.s_axis.tready.val(),
        "the stall must reach the input"
    );
    rig.run(30, 2000, [1.0, 1.0]);
    assert!(
        rig.sink
            .frames
            .iter()
            .cloned()
            .eq(sectors.iter().map(|sector| rig.expected(sector)))
    );
    rig.writer.finish();
}

fn takes_any_beat_width(on: On) {
    for (cells_per_beat, crc) in [
        (1, Crc::None),
        (4, Crc::Crc32),
        (7, Crc::None),
        (24, Crc::Crc32),
        (64, Crc::Crc32),
    ] {
        let mut rig = Rig::new(
            on,
            samples::design(Code::load("tiny").unwrap(), crc, 8, cells_per_beat),
        );
        rig.check(4, [0.9, 0.7]);
        let ends = rig.check(5, [1.0, 1.0]);
        if cells_per_beat <= 8 {
            assert_eq!(ends[4] - ends[3], rig.design.beats());
        }
        rig.writer.finish();
    }
}

fn custom(name: &str, qc: Qc, crc: Crc) -> Design {
    let code = Code::from_matrix(name, qc.expand().unwrap()).unwrap();
    samples::design(code, crc, 8, 8)
}

/// Random tables, most of them rank-deficient or with singular last columns.
fn takes_any_circulants(on: On) {
    let (mut random, mut deficient) = (samples::random(3), 0);
    let sizes = [
        (8, 1, 2),
        (8, 3, 5),
        (9, 2, 6),
        (11, 3, 6),
        (12, 4, 8),
        (14, 3, 7),
        (16, 4, 12),
        (25, 3, 6),
    ];
    for (index, (z, rows, columns)) in sizes.into_iter().enumerate() {
        let mut shift = |row: usize, column: usize| {
            let present = index % 2 == 0 || row == column % rows || random.random_bool(0.6);
            present.then(|| random.random_range(0..z))
        };
        let shifts = (0..rows)
            .map(|row| (0..columns).map(|column| shift(row, column)).collect())
            .collect();
        let crc = if columns > 6 { Crc::Crc32 } else { Crc::None };
        let design = custom(&format!("code {index}"), Qc { z, shifts }, crc);
        deficient += usize::from(design.format.code().k() > z * (columns - rows));
        let mut rig = Rig::new(on, design);
        rig.check(6, [0.8, 0.8]);
        rig.check(12, [1.0, 1.0]);
        rig.writer.finish();
    }
    assert!(deficient >= 3);
}

fn flags_and_spoils_bad_frames(on: On) {
    let mut rig = Rig::new(on, preset("tiny"));
    let good = &rig.sectors(3)[2];
    let long = good.repeat(3);
    let bad = [
        (1, None),
        (15, None),
        (17, None),
        (48, None),
        (16, Some(0)),
        (16, Some(15)),
    ];
    for (length, marked) in bad {
        rig.send(&long[..length], marked);
        rig.send(good, None);
    }
    rig.run(2 * bad.len(), 2000, [0.8, 0.8]);
    assert_eq!(rig.sink.frames.len(), 2 * bad.len());
    let format = &rig.design.format;
    for pair in rig.sink.frames.chunks(2) {
        assert_eq!((pair[0].1, &pair[1]), (1, &rig.expected(good)));
        let cells: Vec<u8> = pair[0].0.iter().map(|&cell| cell as u8).collect();
        assert_eq!(pair[0].0.iter().sum::<i64>(), 128);
        let inverted = |count| {
            let mut word = cells.clone();
            format.code().invert(&mut word, count);
            word
        };
        let is_codeword = |word: &Vec<u8>| format.code().matrix().is_codeword(word);
        let codeword = (0..256).map(inverted).find(is_codeword).unwrap();
        assert!(!format.extract(&codeword, &mut [0; 16]));
    }
    rig.writer.finish();
}

fn recovers_from_a_reset_at_any_time(on: On) {
    let mut rig = Rig::new(on, preset("tiny"));
    for clocks in (1..150).step_by(if on == On::Rust { 3 } else { 29 }) {
        rig.sectors(5)
            .iter()
            .for_each(|sector| rig.send(sector, Some(0)));
        rig.run(5, clocks, [1.0, 1.0]);
        (rig.writer.reset.next, rig.writer.s_axis.tvalid.next) = (true, false);
        rig.writer.tick();
        rig.writer.reset.next = false;
        (rig.source, rig.sink) = Default::default();
        rig.check(3, [1.0, 1.0]);
    }
    rig.writer.finish();
}

fn more_levels_equal_the_encoder(on: On) {
    for design in samples::planes_designs() {
        let mut rig = Rig::new(on, design);
        rig.check(5, [0.8, 0.7]);
        if on == On::Rust && rig.design.format.levels() == 4 {
            rig.check(24, [1.0, 0.1]);
        }
        rig.writer.finish();
    }
}

/// The same format at 16 cells a clock.
fn doubled(design: &Design) -> Design {
    let design = Design::new(&design.format, 8, 16).unwrap();
    design.with_cells_per_clock(16).unwrap()
}

fn two_chains_keep_the_sectors_in_order(on: On) {
    let tiny = preset("tiny");
    let odd = tiny.format.clone().with_sector_bytes(15).unwrap();
    for design in [tiny, Design::new(&odd, 8, 8).unwrap()] {
        let mut rig = Rig::new(on, doubled(&design));
        rig.check(7, [0.7, 0.8]);
        if on == On::Rust {
            rig.check(50, [1.0, 0.2]);
        }
        let good = rig.sectors(3).remove(2);
        for (frame, marked) in [
            (&good[2..], None),
            (&good.repeat(40), None),
            (&good, Some(5)),
        ] {
            rig.send(frame, marked);
            rig.send(&good, None);
        }
        rig.run(6, 3000, [0.9, 0.9]);
        assert_eq!(rig.sink.frames.len(), 6);
        for pair in rig.sink.frames.chunks(2) {
            assert_eq!((pair[0].1, &pair[1]), (1, &rig.expected(&good)));
        }
        rig.writer.finish();
    }
}

#[test]
fn a_spoiled_block_of_more_levels_is_balanced_and_no_reader_accepts_it() {
    let mut rig = Rig::new(On::Rust, preset("tlc512"));
    let good = rig.sectors(3).remove(2);
    rig.send(&good[1..], None);
    rig.send(&good, Some(7));
    rig.send(&good, None);
    rig.run(3, 9000, [1.0, 1.0]);
    let (format, frames) = (&rig.design.format, &rig.sink.frames);
    let mut reader = crate::Reader::new(format, 8, crate::Settings::default()).unwrap();
    for ((cells, flag), spoiled) in frames.iter().zip([true, true, false]) {
        let data = &cells[format.layout().unwrap().data()];
        let count = |level| data.iter().filter(|&&cell| cell == level).count();
        assert!((0..8).all(|level| count(level) == data.len() / 8));
        let reads = cells[..format.cells()]
            .iter()
            .map(|&cell| 20 + 30 * cell as u16);
        let status = reader.read(&Vec::from_iter(reads), &mut [0; 512]).unwrap();
        assert_eq!((*flag == 1, !status.ok), (spoiled, spoiled));
    }
    assert_eq!(frames[2], rig.expected(&good));
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn the_multi_level_presets_move_nearly_eight_code_bits_a_clock() {
    for (name, on) in [
        ("tlc512", On::Verilog),
        ("mlc512", On::Rust),
        ("tlc4k", On::Rust),
    ] {
        let mut rig = Rig::new(on, preset(name));
        let ends = rig.check(4, [1.0, 1.0]);
        let (clocks, words) = (ends[3] - ends[2], rig.design.words());
        assert!(100 * clocks <= 103 * words, "{name}: {clocks} for {words}");
        rig.writer.finish();
    }
}

#[test]
fn two_chains_take_sixteen_cells_a_clock() {
    let ends = Rig::new(On::Rust, doubled(&preset("sector512"))).check(8, [1.0, 1.0]);
    assert_eq!(ends[7] - ends[3], 4 * 4704 / 16, "{ends:?}");
}

both_ways!(
    more_levels_equal_the_encoder,
    two_chains_keep_the_sectors_in_order,
    equals_the_encoder_under_any_traffic,
    takes_any_beat_width,
    takes_any_circulants,
    flags_and_spoils_bad_frames,
    recovers_from_a_reset_at_any_time,
);

/// `generate` relies on this. Few distinct shifts make repeated rows and columns common.
#[test]
fn takes_every_code_that_the_reader_takes() {
    let (mut random, mut designs) = (samples::random(5), samples::odd_designs());
    while designs.len() < 60 {
        let (z, rows, columns) = (
            random.random_range(8..=24),
            random.random_range(1..=6),
            random.random_range(1..=7),
        );
        let (step, density) = (random.random_range(1..=z), random.random_range(0.3..1.0));
        let mut shift = |_| {
            random
                .random_bool(density)
                .then(|| random.random_range(0..z) / step * step)
        };
        let shifts: Vec<Vec<_>> = (0..rows)
            .map(|_| (0..columns).map(&mut shift).collect())
            .collect();
        let (name, qc) = (format!("{z}, {shifts:?}"), Qc { z, shifts });
        let code = qc
            .expand()
            .and_then(|matrix| Code::from_matrix(&name, matrix));
        let format = code.and_then(|code| Format::new(code, Crc::None));
        designs
            .extend(format.and_then(|format| Design::new(&format, 8, random.random_range(1..=20))));
    }
    let planes = designs.iter().zip([4, 8, 16].into_iter().cycle());
    let planes = planes.filter_map(|(design, levels)| {
        let format = Format::planes(design.format.code().clone(), levels, Crc::None, None);
        Design::new(&format.ok()?, 8, design.cells_per_beat).ok()
    });
    let planes: Vec<Design> = planes.take(8).collect();
    assert_eq!(planes.len(), 8);
    for design in designs.into_iter().chain(planes) {
        let mut rig = Rig::new(On::Rust, design);
        rig.check(5, [0.9, 0.9]);
        rig.check(20, [1.0, 0.1]);
    }
}

#[test]
fn the_default_code_takes_eight_cells_a_clock() {
    let ends = Rig::new(On::Rust, preset("sector512")).check(12, [1.0, 1.0]);
    assert!(
        ends.windows(2).all(|pair| pair[1] - pair[0] == 4704 / 8),
        "{ends:?}"
    );
    assert_eq!(ends[0], 1926, "the latency that the manual states");
}

#[test]
#[ignore = "needs Icarus, Verilator and outside data"]
fn the_other_presets_and_outside_codes_stream_without_a_gap() {
    let root = std::env::var("BALMOD_TEST_DATA").expect("set BALMOD_TEST_DATA");
    let outside = [
        "WIFI_540_648.alist",
        "WIMAX_288_576.alist",
        "nand_gaisler_optimal_soft.qc",
    ];
    let outside = outside.map(|name| format!("{root}/matrices/{name}"));
    let names = outside
        .iter()
        .map(String::as_str)
        .chain(["sector512-strong", "sector4k"]);
    let mut designs: Vec<Design> = names.map(preset).collect();
    designs.push(samples::design(
        construct::for_sector(100, 0.7, 1).unwrap(),
        Crc::Crc32,
        8,
        8,
    ));
    for design in designs {
        let on = if design.n() < 1000 {
            On::Verilog
        } else {
            On::Rust
        };
        let mut rig = Rig::new(on, design);
        let ends = rig.check(4, [1.0, 1.0]);
        assert_eq!(
            ends[3] - ends[2],
            rig.design.words(),
            "{}",
            rig.design.format.code().name()
        );
        rig.writer.finish();
    }
}
