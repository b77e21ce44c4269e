use balmod::reference::{Options, Reader, Rule, Schedule, Soft, scores};
use balmod::{Code, Crc, Format, Settings};
use proptest::prelude::*;

use super::erasure::small_code;
use super::{fails, gaussian, random, reads, seeded, word};

/// The paper's lambda for one word, straight from its equations.
fn lambda(checks: &[Vec<u32>], llrs: &[f64], rounds: u32) -> f64 {
    fn product(
        checks: &[Vec<u32>],
        llrs: &[f64],
        check: usize,
        but: Option<u32>,
        round: u32,
    ) -> f64 {
        let others = checks[check].iter().filter(|&&cell| Some(cell) != but);
        let message = |&cell: &u32| {
            let heard = (0..checks.len())
                .filter(|&other| round > 1 && other != check && checks[other].contains(&cell))
                .map(|other| 2.0 * product(checks, llrs, other, Some(cell), round - 1).atanh());
            llrs[cell as usize] + heard.sum::<f64>()
        };
        others.map(|cell| (message(cell) / 2.0).tanh()).product()
    }
    let term = |check| product(checks, llrs, check, None, rounds);
    (0..checks.len()).map(term).sum()
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn scores_equal_the_direct_computation(rounds in 1..=3u32, seed: u64) {
        let ((code, checks), mut random) = (small_code(seed, 40, 20), random(seed));
        let llrs: Vec<f32> = (0..40).map(|_| 3.0 * gaussian(&mut random) as f32).collect();
        let mut inverted: Vec<f64> = llrs.iter().copied().map(f64::from).collect();
        let scores = scores(&code, &llrs, rounds).unwrap();
        prop_assert_eq!(scores.len(), 40);
        for (score, &cell) in scores.iter().zip(code.inversion_order()) {
            prop_assert!((score - lambda(&checks, &inverted, rounds)).abs() < 1e-6);
            inverted[cell as usize] *= -1.0;
        }
    }
}

fn format(code: &str, crc: Crc) -> Format {
    Format::new(Code::load(code).unwrap(), crc).unwrap()
}

fn reader(format: &Format, adjust: impl Fn(&mut Settings, &mut Options)) -> anyhow::Result<Reader> {
    let (mut settings, mut options) = (Settings::default(), Options::default());
    adjust(&mut settings, &mut options);
    Reader::new(format, 8, settings, &options)
}

/// Reads `frames` noisy blocks and counts those that came back. None may be wrong.
fn recovered(format: &Format, mut reader: Reader, sigma: f64, frames: usize) -> usize {
    let (mut random, mut cells) = (random(1), vec![0; format.code().n()]);
    let frame = |_: &usize| {
        let sector = word(&mut random, format.sector_bytes(), 256);
        let inversion = format.encode(&sector, &mut cells).unwrap();
        let mut result = vec![1; sector.len()];
        let reads = reads(&mut random, &cells, 60.0, sigma);
        let status = reader.read(&reads, &mut result).unwrap();
        if status.ok {
            assert_eq!((result, status.inversion as usize), (sector, inversion));
        } else {
            assert!(result.iter().all(|&byte| byte == 0));
        }
        status.ok
    };
    (0..frames).filter(frame).count()
}

#[test]
fn every_option_round_trips_through_noise() {
    let variants: [fn(&mut Settings, &mut Options); 10] = [
        |_, _| (),
        |_, options| options.rule = Some(Rule::MinSum),
        |_, options| options.schedule = Some(Schedule::Flooding),
        |_, options| (options.scale, options.schedule) = (Some(0.8), Some(Schedule::Flooding)),
        |_, options| options.rounds = Some(3),
        |_, options| options.soft = Some(Soft::Mixture),
        |_, options| options.bisect = Some(1.0),
        |_, options| options.second_order = Some(0.1),
        |settings, _| settings.hard = true,
        |settings, _| (settings.iterations, settings.candidates) = (300, 9),
    ];
    for crc in [Crc::Crc32, Crc::None] {
        let format = format("gallager:280,4,7", crc);
        for (index, variant) in variants.into_iter().enumerate() {
            let reader = reader(&format, variant).unwrap();
            assert_eq!(recovered(&format, reader, 0.23, 10), 10, "variant {index}");
        }
    }
}

#[test]
fn more_candidates_recover_more() {
    let format = format("gallager:280,4,7", Crc::Crc32);
    let count = |candidates, exhaustive| {
        let reader = reader(&format, |settings, options| {
            (settings.candidates, options.exhaustive) = (candidates, exhaustive);
        });
        recovered(&format, reader.unwrap(), 0.39, 100)
    };
    let counts = [count(1, false), count(4, false), count(1, true)];
    assert!(counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
}

/// Every check of this code has even degree, so the complement of a codeword is a codeword, and
/// an inversion point near 0 scores like one near n.
#[test]
fn a_complement_is_refused_without_a_crc() {
    let format = format("gallager:240,4,8", Crc::None);
    let (mut random, mut cells) = (random(1), [0; 240]);
    let mut reader = reader(&format, |settings, _| settings.candidates = 1).unwrap();
    let (mut tried, mut refused) = (0, 0);
    while tried < 200 {
        let sector = word(&mut random, format.sector_bytes(), 256);
        if format.encode(&sector, &mut cells).unwrap() > 2 {
            continue;
        }
        let mut result = vec![0; sector.len()];
        let status = reader
            .read(&reads(&mut random, &cells, 60.0, 0.25), &mut result)
            .unwrap();
        assert!(!status.ok || result == sector);
        tried += 1;
        refused += u32::from(!status.ok && status.iterations < 20);
    }
    assert!(refused > 0, "no complement came up");
}

#[test]
fn noise_and_blank_blocks_are_never_data() {
    let format = format("tiny", Crc::None);
    let mut reader = reader(&format, |_, _| ()).unwrap();
    assert_eq!(recovered(&format, reader.clone(), 5.0, 50), 0);
    for code in [0, 100, 255] {
        let (mut reads, mut sector) = ([code; 256], [1; 16]);
        reads[..3].fill(40);
        let status = reader.read(&reads, &mut sector).unwrap();
        assert!(status.blank && !status.ok && sector == [0; 16]);
    }
}

#[test]
fn erasures_are_filled_and_errors_among_them_corrected() {
    let format = format("tiny", Crc::Crc32);
    let (mut cells, mut sector) = ([0; 256], [0; 16]);
    format.encode(b"sixteen bytes...", &mut cells).unwrap();
    let mut llrs = cells.map(|bit| [f32::INFINITY, f32::NEG_INFINITY][usize::from(bit)]);
    llrs.iter_mut().step_by(7).for_each(|llr| *llr = 0.0);
    let mut reader = reader(&format, |_, options| options.soft = Some(Soft::Erasure)).unwrap();
    let reads = llrs.map(|llr| (100.0 - llr.clamp(-50.0, 50.0)) as u16);
    let status = reader.read(&reads, &mut sector).unwrap();
    assert_eq!(
        (status.ok, status.iterations, status.corrected),
        (true, 0, 37)
    );
    llrs = llrs.map(|llr| llr.clamp(-20.0, 20.0));
    llrs[1] *= -1.0;
    let status = reader.read_soft(&llrs, &mut sector).unwrap();
    assert_eq!((&sector, status.corrected), (b"sixteen bytes...", 38));
}

#[test]
fn bad_options_and_blocks_are_named() {
    let format = format("tiny", Crc::Crc32);
    fails(reader(&format, |s, _| s.iterations = 0), "0 iterations");
    fails(reader(&format, |s, _| s.candidates = 0), "0 candidates");
    fails(reader(&format, |_, o| o.rounds = Some(4)), "4 rounds");
    fails(reader(&format, |_, o| o.scale = Some(f64::NAN)), "--scale");
    let mut reader = reader(&format, |_, _| ()).unwrap();
    fails(reader.read(&[0; 5], &mut [0; 16]), "256 cells, not 5");
    fails(
        reader.read(&[256; 256], &mut [0; 16]),
        "beyond the ADC's range",
    );
    fails(
        reader.read_soft(&[f32::NAN; 256], &mut [0; 16]),
        "not a number",
    );
}
