//! A seeded mutation fuzzer for every parser. `BALMOD_FUZZ_ROUNDS` makes it run longer.

use std::io::{Cursor, Write};
use std::panic::catch_unwind;

use flate2::{Compression, write::GzEncoder};

use super::{Input, cells, measurements, reads};
use crate::code::{SplitMix, files};

#[rustfmt::skip]
const PIECES: &[&[u8]] = &[
    b"\n", b"\r", b" ", b"\t", b",", b";", b"\"", b"'", b"#", b"%", b"//", b"-", b".", b"0", b"1",
    b"-1", b"0x", b"e", b"f", b"\0", b"(", b"[", b"]", b"\xff\xfe", b"\xef\xbb\xbf", b"\xc2\xa0",
    b"\xc4\xb0", b"\xb5", b"65536", b"4294967296", b"18446744073709551615", b"1e308", b"-1e308",
    b"1e-320", b"nan", b"inf", b"1,000", b"read", b"level", b"time", b"True", b"@", b"#0",
    b"9.9e37", b"count", b"\"\"",
];

fn seeds() -> Vec<(&'static str, Vec<u8>)> {
    let rows = |row: fn(usize) -> String| (0..40).map(row).collect::<String>();
    let table = "Run 3\ntime;level;\"Read (V)\"\n".to_owned()
        + &rows(|at| format!("{};{};0,{}\r\n", at / 20, at % 2, at * 7));
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(table.as_bytes()).unwrap();
    let utf16 = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let npy = |dictionary: &str| {
        let length = [dictionary.len() as u8, 0];
        [
            b"\x93NUMPY\x01\0",
            &length[..],
            dictionary.as_bytes(),
            &[0; 32],
        ]
        .concat()
    };
    let alist = "4 2\n2 3\n1 2 1 1\n2 3\n1 0\n1 2\n2 0\n2 0\n1 2 0\n2 3 4\n";
    vec![
        ("a.gz", gzip.finish().unwrap()),
        ("a.csv", utf16),
        ("a.csv", table.into()),
        (
            "a.csv",
            rows(|at| format!("{at},{}\n", at * 37 % 256)).into(),
        ),
        ("a.csv", b",0\n0,5\n1,6\n2,7\n3,8\n".to_vec()),
        ("a.txt", b"# level read\n0 0x11\n1 0x7f\n".to_vec()),
        ("a.txt", b"0 1 1 0\n1 0 1 0 # second\n0110\n".to_vec()),
        ("a.txt", rows(|at| format!("{:x} ", at * 41 % 256)).into()),
        ("a.txt", b"#2191.5,2.5,3.5e3,4.5e6\n".to_vec()),
        ("a.u8", b"#216abcdefghijklmnop\n#14abcd".to_vec()),
        ("a.hex", b"@0\n1c 2d\n@2\n3e 4f\n".to_vec()),
        (
            "a.csv",
            b"n,read\nRadix - UNSIGNED,HEX\n0,a\n1,b\n2,c\n3,d".to_vec(),
        ),
        (
            "a.csv",
            b"hours,level,read,count\n0,HRS,1e7,5\n0,LRS,9.5,1\n1,HRS,1e5,2\n1,LRS,8.5,7".to_vec(),
        ),
        ("a.u16", vec![1, 0, 2, 0, 3, 0, 4, 0]),
        (
            "a.npy",
            npy("{'descr': '<f4', 'fortran_order': True, 'shape': (2, 4)}"),
        ),
        (
            "a.npy",
            npy("{'descr': '>i2', 'fortran_order': False, 'shape': (16,)}"),
        ),
        ("a", alist.into()),
        ("a", b"4 2 3\n\n0 1 -1 2\n2 -1 0 0\n\n1 1 1 1\n".to_vec()),
        ("a", b"3 2 5\n0 4 1 -1\n1 2 -1 0\n".to_vec()),
    ]
}

fn mutate(bytes: &mut Vec<u8>, random: &mut SplitMix) {
    // Headers come first and deserve the most attention.
    let reach = [16, 80, usize::MAX][random.below(3)];
    let start = random.below(bytes.len().min(reach) + 1);
    let end = bytes.len().min(start + random.below(6));
    let piece = PIECES[random.below(PIECES.len())].to_vec();
    let (range, new) = match random.below(12) {
        0 => (start..bytes.len(), Vec::new()),
        1 => (start..end, Vec::new()),
        2 => (start..start, bytes[start..end].repeat(random.below(40))),
        3 | 4 => (start..end.min(start + 1), vec![random.below(256) as u8]),
        5..=7 => (start..end, piece),
        _ => (start..start, piece),
    };
    bytes.splice(range, new);
}

/// Gives `bytes` to every parser, checks what they accept, and tells which of them did.
fn parse_all(name: &str, bytes: &[u8], choice: usize) -> [bool; 4] {
    let input = || Input::new(name, Cursor::new(bytes.to_vec()));
    let column = [None, None, Some("read"), Some("2"), Some("all")][choice % 5];
    let mut options = reads::Options {
        column: column.map(Into::into),
        ..Default::default()
    };
    options.scale.signed = choice.is_multiple_of(7);
    let reads = reads::Reader::open(input(), &options, 8, 4).and_then(|mut reader| {
        while let blocks @ [_, ..] = reader.next()? {
            assert!(blocks.len().is_multiple_of(4) && blocks.iter().all(|&code| code < 256));
        }
        Ok(())
    });
    let cells = cells::Blocks::open(input(), 2, 4).and_then(|mut blocks| {
        let mut block = Vec::new();
        while blocks.next(&mut block)? {
            assert!(!block.is_empty() && block.iter().all(|&cell| cell < 2));
        }
        Ok(())
    });
    let by_number = |number: &str| choice.is_multiple_of(3).then(|| number.to_owned());
    let options = measurements::Options {
        level_column: by_number("2"),
        read_column: by_number("3"),
        ..Default::default()
    };
    let table = measurements::parse(input(), &options).and_then(|table| {
        let rows = table.rows(0, 0);
        assert!(
            rows.iter()
                .all(|row| row.read.is_finite() && row.count > 0.0)
        );
        table.adc(8)?.quantiser.histogram(rows).map(drop)
    });
    let matrix = files::parse(input()).map(|matrix| assert!(matrix.n() >= 2 && matrix.m() >= 1));
    [reads, cells, table, matrix].map(|outcome| outcome.is_ok())
}

#[test]
fn mutated_files_are_parsed_or_refused() {
    let rounds = std::env::var("BALMOD_FUZZ_ROUNDS").map_or(5000, |text| text.parse().unwrap());
    let (seeds, mut random) = (seeds(), SplitMix::new(rounds as u64));
    let mut accepted = [0; 4];
    for round in 0..rounds {
        let (name, mut bytes) = seeds[random.below(seeds.len())].clone();
        for _ in 0..=random.below(4) {
            mutate(&mut bytes, &mut random);
        }
        let Ok(outcomes) = catch_unwind(|| parse_all(name, &bytes, round)) else {
            panic!("round {round}, {name}: {}", bytes.escape_ascii());
        };
        for (count, ok) in accepted.iter_mut().zip(outcomes) {
            *count += usize::from(ok);
        }
    }
    // Mutants that all failed at the first byte would test nothing.
    assert!(
        accepted.iter().all(|&count| count > rounds / 500),
        "{accepted:?}"
    );
}
