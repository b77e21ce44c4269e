//! The front of the multi-level reader: from reads to a bin for every code bit.

mod boundaries;
mod buffers;
mod collector;
mod grader;
mod quantiles;
mod surveyor;

use super::records::{Candidates, SoftStream};
use crate::code::Planes;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::stream::{Offer, Stream};
use buffers::CellRead;
use collector::Collector;
use grader::Grader;
use surveyor::Surveyor;

/// Three stages, each on a block of its own. The last sets the pace: a word of code bits a clock.
#[derive(LogicBlock, Default)]
pub(super) struct LevelsFront {
    title: Title,
    pub reads: Stream<In>,
    pub hard: Flag<In>,
    pub slot_freed: Flag<In>,
    pub values: SoftStream<Out>,
    /// Each block is announced with no candidates.
    pub candidates: Candidates<Out>,
    collector: Collector,
    surveyor: Surveyor,
    grader: Grader,
}

impl LevelsFront {
    pub(super) fn new(design: &Design, planes: &Planes) -> Self {
        Self {
            title: Title::new(
                "levels",
                "From multi-level reads to a bin for every code bit.",
            ),
            reads: Stream::new(design.cells_per_beat, design.field_bits(), 1),
            values: SoftStream::new(design),
            candidates: Candidates::new(design),
            collector: Collector::new(design),
            surveyor: Surveyor::new(design, planes),
            grader: Grader::new(design),
            ..Self::default()
        }
    }
}

impl Logic for LevelsFront {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.reads, &mut self.collector.reads);
        Offer::join(&mut self.collector.block, &mut self.surveyor.block);
        CellRead::join(&mut self.surveyor.reads, &mut self.collector.cells);
        Offer::join(&mut self.surveyor.surveyed, &mut self.grader.block);
        CellRead::join(&mut self.grader.columns, &mut self.surveyor.columns);
        self.grader.hard.next = self.hard.val();
        self.grader.slot_freed.next = self.slot_freed.val();
        SoftStream::join(&mut self.grader.values, &mut self.values);
        Candidates::join(&mut self.grader.candidates, &mut self.candidates);
    }
}
