use serde_json::{Value, json};

use super::{blocks, encoded, refused, text};
use crate::common::{Scratch, outside};

fn info(scratch: &Scratch, code: &str) -> Value {
    scratch.ok(&format!("code info {code} --json")).json()
}

/// Sends sectors through `code` and noise that it must correct; returns what `decode` said.
fn round_trip(code: &str, length: usize) -> String {
    let (scratch, data) = encoded(length, &format!("--code {code}"));
    scratch.ok("age cells -o reads.u8 --channel drift:sigma=0.15,t=0.2");
    let run = scratch.ok(&format!(
        "decode reads.u8 -o back --code {code} --length {length} --report report"
    ));
    assert_eq!(scratch.read("back"), data, "{code}");
    assert!(blocks(&scratch).iter().any(|block| block["corrected"] != 0));
    run.stderr
}

#[test]
fn exports_hold_the_checks_of_the_cells() {
    let (scratch, _) = encoded(16, "--code tiny --scheme fixed");
    let cells = text(&scratch, "cells");
    let cells: Vec<bool> = cells.split_whitespace().map(|cell| cell == "1").collect();
    scratch.ok("code export tiny -o a.alist");
    let (alist, tiny) = (text(&scratch, "a.alist"), info(&scratch, "tiny"));
    let rows: Vec<&str> = alist.lines().skip(4 + cells.len()).collect();
    assert_eq!(tiny["checks"], rows.len());
    for row in rows {
        let ones = row.split(' ').map(|cell| cell.parse::<usize>().unwrap());
        assert_eq!(
            ones.filter(|&cell| cell > 0 && cells[cell - 1]).count() % 2,
            0
        );
    }

    scratch.ok("code export a.alist -o b.qc.gz");
    assert_eq!(scratch.ok("code export b.qc.gz -o -").stdout, alist);
    assert_eq!(info(&scratch, "a.alist")["circulant"], tiny["circulant"]);
    refused(&scratch, "code export tiny -o a.txt", "--format");
    refused(
        &scratch,
        "code export gallager:280,4,7 -o a.qc",
        "no .qc form",
    );
}

#[test]
fn info_of_a_known_matrix() {
    let scratch = Scratch::new();
    // Three checks round a ring of cells, so that the third is the sum of the others.
    scratch.write(
        "ring.alist",
        "4 3\n2 2\n2 2 2 0\n2 2 2\n1 3\n1 2\n2 3\n\n1 2\n2 3\n1 3\n",
    );
    let info = info(&scratch, "ring.alist");
    for (key, value) in [
        ("n", json!(4)),
        ("k", json!(2)),
        ("rank", json!(2)),
        ("rate", json!(0.5)),
        ("girth", json!(6)),
        ("sector_bytes", json!(0)),
        ("circulant", Value::Null),
        ("column_degrees", json!({"0": 1, "2": 3})),
        ("hardware", json!(false)),
    ] {
        assert_eq!(info[key], value, "{key}");
    }
    scratch.write("odd.qc", "3 1 5\n0 1 2\n");
    refused(&scratch, "code info odd.qc", "15 is odd");
    refused(
        &scratch,
        "encode - -o a --code bch:255,191",
        "--scheme partial",
    );
}

#[test]
fn a_new_code_is_safe_and_works() {
    let scratch = Scratch::new();
    scratch.ok("code new --sector-bytes 128 --rate 3/4 -o new.qc");
    let info = info(&scratch, "new.qc");
    assert_eq!(
        (&info["sector_bytes"], &info["inversion_safe"]),
        (&json!(128), &json!(true))
    );
    assert!((info["rate"].as_f64().unwrap() - 0.75).abs() <= 0.02);
    assert!(info["girth"].as_u64().unwrap() >= 6);
    let said = round_trip(&scratch.path("new.qc").to_string_lossy(), 2000);
    assert!(!said.contains("reference"), "{said}");
}

#[test]
fn a_code_beyond_the_hardware_runs_in_the_reference_engine() {
    let code = "gallager:280,4,7";
    assert!(round_trip(code, 500).contains("reference engine"));
    let (scratch, _) = encoded(10, &format!("--code {code}"));
    for engine in ["model", "rtl"] {
        let line = format!("decode cells -o back --code {code} --engine {engine}");
        refused(&scratch, &line, "--engine reference");
    }
}

#[test]
#[ignore = "needs the outside data"]
fn every_published_matrix_is_read_and_every_usable_one_works() {
    let scratch = Scratch::new();
    let path = |name| outside(&format!("matrices/{name}"));
    for (name, n, k, circulant) in [
        ("WIFI_540_648.alist", 648, 540, Some(27)),
        ("WIMAX_288_576.alist", 576, 288, Some(24)),
        ("MACKAY_504_1008.alist", 1008, 504, None),
        ("10GBPS-ETHERNET_1723_2048.alist", 2048, 1723, None),
        ("nand_gaisler_optimal_soft.qc", 18688, 16384, Some(256)),
    ] {
        let info = info(&scratch, &path(name));
        let found = json!([
            info["n"],
            info["k"],
            info["circulant"],
            info["inversion_safe"]
        ]);
        assert_eq!(found, json!([n, k, circulant, true]), "{name}");
        let said = round_trip(&path(name), 4 * k);
        assert_eq!(
            said.contains("reference engine"),
            circulant.is_none(),
            "{said}"
        );
    }
    let debug = path("DEBUG_6_3.alist");
    assert_eq!(info(&scratch, &debug)["k"], 3);
    refused(
        &scratch,
        &format!("encode - -o cells --code {debug}"),
        "cannot hold one byte",
    );
    refused(
        &scratch,
        &format!("code info {}", path("AR4JA_4096_8192.qc")),
        "punctured",
    );
}
