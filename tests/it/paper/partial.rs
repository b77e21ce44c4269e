use balmod::Crc;
use balmod::reference::Partial;
use proptest::prelude::*;
use rand::seq::index::sample;

use super::{fails, is_balanced, random, reads, seeded, word};

fn encoded(partial: &Partial, sector: &[u8]) -> Vec<u8> {
    let mut cells = vec![0; partial.cells_per_block()];
    partial.try_encode(sector, &mut cells).unwrap();
    cells
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn round_trip_through_noise(
        code in prop::sample::select(&[None, Some("bch:1023,838"), Some("sector512-strong")]),
        levels in 2..=16u32,
        crc in prop::sample::select(&[Crc::Crc32, Crc::None]),
        values in prop::sample::select(&[1, 256u32]),
        seed: u64,
    ) {
        let (mut partial, mut random) = (Partial::new(code, levels, crc).unwrap(), random(seed));
        let sector = word(&mut random, partial.sector_bytes(), values);
        let cells = encoded(&partial, &sector);
        let data: Vec<u8> = partial.balanced_cells().iter().map(|&cell| cells[cell]).collect();
        prop_assert!(is_balanced(&data, levels));
        let mut result = vec![0; sector.len()];
        let reads = reads(&mut random, &cells, 12.0, 0.15);
        prop_assert!(partial.try_read(&reads, &mut result).unwrap().ok);
        prop_assert_eq!(result, sector);
    }

    #[test]
    fn the_papers_codes_correct_their_errors_in_any_cells(
        code in prop::sample::select(&[("bch:255,191", 8), ("bch:255,131", 18)]),
        seed: u64,
    ) {
        let (mut partial, mut random) = (Partial::new(Some(code.0), 2, Crc::None).unwrap(), random(seed));
        let sector = word(&mut random, partial.sector_bytes(), 256);
        let cells = encoded(&partial, &sector);
        for errors in [code.1, 60] {
            let mut reads: Vec<u16> = cells.iter().map(|&bit| 10 + 20 * u16::from(bit)).collect();
            sample(&mut random, 255, errors).iter().for_each(|cell| reads[cell] = 40 - reads[cell]);
            let mut result = vec![1; sector.len()];
            let status = partial.try_read(&reads, &mut result).unwrap();
            if errors == code.1 {
                prop_assert_eq!((&result, status.corrected as usize), (&sector, errors));
            } else {
                prop_assert!(!status.ok && result.iter().all(|&byte| byte == 0));
            }
        }
    }
}

#[test]
fn the_stored_format_is_pinned() {
    // The code and levels, then sector bytes, cells, and the CRC-32 of the cells of a counting sector.
    let known = [
        (None, 2, (512, 4973, 16363830)),
        (None, 3, (512, 3255, 2604688684)),
        (None, 4, (512, 2393, 2521033145)),
        (None, 8, (512, 1607, 914506890)),
        (None, 16, (512, 1229, 2921782658)),
        (Some("bch:255,191"), 2, (18, 255, 3319042419)),
        (Some("bch:255,131"), 2, (11, 255, 2716565125)),
        (Some("gallager:280,4,7"), 4, (9, 140, 882726539)),
    ];
    let found = known.map(|(code, levels, _)| {
        let partial = Partial::new(code, levels, Crc::Crc32).unwrap();
        let sector: Vec<u8> = (0..partial.sector_bytes()).map(|i| i as u8).collect();
        let cells = encoded(&partial, &sector);
        (sector.len(), cells.len(), crc32fast::hash(&cells))
    });
    assert_eq!(found, known.map(|entry| entry.2));
}

#[test]
fn a_blank_block_is_never_data() {
    let mut partial = Partial::new(Some("bch:255,191"), 2, Crc::None).unwrap();
    for code in [0, 255] {
        let status = partial.try_read(&[code; 255], &mut [0; 22]).unwrap();
        assert!(status.blank && !status.ok);
    }
}

#[test]
fn bad_formats_and_blocks_are_named() {
    let new = |code, levels| Partial::new(Some(code), levels, Crc::Crc32);
    fails(new("bch:255", 2), "expected bch:N,K");
    fails(new("bch:15,7", 2), "cannot hold one byte");
    fails(new("bch:255,191", 17), "17 levels");
    let mut partial = new("bch:255,191", 2).unwrap();
    fails(partial.try_encode(&[0; 3], &mut [0; 255]), "not 3 in 255");
    fails(partial.try_read(&[0; 9], &mut [0; 18]), "not 18 in 9");
}
