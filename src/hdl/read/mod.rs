//! The read pipeline: the same stages as the model, and what joins them.

pub(crate) mod decoder;
mod dispatcher;
mod intake;
mod loader;
mod output;
mod records;
mod rows;
mod scale;
mod scorer;
mod soft;
mod spread;
#[cfg(test)]
mod tests;
pub(crate) mod threshold;
mod verdict;

use super::kit::*;
use super::stream::{Offer, Pulse, Stream};
use crate::design::Design;
use decoder::Decoder;
use dispatcher::Dispatcher;
use intake::Intake;
use loader::Loader;
use output::Output;
use records::*;
use scale::Scale;
use scorer::Scorer;
use soft::Soft;
use threshold::Threshold;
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
    intake: Intake,
    search: Threshold,
    scale: Scale,
    softener: Soft,
    scorer: Scorer,
    dispatcher: Dispatcher,
    loader: Loader,
    pub decoder: Decoder,
    unpack: Unpack,
    rebalance: Rebalance,
    sender: Output,
}

impl Pipeline {
    pub(crate) fn new(design: &Design) -> Self {
        Self {
            title: Title::new("pipeline", "Reads in, sectors out."),
            reads: Stream::new(design.cells_per_beat, design.field_bits(), 1),
            sectors: Stream::new(design.bytes_per_beat(), 8, 64),
            controls: Controls::new(design),
            intake: Intake::new(design),
            search: Threshold::new(design),
            scale: Scale::new(design),
            softener: Soft::new(design),
            scorer: Scorer::new(design),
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
        self.search.mode.next = self.controls.threshold_mode.val();
        self.search.fixed.next = self.controls.threshold.val();
        self.softener.hard.next = self.controls.hard.val();
        self.dispatcher.most_candidates.next = self.controls.candidates.val();
        self.decoder.most_iterations.next = self.controls.iterations.val();

        comment!("From reads to soft values.");
        Stream::join(&mut self.reads, &mut self.intake.reads);
        RowWrite::join(&mut self.intake.row, &mut self.search.row_write);
        Offer::join(&mut self.intake.block, &mut self.search.block);
        Offer::join(&mut self.search.split, &mut self.scale.split);
        Offer::join(&mut self.scale.scaled, &mut self.softener.block);
        RowRead::join(&mut self.softener.row, &mut self.search.row_read);
        SoftStream::join(&mut self.softener.values, &mut self.scorer.values);
        SoftStream::join(&mut self.softener.values, &mut self.loader.values);
        SoftStream::join(&mut self.softener.values, &mut self.rebalance.values);
        SoftStream::join(&mut self.softener.values, &mut self.sender.values);

        comment!("Attempts go round until one is good or none is left.");
        Candidates::join(&mut self.scorer.candidates, &mut self.dispatcher.candidates);
        Offer::join(&mut self.dispatcher.attempt, &mut self.loader.attempt);
        Load::join(&mut self.loader.load, &mut self.decoder.load);
        Pulse::join(&mut self.decoder.decoded, &mut self.unpack.decoded);
        ColumnRead::join(&mut self.unpack.column, &mut self.decoder.column);
        CodewordWrite::join(&mut self.unpack.codeword, &mut self.rebalance.codeword);
        Pulse::join(&mut self.unpack.unpacked, &mut self.rebalance.unpacked);
        Pulse::join(&mut self.rebalance.verdict, &mut self.dispatcher.verdict);
        ByteWrite::join(&mut self.unpack.sector, &mut self.sender.sector);
        Closed::join(&mut self.dispatcher.closed, &mut self.sender.closed);
        Stream::join(&mut self.sender.sectors, &mut self.sectors);

        comment!("Memory is given back to the stage that hands it out.");
        self.intake.buffer_freed.next = self.softener.buffer_freed.val();
        self.softener.slot_freed.next = self.sender.slot_freed.val();
        self.softener.scorer_freed.next = self.scorer.bank_freed.val();
        self.loader.bank_freed.next = self.unpack.decoder_freed.val();
        self.unpack.bank_freed.next = self.rebalance.bank_freed.val();
    }
}
