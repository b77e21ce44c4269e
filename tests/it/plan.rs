//! `balmod plan`.

use rand::{Rng, SeedableRng};
use serde_json::Value;

use crate::common::{Scratch, outside};

/// Small sectors and a loose target keep these quick.
const QUICK: &str = "--sector-bytes 128 --target 0.05";

/// A table of `targets` at the times 1 and 100, whose reads have `law(aged, target)` for their
/// mean and deviation.
fn chip(targets: &[&str], cells: usize, law: impl Fn(bool, f64) -> (f64, f64)) -> String {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut table = "cell,time,level,read\n".to_owned();
    for cell in 0..targets.len() * cells {
        for time in [1, 100] {
            let (mean, deviation) = law(time > 1, (cell / cells) as f64);
            let noise: f64 = random.sample(rand_distr::StandardNormal);
            let read = (mean + deviation * noise).clamp(0.0, 255.0).round();
            table += &format!("{cell},{time},{},{read}\n", targets[cell / cells]);
        }
    }
    table
}

fn joined(list: &Value, separator: &str) -> String {
    let word = |item: &Value| item.as_str().map_or(item.to_string(), str::to_owned);
    let words: Vec<String> = list.as_array().unwrap().iter().map(word).collect();
    words.join(separator)
}

fn number(plan: &Value, field: &str) -> f64 {
    plan[field].as_f64().unwrap()
}

/// Takes a file through the planned cells of `table` and back, with `engine`.
fn round_trip(scratch: &Scratch, plan: &Value, table: &str, engine: &str) {
    let (options, targets) = (joined(&plan["options"], " "), joined(&plan["targets"], ","));
    let bytes = 4 * number(plan, "sector_bytes") as usize;
    let data: Vec<u8> = (0..bytes).map(|at| (at * at / 7) as u8).collect();
    scratch.write("data", &data);
    scratch.ok(&format!("encode data -o cells.txt {options}"));
    let cells = String::from_utf8(scratch.read("cells.txt")).unwrap();
    let bits = 8.0 * bytes as f64 / cells.split_whitespace().count() as f64;
    assert!((bits - number(plan, "bits_per_cell")).abs() < 1e-9);
    scratch.ok(&format!(
        "age cells.txt -o reads.txt --channel measured:{table} --targets {targets} {options}"
    ));
    scratch.ok(&format!(
        "decode reads.txt -o back --engine {engine} {options}"
    ));
    assert_eq!(scratch.read("back"), data);
}

#[test]
fn the_examples_plan_holds_on_other_cells_and_any_threads() {
    let scratch = Scratch::new();
    scratch.ok("plan --example chip.csv");
    scratch.ok("plan --example other.csv --seed 2");
    let line = format!("plan chip.csv --time 1e6 {QUICK} --json --threads");
    let run = scratch.ok(&format!("{line} 1"));
    assert_eq!(run.stdout, scratch.ok(&format!("{line} 3")).stdout);
    assert!(run.stderr.contains("checking"), "{}", run.stderr);

    let plan = run.json();
    let bits = number(&plan, "bits_per_cell");
    assert!(number(&plan, "fer") < number(&plan, "fer_high") && number(&plan, "fer_high") <= 0.05);
    assert!(bits < number(&plan["capacity"], "bits_per_cell"));
    assert!(bits > number(&plan["baselines"]["even"], "bits_per_cell"));
    assert!(bits > number(&plan["baselines"]["bch"], "bits_per_cell"));
    assert_eq!(plan["balancing_needed"], true);

    let (options, targets) = (joined(&plan["options"], " "), joined(&plan["targets"], ","));
    let sweep = scratch.ok(&format!(
        "sweep --channel measured:other.csv,time=1e6 --targets {targets} {options} --scheme balanced --frames 400 --json"
    ));
    assert!(number(&sweep.json()["points"][0], "frame_errors") <= 20.0);
    round_trip(&scratch, &plan, "other.csv,time=1e4", "model");
}

#[test]
fn the_folder_holds_the_design_and_users_text_stays_text() {
    let scratch = Scratch::new();
    let names = ["<script>x</script>", "a&b", "<!--", "</svg><b>"];
    let law = |aged, at| ((40.0 + 60.0 * at) * if aged { 0.6 } else { 1.0 }, 5.0);
    scratch.write("<i>'s.csv", chip(&names, 300, law));
    let line = format!("plan <i>'s.csv --time 100 {QUICK} --level-column level --json -o out/plan");
    let plan = scratch.ok(&line).json();
    assert_eq!(plan["targets"], Value::from(&names[..]));
    assert_eq!(plan["lifetimes"].as_array().unwrap().len(), 2);
    let text = |name: &str| String::from_utf8(scratch.read(&format!("out/plan/{name}"))).unwrap();
    assert!(text("targets.csv").starts_with("level,target\n0,<script>x</script>\n1,a&b\n"));

    let page = text("report.html");
    for markup in ["<script", "<i>", "<b>", "<!--", "a&b", "src=", "href="] {
        assert!(!page.contains(markup), "{markup}");
    }
    assert_eq!(page.matches("</svg>").count(), 3);
    assert!(page.find("4 levels store").unwrap() < page.find("<svg").unwrap());
    assert!(page.contains(
        r"plan &#39;&lt;i&gt;&#39;\&#39;&#39;s.csv&#39; --level-column=level --time 100"
    ));

    // The options name the very code and Verilog that the folder holds.
    let options = joined(&plan["options"], " ");
    let from_file = options.replace(plan["code"].as_str().unwrap(), "out/plan/code.qc");
    for (line, name) in [(&options, "a"), (&from_file, "b")] {
        scratch.ok(&format!("encode out/plan/targets.csv -o {name} {line}"));
    }
    assert_eq!(scratch.read("a"), scratch.read("b"));
    scratch.ok(&format!("generate -o rtl {options}"));
    for name in ["balmod_reader.v", "balmod_writer.v"] {
        assert!(text(name).as_bytes() == scratch.read(&format!("rtl/{name}")));
    }
}

#[test]
fn a_chip_that_does_not_drift_needs_no_balancing() {
    let scratch = Scratch::new();
    for (deviation, reason) in [(3.0, "BCH code"), (14.0, "at fixed thresholds")] {
        let law = |_, at| (40.0 + 60.0 * at, deviation);
        scratch.write("chip.csv", chip(&["0", "1", "2", "3"], 1000, law));
        let run = scratch.ok(&format!("plan chip.csv --time 100 {QUICK}"));
        let line = run
            .stdout
            .lines()
            .find(|line| line.starts_with("Balancing is not needed"));
        assert!(line.expect(&run.stdout).contains(reason), "{}", run.stdout);
    }
}

#[test]
fn a_small_sample_or_too_few_blocks_leave_it_uncertain() {
    let scratch = Scratch::new();
    let plan = |cells, more: &str| {
        scratch.write(
            "chip.csv",
            chip(&["lo", "hi"], cells, |_, at| (40.0 + 160.0 * at, 4.0)),
        );
        let run = scratch.ok(&format!("plan chip.csv --time 100 {QUICK} --json {more}"));
        (run.json()["certain"] == true, run.stderr)
    };
    assert!(plan(4000, "").0);
    let (certain, words) = plan(12, "");
    assert!(!certain && words.contains("sample is too small") && words.contains("6 reads"));
    let (certain, words) = plan(4000, "--max-frames 30");
    assert!(!certain && words.contains("--max-frames"));
}

#[test]
fn a_chip_that_holds_nothing_fails_the_check() {
    let scratch = Scratch::new();
    // Only the first time is hopeless.
    let law = |aged, at| (100.0 + at * if aged { 100.0 } else { 2.0 }, 10.0);
    scratch.write("chip.csv", chip(&["0", "1"], 200, law));
    let plan = scratch
        .expect(1, &format!("plan chip.csv --time 100 {QUICK} --json"))
        .json();
    assert!(plan["met"] == false && number(&plan, "fer") > 0.9);
    assert!(joined(&plan["conclusion"], " ").starts_with("No design was found"));
}

#[test]
fn refusals_name_the_cause_and_leave_no_folder() {
    let scratch = Scratch::new();
    let law = |_, at| (40.0 + 60.0 * at, 4.0);
    scratch.write("one.csv", chip(&["7"], 50, law));
    scratch.write("two.csv", chip(&["0", "1"], 50, law));
    scratch.write("few.csv", chip(&["0", "1"], 2, law));
    scratch.write("timeless.csv", "level,read\n0,1\n1,9\n");
    for (line, cause) in [
        ("one.csv --time 100", "only one target"),
        ("two.csv --time 50", "the time 50 was not measured"),
        ("two.csv", "--time"),
        ("few.csv --time 100", "too small"),
        ("timeless.csv --time 1", "no times"),
        ("two.csv --time 1 --target 1", "between 0 and 1"),
        ("two.csv --time 1 --sector-bytes 9000", "16 to 4096"),
        ("none.csv --time 1", "none.csv"),
    ] {
        let run = scratch.expect(2, &format!("plan {line} -o out"));
        assert!(run.stderr.contains(cause), "{line}: {}", run.stderr);
        assert!(run.stdout.is_empty() && !scratch.path("out").exists());
    }
    let run = scratch.expect(2, "plan two.csv --time 1 -o one.csv/out");
    assert!(run.stderr.contains("not a folder") && !run.stderr.contains("trying"));
}

const RETENTION: &str = "--level-column tmin --read-column lvl --time-column timept";

fn published(scratch: &Scratch, file: &str, options: &str, least_bits: f64) -> Value {
    let file = outside(&format!("rram/{file}"));
    let plan = scratch
        .ok(&format!("plan {file} --time 100000 {options} --json"))
        .json();
    assert!(number(&plan, "bits_per_cell") >= least_bits, "{plan}");
    assert!(number(&plan, "fer_high") <= 0.01, "{plan}");
    plan
}

#[test]
#[ignore = "needs the outside data and Verilator"]
fn a_file_goes_through_the_planned_cells_and_verilog() {
    let scratch = Scratch::new();
    let plan = published(&scratch, "retention2.min.csv.gz", RETENTION, 2.4);
    let table = outside("rram/retention2.min.csv.gz");
    round_trip(
        &scratch,
        &plan,
        &format!("{table},time=100000 {RETENTION}"),
        "verilator",
    );
}

#[test]
#[ignore = "needs the outside data"]
fn a_chip_measured_in_siemens_gets_a_plan() {
    let columns = "--cell-column 1 --read-column 4 --level-column 6 --time-column 7";
    published(&Scratch::new(), "relaxdata.min.tsv.gz", columns, 1.3);
}
