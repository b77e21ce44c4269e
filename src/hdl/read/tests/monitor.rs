//! Compares what leaves each stage, clock by clock, with what the model did with the same block.

use std::collections::VecDeque;

use crate::design::Design;
use crate::hdl::read::Pipeline;
use crate::model::{Run, Trace};
use crate::{Reader, Settings};

/// What each stage has yet to give, in order. A blank block has no bins, candidates or runs.
pub struct Monitor {
    design: Design,
    blocks: VecDeque<Trace>,
    slots: Vec<Trace>,
    bins: VecDeque<Option<u16>>,
    ranked: Vec<usize>,
    /// For each attempt that has been sent: at the loader, decoder and unpacker.
    runs: [VecDeque<Option<Run>>; 3],
    /// And at the verdict, whether it is good.
    good: VecDeque<bool>,
    loaded: Vec<i8>,
    decided: Vec<u8>,
}

impl Monitor {
    pub fn new(design: &Design, settings: Settings, blocks: &[Vec<u16>]) -> Self {
        let mut model = Reader::new(&design.format, design.adc_bits, settings).unwrap();
        Self {
            design: design.clone(),
            blocks: blocks.iter().map(|reads| model.trace(reads)).collect(),
            slots: vec![Trace::default(); design.slots()],
            bins: VecDeque::new(),
            ranked: Vec::new(),
            runs: Default::default(),
            good: VecDeque::new(),
            loaded: Vec::new(),
            decided: Vec::new(),
        }
    }

    pub fn watch(&mut self, pipeline: &Pipeline) {
        self.watch_front(pipeline);
        let attempt = &pipeline.dispatcher.attempt;
        if attempt.valid.val() && attempt.ready.val() {
            let block = &mut self.slots[attempt.data.tag.slot.index()];
            let run = block.runs.pop_front();
            assert_eq!(run.is_none(), attempt.data.tag.refused.val(), "attempts");
            self.good
                .push_back(block.status.ok && block.runs.is_empty());
            self.runs
                .iter_mut()
                .for_each(|runs| runs.push_back(run.clone()));
        }
        let [loads, decodings, codewords] = &mut self.runs;
        let load = &pipeline.loader.load;
        if load.write.val() {
            self.loaded
                .extend(load.values.values().map(|value| value as i8));
        }
        if load.done.val() {
            let loaded = std::mem::take(&mut self.loaded);
            if let Some(run) = loads.pop_front().unwrap() {
                assert_eq!(loaded, run.input, "soft values");
            }
        }
        let decoded = &pipeline.decoder.decoded;
        if decoded.valid.val() {
            let (got, run) = (&decoded.data, decodings.pop_front().unwrap());
            let outcome = run.map(|run| run.outcome).unwrap_or_default();
            assert_eq!(
                (got.iterations.val() as u32, got.good.val(), got.far.val()),
                (outcome.iterations, outcome.converged, outcome.far),
                "decoder"
            );
        }
        let codeword = &pipeline.unpack.codeword;
        if codeword.valid.val() {
            self.decided
                .extend(codeword.bits.values().map(|bit| bit as u8));
        }
        if self.decided.len() == self.design.n() {
            let decided = std::mem::take(&mut self.decided);
            if let Some(run) = codewords.pop_front().unwrap() {
                assert_eq!(decided, run.decided, "decisions");
            }
        }
        let verdict = &pipeline.rebalance.verdict;
        if verdict.valid.val() {
            assert_eq!(
                Some(verdict.data.good.val()),
                self.good.pop_front(),
                "verdict"
            );
        }
    }

    fn watch_front(&mut self, pipeline: &Pipeline) {
        let values = &pipeline.values;
        if values.valid.val() {
            for bin in values.bins.values() {
                let expected = self.bins.pop_front().unwrap();
                assert_eq!(bin as u16, expected.unwrap_or(bin as u16), "bins");
            }
        }
        if values.opening.val() {
            let block = self.blocks.pop_front().unwrap();
            assert_eq!(
                (
                    values.status.threshold.val() as u32,
                    values.status.blank.val()
                ),
                (block.status.threshold, block.status.blank),
                "threshold"
            );
            self.bins
                .extend((0..self.design.n()).map(|bit| block.bins.get(bit).copied()));
            self.slots[values.tag.slot.index()] = block;
        }
        let candidates = &pipeline.dispatcher.candidates;
        if candidates.write.val() {
            self.ranked.push(candidates.point.index());
        }
        if candidates.done.val() {
            let (ranked, block) = (
                std::mem::take(&mut self.ranked),
                &self.slots[candidates.tag.slot.index()],
            );
            assert!(
                block.status.blank || ranked == block.candidates,
                "candidates"
            );
        }
    }

    pub fn finish(self) {
        let waiting = self.runs.iter().map(VecDeque::len).sum();
        let unsent = self.slots.iter().map(|block| block.runs.len()).sum();
        assert_eq!(
            [self.blocks.len(), self.bins.len(), waiting, unsent],
            [0; 4]
        );
    }
}
