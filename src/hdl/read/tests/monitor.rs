//! Compares what leaves each stage, clock by clock, with the model's stage of the same name.

use std::collections::VecDeque;

use crate::Settings;
use crate::design::Design;
use crate::hdl::kit::In;
use crate::hdl::read::Pipeline;
use crate::hdl::read::records::Attempt;
use crate::model::decoder::{Decoder, Outcome};
use crate::model::loader::Softening;
use crate::model::{self, scorer::Scorer};

/// What each stage has yet to give, in order.
pub struct Monitor {
    design: Design,
    settings: Settings,
    decoder: Decoder,
    splits: VecDeque<(i64, bool)>,
    blocks: VecDeque<Vec<u8>>,
    soft_words: VecDeque<Vec<u8>>,
    candidates: VecDeque<Vec<usize>>,
    ranked: Vec<usize>,
    /// The soft values in each slot.
    slots: Vec<Vec<u8>>,
    columns: VecDeque<Vec<i8>>,
    decodings: VecDeque<(u32, bool)>,
    /// For each attempt: its word if it converged, and if the CRC holds its point and corrections.
    words: VecDeque<Option<Vec<u8>>>,
    word: Vec<u8>,
    verdicts: VecDeque<Option<(usize, usize)>>,
}

impl Monitor {
    pub fn new(design: &Design, settings: Settings, blocks: &[Vec<u16>]) -> Self {
        let (
            splits,
            soft_blocks,
            soft_words,
            candidates,
            ranked,
            columns,
            decodings,
            words,
            word,
            verdicts,
        ) = Default::default();
        let mut monitor = Self {
            design: design.clone(),
            settings,
            decoder: Decoder::new(design),
            slots: vec![Vec::new(); design.slots()],
            blocks: soft_blocks,
            splits,
            soft_words,
            candidates,
            ranked,
            columns,
            decodings,
            words,
            word,
            verdicts,
        };
        let (lanes, design) = (
            design.lanes(),
            &design.clone().with_cells_per_clock(8).unwrap(),
        );
        let mut scorer = Scorer::new(design);
        for reads in blocks {
            let split = model::threshold::split(design, settings.threshold, reads);
            let mut soft = vec![0; design.n()];
            model::soft::values(design, settings.hard, reads, split.threshold, &mut soft);
            monitor
                .splits
                .push_back((split.threshold.into(), split.blank));
            monitor
                .soft_words
                .extend(soft.chunks(lanes).map(<[u8]>::to_vec));
            monitor.candidates.push_back(
                scorer
                    .candidates(design, &soft)
                    .iter()
                    .map(|&(_, point)| point)
                    .collect(),
            );
            monitor.blocks.push_back(soft);
        }
        monitor
    }

    pub fn watch(&mut self, pipeline: &Pipeline) {
        let Pipeline {
            search,
            softener,
            scorer,
            loader,
            decoder,
            unpack,
            rebalance,
            ..
        } = pipeline;
        let (split, soft) = (&search.split, &softener.values);
        if split.valid.val() && split.ready.val() {
            let status = &split.data.status;
            assert_eq!(
                Some((status.threshold.val(), status.blank.val())),
                self.splits.pop_front(),
                "threshold"
            );
        }
        if soft.opening.val() {
            self.slots[soft.tag.slot.index()] = self.blocks.pop_front().unwrap();
        }
        if soft.valid.val() {
            let values = soft.word.one.values().zip(soft.word.size.values());
            assert_eq!(
                Some(values.map(|(one, size)| (one << 3 | size) as u8).collect()),
                self.soft_words.pop_front(),
                "soft values"
            );
        }
        if scorer.candidates.write.val() {
            self.ranked.push(scorer.candidates.point.index());
        }
        if scorer.candidates.done.val() {
            assert_eq!(
                Some(std::mem::take(&mut self.ranked)),
                self.candidates.pop_front(),
                "candidates"
            );
        }
        if loader.attempt.valid.val() && loader.attempt.ready.val() {
            self.attempt(&loader.attempt.data);
        }
        if loader.load.write.val() {
            assert_eq!(
                Some(
                    loader
                        .load
                        .values
                        .values()
                        .map(|value| value as i8)
                        .collect()
                ),
                self.columns.pop_front(),
                "loaded column"
            );
        }
        if decoder.decoded.valid.val() {
            assert_eq!(
                Some((
                    decoder.decoded.data.iterations.val() as u32,
                    decoder.decoded.data.good.val()
                )),
                self.decodings.pop_front(),
                "decoder"
            );
        }
        if unpack.codeword.valid.val() {
            self.word
                .extend(unpack.codeword.bits.values().map(|bit| bit as u8));
            if self.word.len() == self.design.n() {
                let word = std::mem::take(&mut self.word);
                assert!(
                    self.words
                        .pop_front()
                        .unwrap()
                        .is_none_or(|expected| expected == word),
                    "decoded word"
                );
            }
        }
        if rebalance.verdict.valid.val() {
            let rebalance = &rebalance.verdict.data;
            let verdict = rebalance
                .good
                .val()
                .then(|| (rebalance.inversion.index(), rebalance.corrected.index()));
            assert_eq!(Some(verdict), self.verdicts.pop_front(), "verdict");
        }
    }

    /// Works out what the later stages must make of an attempt that the dispatcher has sent.
    fn attempt(&mut self, attempt: &Attempt<In>) {
        let (guess, wide) = (attempt.point.index(), attempt.wide.val());
        let (design, code, soft) = (
            &self.design,
            self.design.format.code(),
            &self.slots[attempt.tag.slot.index()],
        );
        let (positions, mut input, mut word) = (
            model::positions(design),
            vec![0; design.n()],
            vec![0; design.n()],
        );
        let softening = if wide {
            Softening::Wide
        } else {
            Softening::Narrow
        };
        model::loader::load(
            code.inversion_order(),
            &positions,
            soft,
            guess,
            softening,
            &mut input,
        );
        self.columns
            .extend(input.chunks(design.qc.z).map(<[i8]>::to_vec));
        let refused = attempt.tag.refused.val();
        let Outcome {
            iterations,
            converged,
            ..
        } = if refused {
            Outcome::default()
        } else {
            self.decoder
                .decode(&input, self.settings.iterations, &mut word)
        };
        self.decodings.push_back((iterations, converged));
        let intact = converged
            && design
                .format
                .extract(&word, &mut vec![0; design.format.sector_bytes()]);
        let point = code.balancing_point(&word);
        let corrected = model::verdict::corrected(&positions, soft, &word, point);
        self.verdicts.push_back(
            (intact && corrected <= design.max_corrected()).then_some((point, corrected)),
        );
        self.words.push_back(converged.then_some(word));
    }

    pub fn finish(self) {
        assert_eq!(
            [
                self.splits.len(),
                self.soft_words.len(),
                self.candidates.len(),
                self.columns.len(),
                self.verdicts.len()
            ],
            [0; 5]
        );
    }
}
