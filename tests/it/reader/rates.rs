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
    let lost = lost("--channel drift:sigma=0.215/0.24,t=0 --scheme balanced --frames 20000");
    assert!(lost[0] == 0 && lost[1] <= 100, "{lost:?}");
}

#[test]
fn not_knowing_the_inversion_point_at_most_doubles_the_losses() {
    let lost = lost("--channel drift:sigma=0.24,t=0 --scheme balanced,told --frames 40000");
    assert!(lost[1] >= 50 && lost[0] <= 2 * lost[1], "{lost:?}");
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
fn relearning_cures_stuck_cells() {
    let stuck = "--channel drift:sigma=0.12,stuck=0.02,rail=0/1 --scheme balanced --frames 300";
    let (with, without) = (lost(stuck), lost(&format!("{stuck} --relearn 0")));
    assert!(
        with.iter().all(|&lost| lost <= 3) && without[0] > 100,
        "{with:?} {without:?}"
    );
}

#[test]
#[ignore = "needs outside data"]
fn every_preset_holds_its_measured_cells_at_every_time() {
    for (code, file, blocks, most) in [
        ("tlc512", "eight-level", 1000, 10),
        ("tlc4k", "eight-level", 100, 1),
        ("mlc512", "four-level", 2000, 2),
        ("sector512", "two-level-c", 2000, 40),
    ] {
        for bits in [6, 8] {
            let file = outside(&format!("rram/{file}.csv"));
            let lost = lost(&format!(
                "--code {code} --channel measured:{file} --scheme balanced --frames {blocks} --adc-bits {bits}"
            ));
            assert!(
                lost.len() >= 5 && lost.iter().all(|&lost| lost <= most),
                "{code} {bits}: {lost:?}"
            );
        }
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
