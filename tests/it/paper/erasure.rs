use balmod::Code;
use balmod::reference::{ErasureDecoder, Filled, encode};
use rand::Rng;

use super::{all_words, fails, is_balanced, random, word};

/// A random irregular code, and its checks.
pub(super) fn small_code(seed: u64, n: usize, m: usize) -> (Code, Vec<Vec<u32>>) {
    let mut random = random(seed);
    let check = |_| {
        let degree = random.random_range(3..=5);
        let cells = rand::seq::index::sample(&mut random, n, degree);
        cells.iter().map(|cell| cell as u32).collect()
    };
    let checks: Vec<Vec<u32>> = (0..m).map(check).collect();
    (Code::from_checks(n, checks.clone()).unwrap(), checks)
}

/// Whether the erased cells hold a set that no check meets exactly once.
fn has_stopping_set(checks: &[Vec<u32>], cells: &[Option<u8>]) -> bool {
    let mask = |cells: &mut dyn Iterator<Item = u32>| cells.fold(0u32, |all, cell| all | 1 << cell);
    let erased = mask(&mut (0..cells.len() as u32).filter(|&c| cells[c as usize].is_none()));
    let checks: Vec<u32> = checks
        .iter()
        .map(|c| mask(&mut c.iter().copied()))
        .collect();
    let mut sets = std::iter::successors(Some(erased), |set| Some(set.wrapping_sub(1) & erased))
        .take_while(|&set| set != 0);
    sets.any(|set| checks.iter().all(|check| (check & set).count_ones() != 1))
}

#[test]
fn equals_brute_force_on_small_codes() {
    let mut seen = [0; 4];
    for seed in 0..40 {
        let (code, checks) = small_code(seed, 14, 8);
        let book: Vec<_> = all_words(code.k(), 2)
            .map(|message| (encode(&code, &message).unwrap(), message))
            .collect();
        assert!(book.iter().all(|((word, _), _)| is_balanced(word, 2)));
        let (mut decoder, mut random) = (ErasureDecoder::new(&code), random(seed));
        for trial in 0..200 {
            let ((sent, point), _) = &book[random.random_range(0..book.len())];
            let erase = |&bit: &u8| random.random_bool(0.8).then_some(bit);
            let mut cells: Vec<Option<u8>> = sent.iter().map(erase).collect();
            let damaged = trial % 5 == 0;
            cells[3] = cells[3].map(|bit| bit ^ u8::from(damaged));
            let fits =
                |word: &[u8]| (cells.iter().zip(word)).all(|(c, b)| c.is_none_or(|c| c == *b));
            let fitting = book.iter().filter(|((word, _), _)| fits(word));
            let mut expected: Vec<_> = fitting.map(|((_, i), m)| (*i, m.clone())).collect();
            expected.sort();
            let filled = decoder.decode(&cells).unwrap();
            assert!(damaged || decoder.inversion_set().contains(point));
            let (kind, found) = match filled {
                Filled::Contradictory => (0, Vec::new()),
                Filled::Unique(solution) => (1, vec![solution]),
                Filled::Ambiguous(all) => (2, all),
                _ => {
                    assert!(has_stopping_set(&checks, &cells));
                    seen[3] += 1;
                    continue;
                }
            };
            let found: Vec<_> = found
                .into_iter()
                .map(|s| (s.inversion, s.message))
                .collect();
            assert_eq!((kind, &found), (expected.len().min(2), &expected));
            seen[kind] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 100), "{seen:?}");
}

#[test]
fn round_trip_through_erasures() {
    let code = Code::load("gallager:1400,4,7").unwrap();
    let (mut decoder, mut random) = (ErasureDecoder::new(&code), random(1));
    for _ in 0..50 {
        let message = word(&mut random, code.k(), 2);
        let (sent, _) = encode(&code, &message).unwrap();
        let erase = |bit| random.random_bool(0.65).then_some(bit);
        let cells: Vec<_> = sent.into_iter().map(erase).collect();
        let filled = decoder.decode(&cells).unwrap();
        assert!(matches!(filled, Filled::Unique(found) if found.message == message));
    }
    fails(decoder.decode(&[None; 3]), "1400 cells, not 3");
    fails(decoder.decode(&[Some(2); 1400]), "neither 0, 1 nor erased");
    fails(encode(&code, &[0; 3]), "bits, not 3");
    fails(encode(&code, &vec![2; code.k()]), "outside the alphabet");
}
