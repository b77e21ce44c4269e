//! Compares what leaves each stage, clock by clock, with the model's stage of the same name.

use std::collections::VecDeque;

use crate::Settings;
use crate::design::Design;
use crate::hdl::read::Pipeline;
use crate::model::loader::Softening;
use crate::model::{self, decoder::Decoder, scorer::Scorer};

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
    /// A bit for each clock since a column was announced.
    coming: u32,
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
            slots: vec![Vec::new(); 8],
            coming: 0,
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
                .extend(soft.chunks(design.lanes()).map(<[u8]>::to_vec));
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
            soft,
            scorer,
            loader,
            decoder,
            unpack,
            rebalance,
            ..
        } = pipeline;
        if search.result_valid.val() && search.result_ready.val() {
            assert_eq!(
                Some((search.threshold.val(), search.blank.val())),
                self.splits.pop_front(),
                "threshold"
            );
        }
        if soft.opening.val() {
            self.slots[soft.tag.index() % 8] = self.blocks.pop_front().unwrap();
        }
        if soft.valid.val() {
            assert_eq!(
                Some(soft.values.values().map(|value| value as u8).collect()),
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
        if loader.job_valid.val() && loader.job_ready.val() {
            self.attempt(
                loader.job_tag.index(),
                loader.job_point.index(),
                loader.job_wide.val(),
            );
        }
        self.coming = self.coming << 1 | u32::from(loader.load.coming.val());
        if self.coming >> 6 & 1 == 1 {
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
        if decoder.done.val() {
            assert_eq!(
                Some((
                    decoder.done_iterations.val() as u32,
                    decoder.done_converged.val()
                )),
                self.decodings.pop_front(),
                "decoder"
            );
        }
        if unpack.word_write.val() {
            self.word.extend(unpack.word.values().map(|bit| bit as u8));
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
        if rebalance.valid.val() {
            let verdict = rebalance
                .good
                .val()
                .then(|| (rebalance.inversion.index(), rebalance.corrected.index()));
            assert_eq!(Some(verdict), self.verdicts.pop_front(), "verdict");
        }
    }

    /// Works out what the later stages must make of an attempt that the dispatcher has sent.
    fn attempt(&mut self, tag: usize, guess: usize, wide: bool) {
        let (design, code, soft) = (
            &self.design,
            self.design.format.code(),
            &self.slots[tag % 8],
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
        let refused = tag >= 8;
        let (iterations, converged) = if refused {
            (0, false)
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
