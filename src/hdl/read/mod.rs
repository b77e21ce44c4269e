//! The read pipeline: the same stages as the model, and what joins them.

pub(crate) mod decoder;
mod dispatcher;
mod intake;
mod job;
mod loader;
mod output;
mod scale;
mod scorer;
mod soft;
mod spread;
#[cfg(test)]
mod tests;
pub(crate) mod threshold;
mod verdict;

use super::kit::*;
use super::stream::Stream;
use crate::design::Design;
use decoder::{Decoder, Load};
use dispatcher::Dispatcher;
use intake::Intake;
use loader::Loader;
use output::Output;
use scale::Scale;
use scorer::{Candidates, Scorer};
use soft::Soft;
use threshold::Threshold;
use verdict::{Rebalance, Unpack};

// The run-time controls. Change them only while no block is in the reader.
record! { pub(crate) struct Controls(design: &Design) {
    /// Iterations for each candidate, 1 to 255.
    iterations: Wire = Wire::new(8),
    /// Candidates to try, 1 to 8.
    candidates: Wire = Wire::new(4),
    hard: Flag,
    /// 0 searches, 1 takes the mean, 2 and 3 take `threshold`.
    threshold_mode: Wire = Wire::new(2),
    threshold: Wire = Wire::new(design.adc_bits as usize),
}}

/// Reads in, sectors out. Each stage works on a different block, and takes a word a clock.
#[derive(LogicBlock, Default)]
pub(crate) struct Pipeline {
    title: Title,
    /// Reads. `tuser` high on any beat loses the frame's sector, with `overflow` set.
    pub reads: Stream<In>,
    /// Sector bytes, one a beat, with the 64-bit status in `tuser`.
    pub sectors: Stream<Out>,
    pub controls: Controls<In>,
    intake: Intake,
    search: Threshold,
    scale: Scale,
    soft: Soft,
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
            sectors: Stream::new(1, 8, 64),
            controls: Controls::new(design),
            intake: Intake::new(design),
            search: Threshold::new(design),
            scale: Scale::new(design),
            soft: Soft::new(design),
            scorer: Scorer::new(design),
            dispatcher: Dispatcher::new(design),
            loader: Loader::new(design),
            decoder: Decoder::new(design),
            unpack: Unpack::new(design),
            rebalance: Rebalance::new(design),
            sender: Output::new(design),
            ..Self::default()
        }
    }
}

impl Logic for Pipeline {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.reads, &mut self.intake.reads);
        self.intake.block_ready.next = self.search.result_valid.val() && self.scale.in_ready.val();
        self.intake.bank_freed.next = self.soft.bank_freed.val();

        self.search.mode.next = self.controls.threshold_mode.val();
        self.search.fixed.next = self.controls.threshold.val();
        self.search.row_write.next = self.intake.row_write.val();
        self.search.row_write_address.next = self.intake.row_address.val();
        Bus::join(&mut self.intake.row, &mut self.search.row_write_data);
        self.search.block_valid.next = self.intake.block_valid.val();
        self.search.block_sum.next = self.intake.block_sum.val();
        self.search.row_read.next = self.soft.row_read.val();
        self.search.row_read_address.next = self.soft.row_address.val();
        self.search.result_ready.next = self.scale.in_ready.val();

        self.scale.in_valid.next = self.search.result_valid.val();
        self.scale.in_threshold.next = self.search.threshold.val();
        self.scale.in_faults.next =
            (self.search.blank.val() && self.intake.block_faults.val() == 0).to_bits()
                | (self.intake.block_faults.val() << 1);
        Bus::join(&mut self.search.gaps, &mut self.scale.gaps);
        self.scale.sampled_ones.next = self.search.sampled_ones.val();
        self.scale.out_ready.next = self.soft.block_ready.val();

        self.soft.hard.next = self.controls.hard.val();
        self.soft.block_valid.next = self.scale.out_valid.val();
        self.soft.threshold.next = self.scale.out_threshold.val();
        self.soft.faults.next = self.scale.out_faults.val();
        Bus::join(&mut self.scale.factors, &mut self.soft.factors);
        Bus::join(&mut self.search.row, &mut self.soft.row);
        self.soft.slot_freed.next = self.sender.slot_freed.val();
        self.soft.scorer_freed.next = self.scorer.bank_freed.val();

        self.scorer.opening.next = self.soft.opening.val();
        self.scorer.tag.next = self.soft.tag.val();
        Bus::join(&mut self.soft.values, &mut self.scorer.values);

        self.dispatcher.most_candidates.next = self.controls.candidates.val();
        Candidates::join(&mut self.scorer.candidates, &mut self.dispatcher.candidates);
        self.dispatcher.job_ready.next = self.loader.job_ready.val();
        self.dispatcher.verdict_valid.next = self.rebalance.valid.val();
        self.dispatcher.verdict_good.next = self.rebalance.good.val();
        self.dispatcher.verdict_iterations.next = self.rebalance.iterations.val();
        self.dispatcher.verdict_inversion.next = self.rebalance.inversion.val();
        self.dispatcher.verdict_corrected.next = self.rebalance.corrected.val();

        self.loader.soft_valid.next = self.soft.valid.val();
        self.loader.soft_address.next = self.soft.address.val();
        Bus::join(&mut self.soft.values, &mut self.loader.soft_word);
        self.loader.job_valid.next = self.dispatcher.job_valid.val();
        self.loader.job_tag.next = self.dispatcher.job_tag.val();
        self.loader.job_point.next = self.dispatcher.job_point.val();
        self.loader.job_wide.next = self.dispatcher.job_wide.val();
        self.loader.bank_freed.next = self.unpack.decoder_freed.val();

        self.decoder.most_iterations.next = self.controls.iterations.val();
        Load::join(&mut self.loader.load, &mut self.decoder.load);
        self.decoder.word_read.next = self.unpack.column_read.val();
        self.decoder.word_address.next = self.unpack.column_address.val();

        self.unpack.decoded.next = self.decoder.done.val();
        self.unpack.decoded_tag.next = self.decoder.done_tag.val();
        self.unpack.decoded_converged.next = self.decoder.done_converged.val();
        self.unpack.decoded_iterations.next = self.decoder.done_iterations.val();
        Bus::join(&mut self.decoder.word, &mut self.unpack.column);
        self.unpack.bank_freed.next = self.rebalance.bank_freed.val();

        self.rebalance.soft_valid.next = self.soft.valid.val();
        self.rebalance.soft_address.next = self.soft.address.val();
        Bus::join(&mut self.soft.values, &mut self.rebalance.soft_word);
        self.rebalance.word_write.next = self.unpack.word_write.val();
        self.rebalance.word_address.next = self.unpack.word_address.val();
        Bus::join(&mut self.unpack.word, &mut self.rebalance.word);
        self.rebalance.unpacked.next = self.unpack.done.val();
        self.rebalance.unpacked_result.next = self.unpack.done_result.val();
        self.rebalance.unpacked_excess.next = self.unpack.done_excess.val();

        self.sender.opening.next = self.soft.opening.val();
        self.sender.opening_slot.next = self.soft.tag.val();
        self.sender.opening_status.next = self.soft.status.val();
        self.sender.closing.next = self.dispatcher.closing.val();
        self.sender.closing_slot.next = self.dispatcher.closing_slot.val();
        self.sender.closing_status.next = self.dispatcher.closing_status.val();
        self.sender.byte_write.next = self.unpack.byte_write.val();
        self.sender.byte_address.next = self.unpack.byte_address.val();
        self.sender.byte_data.next = self.unpack.byte_data.val();
        Stream::join(&mut self.sender.sectors, &mut self.sectors);
    }
}
