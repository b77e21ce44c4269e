use std::io::{Cursor, Write};

use clap::Parser;
use flate2::{Compression, write::GzEncoder};

use super::*;
use crate::io::text::MAX_LINE;

const BLOCK: usize = 24;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: Options,
}

fn read(name: &str, flags: &str, bytes: impl Into<Vec<u8>>) -> Result<(Vec<u16>, Vec<String>)> {
    let options = Flags::parse_from(["x"].into_iter().chain(flags.split_whitespace())).options;
    let input = Input::new(name, Cursor::new(bytes.into()));
    let mut reader = Reader::open(input, &options, 8, BLOCK)?;
    let mut codes = Vec::new();
    while let blocks @ [_, ..] = reader.next()? {
        codes.extend(blocks);
    }
    Ok((codes, reader.take_notes()))
}

fn codes() -> Vec<u16> {
    (0..4 * BLOCK as u16)
        .map(|at| (at * at * 5 + at * 91 + 117) % 256)
        .collect()
}

/// `head`, then `item(index, code)` for each code.
fn file(head: &str, item: impl Fn(usize, u16) -> String) -> String {
    let items = codes().into_iter().enumerate();
    head.to_owned() + &items.map(|(at, code)| item(at, code)).collect::<String>()
}

/// One block a line, with `start(block)` before it and `between` between its reads.
fn wide(head: &str, start: fn(usize) -> String, between: &str) -> String {
    file(head, |at, code| match at % BLOCK {
        0 => format!("{}{code}{between}", start(at / BLOCK)),
        cell if cell == BLOCK - 1 => format!("{code}\n"),
        _ => format!("{code}{between}"),
    })
}

fn column(head: &str) -> String {
    file(head, |_, code| format!("{code}\n"))
}

fn npy(descr: &str, fortran: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    let start = [
        npy::MAGIC,
        &[1, 0, header.len() as u8, 0],
        header.as_bytes(),
    ]
    .concat();
    start.into_iter().chain(data).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn same(name: &str, flags: &str, bytes: impl Into<Vec<u8>>) {
    let bytes = bytes.into();
    let start = bytes[..60].escape_ascii().to_string();
    let found = read(name, flags, bytes).map_err(|error| format!("{error:#}"));
    assert_eq!(found.map(|(codes, _)| codes), Ok(codes()), "{start}");
}

#[track_caller]
fn refused(name: &str, flags: &str, bytes: impl Into<Vec<u8>>, cause: &str) {
    let message = format!("{:#}", read(name, flags, bytes).unwrap_err());
    assert!(
        message.starts_with(name) && message.contains(cause),
        "{message}"
    );
}

#[test]
fn lists_in_any_spelling() {
    let none = |_| String::new();
    let names: String = (0..BLOCK).map(|cell| format!(",cell{cell}")).collect();
    let numbers: String = (0..BLOCK).map(|cell| format!(",{cell}")).collect();
    for text in [
        wide("", none, " "),
        wide("\u{feff}", none, ", "),
        wide("Chip 7, run 3\n\n", none, ","),
        wide("Read data\n", none, "\t"),
        wide("% Matlab\n// C\n", none, ";"),
        wide("", |block| format!("{block} "), " "),
        wide(&format!("block{names}\n"), |block| format!("{block},"), ","),
        wide(&format!("{numbers}\n"), |block| format!("{block},"), ","),
        wide("", |_| "\n# next\n".into(), " ").replace('\n', "\r\n"),
        column("").replace('\n', "\r"),
        column("").replace('\n', " # fine\n"),
        column("ADC\n") + "\x1a",
        file("[", |_, code| format!("{code}, ")) + "]",
        file("", |at, code| format!("{code}{}", [',', '\n'][at % 2])),
        file("# we read these\n", |at, code| {
            format!("{code}{}", [' ', ' ', '\n'][at % 3])
        }),
        file("", |_, code| format!("\"{code}\",")),
        file("", |_, code| format!("{code}.0\n")),
        file("", |_, code| format!("{code},0\n")),
        file("", |_, code| format!("{code},00;")),
        file("", |_, code| format!("\"{code},0\",")),
        file("", |_, code| format!("{:e}\u{a0} ", f64::from(code))),
        file("", |_, code| format!("+{code:03} ")),
        file("", |_, code| format!("0x{code:02X} ")),
        file("", |_, code| format!("{code:02x}\n")),
        file("", |at, code| format!("{},{code}\n", at + 1)),
        file("", |at, code| format!("{at};{code},0\n")),
        file(",0\n", |at, code| format!("{at},{code}\n")),
    ] {
        same("reads.txt", "", text);
    }
}

#[test]
fn columns_of_tables() {
    let row = |at, code| format!("{at},25.5,{code}\n");
    for (flags, text) in [
        ("", file("cell,temp,read\n", row)),
        (
            "",
            file("Read test\nsep=,\nCELL, Temp, READ\n,C,LSB\n", row),
        ),
        ("", file("#,temp,Read (LSB)\n", row)),
        ("", file("# cell temp read\n", row).replace(',', " ")),
        (
            "",
            file("a;b;read\n", |_, code| {
                format!("chip #3;2,5;{code},0\n;;\n")
            }),
        ),
        (
            "",
            file("read,note\n", |_, code| {
                format!("{code},\"a, \"\"b\"\"\nc\"\n")
            }),
        ),
        (
            "",
            file("\"t\" \"read\"\n", |at, code| {
                format!("\"{at}\" 5 {code}\n")
            }),
        ),
        (
            "",
            file("index\tcode\n", |at, code| format!("{at}\t{code}\n")),
        ),
        ("--column adc", file("cell,temp,ADC\n", row)),
        ("--column µs", file("cell,temp,µS\n", row)),
        ("--column adc", column("adc\n")),
        ("--column 3", file("", row)),
        ("--column 3", file("a,b,c\n", row)),
        (
            "--column v --hex",
            file("n,v\n", |at, code| format!("{at},{code:x}\n")),
        ),
        (
            "--column all",
            file("a,b\n", |at, code| format!("{code}{}", [',', '\n'][at % 2])),
        ),
    ] {
        same("reads.csv", flags, text);
    }
}

#[test]
fn encodings_and_gzip() {
    let text = file("Größe\nn,read\n", |at, code| format!("{at},{code}\r\n"));
    for mark in ["\u{feff}", ""] {
        let units: Vec<u16> = format!("{mark}{text}").encode_utf16().collect();
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = units.iter().flat_map(|&unit| order(unit)).collect();
            same("reads", "", gzip(&bytes));
            same("reads", "", bytes);
        }
    }
    same("reads", "", encoding_rs::WINDOWS_1252.encode(&text).0);
    let (first, second) = text.as_bytes().split_at(100);
    same("reads.gz", "", [gzip(first), gzip(second)].concat());
    refused("reads.gz", "", &gzip(text.as_bytes())[..200], "cut short");
    refused("reads.xlsx", "", b"PK\x03\x04", "workbook");
}

#[test]
fn binary_files() {
    let bytes: Vec<u8> = codes().iter().map(|&code| code as u8).collect();
    let words = || codes().into_iter().flat_map(u16::to_le_bytes);
    same("reads.U8", "", bytes.clone());
    same("reads.u8.gz", "", gzip(&bytes));
    same("reads.u16", "", words().collect::<Vec<_>>());
    same("pipe", "--format u8", bytes.clone());
    same("pipe", "", npy("<u2", "False", "(4, 24)", words()));
    let big = codes().into_iter().flat_map(|c| i64::from(c).to_be_bytes());
    same("a.npy", "", npy(">i8", "False", "(96,)", big));
    let floats = codes().into_iter().flat_map(|c| f32::from(c).to_le_bytes());
    same("a.npy", "", npy("<f4", "False", "(96, 1)", floats));
    let by_columns = (0..96).map(|at| bytes[at % 4 * BLOCK + at / 4]);
    same("a.npy", "", npy("|u1", "True", "(4, 24)", by_columns));

    refused("reads.bin", "", bytes.clone(), "--format u8");
    refused("reads.u8", "", column(""), "look like text");
    refused("reads.u16", "", [1, 0, 2], "middle of read 2");
    for (descr, shape, cause) in [
        (
            "|u1",
            "(120,)",
            "promises 120 reads, but the file ends after 96",
        ),
        ("|u1", "(72,)", "goes on"),
        ("|u1", "(24, 4)", "transpose"),
        ("|u1", "(4294967296, 4294967296)", "limit"),
        ("|u1", "(99999999999999999999,)", "limit"),
        ("|O", "(96,)", "type"),
    ] {
        refused(
            "a.npy",
            "",
            npy(descr, "False", shape, bytes.clone()),
            cause,
        );
    }
    refused("a.npy", "", b"\x93NUMPY\x02\0\xff\xff\xff\xff", "limit");
    let nan = f64::NAN.to_le_bytes();
    refused("a.npy", "", npy("<f8", "False", "(1,)", nan), "read 1: NaN");
}

#[test]
fn signed_and_inverted_codes() {
    let signed = |code: u16| code as i16 - 128;
    same(
        "a",
        "--signed",
        file("", |_, c| format!("{} ", signed(c))).replace('-', "\u{2212}"),
    );
    same(
        "a",
        "--signed",
        file("", |_, c| format!("{:#x} ", signed(c) as u8)),
    );
    let words = codes().into_iter().flat_map(|c| signed(c).to_le_bytes());
    same("a.u16", "--signed", words.collect::<Vec<_>>());
    same("a", "--invert", file("", |_, c| format!("{} ", 255 - c)));
    refused(
        "a",
        "",
        file("", |_, c| format!("{} ", signed(c))),
        "--signed",
    );
    refused("a", "--signed", column(""), "-128 to 127");
}

#[test]
fn analogue_reads_are_quantised() {
    let volts = |code: u16| f64::from(code) / 100.0 - 1.0;
    let points = file("", |_, code| format!("{:.2}\n", volts(code)));
    same("a", "--range -1:1.55", points.clone());
    same("a", "--range -1:1.55", points.replace('.', ","));
    same(
        "a",
        "--range 0:255e-7",
        file("", |_, code| format!("{code}e-7 ")),
    );

    let (_, notes) = read("a", "--range 0:1", points).unwrap();
    assert!(notes[1].contains("of 96 reads lay outside"), "{notes:?}");

    // One overflow value must not decide the range.
    let text = "9.9e37 0.25 0.5 ".to_owned() + &"0.25 0.5 0.75 ".repeat(79);
    let (found, notes) = read("a", "", text).unwrap();
    assert_eq!(found[..6], [255, 26, 128, 26, 128, 230]);
    assert!(notes[0].ends_with("0.1875:0.8125"), "{notes:?}");
}

#[test]
fn doubt_is_an_error_that_names_the_remedy() {
    let pairs = file("Read data\n", |at, code| {
        format!("{code}{}", [' ', '\n'][at % 2])
    });
    refused("a", "", pairs, "--column all");
    let tenths = file("", |at, code| format!("{code},{}\n", at % 10));
    refused("a", "", tenths.clone(), "--decimal comma");
    assert_eq!(
        read("a", "--decimal comma", tenths.clone())
            .unwrap()
            .0
            .len(),
        96
    );
    assert_eq!(read("a", "--decimal point", tenths).unwrap().0.len(), 192);
    refused(
        "a",
        "",
        file("a,read\n", |_, _| "1,\"1,234\"\n".into()),
        "--decimal",
    );
    refused(
        "a",
        "",
        file("a;read\n", |_, _| "1;1.234\n".into()),
        "--decimal",
    );
    refused(
        "a",
        "",
        file("", |at, code| format!("{} {code}\n", at * 2)),
        "column 1 rises",
    );
    let unread = file("cell,read\n", |at, _| format!("{at},\n"));
    refused("a", "", unread, "the only column of numbers rises");
    refused(
        "a",
        "",
        file("x,y\n", |_, code| format!("{code},{code}\n")),
        "--column NAME",
    );
    refused(
        "a",
        "--column z",
        file("x,y\n", |_, _| "1,2\n".into()),
        "line 1 is \"x,y\"",
    );
    refused(
        "a",
        "",
        file("read,read\n", |_, _| "1,2\n".into()),
        "both called",
    );
}

#[test]
fn faults_are_placed() {
    let spoilt = |bad: &'static str, place: usize| {
        file("# reads\n", move |at, code| match at == place {
            true => format!("{bad}\n"),
            false => format!("{code}\n"),
        })
    };
    refused(
        "a",
        "",
        spoilt("256", 30),
        "line 32, read 31 (block 2, cell 7): 256 is outside",
    );
    refused(
        "a",
        "",
        spoilt("7.5", 30),
        "line 32, read 31 (block 2, cell 7): 7.5 is not a whole",
    );
    refused(
        "a",
        "",
        spoilt("", 30),
        "middle of block 4, after 23 of its 24 cells",
    );
    refused(
        "a",
        "",
        spoilt("1,,2", 30),
        "line 32, value 2: a value is missing",
    );
    refused("a", "", spoilt("\"7", 30), "line 32: a quote");
    for bad in ["12a", "nan", "#N/A", "#DIV/0!", "1e999"] {
        refused("a", "", spoilt(bad, 0), "line 2, value 1");
        refused("a", "", spoilt(bad, 60), "line 62, value 1");
    }
    refused(
        "a",
        "",
        spoilt("about 7", 0),
        "line 2, \"about 7\", was taken as a title",
    );
    let overloaded = "OVLD ".repeat(BLOCK) + "\n";
    refused("a", "", column(&overloaded), "line 1, value 1");
    let gap = file("", |at, code| format!("{},{code}\n", at + at / 50));
    refused(
        "a",
        "",
        gap,
        "line 51: the first column counts the rows, but has 51 where 50",
    );
    let table = |bad: &str| file("n,read\n", |at, code| format!("{at},{code}\n")) + bad;
    refused(
        "a",
        "",
        table("96,\n"),
        "line 98, column \"read\": a value is missing",
    );
    refused("a", "", table("96,1,5\n"), "line 98: 3 fields");
    refused("a", "", "# nothing\n", "empty");
    refused("a.u8", "", "", "no reads");
}

#[test]
fn a_line_longer_than_the_buffer() {
    let line = file("", |_, code| format!("{code},"));
    let times = 2 * MAX_LINE / line.len() + 1;
    let (found, _) = read("a", "", line.repeat(times)).unwrap();
    assert!(found == codes().repeat(times));
    refused("a", "", vec![b'7'; MAX_LINE + 1], "longer than 4 MiB");
}

#[test]
fn block_headers_are_not_comments() {
    let line = file("", |_, code| format!("{code},"));
    let lines = wide("", |_| String::new(), ",");
    same("a", "", format!("#3{}{line}", line.len()));
    same("a", "", format!("#9{:09} {lines}", lines.len()));
    same("a", "", format!("#0{lines}"));
    for comment in ["#1 first run", "#20240101", "#31012024", "#255", "#41234"] {
        same("a", "", column(&format!("{comment}\n")));
    }
    let (found, notes) = read("a", "", format!("#117 {line}\n{line}")).unwrap();
    assert!(found == codes() && notes[0].contains("line 1 holds numbers"));

    let bytes: Vec<u8> = codes().iter().map(|&code| code as u8).collect();
    let blocks = [b"#248", &bytes[..48], b"\r\n#3048", &bytes[48..]].concat();
    same("a.u8", "", blocks.clone());
    refused("a.u8", "", &blocks[..90], "ends within");
    refused("a.bin", "", blocks, "--format u8");
    let alike = [b"#248", &bytes[4..]].concat();
    assert_eq!(read("a.u8", "", alike).unwrap().0[..2], [35, 50]);
}

#[test]
fn exports_of_instruments() {
    let scope = |at, code| format!("{}e-6,{code},7\n", 2 * at);
    let settings = "Model,X1,\nRecord Length,96,96\n";
    let ila = "Sample,TRIGGER,top/adc[7:0],valid\nRadix - UNSIGNED,UNSIGNED,BINARY,HEX\n";
    for (flags, text) in [
        (
            "--column 2",
            file(&format!("{settings}TIME,CH1,CH2\n"), scope),
        ),
        ("--column 2", file(settings, scope)),
        ("--column 2", file("x-axis,1,2\nsecond,Volt,Volt\n", scope)),
        (
            "",
            file(
                "X,CH1,Start,Increment,\nSequence,Volt,0,1e-6\n",
                |at, code| format!("{at},{code},\n"),
            ),
        ),
        (
            "--column top/adc --where valid=1",
            file(ila, |at, code| format!("{at},0,{code:08b},1\n{at},0,0,0\n")),
        ),
        (
            "",
            file("", |at, code| format!("@{:x} {code:x}\n", at + 64)),
        ),
        ("", file("// dump\n@0\n", |_, code| format!("{code:08b}\n"))),
        ("--skip 2 --blocks 4", column("999\n999\n") + "999\n"),
    ] {
        same("a", flags, text);
    }
    let gap = file("", |at, code| format!("@{:x} {code:x}\n", at + at / 16));
    refused("a", "", gap, "line 17: the address is @11 where @10");
    refused(
        "a",
        "--column 2",
        file("0,OVLD,7\n", scope),
        "line 1, column \"2\"",
    );
    let (_, notes) = read("a", "", column("CH1: 12 34 56\n")).unwrap();
    assert!(notes[0].contains("taken as a title"), "{notes:?}");
}

#[test]
fn outliers_and_decades_do_not_crush_the_levels() {
    let gap = |flags: &str, read_of: &dyn Fn(usize) -> f64| {
        let text = file("", |at, _| format!("{:e}\n", read_of(at)));
        let (codes, _) = read("a", flags, text).unwrap();
        let level = |first: usize| codes[4..].iter().skip(first).step_by(2).copied();
        i32::from(level(1).min().unwrap()) - i32::from(level(0).max().unwrap())
    };
    let spiked = |at: usize| if at < 3 { 999.9 } else { [0.3, 1.2][at % 2] };
    assert!(gap("", &spiked) > 200);
    let ohms = |at: usize| [9000.5 + at as f64, 1e5 * 1.08f64.powi(at as i32)][at % 2];
    assert!(gap("", &ohms) > 150);
    assert!(gap("--read-scale log", &ohms) > 40);
    assert_eq!(gap("--read-scale linear", &ohms), 0);
    refused("a", "--read-scale log --range 0:9", column(""), "above 0");
}
