//! Agreement with the reference curves of AFF3CT, an independent simulator.

use super::{column, sweep};
use crate::common::{Scratch, outside};

/// A point of a published curve.
struct Published {
    noise: f64,
    frames: f64,
    errors: f64,
}

/// The rows whose frame error rate is above 1 in 1,000.
fn published(file: &str) -> Vec<Published> {
    let text = std::fs::read_to_string(outside(&format!("curves/{file}"))).unwrap();
    // An AWGN row starts with Es/N0, before Eb/N0.
    let skip = usize::from(file.starts_with("AWGN"));
    let rows = text.lines().filter_map(|line| {
        let fields = line.split('|').filter(|field| !field.is_empty());
        let numbers: Vec<f64> = fields
            .map_while(|field| field.trim().parse().ok())
            .collect();
        let &[noise, frames, _, errors] = numbers.get(skip..)?.first_chunk()?;
        Some(Published {
            noise,
            frames,
            errors,
        })
    });
    rows.filter(|row| row.errors / row.frames > 1e-3).collect()
}

/// For each published point, how many standard errors our rate lies above it.
fn deviations(file: &str, matrix: &str, decoder: &str) -> Vec<f64> {
    let theirs = published(file);
    let noises: Vec<String> = theirs.iter().map(|row| row.noise.to_string()).collect();
    let channel = if file.starts_with("AWGN") {
        "awgn:ebn0"
    } else {
        "bsc:p"
    };
    let options = format!(
        "--engine reference --scheme fixed --crc none --rule min-sum {decoder} --code {} \
         --channel {channel}={} --errors 100",
        outside(&format!("matrices/{matrix}")),
        noises.join("/")
    );
    let ours = sweep(&Scratch::new(), &options);
    let counts = column(&ours, "frames")
        .into_iter()
        .zip(column(&ours, "frame_errors"));
    let deviations = theirs.iter().zip(counts).map(|(row, (frames, errors))| {
        let (frames, errors) = (frames as f64, errors as f64);
        let (our_rate, their_rate) = (errors / frames, row.errors / row.frames);
        let pooled = (errors + row.errors) / (frames + row.frames);
        let variance = pooled * (1.0 - pooled) * (1.0 / frames + 1.0 / row.frames);
        let deviation = (our_rate - their_rate) / variance.sqrt().max(1e-12);
        println!(
            "{file} {:<5} {their_rate:.2e} ours {our_rate:.2e} {deviation:+.1}",
            row.noise
        );
        deviation
    });
    deviations.collect()
}

fn agrees(deviations: &[f64]) -> bool {
    let mean_square = deviations.iter().map(|z| z * z).sum::<f64>() / deviations.len() as f64;
    deviations.len() >= 10 && mean_square < 2.5 && deviations.iter().all(|z| z.abs() < 4.0)
}

const ETHERNET: &str = "AWGN_LDPC_N2048_K1723_flooding_NMS_i30_eth_10Gbps.txt";
const WIFI: &str = "AWGN_LDPC_N648_K540_hlayered_NMS_i10_Wi-Fi.txt";
const WIMAX_AWGN: &str = "AWGN_LDPC_N576_K288_hlayered_NMS_i100_WiMAX.txt";
const WIMAX_BSC: &str = "BSC_LDPC_N576_K288_hlayered_NMS_i100_WiMAX.txt";

#[test]
#[ignore = "needs the outside data"]
fn the_four_published_curves_are_matched() {
    let wimax = "--scale 0.825 --iterations 100";
    let curves = [
        (
            ETHERNET,
            "10GBPS-ETHERNET_1723_2048.alist",
            "--scale 0.5 --iterations 30 --schedule flooding",
        ),
        (WIFI, "WIFI_540_648.alist", "--scale 1 --iterations 10"),
        (WIMAX_AWGN, "WIMAX_288_576.alist", wimax),
        (WIMAX_BSC, "WIMAX_288_576.alist", wimax),
    ];
    let agreement =
        curves.map(|(file, matrix, decoder)| agrees(&deviations(file, matrix, decoder)));
    assert_eq!(agreement, [true; 4]);
}

#[test]
#[ignore = "needs the outside data"]
fn a_decoder_with_half_the_iterations_does_not_match() {
    let deviations = deviations(WIFI, "WIFI_540_648.alist", "--scale 1 --iterations 5");
    assert!(deviations.len() > 20 && !agrees(&deviations));
}
