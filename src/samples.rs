//! Blocks and codes for the tests of the model and the hardware.

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;

use crate::code::{Qc, construct};
use crate::design::Design;
use crate::{Code, Crc, Format, Reader, Settings, Status};

pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub(crate) fn design(code: Code, crc: Crc, adc_bits: u32, cells_per_beat: usize) -> Design {
    Design::new(&Format::new(code, crc).unwrap(), adc_bits, cells_per_beat).unwrap()
}

pub(crate) fn preset(name: &str) -> Design {
    design(Code::load(name).unwrap(), Crc::Crc32, 8, 8)
}

/// A full array of circulants with shifts `row * column`: rank-deficient, and unsafe in cell order.
pub(crate) fn array_code(z: usize, rows: usize, columns: usize) -> Code {
    let shifts = (0..rows)
        .map(|row| (0..columns).map(|column| Some(row * column % z)).collect())
        .collect();
    Code::from_matrix("array", Qc { z, shifts }.expand().unwrap()).unwrap()
}

/// Small designs that differ in every way that shapes the hardware.
pub(crate) fn odd_designs() -> Vec<Design> {
    let built = |z, rows, columns| construct::with_shape(z, rows, columns, 1).unwrap();
    let shifts = [[0, 1, 3, 5, 2, 9], [4, 9, 0, 6, 9, 7]]
        .map(|row| row.map(|shift| (shift < 8).then_some(shift)).to_vec());
    let sparse = Code::from_matrix(
        "sparse",
        Qc {
            z: 8,
            shifts: shifts.to_vec(),
        }
        .expand()
        .unwrap(),
    )
    .unwrap();
    vec![
        design(built(27, 5, 10), Crc::Crc32, 6, 8),
        design(array_code(13, 3, 12), Crc::None, 3, 5),
        design(built(20, 6, 12), Crc::None, 16, 2),
        design(built(14, 6, 12), Crc::Crc32, 10, 32),
        design(sparse, Crc::None, 8, 1),
    ]
}

/// Small multi-level designs that differ in every way that shapes the hardware.
pub(crate) fn planes_designs() -> Vec<Design> {
    let built = |z, rows, columns| construct::with_shape(z, rows, columns, 1).unwrap();
    let planes = |code, levels, crc, bytes, adc_bits, cells_per_beat| {
        let format = Format::planes(code, levels, crc, bytes).unwrap();
        Design::new(&format, adc_bits, cells_per_beat).unwrap()
    };
    vec![
        planes(built(32, 6, 20), 8, Crc::Crc32, None, 8, 8),
        planes(Code::load("tiny").unwrap(), 4, Crc::Crc32, Some(8), 5, 3),
        planes(built(27, 6, 24), 16, Crc::None, None, 12, 16),
    ]
}

/// Designs that differ in every way that shapes the decoder.
pub(crate) fn decoder_designs() -> Vec<Design> {
    let sparse = |z, shifts: &[&[usize]]| {
        let row = |row: &&[usize]| {
            row.iter()
                .map(|&shift| (shift < z).then_some(shift))
                .collect()
        };
        let shifts = shifts.iter().map(row).collect();
        let code = Code::from_matrix("sparse", Qc { z, shifts }.expand().unwrap()).unwrap();
        design(code, Crc::None, 8, 8)
    };
    let mut designs = [odd_designs(), planes_designs()].concat();
    designs.push(design(array_code(13, 6, 12), Crc::Crc32, 8, 8));
    designs.push(design(array_code(37, 4, 36), Crc::None, 8, 8));
    designs.push(sparse(12, &[&[0, 5, 7, 2, 9, 4]]));
    designs.push(sparse(
        108,
        &[
            &[3, 999, 50, 999, 7, 1],
            &[999, 999, 101, 64, 999, 999],
            &[17, 88, 999, 30, 9, 0],
        ],
    ));
    designs
}

/// Decoder inputs for random codewords: clean, then ever noisier, and at last pure noise.
pub(crate) fn decoder_inputs(design: &Design, count: usize, random: &mut Random) -> Vec<Vec<i8>> {
    let (code, top) = (design.format.code(), design.max_soft() as f64);
    let input = |step: usize| {
        let mut word = Vec::from_iter((0..design.n()).map(|_| random.random_range(0..2)));
        code.complete(&mut word);
        let sigma = if step + 2 < count {
            0.8 * step as f64 / count as f64
        } else {
            20.0
        };
        let soft = |bit: u8| {
            let read = 1.0 - 2.0 * f64::from(bit) + sigma * random.sample::<f64, _>(StandardNormal);
            (read * top).round().clamp(-top, top) as i8
        };
        word.into_iter().map(soft).collect()
    };
    (0..count).map(input).collect()
}

/// Reads with the outer levels at the given fractions of the ADC's range; `sigma` is in units of
/// the distance between levels.
pub(crate) fn reads(
    design: &Design,
    cells: &[u8],
    levels: [f64; 2],
    sigma: f64,
    random: &mut Random,
) -> Vec<u16> {
    let top = f64::from((1u32 << design.adc_bits) - 1);
    let step = (levels[1] - levels[0]) / (design.levels() - 1) as f64;
    let read = |&cell: &u8| {
        let noise: f64 = random.sample(StandardNormal);
        ((levels[0] + (f64::from(cell) + noise * sigma) * step) * top)
            .round()
            .clamp(0.0, top) as u16
    };
    cells.iter().map(read).collect()
}

/// A random sector, its cells and its inversion point.
pub(crate) fn written(design: &Design, random: &mut Random) -> (Vec<u8>, Vec<u8>, usize) {
    let (mut sector, mut cells) = (
        vec![0; design.format.sector_bytes()],
        vec![0; design.cells()],
    );
    random.fill(&mut sector[..]);
    let point = design.format.encode(&sector, &mut cells).unwrap();
    (sector, cells, point)
}

/// Blocks that reach the corners: the inversion point at 0 and as late as a search finds it,
/// clean, tied, saturated, blank and hopeless reads, then noise rising to `sigma`.
pub(crate) fn assorted(
    design: &Design,
    noisy: usize,
    sigma: f64,
    random: &mut Random,
) -> Vec<Vec<u16>> {
    let mut draws: Vec<_> = (0..1000).map(|_| written(design, random)).collect();
    let any = draws[0].1.clone();
    draws.sort_by_key(|&(.., point)| point);
    assert_eq!(draws[0].2, 0);
    let code = 1.0 / f64::from((1u32 << design.adc_bits) - 1);
    let mut nearly_blank = vec![1; design.cells()];
    nearly_blank[..2].copy_from_slice(&[0, 5]);
    let mut blocks = vec![
        reads(design, &draws[0].1, [0.3, 0.7], 0.0, random),
        reads(design, &draws[999].1, [0.1, 0.6], sigma / 2.0, random),
        reads(design, &any, [0.5, 0.5 + 3.0 * code], sigma / 2.0, random),
        reads(design, &any, [-0.2, 1.2], sigma / 2.0, random),
        reads(design, &any, [0.3, 0.7], 5.0, random),
        vec![0; design.cells()],
        nearly_blank,
    ];
    for step in 0..noisy {
        let (_, cells, _) = written(design, random);
        let low = random.random_range(0.05..0.4);
        blocks.push(reads(
            design,
            &cells,
            [low, low + 0.5],
            sigma * (0.6 + 0.4 * (step + 1) as f64 / noisy as f64),
            random,
        ));
    }
    blocks
}

/// What the model makes of each block.
pub(crate) fn modelled(
    design: &Design,
    settings: Settings,
    blocks: &[Vec<u16>],
) -> Vec<(Status, Vec<u8>)> {
    let mut model = Reader::new(&design.format, design.adc_bits, settings).unwrap();
    let mut sector = vec![0; design.format.sector_bytes()];
    blocks
        .iter()
        .map(|block| (model.read(block, &mut sector).unwrap(), sector.clone()))
        .collect()
}
