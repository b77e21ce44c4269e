//! The codes, and the storage format that must never change.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::Rng;

use super::*;
use crate::samples::{array_code, random};

fn block(code: Code, crc: Crc) -> (usize, Vec<u8>) {
    let format = Format::new(code, crc).unwrap();
    let sector: Vec<u8> = (0..format.sector_bytes())
        .map(|index| (index * index / 3) as u8)
        .collect();
    let mut cells = vec![0; format.cells()];
    (format.encode(&sector, &mut cells).unwrap(), cells)
}

/// Covers each matrix, the bit order, the CRC and the inversion order. If this fails, stored data
/// can no longer be read: undo the change, and give the new format a new name.
#[test]
fn stored_cells_never_change() {
    let named = [
        "sector512",
        "sector512-strong",
        "sector4k",
        "tiny",
        "gallager:280,4,7",
    ]
    .map(|name| Code::load(name).unwrap());
    let staircase = Code::from_checks(
        400,
        (0..200)
            .map(|row| vec![row, row + 200, (row + 1) % 200 + 200, (row * 7 + 3) % 199])
            .map(|mut row| {
                row.sort();
                row.dedup();
                row
            })
            .collect(),
    );
    let digest = |code: Code| {
        let order: Vec<u8> = code
            .inversion_order()
            .iter()
            .flat_map(|cell| cell.to_le_bytes())
            .collect();
        let [with, without] = [Crc::Crc32, Crc::None].map(|crc| block(code.clone(), crc).1);
        crc32fast::hash(&[order, with, without].concat())
    };
    let digests: Vec<u32> = named
        .into_iter()
        .chain([
            array_code(37, 4, 36),
            array_code(64, 4, 36),
            staircase.unwrap(),
        ])
        .map(digest)
        .collect();
    let released = [
        4270015000, 3318121686, 3668157608, 2407018260, 1227618780, 1682246470, 1234012798,
        442011092,
    ];
    assert_eq!(digests, released);
}

/// `plan` hands these names out. If this fails, cells stored under them can no longer be read.
#[test]
fn constructed_codes_never_change() {
    let digests = ["qc:88,7,55,16", "qc:24,8,51", "qc:96,6,49,0,2"].map(|name| {
        let code = Code::load(name).unwrap();
        assert!(safety(code.matrix(), code.inversion_order()).safe);
        let table = files::text(&code, files::Kind::Qc).unwrap();
        crc32fast::hash(&[table.into_bytes(), block(code, Crc::Crc32).1].concat())
    });
    assert_eq!(digests, [2050032540, 3921210112, 1988312746]);
}

#[test]
fn hopeless_shapes_are_refused_at_once() {
    for (name, cause) in [
        ("qc:96,6", "expected qc:Z,ROWS,COLUMNS"),
        ("qc:0,6,49", "Z is 0"),
        ("qc:96,6,6", "more columns than rows"),
        ("qc:256,64,9999999999", "up to 65536"),
        ("qc:96,6,49,30", "light"),
        ("qc:8,5,4000", "4-cycles"),
    ] {
        let message = format!("{:#}", Code::load(name).err().unwrap());
        assert!(
            message.starts_with(name) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn presets_are_safe_and_equal_their_exported_matrices() {
    for preset in presets::ALL.iter().filter(|preset| preset.levels == 2) {
        let code = Code::load(preset.name).unwrap();
        assert_eq!(code.k(), 8 * preset.sector_bytes + 32);
        assert!(code.matrix().girth() >= Some(6));
        assert!(!code.matrix().is_codeword(&vec![1; code.n()]));
        let imported = Code::from_matrix("exported", code.matrix().clone()).unwrap();
        assert!(imported.order().safe);
        assert_eq!(imported.qc(), code.qc());
        assert_eq!(block(imported, Crc::Crc32), block(code, Crc::Crc32));
    }
}

#[test]
fn safety_equals_a_look_at_every_run() {
    for code in [
        array_code(13, 3, 12),
        Code::load("tiny").unwrap(),
        Code::load("gallager:96,3,6").unwrap(),
    ] {
        let (matrix, n) = (code.matrix(), code.n());
        for order in [code.inversion_order().to_vec(), (0..n as u32).collect()] {
            let found = safety(matrix, &order);
            let (mut safe, mut lightest) = (true, usize::MAX);
            for start in 0..n {
                let mut word = vec![0; n];
                for end in start + 1..n {
                    word[order[end - 1] as usize] = 1;
                    let (weight, length) = (
                        matrix.syndrome(&word).map(usize::from).sum(),
                        (end - start).min(n + start - end),
                    );
                    safe &= weight >= length.div_ceil(2).min(found.needed);
                    lightest = lightest.min(if length >= found.long_run {
                        weight
                    } else {
                        usize::MAX
                    });
                }
            }
            assert_eq!((found.safe, found.lightest), (safe, Some(lightest)));
        }
    }
}

#[test]
fn an_unsafe_code_gets_a_safe_order_and_says_so() {
    let code = array_code(37, 4, 36);
    assert_eq!(
        safety(code.matrix(), &Vec::from_iter(0..code.n() as u32)).lightest,
        Some(0)
    );
    assert!(safety(code.matrix(), code.inversion_order()).safe);
    assert!(code.notice().unwrap().contains("unsafe"));
}

#[test]
fn new_codes_hold_exactly_their_sector() {
    for (bytes, rate) in [
        (32, 0.5),
        (64, 0.6),
        (100, 0.75),
        (256, 0.8),
        (512, 0.9),
        (512, 0.5),
        (1024, 0.9),
    ] {
        let code = construct::for_sector(bytes, rate, 1).unwrap();
        assert!((code.k() as f64 / code.n() as f64 - rate).abs() <= 0.02);
        assert!(code.order().safe && code.matrix().girth() >= Some(6));
        assert_eq!(Format::new(code, Crc::Crc32).unwrap().sector_bytes(), bytes);
    }
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// Any matrix, with repeated rows and empty columns too.
    #[test]
    fn blocks_are_codewords_balanced_at_the_first_point(half in 20usize..60, checks in 1usize..24, seed: u64) {
        let (n, mut random) = (2 * half, random(seed));
        let mut rows: Vec<Vec<u32>> = (0..checks).map(|_| (0..n as u32).filter(|_| random.random_bool(0.1)).collect()).collect();
        rows.push(rows[0].clone());
        for code in [Code::from_checks(n, rows).unwrap(), Code::load("tiny").unwrap()] {
            let format = Format::new(code.clone(), Crc::None).unwrap();
            let sector: Vec<u8> = (0..format.sector_bytes()).map(|_| random.random()).collect();
            let (mut cells, mut back) = (vec![0; code.n()], vec![0; sector.len()]);
            let point = format.encode(&sector, &mut cells).unwrap();
            let is_balanced = |cells: &[u8]| cells.iter().filter(|&&cell| cell == 1).count() == code.n() / 2;
            prop_assert!(is_balanced(&cells));
            for &cell in code.inversion_order()[..point].iter().rev() {
                cells[cell as usize] ^= 1;
                prop_assert!(!is_balanced(&cells));
            }
            prop_assert!(code.matrix().is_codeword(&cells) && format.extract(&cells, &mut back));
            prop_assert_eq!(back, sector);
        }
    }
}
