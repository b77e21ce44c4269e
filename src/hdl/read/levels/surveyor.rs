//! A multi-level block's histogram, and the thresholds that it gives.

use super::boundaries::{Boundaries, Levels};
use super::buffers::{Buffers, CellRead, FETCH};
use super::collector::{Collected, Window};
use super::quantiles::{Mark, Quantiles, WAITING};
use crate::code::Planes;
use crate::design::Design;
use crate::design::grades::FRACTION_BITS;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Credits, Cursor, Histogram, Step, Sweep};
use crate::hdl::read::records::{Faults, Opening};
use crate::hdl::stream::Offer;

record! {
    pub(super) struct Surveyed(design: &Design) {
        status: Opening = Opening::new(design),
        levels: Levels = Levels::new(design),
    }
}

pipe! {
    struct Stages() {
        issued,
        fetched = issued + FETCH,
        lowered = fetched + 1,
        shifted = lowered + 1,
    }
}

/// Counts the data cells of each column, a word a clock and each lane apart. Then it drains the
/// counts, a column a clock, into the quantiles. One histogram gives all the thresholds and spreads,
/// where a search would take a pass for each bit of each. The columns are kept for the grader.
#[derive(LogicBlock, Default)]
pub(super) struct Surveyor {
    title: Title,
    pub block: Offer<Collected, In>,
    pub reads: CellRead<Out>,
    pub surveyed: Offer<Surveyed, Out>,
    pub columns: CellRead<In>,

    busy: Flag<Cleared>,
    faults: Faults<Held>,
    window: Window<Held>,
    credits: Credits,
    sweep: Sweep<Wire>,
    at: Stages<Step<Wire>>,
    lowered: RegBus,
    shifted: Bus<Local>,
    column: RegBus,
    is_data: RegBus,
    buffers: Buffers,
    histograms: Vec<Histogram>,
    draining: Flag<Cleared>,
    asked: Cursor,
    room: Credits,
    arriving: Delay<Flag>,
    total: AddTree,
    blank: RegFlag,
    quantiles: Quantiles,
    taken: Cursor,
    drained: Flag<Cleared>,
    boundaries: Boundaries,
    bounded: Flag<Cleared>,
    /// The first column above the middle threshold, and its first ADC code.
    middle: Reg,
    middle_offset: Reg,
    middle_code: Reg,

    /// For each lane, the words in which it holds a data cell.
    first_data: Vec<Param>,
    end_data: Vec<Param>,
    blank_count: Param,
    middle_threshold: Param,
    fraction_bits: Param,
}

impl Surveyor {
    pub(super) fn new(design: &Design, planes: &Planes) -> Self {
        let (lanes, bits, column_bits) =
            (design.lanes(), design.read_bits(), design.histogram_bits());
        let (words, data) = (design.cell_words(), planes.data());
        let sweep = Sweep::new(words, words, 0, &Wire::new(1));
        let word_of =
            |cell: usize| (0..lanes).map(move |lane| Param::new((cell - lane).div_ceil(lanes)));
        let lane_bits = bits_for(words).max(2);
        let latency = Histogram::latency() + AddTree::latency(lanes, lane_bits);
        Self {
            title: Title::new("surveyor", "Finds a block's thresholds from its histogram."),
            block: Offer::new(&Collected::new(design)),
            reads: CellRead::new(design, bits),
            surveyed: Offer::new(&Surveyed::new(design)),
            columns: CellRead::new(design, column_bits),
            window: Window::new(design),
            credits: Credits::new(2),
            at: Stages::new(sweep.payload()),
            sweep,
            lowered: Bus::new(lanes, bits),
            shifted: Bus::new(lanes, bits),
            column: Bus::new(lanes, column_bits),
            is_data: Bus::new(lanes, 1),
            buffers: Buffers::new(design, column_bits),
            histograms: (0..lanes)
                .map(|_| Histogram::new(1 << column_bits, words))
                .collect(),
            asked: Cursor::counting("column", 1 << column_bits),
            room: Credits::new(WAITING),
            arriving: Delay::new(&Flag::default(), latency),
            total: AddTree::new(lanes, lane_bits, false),
            quantiles: Quantiles::new(design, planes),
            taken: Cursor::counting("column", 1 << column_bits),
            boundaries: Boundaries::new(design),
            middle: Wire::new(column_bits + FRACTION_BITS),
            middle_offset: Wire::new(bits),
            middle_code: Wire::new(bits),
            first_data: word_of(data.start).collect(),
            end_data: word_of(data.end).collect(),
            blank_count: Param::new(planes.data_cells * 3 / 4),
            middle_threshold: Param::new(planes.levels() / 2 - 1),
            fraction_bits: Param::new(FRACTION_BITS),
            ..Self::default()
        }
    }
}

impl Logic for Surveyor {
    #[hdl_gen]
    fn update(&mut self) {
        self.block.ready.next =
            !self.busy.val() && self.credits.available.val() && self.histograms[0].ready.val();
        self.sweep.start.next = self.block.valid.val() && self.block.ready.val();
        self.sweep.tag.next = self.credits.slot.val();
        Step::join(&mut self.sweep.now, &mut self.at.issued);
        self.credits.take.next = self.at.issued.first.val();
        self.credits.give.next = self.columns.last.val();
        if !self.busy.val() {
            self.busy.next = self.sweep.start.val();
            Faults::join(&mut self.block.data.faults, &mut self.faults);
            Window::join(&mut self.block.data.window, &mut self.window);
            self.blank.next = false;
        }

        comment!("Count.");
        self.reads.valid.next = self.at.issued.active.val();
        self.reads.last.next = self.at.issued.last.val();
        self.reads.word.next = self.at.issued.step.val();
        for i in 0..self.histograms.len() {
            self.lowered[i].next = self.reads.cells[i].val() - self.window.lowest.val();
            self.shifted[i].next = self.lowered[i].val() >> self.window.shift.val();
            self.column[i].next = self.shifted[i].val();
            self.is_data[i].next = (self.at.lowered.step.val() >= self.first_data[i].val()
                && self.at.lowered.step.val() < self.end_data[i].val())
            .to_bits();
            self.histograms[i].tally.take.next = self.draining.val();
            if self.draining.val() {
                self.histograms[i].tally.valid.next = self.room.available.val();
                self.histograms[i].tally.key.next = self.asked.step.val();
            } else {
                self.histograms[i].tally.valid.next =
                    self.at.shifted.active.val() && self.is_data[i].any();
                self.histograms[i].tally.key.next = self.column[i].val();
            }
            self.total.terms[i].next = self.histograms[i].count.val();
        }
        self.buffers.write.next = self.at.shifted.active.val();
        self.buffers.write_buffer.next = self.at.shifted.tag.val();
        self.buffers.write_word.next = self.at.shifted.step.val();
        Bus::join(&mut self.column, &mut self.buffers.write_cells);
        CellRead::join(&mut self.columns, &mut self.buffers.read);

        comment!("Drain.");
        self.asked.advance.next = self.draining.val() && self.room.available.val();
        self.draining.next = self.at.shifted.last.val()
            || (self.draining.val() && !(self.asked.advance.val() && self.asked.last.val()));
        self.room.take.next = self.asked.advance.val();
        self.room.give.next = self.quantiles.column_taken.val();
        self.arriving.now.next = self.asked.advance.val();
        self.quantiles.start.next = self.at.shifted.last.val();
        self.quantiles.count_valid.next = self.arriving.later.val();
        self.quantiles.count.next = self.total.sum.val();
        if self.arriving.later.val() && self.total.sum.val() > self.blank_count.val() {
            self.blank.next = true;
        }
        self.taken.advance.next = self.quantiles.column_taken.val();
        if self.taken.advance.val() && self.taken.last.val() {
            self.drained.next = true;
        }
        Mark::join(&mut self.quantiles.mark, &mut self.boundaries.mark);
        if self.boundaries.done.val() {
            self.bounded.next = true;
        }

        self.middle.next = self.boundaries.levels.thresholds[self.middle_threshold.index()].val()
            + ((1 << (self.fraction_bits.val() - 1)) - 1);
        self.middle_offset.next =
            (self.middle.val() >> self.fraction_bits.val()) << self.window.shift.val();
        self.middle_code.next = self.window.lowest.val() + self.middle_offset.val();
        self.surveyed.valid.next = self.drained.val() && self.bounded.val();
        self.surveyed.data.status.blank.next =
            self.blank.val() && !self.faults.framing.val() && !self.faults.overflow.val();
        Faults::join(&mut self.faults, &mut self.surveyed.data.status.faults);
        self.surveyed.data.status.threshold.next = self.middle_code.val();
        Levels::join(&mut self.boundaries.levels, &mut self.surveyed.data.levels);
        if self.surveyed.valid.val() && self.surveyed.ready.val() {
            self.busy.next = false;
            self.drained.next = false;
            self.bounded.next = false;
        }
    }
}
