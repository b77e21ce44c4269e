//! The front of the two-level reader: from reads to bins and candidates.

use super::intake::Intake;
use super::records::{Candidates, Controls, RowRead, RowWrite, SoftStream};
use super::scale::Scale;
use super::scorer::Scorer;
use super::soft::Soft;
use super::threshold::Threshold;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::stream::{Offer, Stream};

/// Each stage works on a different block, and takes a word a clock.
#[derive(LogicBlock, Default)]
pub(super) struct Front {
    title: Title,
    pub reads: Stream<In>,
    pub controls: Controls<In>,
    pub slot_freed: Flag<In>,
    pub values: SoftStream<Out>,
    pub candidates: Candidates<Out>,
    intake: Intake,
    search: Threshold,
    scale: Scale,
    softener: Soft,
    scorer: Scorer,
}

impl Front {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            title: Title::new("front", "From two-level reads to bins and candidates."),
            reads: Stream::new(design.cells_per_beat, design.field_bits(), 1),
            controls: Controls::new(design),
            values: SoftStream::new(design),
            candidates: Candidates::new(design),
            intake: Intake::new(design),
            search: Threshold::new(design),
            scale: Scale::new(design),
            softener: Soft::new(design),
            scorer: Scorer::new(design),
            ..Self::default()
        }
    }
}

impl Logic for Front {
    #[hdl_gen]
    fn update(&mut self) {
        self.search.mode.next = self.controls.threshold_mode.val();
        self.search.fixed.next = self.controls.threshold.val();
        self.softener.hard.next = self.controls.hard.val();
        Stream::join(&mut self.reads, &mut self.intake.reads);
        RowWrite::join(&mut self.intake.row, &mut self.search.row_write);
        Offer::join(&mut self.intake.block, &mut self.search.block);
        Offer::join(&mut self.search.split, &mut self.scale.split);
        Offer::join(&mut self.scale.scaled, &mut self.softener.block);
        RowRead::join(&mut self.softener.row, &mut self.search.row_read);
        SoftStream::join(&mut self.softener.values, &mut self.scorer.values);
        SoftStream::join(&mut self.softener.values, &mut self.values);
        Candidates::join(&mut self.scorer.candidates, &mut self.candidates);
        self.intake.buffer_freed.next = self.softener.buffer_freed.val();
        self.softener.slot_freed.next = self.slot_freed.val();
        self.softener.scorer_freed.next = self.scorer.bank_freed.val();
    }
}
