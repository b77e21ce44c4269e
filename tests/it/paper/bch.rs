use balmod::reference::Bch;
use proptest::prelude::*;
use rand::seq::index::sample;

use super::{all_words, fails, random, seeded, word};

/// Length, message bits and strength, from full-length codes to a shortened one.
const CODES: [(usize, usize, usize); 7] = [
    (7, 4, 1),
    (15, 5, 3),
    (63, 30, 6),
    (255, 191, 8),
    (255, 131, 18),
    (1023, 923, 10),
    (4973, 4141, 65),
];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn corrects_up_to_its_strength(code in prop::sample::select(&CODES), spare in 0..3usize, seed: u64) {
        let ((n, k, t), mut random) = (code, random(seed));
        let code = Bch::new(n, k).unwrap();
        prop_assert_eq!(code.t(), t);
        let message = word(&mut random, k, 2);
        let written = code.encode(&message).unwrap();
        prop_assert!(written.starts_with(&message));
        let (mut read, errors) = (written.clone(), t.saturating_sub(spare));
        sample(&mut random, n, errors).iter().for_each(|bit| read[bit] ^= 1);
        prop_assert_eq!(code.correct(&mut read).unwrap(), Some(errors));
        prop_assert_eq!(read, written);
    }
}

#[test]
fn equals_bounded_distance_decoding_on_every_word() {
    for (n, k) in [(15, 5), (13, 5)] {
        let code = Bch::new(n, k).unwrap();
        let codewords: Vec<_> = all_words(k, 2).map(|m| code.encode(&m).unwrap()).collect();
        for read in all_words(n, 2) {
            let distance = |word: &Vec<u8>| word.iter().zip(&read).filter(|(a, b)| a != b).count();
            let near = codewords.iter().find(|word| distance(word) <= code.t());
            let mut word = read.clone();
            assert_eq!(code.correct(&mut word).unwrap(), near.map(distance));
            assert_eq!(&word, near.unwrap_or(&read));
        }
    }
}

/// The parity of the message 0...01 is the generator. These come from the Linux kernel's BCH
/// library, through bchlib 2.1.3.
#[test]
fn generators_are_those_of_an_independent_implementation() {
    for (k, hex) in [
        (191, "6ce707e26b6f9977"),
        (131, "1bcb6cce6906958aa17f2231050eb39"),
    ] {
        let mut message = vec![0; k];
        message[k - 1] = 1;
        let word = Bch::new(255, k).unwrap().encode(&message).unwrap();
        let parity = word[k..].iter().fold(0, |x, &bit| x << 1 | u128::from(bit));
        assert_eq!(format!("{parity:x}"), hex);
    }
}

#[test]
fn every_field_locates_every_error() {
    for m in 3..=16 {
        let n = (1 << m) - 1;
        let code = Bch::new(n, n - m).unwrap();
        for place in [0, n / 3, n - 1] {
            let mut word = vec![0; n];
            word[place] = 1;
            assert_eq!(code.correct(&mut word).unwrap(), Some(1), "m = {m}");
            assert!(!word.contains(&1));
        }
    }
}

#[test]
fn bad_codes_and_words_are_named() {
    fails(Bch::new(255, 190), "the nearest have 191 and 187");
    fails(Bch::new(70000, 100), "7 to 65535");
    fails(Bch::new(15, 15), "parity bits");
    let code = Bch::new(7, 4).unwrap();
    fails(code.encode(&[0; 5]), "a message has 4 bits, not 5");
    fails(code.correct(&mut [2; 7]), "outside the alphabet");
}
