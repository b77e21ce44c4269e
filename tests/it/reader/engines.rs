//! The model, the rust-hdl simulation and the emitted Verilog give the same sectors and reports.

use serde_json::Value;

use super::store;
use crate::common::{Scratch, outside};

/// Ages `count` sectors on each channel, and decodes them all with the model and with `engine`.
/// Returns the reports' blocks.
fn agree(engine: &str, options: &str, decoding: &str, channels: &[(&str, usize)]) -> Vec<Value> {
    let scratch = Scratch::new();
    let code = options.split_whitespace().nth(1).unwrap();
    let bytes = scratch.ok(&format!("code info {code} --json")).json()["sector_bytes"]
        .as_u64()
        .unwrap() as usize;
    let (mut written, mut reads) = (Vec::new(), Vec::new());
    for (seed, (channel, count)) in channels.iter().enumerate() {
        written.extend(store(&scratch, options, bytes, *count));
        scratch.ok(&format!(
            "age cells.txt -o part.u8 --channel {channel} --seed {seed} {options}"
        ));
        reads.extend(scratch.read("part.u8"));
    }
    scratch.write("reads.u8", reads);
    let decode = |engine: &str| {
        scratch.expect(1, &format!("decode reads.u8 -o back.bin --report report.json --engine {engine} {options} {decoding}"));
        let report: Value = serde_json::from_slice(&scratch.read("report.json")).unwrap();
        assert_eq!(report["cycles"].as_u64() > Some(0), engine != "model");
        (
            report["blocks"].as_array().unwrap().clone(),
            scratch.read("back.bin"),
        )
    };
    let ((blocks, sectors), (hardware_blocks, hardware_sectors)) =
        (decode("model"), decode(engine));
    assert_eq!(
        (blocks.len() * bytes, hardware_blocks.len()),
        (written.len(), blocks.len())
    );
    for (index, block) in blocks.iter().enumerate() {
        assert_eq!(*block, hardware_blocks[index], "block {index}");
        let [sector, original] = [&sectors, &written].map(|all| &all[index * bytes..][..bytes]);
        assert_eq!(block["ok"], sector == original, "block {index}");
    }
    assert!(sectors == hardware_sectors && blocks[0]["ok"] == true);
    blocks
}

#[test]
fn the_simulation_equals_the_model() {
    let channels = [("drift:sigma=0.15,t=0.2", 20), ("drift:sigma=0.36,t=0", 20)];
    agree("rtl", "--code tiny", "--iterations 5", &channels);
    agree(
        "rtl",
        "--code tiny",
        "--iterations 5 --hard --candidates 2 --threshold mean",
        &channels,
    );
}

fn traces(engine: &str) {
    let scratch = Scratch::new();
    let data = store(&scratch, "--code tiny", 16, 1);
    scratch.ok("age cells.txt -o reads.txt --code tiny --channel drift:sigma=0.1,t=0.2");
    scratch.ok(&format!(
        "decode reads.txt -o back.bin --code tiny --engine {engine} --vcd trace.vcd"
    ));
    assert_eq!(scratch.read("back.bin"), data);
    let trace = scratch.read("trace.vcd");
    let mut parser = vcd::Parser::new(&trace[..]);
    let header = parser.parse_header().unwrap();
    let top = ["TOP", "balmod_reader"]
        .into_iter()
        .find_map(|top| header.find_var(&[top, "m_axis_tlast"]));
    let last = top.expect("the trace has the ports").code;
    let rises = |command: &vcd::Command| match command {
        vcd::Command::ChangeScalar(code, value) => (*code, *value) == (last, vcd::Value::V1),
        vcd::Command::ChangeVector(code, value) => (*code, value[0]) == (last, vcd::Value::V1),
        _ => false,
    };
    assert_eq!(parser.map(Result::unwrap).filter(rises).count(), 1);
}

#[test]
fn the_simulation_writes_a_trace() {
    traces("rtl");
}

#[test]
#[ignore = "needs Verilator"]
fn verilator_writes_a_trace() {
    traces("verilator");
}

#[test]
#[ignore = "needs Verilator"]
fn the_verilog_equals_the_model_from_clean_to_undecodable() {
    let channels = [
        ("drift:sigma=0.02,t=0", 200),
        ("drift:sigma=0.15,t=0.3", 500),
        ("spread:sigma=0.15,t=0.1", 300),
        ("drift:sigma=0.225,t=0", 690),
        ("drift:sigma=0.243,t=0", 300),
        ("drift:sigma=0.12,stuck=0.02", 20),
        ("drift:sigma=0.3,t=0", 10),
        ("drift:sigma=2,t=0", 10),
    ];
    let blocks = agree("verilator", "--code sector512", "", &channels);
    let retried = |block: &&Value| block["ok"] == true && block["attempts"].as_u64() > Some(1);
    assert!(blocks.len() >= 2000 && blocks.iter().filter(retried).count() > 0);
}

/// Clocks a block in Verilator, once the pipeline is full.
fn pace(options: &str, size: u32, channel: &str, sectors: usize) -> f64 {
    let scratch = Scratch::new();
    store(&scratch, options, 512, sectors);
    scratch.ok(&format!(
        "age cells.txt -o reads.u8 --channel {channel} {options}"
    ));
    let cycles = |blocks: usize| {
        scratch.run(&format!(
            "decode reads.u8 -o back.bin --blocks {blocks} --report report.json --engine verilator --cells-per-clock {size} {options}"
        ));
        let report: Value = serde_json::from_slice(&scratch.read("report.json")).unwrap();
        report["cycles"].as_f64().unwrap()
    };
    (cycles(sectors) - cycles(1)) / (sectors - 1) as f64
}

#[test]
#[ignore = "needs Verilator and outside data"]
fn every_reader_keeps_its_pace() {
    let eight = |time| format!("measured:{},time={time}", outside("rram/eight-level.csv"));
    for (options, cells, size, channel, sectors, least) in [
        ("", 4704.0, 8, "drift:sigma=0.22", 300, 7.8),
        ("", 4704.0, 8, "drift:sigma=0.235", 600, 6.5),
        ("", 4704.0, 8, "drift:sigma=0.4", 20, 4704.0 / 15_000.0),
        ("", 4704.0, 16, "drift:sigma=0.22", 300, 14.0),
        ("", 4704.0, 2, "drift:sigma=0.22", 50, 1.5),
        ("--code tlc512", 1750.0, 8, &eight(0), 50, 2.0),
        ("--code tlc512", 1750.0, 8, &eight(100_000), 100, 0.5),
    ] {
        let speed = cells / pace(options, size, channel, sectors);
        assert!(speed >= least, "{options} {size} {channel}: {speed}");
    }
}

#[test]
#[ignore = "needs Verilator"]
fn the_small_and_the_wide_verilog_equal_the_model() {
    let channels = [
        ("drift:sigma=0.15,t=0.3", 40),
        ("drift:sigma=0.243,t=0", 60),
        ("drift:sigma=0.4,t=0", 3),
    ];
    for size in [2, 16] {
        let engine = format!("verilator --cells-per-clock {size}");
        agree(&engine, "--code sector512", "", &channels);
    }
}

#[test]
#[ignore = "needs Verilator and outside data"]
fn the_eight_level_verilog_equals_the_model_from_clean_to_undecodable() {
    let oldest = format!("measured:{},time=100000", outside("rram/eight-level.csv"));
    let channels = [
        ("drift:sigma=0.02,t=0", 30),
        ("spread:sigma=0.15,t=0.1", 50),
        (&oldest, 200),
        ("drift:sigma=0.15,stuck=0.02,rail=0.5", 30),
        ("drift:sigma=0.32,t=0", 30),
        ("drift:sigma=3,t=0", 5),
    ];
    let blocks = agree("verilator", "--code tlc512", "", &channels);
    let relearned = |block: &&Value| block["ok"] == true && block["attempts"].as_u64() > Some(1);
    assert!(blocks.iter().filter(relearned).count() > 5);
}

#[test]
#[ignore = "needs Verilator and outside data"]
fn the_verilog_equals_the_model_for_outside_codes() {
    for (matrix, edge) in [
        ("WIFI_540_648.alist", 0.27),
        ("WIMAX_288_576.alist", 0.4),
        ("nand_gaisler_optimal_soft.qc", 0.225),
    ] {
        let channels =
            [0.6, 1.0, 1.6].map(|factor| format!("drift:sigma={:.3},t=0", edge * factor));
        let counts = [
            (channels[0].as_str(), 10),
            (&channels[1], 20),
            (&channels[2], 2),
        ];
        let options = format!("--code {}", outside(&format!("matrices/{matrix}")));
        agree(
            "verilator",
            &options,
            "--iterations 10 --candidates 2",
            &counts,
        );
    }
}
