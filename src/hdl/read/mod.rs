//! The read pipeline: the same stages as the model, and what joins them.

pub(crate) mod decoder;
mod dispatcher;
mod framer;
mod front;
mod intake;
mod learner;
mod levels;
mod loader;
mod output;
mod records;
mod rows;
mod scale;
mod scorer;
mod soft;
mod spread;
mod store;
#[cfg(test)]
mod tests;
pub(crate) mod threshold;
mod verdict;

use super::kit::*;
use super::stream::{Offer, Pulse, Stream};
use crate::design::Design;
use decoder::Decoder;
use dispatcher::Dispatcher;
use front::Front;
use learner::{Learner, Lesson, Meaning};
use levels::LevelsFront;
use loader::Loader;
use output::Output;
pub(crate) use records::Controls;
use records::*;
use store::Store;
use verdict::{Rebalance, Unpack};

/// Reads in, sectors out. Each stage works on a different block, and takes a word a clock.
#[derive(LogicBlock, Default)]
pub(crate) struct Pipeline {
    title: Title,
    /// `tuser` high on any beat loses the frame's sector, with `overflow` set.
    pub reads: Stream<In>,
    /// Bytes, with the 64-bit status in `tuser`.
    pub sectors: Stream<Out>,
    pub controls: Controls<In>,
    /// One front or the other.
    front: Vec<Front>,
    levels: Vec<LevelsFront>,
    values: SoftStream,
    dispatcher: Dispatcher,
    store: Store,
    learner: Learner,
    loader: Loader,
    pub decoder: Decoder,
    unpack: Unpack,
    rebalance: Rebalance,
    sender: Output,
}

impl Pipeline {
    pub(crate) fn new(design: &Design) -> Self {
        let planes = design.format.layout();
        Self {
            title: Title::new("pipeline", "Reads in, sectors out."),
            reads: Stream::new(design.cells_per_beat, design.field_bits(), 1),
            sectors: Stream::new(design.bytes_per_beat(), 8, 64),
            controls: Controls::new(design),
            front: Vec::from_iter(planes.is_none().then(|| Front::new(design))),
            levels: Vec::from_iter(planes.map(|planes| LevelsFront::new(design, planes))),
            values: SoftStream::new(design),
            store: Store::new(design),
            learner: Learner::new(design),
            dispatcher: Dispatcher::new(design),
            loader: Loader::new(design),
            decoder: Decoder::new(design),
            unpack: Unpack::new(design),
            rebalance: Rebalance::new(design),
            sender: Output::new(design),
        }
    }
}

impl Logic for Pipeline {
    #[hdl_gen]
    fn update(&mut self) {
        self.dispatcher.rounds.next = self.controls.relearn.val();
        if self.controls.hard.val() {
            self.dispatcher.rounds.next = 0;
        }
        self.dispatcher.most_candidates.next = self.controls.candidates.val();
        self.decoder.most_iterations.next = self.controls.iterations.val();

        comment!("From reads to bins.");
        for k in 0..self.front.len() {
            Stream::join(&mut self.reads, &mut self.front[k].reads);
            Controls::join(&mut self.controls, &mut self.front[k].controls);
            self.front[k].slot_freed.next = self.sender.slot_freed.val();
            SoftStream::join(&mut self.front[k].values, &mut self.values);
            Candidates::join(
                &mut self.front[k].candidates,
                &mut self.dispatcher.candidates,
            );
        }
        for k in 0..self.levels.len() {
            Stream::join(&mut self.reads, &mut self.levels[k].reads);
            self.levels[k].hard.next = self.controls.hard.val();
            self.levels[k].slot_freed.next = self.sender.slot_freed.val();
            SoftStream::join(&mut self.levels[k].values, &mut self.values);
            Candidates::join(
                &mut self.levels[k].candidates,
                &mut self.dispatcher.candidates,
            );
        }
        SoftStream::join(&mut self.values, &mut self.store.values);
        SoftStream::join(&mut self.values, &mut self.rebalance.values);
        SoftStream::join(&mut self.values, &mut self.sender.values);

        comment!("Attempts go round until one is good or none is left.");
        Offer::join(&mut self.dispatcher.attempt, &mut self.store.attempt);
        Fetched::join(&mut self.store.fetched, &mut self.loader.fetched);
        Load::join(&mut self.loader.load, &mut self.decoder.load);
        Pulse::join(&mut self.decoder.decoded, &mut self.unpack.decoded);
        ColumnRead::join(&mut self.unpack.column, &mut self.decoder.column);
        CodewordWrite::join(&mut self.unpack.codeword, &mut self.rebalance.codeword);
        Pulse::join(&mut self.unpack.unpacked, &mut self.rebalance.unpacked);
        Pulse::join(&mut self.rebalance.verdict, &mut self.dispatcher.verdict);
        ByteWrite::join(&mut self.unpack.sector, &mut self.sender.sector);
        Closed::join(&mut self.dispatcher.closed, &mut self.sender.closed);
        Stream::join(&mut self.sender.sectors, &mut self.sectors);

        comment!("Relearning.");
        CodewordWrite::join(&mut self.unpack.codeword, &mut self.store.codeword);
        Lesson::join(&mut self.store.lesson, &mut self.learner.lesson);
        Meaning::join(&mut self.learner.meaning, &mut self.loader.meaning);
        self.store.learner_ready.next = self.learner.ready.val();
        self.store.learned.next = self.learner.meaning.last.val();

        comment!("Memory is given back to the stage that hands it out.");
        self.store.bank_freed.next = self.unpack.decoder_freed.val();
        self.unpack.bank_freed.next = self.rebalance.bank_freed.val();
    }
}
