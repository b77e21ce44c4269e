use rand::Rng;

use super::*;
use crate::hdl::bench::{Bench, On, both_ways};
use crate::hdl::cores::testing::{Sink, Source};
use crate::samples::{self, preset};

const fn shape(cells: usize, levels: usize, bits: usize, cells_per_beat: usize) -> Shape {
    Shape {
        cells,
        levels,
        bits,
        cells_per_beat,
    }
}

const SHAPES: [Shape; 6] = [
    shape(32, 2, 8, 8),
    shape(30, 3, 5, 4),
    shape(16, 16, 4, 5),
    shape(4, 4, 3, 8),
    shape(6, 2, 16, 1),
    shape(100, 4, 10, 64),
];
const BLOCKS: usize = 14;

struct Block {
    reads: Vec<i64>,
    skipped: Vec<bool>,
    /// Beats more or fewer than a block has.
    surplus: isize,
}

impl Block {
    /// Equal reads at each rail, many ties, every cell masked, bad frames, and random blocks.
    fn numbered(index: usize, shape: Shape, random: &mut impl Rng) -> Self {
        let top = (1 << shape.bits) - 1;
        let range = [0..=0, top..=top, 2..=4]
            .get(index)
            .cloned()
            .unwrap_or(0..=top);
        let masking = if index == 3 {
            1.0
        } else {
            (index % 2) as f64 * 0.3
        };
        Self {
            reads: (0..shape.cells)
                .map(|_| random.random_range(range.clone()))
                .collect(),
            skipped: (0..shape.cells)
                .map(|_| random.random_bool(masking))
                .collect(),
            surplus: match index {
                5 if shape.beats() > 1 => -1,
                7 => 2,
                _ => 0,
            },
        }
    }

    fn send(&self, source: &mut Source, shape: Shape, surplus: isize, value: impl Fn(i64) -> i64) {
        let mut cells: Vec<i64> = self.reads.iter().map(|&read| value(read)).collect();
        if surplus != 0 {
            cells.resize(
                shape.beats().saturating_add_signed(surplus) * shape.cells_per_beat,
                1,
            );
        }
        source.send(&cells, shape.cells_per_beat, |cell| {
            self.skipped.get(cell) == Some(&true)
        });
    }

    /// The model: for each threshold, its probes in order and the one that it ends on.
    fn searches(&self, shape: Shape) -> Vec<(Vec<i64>, i64)> {
        let counted = self
            .reads
            .iter()
            .zip(&self.skipped)
            .filter(|(_, skipped)| !**skipped);
        let counted: Vec<i64> = counted.map(|(&read, _)| read).collect();
        let search = |below: usize| {
            let target = counted.len() * (shape.levels - below);
            let ones =
                |probe: i64| shape.levels * counted.iter().filter(|&&read| read >= probe).count();
            let (mut low, mut probes) = (0, Vec::new());
            for bit in (0..shape.bits).rev() {
                let probe = low + (1 << bit);
                probes.push(probe);
                match ones(probe).cmp(&target) {
                    std::cmp::Ordering::Equal => break,
                    std::cmp::Ordering::Greater => low = probe,
                    std::cmp::Ordering::Less => {}
                }
            }
            let nearest = probes
                .iter()
                .min_by_key(|&&probe| ones(probe).abs_diff(target));
            (probes.clone(), *nearest.unwrap())
        };
        (1..shape.levels).map(search).collect()
    }

    fn thresholds(&self, shape: Shape) -> Vec<i64> {
        self.searches(shape).iter().map(|search| search.1).collect()
    }
}

#[test]
fn the_model_matches_the_readers_model_and_a_worked_example() {
    let design = preset("tiny");
    let (mut reader, mut random) = (
        crate::Reader::new(&design.format, 8, Default::default()).unwrap(),
        samples::random(1),
    );
    for index in [0, 1, 2, 4, 6, 8] {
        let block = Block::numbered(index, shape(256, 2, 8, 8), &mut random);
        let reads: Vec<u16> = block.reads.iter().map(|&read| read as u16).collect();
        let status = reader.read(&reads, &mut [0; 16]).unwrap();
        assert_eq!(
            block.thresholds(shape(256, 2, 8, 8)),
            [i64::from(status.threshold)]
        );
    }
    let mut block = Block::numbered(0, shape(6, 3, 3, 1), &mut random);
    block.reads = vec![0, 1, 2, 2, 3, 7];
    assert_eq!(
        block.searches(shape(6, 3, 3, 1)),
        [(vec![4, 2], 2), (vec![4, 2, 3], 3)]
    );
}

fn buffered_equals_the_model(on: On) {
    for shape in SHAPES {
        let mut core = Bench::new(on, Buffered::new(shape));
        let mut random = samples::random(2);
        let blocks: Vec<_> = (0..BLOCKS)
            .map(|index| Block::numbered(index, shape, &mut random))
            .collect();
        let mut sink = Sink::default();
        // The first round ends in a reset, part of the way through.
        for clocks in [random.random_range(20..60), 20_000] {
            let mut source = Source::default();
            sink = Sink::default();
            blocks
                .iter()
                .for_each(|block| block.send(&mut source, shape, block.surplus, |read| read));
            for _ in 0..clocks {
                let Some(block) = blocks.get(sink.frames.len()) else {
                    break;
                };
                source.drive(&mut core.s_axis, 0.7, &mut random);
                core.m_axis.tready.next = random.random_bool(0.6);
                core.settle();
                if core.m_axis.tvalid.val() && block.surplus == 0 {
                    assert!(
                        core.thresholds.values().eq(block.thresholds(shape)),
                        "{shape:?}"
                    );
                }
                source.observe(&core.s_axis);
                sink.observe(&core.m_axis);
                core.tick();
            }
            (core.reset.next, core.s_axis.tvalid.next) = (true, false);
            core.tick();
            core.reset.next = false;
        }
        assert_eq!(sink.frames.len(), BLOCKS, "{shape:?} hangs");
        for (block, (levels, bad)) in blocks.iter().zip(&sink.frames) {
            let thresholds = block.thresholds(shape);
            let level = |read: &i64| thresholds.iter().filter(|&at| read >= at).count() as i64;
            let mut expected: Vec<i64> = block.reads.iter().map(level).collect();
            expected.resize(shape.beats() * shape.cells_per_beat, 0);
            assert_eq!(
                (*bad == 1, levels.len()),
                (block.surplus != 0, expected.len())
            );
            assert!(*bad == 1 || *levels == expected, "{shape:?}");
        }
        core.finish();
    }
}

/// Plays the memory for one block, for at most `clocks`. Gives the levels that were asked for,
/// the thresholds and the flag.
fn sense(
    core: &mut Bench<Sensing>,
    shape: Shape,
    block: &Block,
    clocks: usize,
) -> Option<(Vec<i64>, Vec<i64>, bool)> {
    let (mut random, mut source, mut probes) = (samples::random(3), Source::default(), Vec::new());
    core.start_valid.next = true;
    for _ in 0..clocks {
        source.drive(&mut core.s_axis, 0.7, &mut random);
        (core.level_ready.next, core.result_ready.next) = random.random();
        core.settle();
        source.observe(&core.s_axis);
        if core.level_valid.val() && core.level_ready.val() {
            let (level, surplus) = (
                core.level.val(),
                if probes.is_empty() { block.surplus } else { 0 },
            );
            block.send(&mut source, shape, surplus, |read| (read >= level).into());
            probes.push(level);
        }
        let result = (core.result_valid.val() && core.result_ready.val()).then(|| {
            (
                probes.clone(),
                core.thresholds.values().collect(),
                core.result_bad.val(),
            )
        });
        let waiting = core.start_valid.val() && !core.start_ready.val();
        core.tick();
        core.start_valid.next = waiting;
        if result.is_some() {
            return result;
        }
    }
    None
}

fn sensing_equals_the_model(on: On) {
    for shape in SHAPES {
        let mut core = Bench::new(on, Sensing::new(shape));
        let mut random = samples::random(4);
        assert_eq!(
            sense(
                &mut core,
                shape,
                &Block::numbered(0, shape, &mut random),
                20
            ),
            None
        );
        core.reset.next = true;
        core.tick();
        core.reset.next = false;
        for index in 0..BLOCKS {
            let block = Block::numbered(index, shape, &mut random);
            let (probes, thresholds, bad) =
                sense(&mut core, shape, &block, 10_000).expect("it hangs");
            assert_eq!(bad, block.surplus != 0);
            if !bad {
                let expected: Vec<i64> = block
                    .searches(shape)
                    .into_iter()
                    .flat_map(|search| search.0)
                    .collect();
                assert_eq!(
                    (probes, thresholds),
                    (expected, block.thresholds(shape)),
                    "{shape:?}"
                );
            }
        }
        core.finish();
    }
}

both_ways!(buffered_equals_the_model, sensing_equals_the_model);

/// Equal reads need every step of the search.
#[test]
fn the_slowest_block_takes_the_clocks_that_the_manual_states() {
    let shape = shape(256, 2, 8, 8);
    let mut core = Bench::new(On::Rust, Buffered::new(shape));
    let (mut source, mut sink, mut random) =
        (Source::default(), Sink::default(), samples::random(5));
    (0..2).for_each(|_| source.send(&[0; 256], 8, |_| false));
    core.m_axis.tready.next = true;
    let ends_a_block = |_: &usize| {
        source.drive(&mut core.s_axis, 1.0, &mut random);
        core.settle();
        source.observe(&core.s_axis);
        let ends = sink.observe(&core.m_axis);
        core.tick();
        ends
    };
    assert!((1..1000).filter(ends_a_block).eq([423, 2 * 423]));
}

#[test]
fn a_shape_out_of_range_is_refused_by_name() {
    let error = |shape: Shape| shape.check().unwrap_err().to_string();
    assert_eq!(
        error(shape(64, 17, 8, 8)),
        "--levels is 17; the threshold core takes 2 to 16"
    );
    assert!(error(shape(3, 4, 8, 8)).starts_with("--cells is 3"));
    assert!(error(shape(64, 2, 8, 0)).starts_with("--cells-per-beat is 0"));
}
