use balmod::balance::{knuth, rank};
use proptest::prelude::*;

use super::{all_words, digits, fails, is_balanced, random, seeded, word};

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn knuth_round_trip(levels in 2..=16u32, share in 1..40usize, used in 1..=16u32, seed: u64) {
        let original = word(&mut random(seed), share * levels as usize, used.min(levels));
        let mut body = original.clone();
        let indices = knuth::balance(&mut body, levels).unwrap();
        prop_assert!(is_balanced(&body, levels));
        let codeword = knuth::encode(&original, levels).unwrap();
        prop_assert!(is_balanced(&codeword, levels) && codeword.ends_with(&body));
        prop_assert_eq!(&knuth::decode(&codeword, levels).unwrap(), &original);
        knuth::restore(&mut body, levels, &indices).unwrap();
        prop_assert_eq!(body, original);
    }

    #[test]
    fn rank_round_trip(levels in 2..=16u32, bits in prop::collection::vec(0..2u8, 1..300)) {
        let word = rank::encode(&bits, levels).unwrap();
        prop_assert!(is_balanced(&word, levels));
        prop_assert_eq!(rank::decode(&word, levels, bits.len()).unwrap(), bits);
    }
}

#[test]
fn knuth_decodes_its_codewords_and_nothing_else() {
    for (levels, length) in [(2, 6), (3, 3)] {
        let codewords: Vec<_> = all_words(length, levels)
            .map(|word| (knuth::encode(&word, levels).unwrap(), word))
            .collect();
        for candidate in all_words(codewords[0].0.len(), levels) {
            let source = codewords
                .iter()
                .find(|(codeword, _)| *codeword == candidate);
            let decoded = knuth::decode(&candidate, levels).ok();
            assert_eq!(decoded.as_ref(), source.map(|(_, word)| word));
        }
    }
}

#[test]
fn knuth_balances_every_short_word() {
    for (levels, length) in [(2, 10), (3, 9), (5, 5), (6, 6)] {
        for original in all_words(length, levels) {
            let mut word = original.clone();
            let indices = knuth::balance(&mut word, levels).unwrap();
            knuth::restore(&mut word, levels, &indices).unwrap();
            assert_eq!(word, original);
        }
    }
}

#[test]
fn knuth_codewords_are_pinned() {
    // Three bits are inverted, and 0110 has rank 2 among the balanced words, 1001 rank 3.
    assert_eq!(
        knuth::encode(&digits("111111"), 2).unwrap(),
        digits("1001000111")
    );
    // Four moves go through 211, 221, 222 to 022, and one more makes it 012.
    let mut word = digits("111");
    assert_eq!(knuth::balance(&mut word, 3).unwrap(), [4, 1]);
    assert_eq!(word, digits("012"));
}

#[test]
fn rank_follows_dictionary_order() {
    let balanced = all_words(9, 3).filter(|word| is_balanced(word, 3));
    for (bits, word) in all_words(10, 2).zip(balanced) {
        assert_eq!(rank::encode(&bits, 3).unwrap(), word);
    }
}

#[test]
fn bad_words_are_named() {
    fails(knuth::encode(&[], 2), "empty");
    fails(knuth::encode(&[0, 1, 1], 2), "3 is not a multiple of 2");
    fails(knuth::encode(&[0, 2], 2), "symbol 2 is 2, outside");
    fails(knuth::encode(&[0; 17], 17), "17 levels");
    fails(knuth::decode(&[0, 0], 2), "not balanced");
    fails(knuth::decode(&digits("010101"), 2), "have 6 symbols");
    fails(knuth::restore(&mut [0, 1], 2, &[]), "take 1 indices, not 0");
    fails(knuth::restore(&mut [0, 1], 2, &[2]), "too large");
    fails(rank::encode(&[0, 2], 3), "made of bits");
    fails(rank::encode(&vec![0; rank::MAX_LENGTH], 2), "at most");
    fails(rank::decode(&digits("101202102"), 3, 11), "1 to 10 bits");
    fails(rank::decode(&digits("222111000"), 3, 10), "needs 11 bits");
}
