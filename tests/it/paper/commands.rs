use serde_json::json;

use super::{random, word};
use crate::common::{Scratch, outside};

#[test]
fn the_papers_examples_both_ways() {
    let scratch = Scratch::new();
    let run = |line: &str| scratch.ok(&format!("balance {line}"));
    assert_eq!(
        run("--method rank --levels 3 1010010010").stdout,
        "101202102\n"
    );
    assert_eq!(
        run("--method rank --levels 3 --decode 101202102").stdout,
        "1010010010\n"
    );
    let result = run("--method knuth --levels 4 0110230210110003 --json").json();
    assert_eq!(result["word"], "2332231210110003");
    assert_eq!(result["indices"], json!([4, 1, 0]));
    let whole = result["with_prefix"].as_str().unwrap();
    for stored in ["--indices 4,1,0 2332231210110003", whole] {
        assert_eq!(
            run(&format!("--levels 4 --decode {stored}")).stdout,
            "0110230210110003\n"
        );
    }
}

#[test]
fn balance_names_bad_words_and_flags() {
    for (line, message) in [
        ("011", "not a multiple of 2"),
        ("0120", "symbol 3 is 2"),
        ("01?0", "not a digit"),
        ("--method rank --levels 3 012", "made of bits"),
        ("--method rank --decode --indices 1 01", "--indices belongs"),
        ("--method ldpc --code tiny 01", "bits, not 2"),
        ("--method threshold 1,x", "read 2 is \"x\""),
    ] {
        let run = Scratch::new().expect(2, &format!("balance {line}"));
        assert!(run.stderr.contains(message), "{}", run.stderr);
    }
}

#[test]
fn balance_gives_every_threshold() {
    let line = "balance --method threshold --written 1001 --second-order 1 --json 0,1,2,7";
    let result = Scratch::new().ok(line).json();
    assert_eq!(result["word"], "0011");
    assert_eq!(result["sorting"], json!({"threshold": 1.5, "errors": 2}));
    assert_eq!(result["second_order"]["threshold"], 6.5);
    assert_eq!(result["best"], json!({"threshold": 4.5, "errors": 1}));
}

#[test]
fn balance_fills_erasures_and_reports_ambiguity() {
    let scratch = Scratch::new();
    let ldpc = "balance --json --method ldpc --code";
    let stored = scratch.ok(&format!("{ldpc} gallager:16,3,4 101101")).json();
    let erased = format!("??{}", &stored["word"].as_str().unwrap()[2..]);
    let filled = scratch.ok(&format!("{ldpc} gallager:16,3,4 --decode {erased}"));
    assert_eq!(filled.json()["word"], "101101");
    let unsafe_code = format!("{ldpc} gallager:12,2,4 --decode 010101011100");
    let result = scratch.expect(1, &unsafe_code).json();
    assert_eq!(result["result"], "ambiguous");
    assert_eq!(result["words"], json!(["0100100", "1011010"]));
}

#[test]
fn quick_reproduction_has_the_papers_numbers() {
    let scratch = Scratch::new();
    let run = scratch.ok("reproduce --quick -o out");
    assert_eq!(run.stdout.lines().count(), 14);
    let text = |name: &str| String::from_utf8(scratch.read(name)).unwrap();
    for name in run.stdout.lines().filter(|name| name.ends_with(".svg")) {
        assert!(text(name).contains("<circle"), "{name}");
    }
    let rates = text("out/bch-rates.csv");
    assert!(rates.contains("255,131,18,0.5137,") && rates.contains("255,191,8,0.7490,182,0.7137"));
    let factors = text("out/redundancy-factors.csv");
    assert!(factors.contains("\n3,4.4803,") && factors.contains("\n8,8.4000,128,60,"));
}

#[test]
fn the_papers_decoder_is_near_the_told_one() {
    let result = Scratch::new().ok(
        "sweep --engine reference --code gallager:280,4,7 --crc none --channel bsc:p=0.06 \
         --rule sum-product --iterations 50 --rounds 2 --candidates 4 \
         --scheme balanced,told --frames 3000 --json",
    );
    let errors = |point: usize| {
        result.json()["points"][point]["frame_errors"]
            .as_f64()
            .unwrap()
    };
    assert!(
        errors(1) >= 50.0 && errors(0) <= 1.6 * errors(1),
        "{}",
        result.stdout
    );
}

/// Takes random sectors through files, and returns how many came back and the bits per cell.
fn through_files(format: &str, channel: &str, decoder: &str, sectors: usize) -> (usize, f64) {
    let (scratch, data) = (Scratch::new(), word(&mut random(1), sectors * 512, 256));
    scratch.write("data", &data);
    scratch.ok(&format!("encode data -o cells.txt {format}"));
    scratch.ok(&format!("age cells.txt -o reads.u8 --channel {channel}"));
    scratch.run(&format!("decode reads.u8 -o back {format} {decoder}"));
    let back = scratch.read("back");
    let same = data
        .chunks(512)
        .zip(back.chunks(512))
        .filter(|(a, b)| a == b);
    let cells = scratch
        .read("cells.txt")
        .into_iter()
        .filter(u8::is_ascii_digit);
    (same.count(), 8.0 * data.len() as f64 / cells.count() as f64)
}

#[test]
fn files_go_through_multi_level_cells() {
    for (levels, scheme) in [(2, "--scheme partial"), (4, ""), (8, "")] {
        let format = format!("--levels {levels} {scheme}");
        let channel = format!("drift:sigma=0.12,t=0.25 --levels {levels}");
        assert_eq!(through_files(&format, &channel, "", 5).0, 5, "{format}");
    }
}

#[test]
#[ignore = "needs the outside data"]
fn measured_four_level_cells_come_back() {
    let channel = format!(
        "measured:{},time=100000 --levels 4",
        outside("rram/four-level.csv")
    );
    let (sectors, bits_per_cell) = through_files("--levels 4", &channel, "", 1000);
    assert!(
        sectors >= 990 && bits_per_cell >= 1.6,
        "{sectors} {bits_per_cell}"
    );
}

#[test]
#[ignore = "needs the outside data"]
fn robust_soft_values_beat_the_mixture_on_measured_cells() {
    let channel = format!("measured:{},time=100000", outside("rram/two-level-b.csv"));
    let recovered = |soft| {
        through_files(
            "",
            &channel,
            &format!("--engine reference --soft {soft}"),
            100,
        )
        .0
    };
    let counts = [recovered("robust"), recovered("mixture")];
    assert!(counts[0] >= 97 && counts[1] < 80, "{counts:?}");
}
