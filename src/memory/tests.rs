use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Channel, Options, Sampler, Setup, best_thresholds};

const CELLS: usize = 400_000;

fn sampler(spec: &str, levels: u32, adc_bits: u32) -> Sampler {
    let setup = Setup {
        levels,
        adc_bits,
        rate: 0.5,
    };
    let channel = Channel::parse(spec, &Options::default()).unwrap();
    channel.sampler(&setup).unwrap()
}

fn reads(sampler: &Sampler, level: u8, block: u64) -> Vec<u16> {
    let mut reads = vec![0; CELLS + 3];
    sampler.read(&vec![level; CELLS + 3], 7, block, &mut reads);
    reads
}

fn moments(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.clone().count() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let variance = values.map(|x| (x - mean).powi(2)).sum::<f64>() / count;
    (mean, variance.sqrt())
}

#[test]
fn gaussian_channels_have_the_documented_levels_and_adc() {
    #[rustfmt::skip]
    let cases = [
        // The channel, levels, ADC bits and ADC range; a level, its mean and its deviation.
        ("drift:sigma=0.15,t=0.3", 2, 8, (-1.0, 2.0), 0, 0.0, 0.15),
        ("drift:sigma=0.15,t=0.3", 2, 8, (-1.0, 2.0), 1, 0.7, 0.15),
        ("drift:sigma=0.15,t=0.3", 2, 16, (-2.0, 3.0), 1, 0.7, 0.15),
        ("drift:sigma=0.1,t=0.1", 4, 8, (-1.0, 4.0), 2, 1.8, 0.1),
        ("spread:sigma=0.15,t=0.1", 2, 8, (-1.0, 2.0), 0, 0.0, 0.15),
        ("spread:sigma=0.15,t=0.1", 2, 8, (-1.0, 2.0), 1, 1.0, 0.25),
        ("awgn:ebn0=0", 2, 8, (-2.0, 3.0), 1, 1.0, 0.5),
    ];
    for (spec, levels, bits, (low, high), level, mean, sigma) in cases {
        let step: f64 = (high - low) / f64::from(1 << bits);
        let reads = reads(&sampler(spec, levels, bits), level, 0);
        let found = moments(
            reads
                .iter()
                .map(|&code| low + (f64::from(code) + 0.5) * step),
        );
        assert!((found.0 - mean).abs() < sigma / 150.0, "{spec}: {found:?}");
        assert!((found.1 - sigma).abs() < sigma / 150.0, "{spec}: {found:?}");
    }
}

#[test]
fn discrete_channels_err_at_their_rate() {
    let share = |spec, level, code| {
        let reads = reads(&sampler(spec, 2, 8), level, 0);
        reads.iter().filter(|&&read| read == code).count() as f64 / CELLS as f64
    };
    assert!((share("bsc:p=0.05", 0, 191) - 0.05).abs() < 0.0015);
    assert!((share("bsc:p=0.05", 1, 64) - 0.05).abs() < 0.0015);
    assert!((share("bec:p=0.35", 1, 128) - 0.35).abs() < 0.003);
    assert_eq!(share("bec:p=0.35", 1, 64), 0.0);
    // Half a bucket of the look-up table, so only the fine draws can get it right.
    assert!((5e-6..6e-5).contains(&share("bsc:p=3e-5", 0, 191)));
}

#[test]
fn stuck_cells_read_their_rail_whatever_was_written() {
    for (spec, low, high) in [
        ("drift:sigma=0.12,stuck=0.02", 0.02, 0.0),
        ("bsc:stuck=0.02,rail=1,p=0.1", 0.0, 0.02),
        ("spread:sigma=0.1,stuck=0.04,rail=0.5", 0.02, 0.02),
    ] {
        let sampler = sampler(spec, 4, 8);
        let stuck = |level, rail| -> Vec<usize> {
            let reads = reads(&sampler, level, 0);
            (0..CELLS).filter(|&cell| reads[cell] == rail).collect()
        };
        for (rail, share) in [(0, low), (255, high)] {
            let found = stuck(0, rail).len() as f64 / CELLS as f64;
            assert!((found - share).abs() < 0.001, "{spec}: {found}");
            assert!(stuck(0, rail) == stuck(3, rail), "{spec}");
        }
    }
    let sampler = sampler("awgn:ebn0=10,stuck=0.02,rail=0.5", 2, 8);
    let llrs = sampler.llrs().unwrap();
    assert!(llrs[0].abs() < 0.01 && llrs[255].abs() < 0.01 && llrs[1] > 10.0);
    for spec in ["bsc:p=0,rail=1", "bsc:p=0,stuck=2", "pcm:stuck=0,stuck=0"] {
        assert!(Channel::parse(spec, &Options::default()).is_err(), "{spec}");
    }
}

#[test]
fn calibration_serves_the_worst_age() {
    let best = |specs: &[&str], levels| {
        let ages: Vec<Sampler> = specs.iter().map(|spec| sampler(spec, levels, 8)).collect();
        best_thresholds(&ages.iter().collect::<Vec<_>>())
    };
    // The range is -1 to 2. The oldest cells read 0 and 0.6, and the younger ones do no worse at 0.3.
    let ages = ["drift:sigma=0.1", "drift:sigma=0.1,t=0.4"];
    assert_eq!(
        (best(&ages[..1], 2), best(&ages, 2)),
        (vec![128], vec![111])
    );
    // The range is -1 to 4. The top threshold must lie between a fresh 2 and an old 3, now at 2.4.
    let found = best(&["drift:sigma=0.05", "drift:sigma=0.05,t=0.2"], 4);
    assert!(
        found[2] == 164 && (100..124).contains(&found[1]),
        "{found:?}"
    );
    assert_eq!(best(&["bsc:p=0.01"], 2), [128]);
}

#[test]
fn a_seed_gives_the_first_releases_noise_on_every_path() {
    let cells: Vec<u8> = (0..4704 + 3)
        .map(|cell| (cell * cell / 7 % 8) as u8)
        .collect();
    let checksum = |bits| {
        let mut reads = vec![0; cells.len()];
        sampler("drift:sigma=0.3", 8, bits).read(&cells, 1, 0, &mut reads);
        let bytes: Vec<u8> = reads.iter().flat_map(|read| read.to_le_bytes()).collect();
        crc32fast::hash(&bytes)
    };
    assert_eq!([8, 16].map(checksum), [0xac1d_dcb0, 0x363b_c3f1]);
    crate::simd::assert_same_on_every_path(|| [8, 16].map(checksum));
}

#[test]
fn noise_belongs_to_the_place_and_not_to_the_level() {
    let sampler = sampler("drift:sigma=0.15", 2, 8);
    let (zeros, ones) = (reads(&sampler, 0, 0), reads(&sampler, 1, 0));
    let mut pairs = zeros.iter().zip(&ones);
    assert!(pairs.all(|(zero, one)| (85..=86).contains(&(one - zero))));

    let (mean, sigma) = moments(zeros.iter().map(|&code| code.into()));
    let correlation = |other: &[u16]| {
        let centred = |&code: &u16| (f64::from(code) - mean) / sigma;
        moments(
            zeros
                .iter()
                .zip(other)
                .map(|(a, b)| centred(a) * centred(b)),
        )
        .0
    };
    for other in [&reads(&sampler, 0, 1), &zeros[1..], &zeros[4..]] {
        assert!(correlation(other).abs() < 0.007);
    }
}

/// The table comes from numerical integration; this draws cells one by one instead.
#[test]
fn pcm_matches_cells_simulated_one_by_one() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    let top = 25.0 + 6.0 * 1.05538;
    for (bits, level) in [(8, 0), (8, 1), (12, 3)] {
        let g = f64::from(level) / 3.0;
        let sampler = sampler("pcm:t=1e6", 4, bits);
        let cells: Vec<f64> = std::iter::repeat_with(|| {
            let programmed =
                (25.0 * g + normal() * (0.26348 + 1.965 * g - 1.1731 * g * g)).max(0.0);
            let exponent = (0.0244 - 0.0155 * g.ln()).clamp(0.049, 0.1)
                + normal() * (-0.0059 - 0.0125 * g.ln()).clamp(0.008, 0.045);
            let noise = (0.0088 / (programmed / 25.0).powf(0.65)).min(0.2);
            let noise = noise * (1_000_020.0f64 / 500e-9).ln().sqrt();
            programmed * 50_001f64.powf(-exponent.abs()) * (1.0 + noise * normal())
        })
        .take(50_000)
        .collect();
        let table = &sampler.cumulative()[level as usize];
        for code in (0..table.len()).step_by(table.len() / 256) {
            let edge = top * (code + 1) as f64 / table.len() as f64;
            let share = cells.iter().filter(|&&cell| cell < edge).count() as f64 / 50_000.0;
            assert!(
                (share - table[code]).abs() < 0.009,
                "level {level}, code {code}"
            );
        }
    }
}

#[test]
fn ranges_expand_to_the_numbers_one_would_type() {
    let names = |spec| {
        let channels = Channel::parse_range(spec, &Options::default()).unwrap();
        channels
            .iter()
            .map(Channel::name)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(
        names("bsc:p=0:0.05:0.15"),
        "bsc:p=0 bsc:p=0.05 bsc:p=0.1 bsc:p=0.15"
    );
    assert_eq!(
        names("bsc:p=0.3:-0.1:0"),
        "bsc:p=0.3 bsc:p=0.2 bsc:p=0.1 bsc:p=0"
    );
    assert_eq!(
        names("pcm:t=0/10:x10:1e3"),
        "pcm:t=0 pcm:t=10 pcm:t=100 pcm:t=1000"
    );
    assert_eq!(
        names("Drift: sigma=1/2, T=0/1"),
        "drift:sigma=1,t=0 drift:sigma=1,t=1 drift:sigma=2,t=0 drift:sigma=2,t=1"
    );
}

#[test]
fn jumbled_specifications_are_refused_or_name_themselves() {
    let heads = ["drift:sigma=", "spread:sigma=0.1,t=", "pcm:t=", "bsc:p="];
    let pieces: Vec<&str> = "0 1 0.5 - : :x / , = t e 1e308 1e-320 nan \u{130}"
        .split(' ')
        .collect();
    let (mut random, mut accepted) = (crate::code::SplitMix::new(1), 0);
    let options = Options::default();
    for round in 0..5000 {
        let tail = (0..=random.below(6)).map(|_| pieces[random.below(pieces.len())]);
        let spec = heads[round % heads.len()].to_owned() + &tail.collect::<String>();
        if let Ok(channels) = Channel::parse_range(&spec, &options) {
            let last = channels.last().expect(&spec);
            let again = Channel::parse(&last.name(), &options).expect(&spec);
            assert_eq!(again.parameters(), last.parameters(), "{spec}");
            accepted += 1;
        }
    }
    assert!(accepted > 100, "{accepted}");
}
