//! `decode` on the exports of oscilloscopes, logic analysers and simulators.

use super::{refused, samples};

const A: &str = "AAAAAAAAAAAAAAAA";
const AB: &str = "AAAAAAAAAAAAAAAABBBBBBBBBBBBBBBB";

#[test]
fn exports_decode_whole() {
    let scratch = samples();
    let swapped = scratch.read("big.u16");
    scratch.write("block.u16", [b"#3512", &swapped[..], b"\n"].concat());
    for (arguments, sectors, note) in [
        ("scpi_block.txt", AB, ""),
        ("two_channels.csv --column CH1", A, ""),
        ("two_channels.csv --column 2", A, ""),
        ("pair.csv --column 1", A, ""),
        ("side_notes.csv --column 5", A, ""),
        ("overload_reads.txt", A, "2 overloads"),
        ("long.csv --length 16", A, "44 unused reads"),
        ("long.csv --blocks 1", A, "44 unused reads"),
        ("addr.hex", AB, "hexadecimal"),
        ("addr.hex --hex --skip 256", &AB[16..], ""),
        ("ila.csv --column adc", A, ""),
        ("ila.csv --column 4", A, ""),
        ("big.u16 --adc-bits 16 --big-endian", A, ""),
        ("block.u16 --adc-bits 16 --big-endian", A, "488.2"),
    ] {
        let run = scratch.ok(&format!("decode {arguments} --code tiny -o -"));
        assert_eq!(run.stdout, sectors, "{arguments}");
        assert!(run.stderr.contains(note), "{arguments}: {}", run.stderr);
    }
}

#[test]
fn messages_name_the_cause() {
    let scratch = samples();
    for (arguments, status, cause) in [
        ("two_channels.csv", 2, "\"CH1\", \"CH2\""),
        ("two_channels.csv", 2, "--column"),
        ("pair.csv", 1, "--column"),
        ("side_notes.csv", 2, "--column"),
        ("long.csv", 2, "--blocks 1"),
        ("long.csv --length 17", 2, "cut short"),
        ("long.csv --blocks 2", 2, "holds 300 reads"),
        ("ila.csv", 2, "line 1: "),
        ("ila.csv", 2, "\"adc[7:0]\""),
        ("ila.csv --column data", 2, "adc[7:0]"),
        ("big.u16 --adc-bits 16", 1, "byte order"),
        ("big.u16 --adc-bits 12", 2, "--big-endian"),
    ] {
        let run = scratch.expect(status, &format!("decode {arguments} --code tiny -o out"));
        assert!(run.stderr.contains(cause), "{arguments}: {}", run.stderr);
    }
    refused(
        &scratch,
        "code info zero.alist",
        "line 5: an entry is 0, but entries count from 1",
    );
}
