//! The multi-level format against its statement in docs/multilevel.md.

use rand::Rng;

use crate::samples::{array_code, random};
use crate::{Code, Crc, Format};

fn formats() -> Vec<Format> {
    let preset = |name| Format::new(Code::load(name).unwrap(), Crc::Crc32).unwrap();
    let own = |code, levels, crc, bytes| Format::planes(code, levels, crc, bytes).unwrap();
    let tiny = Code::load("tiny").unwrap();
    vec![
        preset("mlc512"),
        preset("tlc512"),
        preset("tlc4k"),
        own(tiny.clone(), 4, Crc::Crc32, Some(5)),
        own(tiny, 8, Crc::None, None),
        own(array_code(37, 4, 36), 16, Crc::Crc32, None),
    ]
}

fn cells(format: &Format, sector: &[u8]) -> Vec<u8> {
    let mut cells = vec![0; format.cells()];
    format.encode(sector, &mut cells).unwrap();
    cells
}

/// If this fails, stored data can no longer be read: give the new format a new name.
#[test]
fn stored_levels_never_change() {
    let digest = |format: &Format| {
        let sector: Vec<u8> = (0..format.sector_bytes())
            .map(|i| (i * i / 3) as u8)
            .collect();
        (
            format.sector_bytes(),
            format.cells(),
            crc32fast::hash(&cells(format, &sector)),
        )
    };
    let digests: Vec<_> = formats().iter().map(digest).collect();
    let released = [
        (512, 2268, 3054617217),
        (512, 1750, 4011081182),
        (4096, 13248, 3733063323),
        (5, 128, 325857750),
        (12, 86, 128546813),
        (124, 333, 1534250222),
    ];
    assert_eq!(digests, released);
}

#[test]
fn blocks_follow_the_manual() {
    let mut random = random(1);
    for format in formats() {
        let (planes, code) = (format.layout().unwrap(), format.code());
        let (width, levels) = (planes.width, planes.levels());
        for fill in [Some(0), Some(255), None] {
            let byte = |_| fill.unwrap_or_else(|| random.random());
            let sector: Vec<u8> = (0..format.sector_bytes()).map(byte).collect();
            let cells = cells(&format, &sector);
            for level in 0..levels as u8 {
                let count = cells[planes.data()].iter().filter(|&&x| x == level).count();
                assert_eq!(count, planes.data_cells / levels);
            }
            let label = |&x: &u8| (0..width).rev().map(move |bit| (x ^ (x >> 1)) >> bit & 1);
            let stored: Vec<u8> = cells.iter().flat_map(label).collect();
            assert!(code.matrix().is_codeword(&stored[..code.n()]));

            let number = |bits: &[u8]| {
                bits.iter()
                    .rev()
                    .fold(0, |x, &bit| 2 * x + usize::from(bit))
            };
            let index = |group: usize| {
                number(&stored[(group - 1) * planes.index_bits..][..planes.index_bits])
            };
            let mut data = Vec::new();
            let labels = stored[width * planes.header_cells..]
                .chunks(width)
                .take(planes.data_cells);
            for (cell, label) in labels.enumerate() {
                let mut group = 1;
                for &bit in label {
                    data.push(bit ^ u8::from(cell < index(group)));
                    group = 2 * group + usize::from(bit);
                }
            }
            let mut register = u32::MAX;
            let message = data.chunks(8).map(|bits| {
                for _ in 0..8 {
                    register = (register >> 1) ^ if register & 1 == 1 { 0xedb8_8320 } else { 0 };
                }
                number(bits) as u8 ^ register as u8
            });
            let mut expected = sector.clone();
            expected.extend(&crc32fast::hash(&sector).to_le_bytes()[..format.crc().bytes()]);
            expected.resize(planes.data_bytes(), 0);
            assert!(message.eq(expected));
        }
    }
}

#[test]
fn a_format_that_cannot_be_is_refused_with_its_cause() {
    let refusal = |code, levels, bytes| {
        let format = Format::planes(Code::load(code).unwrap(), levels, Crc::Crc32, bytes);
        format.err().unwrap().to_string()
    };
    assert!(refusal("tiny", 6, None).contains("4, 8 or 16 levels, not 6"));
    assert!(refusal("tiny", 4, Some(100)).contains("cannot hold 100 bytes"));
    assert!(refusal("gallager:24,3,6", 16, None).contains("too few"));
}
