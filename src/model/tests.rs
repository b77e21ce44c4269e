//! The model against plain statements of its rules, and against what a reader must never do.

use rand::Rng;

use super::*;
use crate::samples::{
    Random, array_code, assorted, design, odd_designs, planes_designs, preset, random, reads,
    written,
};
use crate::{Code, Crc, ThresholdMode};

fn reader(design: &Design) -> Reader {
    Reader::new(&design.format, design.adc_bits, Settings::default()).unwrap()
}

fn read(reader: &mut Reader, reads: &[u16]) -> (Status, Vec<u8>) {
    let mut sector = vec![0xaa; reader.design.format.sector_bytes()];
    (reader.read(reads, &mut sector).unwrap(), sector)
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let designs = odd_designs().into_iter().chain(planes_designs());
    for design in designs.chain([preset("sector512")]) {
        let blocks = assorted(&design, 20, 0.25, &mut random(1));
        crate::simd::assert_same_on_every_path(|| {
            let mut reader = reader(&design);
            let read_back = blocks.iter().map(|block| read(&mut reader, block));
            (
                read_back.collect::<Vec<_>>(),
                written(&design, &mut random(2)),
            )
        });
    }
}

#[test]
fn no_threshold_splits_nearer_half() {
    let (design, mut random) = (
        design(Code::load("tiny").unwrap(), Crc::Crc32, 5, 8),
        random(2),
    );
    for _ in 0..300 {
        let (low, span) = (random.random_range(0..28), random.random_range(1..12));
        let reads: Vec<u16> = (0..256)
            .map(|_| (low + random.random_range(0..span)).min(31))
            .collect();
        let miss = |threshold| {
            reads
                .iter()
                .filter(|&&read| read >= threshold)
                .count()
                .abs_diff(128)
        };
        assert_eq!(
            Some(miss(
                threshold::split(&design, ThresholdMode::Search, &reads).threshold
            )),
            (1..32).map(miss).min()
        );
    }
}

#[test]
fn a_tie_goes_to_the_earlier_probe() {
    let reads = [vec![63; 100], vec![64; 56], vec![65; 100]].concat();
    assert_eq!(
        threshold::split(&preset("tiny"), ThresholdMode::Search, &reads).threshold,
        64
    );
}

#[test]
fn the_quick_search_finds_the_first_candidate() {
    for design in odd_designs().into_iter().chain([preset("sector512")]) {
        let (mut scorer, mut bins) = (Scorer::new(&design), vec![0; design.n()]);
        for block in assorted(&design, 100, 0.4, &mut random(4)) {
            let split = threshold::split(&design, ThresholdMode::Search, &block);
            soft::values(&design, false, &block, split.threshold, &mut bins);
            let first = scorer.candidates(&design, &bins)[0].1;
            assert_eq!(scorer.best(&design, &bins), first);
        }
    }
}

#[test]
fn candidates_are_the_best_local_maxima_of_lambda() {
    for design in odd_designs().into_iter().chain([preset("tiny")]) {
        let (code, n, mut random) = (design.format.code(), design.n(), random(3));
        let soft: Vec<u8> = (0..n)
            .map(|_| random.random_range(3..16) + 32 * random.random_range(0..2))
            .collect();
        let lambda = |point: usize| -> i32 {
            let mut signs: Vec<u8> = soft.iter().map(|soft| soft / 32).collect();
            code.invert(&mut signs, point);
            let least = |row: &Vec<u32>| {
                row.iter()
                    .map(|&cell| i32::from(soft[cell as usize] % 32 + 1) / 2)
                    .fold(3, i32::min)
            };
            code.matrix()
                .rows()
                .iter()
                .zip(code.matrix().syndrome(&signs))
                .map(|(row, odd)| least(row) * (1 - 2 * i32::from(odd)))
                .sum()
        };
        let scores: Vec<i32> = (0..n)
            .map(|point| (lambda(point) - lambda(0)) / 2)
            .collect();
        let is_peak = |&point: &usize| {
            (point == 0 || scores[point] > scores[point - 1])
                && (point == n - 1 || scores[point] >= scores[point + 1])
        };
        let best = |class| {
            (class..n)
                .step_by(design.classes())
                .filter(is_peak)
                .min_by_key(|&point| -scores[point])
        };
        let mut expected: Vec<_> = (0..design.classes())
            .filter_map(best)
            .map(|point| (scores[point], point))
            .collect();
        expected.sort_by_key(|&(score, _)| -score);
        assert_eq!(Scorer::new(&design).candidates(&design, &soft), expected);
        assert_eq!(Scorer::new(&design).best(&design, &soft), expected[0].1);
    }
}

#[test]
fn gain_offset_and_rails_do_not_matter() {
    let (design, mut random) = (preset("sector512"), random(4));
    let mut reader = reader(&design);
    // A tenth of the range, mid-scale and at each rail; then one level wholly beyond its rail.
    for levels in [
        [0.45, 0.5],
        [0.0, 0.06],
        [0.94, 1.0],
        [-0.3, 0.5],
        [0.5, 1.3],
        [-0.1, 1.1],
    ] {
        for _ in 0..40 {
            let (sector, cells, point) = written(&design, &mut random);
            let (status, back) = read(
                &mut reader,
                &reads(&design, &cells, levels, 0.19, &mut random),
            );
            assert!(
                status.ok && back == sector && status.inversion as usize == point,
                "{levels:?} {status:?}"
            );
        }
    }
}

#[test]
fn two_exact_codes_with_stuck_cells_decode() {
    let (design, mut random) = (preset("sector512"), random(5));
    for levels in [[0, 1], [64, 128], [127, 255], [0, 255], [254, 255]] {
        let (sector, mut cells, _) = written(&design, &mut random);
        (0..15).for_each(|cell| cells[cell * 300] ^= 1);
        let reads: Vec<u16> = cells
            .iter()
            .map(|&cell| levels[usize::from(cell)])
            .collect();
        let (status, back) = read(&mut reader(&design), &reads);
        assert_eq!(
            (status.ok, status.corrected, back),
            (true, 15, sector),
            "{levels:?}"
        );
    }
}

#[test]
fn stuck_blocks_are_blank_even_without_a_crc() {
    let design = design(Code::load("sector512").unwrap(), Crc::None, 8, 8);
    for (code, strays) in [(0, 0), (255, 0), (128, 0), (0, 7), (255, 7), (100, 300)] {
        let mut reads = vec![code; design.n()];
        (0..strays).for_each(|stray| reads[stray * 11] = (stray * 37 % 256) as u16);
        let (status, sector) = read(&mut reader(&design), &reads);
        assert_eq!(
            (status.ok, status.blank, sector),
            (false, true, vec![0; 512])
        );
    }
}

#[test]
fn a_complement_is_refused_without_a_crc() {
    let (design, mut random) = (design(array_code(37, 4, 36), Crc::None, 8, 8), random(6));
    assert!(
        design
            .format
            .code()
            .matrix()
            .is_codeword(&vec![1; design.n()])
    );
    let (mut reader, mut retried) = (reader(&design), 0);
    for _ in 0..3000 {
        let (sector, cells, point) = written(&design, &mut random);
        let (status, back) = read(
            &mut reader,
            &reads(&design, &cells, [0.3, 0.7], 0.19, &mut random),
        );
        assert!(status.ok && back == sector, "{status:?}");
        retried += usize::from(point < 4 && status.attempts > 1);
    }
    assert!(retried > 0, "no complement came up");
}

/// Inverts plain codewords, since few sectors balance at the late points.
#[test]
fn every_inversion_point_is_found() {
    let (design, mut random) = (preset("sector512"), random(7));
    let (code, n) = (design.format.code(), design.n());
    let (mut reader, mut soft, mut word) = (reader(&design), vec![0; n], vec![0; n]);
    for point in 0..n {
        let (sector, mut cells, _) = written(&design, &mut random);
        design.format.encode_plain(&sector, &mut cells);
        let codeword = cells.clone();
        code.invert(&mut cells, point);
        soft::values(
            &design,
            false,
            &reads(&design, &cells, [0.3, 0.7], 0.21, &mut random),
            128,
            &mut soft,
        );
        let guess = reader.scorer.candidates(&design, &soft)[0].1;
        loader::load(
            &design,
            &reader.positions,
            &soft,
            &reader.unlearned[0],
            (guess, Softening::Wide),
            &mut reader.input,
        );
        assert!(
            reader
                .decoder
                .decode(&reader.input, 20, false, &mut word)
                .converged
                && word == codeword,
            "point {point}, guess {guess}"
        );
    }
}

#[test]
fn bad_arguments_are_named() {
    let mut reader = reader(&preset("tiny"));
    let mut reads = vec![0; 256];
    reads[9] = 256;
    assert_eq!(
        reader.read(&reads, &mut [0; 16]).unwrap_err().to_string(),
        "cell 9 reads 256, outside the 8-bit ADC's range"
    );
    assert_eq!(
        reader
            .read(&reads[1..], &mut [0; 16])
            .unwrap_err()
            .to_string(),
        "a block has 256 cells, not 255"
    );
    let gallager = Format::new(Code::load("gallager:280,4,7").unwrap(), Crc::None).unwrap();
    let refusal = Reader::new(&gallager, 8, Settings::default())
        .err()
        .unwrap()
        .to_string();
    assert!(refusal.contains("not quasi-cyclic") && refusal.contains("--engine reference"));
}

/// The sectors lost of `count`, without and with relearning. None may come back wrong.
fn losses(
    design: &Design,
    count: usize,
    mut age: impl FnMut(&[u8], &mut Random) -> Vec<u16>,
) -> [usize; 2] {
    [0, Settings::default().relearn].map(|relearn| {
        let settings = Settings {
            relearn,
            ..Settings::default()
        };
        let mut reader = Reader::new(&design.format, design.adc_bits, settings).unwrap();
        let mut random = random(9);
        let mut is_lost = || {
            let (sector, cells, point) = written(design, &mut random);
            let (status, back) = read(&mut reader, &age(&cells, &mut random));
            assert!(!status.ok || (back, status.inversion) == (sector, point as u32));
            !status.ok
        };
        (0..count).filter(|_| is_lost()).count()
    })
}

#[test]
fn many_levels_need_no_calibration() {
    for design in planes_designs()
        .into_iter()
        .chain(["mlc512", "tlc512"].map(preset))
    {
        for levels in [[0.1, 0.9], [0.0, 0.6], [0.35, 1.0]] {
            let age =
                |cells: &[u8], random: &mut Random| reads(&design, cells, levels, 0.17, random);
            assert_eq!(losses(&design, 10, age), [0, 0], "{levels:?}");
        }
    }
}

#[test]
fn a_wide_adc_is_cut_to_the_range_of_the_block() {
    let design = design(Code::load("tlc512").unwrap(), Crc::Crc32, 16, 8);
    let age = |cells: &[u8], random: &mut Random| reads(&design, cells, [0.5, 0.51], 0.25, random);
    assert_eq!(losses(&design, 10, age), [0, 0]);
}

#[test]
fn relearning_cures_stuck_cells() {
    for (name, sigma) in [("sector512", 0.12), ("tlc512", 0.15)] {
        let design = preset(name);
        for rail in [0, 255] {
            let [without, with] = losses(&design, 20, |cells, random| {
                let mut reads = reads(&design, cells, [0.3, 0.7], sigma, random);
                reads
                    .iter_mut()
                    .filter(|_| random.random_bool(0.02))
                    .for_each(|read| *read = rail);
                reads
            });
            assert!(
                without >= 5 && with == 0,
                "{name} {rail}: {without}, {with}"
            );
        }
    }
}

#[test]
fn a_block_without_a_wrong_cell_decodes_however_skewed() {
    let skewed = |cells: &[u8], random: &mut Random| {
        let read = |&cell: &u8| [10, if random.random() { 16 } else { 200 }][usize::from(cell)];
        cells.iter().map(read).collect()
    };
    for name in ["tiny", "sector512"] {
        assert_eq!(losses(&preset(name), 30, skewed), [0, 0], "{name}");
    }
}
