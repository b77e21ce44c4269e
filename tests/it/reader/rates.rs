//! Error rates of the bit-exact model, on seeded frames.

use serde_json::Value;

use super::store;
use crate::common::{Scratch, outside};

/// Each point's lost sectors. None may come back wrong.
fn lost(options: &str) -> Vec<u64> {
    let result = Scratch::new().ok(&format!("sweep --json {options}")).json();
    let count = |point: &Value| {
        assert_eq!(point["undetected"], 0, "{point}");
        point["frame_errors"].as_u64().unwrap()
    };
    result["points"]
        .as_array()
        .unwrap()
        .iter()
        .map(count)
        .collect()
}

#[test]
fn drift_that_defeats_a_fixed_threshold_is_survived() {
    let lost = lost("--channel drift:sigma=0.15,t=0.3 --scheme balanced,fixed --frames 1000");
    assert!(lost[0] <= 10 && lost[1] >= 500, "{lost:?}");
}

#[test]
fn sector512_meets_its_loss_rates() {
    let lost = lost("--channel drift:sigma=0.215/0.235,t=0 --scheme balanced --frames 5000");
    assert!(lost[0] == 0 && lost[1] <= 25, "{lost:?}");
}

#[test]
fn not_knowing_the_inversion_point_costs_little() {
    let lost = lost("--channel drift:sigma=0.24,t=0 --scheme balanced,told --frames 40000");
    assert!(lost[1] >= 100 && 10 * lost[0] <= 12 * lost[1], "{lost:?}");
}

#[test]
fn nothing_comes_back_wrong_up_to_pure_noise() {
    for crc in ["32", "none"] {
        let lost = lost(&format!(
            "--channel bsc:p=0:0.05:0.5 --scheme balanced --frames 100 --crc {crc}"
        ));
        assert_eq!((lost[0], lost[10]), (0, 100));
    }
}

#[test]
#[ignore = "needs outside data"]
fn measured_rram_comes_back() {
    let scratch = Scratch::new();
    let data = store(&scratch, "", 512, 1000);
    for (file, adc) in [
        ("a", ""),
        ("a", "--adc-bits 6"),
        ("b", ""),
        ("b", "--adc-bits 6"),
    ] {
        let file = outside(&format!("rram/two-level-{file}.csv"));
        scratch.ok(&format!(
            "age cells.txt -o reads.u8 --channel measured:{file},time=100000 {adc}"
        ));
        scratch.run(&format!("decode reads.u8 -o back.bin {adc}"));
        let back = scratch.read("back.bin");
        let good = back
            .chunks(512)
            .zip(data.chunks(512))
            .filter(|(back, data)| back == data)
            .count();
        assert!(good >= 990, "{file} {adc}: {good}");
    }
}
