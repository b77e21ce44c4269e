//! What passes between the stages.
//!
//! A block lies in one of the design's *buffers* until its soft values are made. From then until
//! its sector has left it keeps a *slot*. Each attempt to decode it also takes a *bank* of the
//! decoder's memories.

use super::rows::Rows;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::settings::STATUS_FIELDS;

/// The lowest bit of a field of the status word, and its width.
pub(super) fn status_field(field: &str) -> (usize, usize) {
    let found = STATUS_FIELDS.iter().find(|(name, ..)| *name == field);
    let (_, low, width) = found.expect("a field of the status word");
    (*low as usize, *width as usize)
}

/// The width of an attempt's count of iterations.
pub(crate) const ITERATION_BITS: usize = 8;

/// The width of a cell's distance from the inversion point, once that has been clipped.
pub(crate) const NEAR_BITS: usize = 6;

record! {
    /// The run-time controls. Change them only while no block is in the reader.
    pub(crate) struct Controls(design: &Design) {
        /// Iterations for each candidate, 1 to 255.
        iterations: Wire = Wire::new(ITERATION_BITS),
        /// Candidates to try, 1 to 8.
        candidates: Wire = Wire::new(4),
        /// Rounds of relearning, 0 to 6.
        relearn: Wire = Wire::new(3),
        hard: Flag,
        /// 0 searches, 1 takes the mean, 2 and 3 take `threshold`.
        threshold_mode: Wire = Wire::new(2),
        threshold: Wire = Wire::new(design.read_bits()),
    }

    /// What can be wrong with a frame.
    pub(crate) struct Faults() {
        framing: Flag,
        overflow: Flag,
    }

    /// A row of reads for the buffer.
    pub(crate) struct RowWrite(design: &Design) {
        valid: Flag,
        address: Wire = Wire::new(Rows::of(design).address_bits),
        cells: Bus = Bus::new(Rows::of(design).cells, design.read_bits()),
    }

    /// The buffer's read port; `cells` follow [`Rows::latency`] clocks after `valid`.
    pub(crate) struct RowRead(design: &Design) {
        valid: Flag,
        address: Wire = Wire::new(Rows::of(design).address_bits),
        cells: Back<Bus> = Back(Bus::new(Rows::of(design).cells, design.read_bits())),
    }

    /// A block that is whole in the next buffer.
    pub(crate) struct Buffered(design: &Design) {
        faults: Faults,
        /// The sum of its reads plus n - 1, so that dividing by n rounds up.
        sum: Wire = Wire::new(design.read_bits() + bits_for(design.n())),
    }

    /// The fields of a status that are known before decoding.
    pub(crate) struct Opening(design: &Design) {
        blank: Flag,
        faults: Faults,
        threshold: Wire = Wire::new(design.read_bits()),
    }

    /// How far the sampled reads lie from a threshold.
    pub(crate) struct Distances(design: &Design) {
        /// The whole codes between them and it: lane 0 for reads below it, lane 1 for the others.
        gaps: Bus = Bus::new(2, design.read_bits() + Rows::of(design).sample_bits),
        /// Samples at or above it.
        ones: Wire = Wire::new(Rows::of(design).sample_bits),
    }

    /// A block whose threshold is known.
    pub(crate) struct Split(design: &Design) {
        status: Opening = Opening::new(design),
        distances: Distances = Distances::new(design),
    }

    /// A block whose soft values can be made.
    pub(crate) struct Scaled(design: &Design) {
        status: Opening = Opening::new(design),
        /// From half codes to magnitudes, below the threshold and above it.
        factors: Bus = Bus::new(2, design.factor_bits()),
    }

    pub(crate) struct Tag(design: &Design) {
        slot: Wire = Wire::new(design.slot_bits()),
        /// The block is blank or its frame is faulty, so it is not decoded.
        refused: Flag,
    }

    /// Blocks of bins, in codeword order and without a gap inside a block.
    pub(crate) struct SoftStream(design: &Design) {
        /// High [`SOFT_LEAD`] clocks before a block's first word, with its tag and status.
        opening: Flag,
        tag: Tag = Tag::new(design),
        status: Opening = Opening::new(design),
        valid: Flag,
        /// The word's place in a memory of all slots.
        address: Wire = Wire::new(bits_for(design.slots() * design.words() - 1)),
        bins: Bus = Bus::new(design.lanes(), design.bin_bits()),
    }

    /// A block's candidates, written best first; then `done`.
    pub(crate) struct Candidates(design: &Design) {
        write: Flag,
        done: Flag,
        tag: Tag = Tag::new(design),
        /// The candidates written before this clock.
        count: Wire = Wire::new(4),
        point: Wire = Wire::new(design.point_bits()),
    }

    /// One guess at a block's inversion point.
    pub(crate) struct Attempt(design: &Design) {
        tag: Tag = Tag::new(design),
        point: Wire = Wire::new(design.point_bits()),
        /// Soften many cells beside the point: any attempt but a retry.
        wide: Flag,
        /// Learn the soft values from the block's last wide attempt.
        relearned: Flag,
        first_round: Flag,
    }

    /// An attempt that has a bank.
    pub(crate) struct Job(design: &Design) {
        tag: Tag = Tag::new(design),
        bank: Wire = Wire::new(design.bank_bits()),
        wide: Flag,
    }

    /// A word of a job's bins, in codeword order.
    pub(crate) struct Fetched(design: &Design) {
        valid: Flag,
        ends_column: Flag,
        last: Flag,
        column: Wire = Wire::new(design.column_bits()),
        job: Job = Job::new(design),
        relearned: Flag,
        bins: Bus = Bus::new(design.lanes(), design.bin_bits()),
        /// Each cell's place in the inversion order minus the point, clipped.
        near: Bus = Bus::signed(design.lanes(), NEAR_BITS),
    }

    /// Columns for the job's bank of the decoder, which always takes them.
    pub(crate) struct Load(design: &Design) {
        write: Flag,
        column: Wire = Wire::new(design.column_bits()),
        /// In two's complement.
        values: Bus = Bus::signed(design.qc.z, design.soft_bits()),
        /// The job is whole: this column, or an earlier one, was its last.
        done: Flag,
        job: Job = Job::new(design),
    }

    /// How a job has fared so far.
    pub(crate) struct Outcome(design: &Design) {
        job: Job = Job::new(design),
        /// It has passed every test yet; from the decoder, it stopped on a codeword.
        good: Flag,
        /// The decoder gave up, far from any codeword.
        far: Flag,
        iterations: Wire = Wire::new(ITERATION_BITS),
    }

    /// A block column's decisions, and the turn that rights them.
    pub(crate) struct Decisions(design: &Design) {
        bits: Bus = Bus::new(design.qc.z, 1),
        turn: Wire = Wire::new(bits_for(design.qc.z - 1)),
    }

    /// The read port of the decoder's decisions, which follow a clock after `valid`.
    pub(crate) struct ColumnRead(design: &Design) {
        valid: Flag,
        bank: Wire = Wire::new(design.bank_bits()),
        column: Wire = Wire::new(design.column_bits()),
        decisions: Back<Decisions> = Back(Decisions::new(design)),
    }

    /// A clock's bits of a decoded codeword.
    pub(crate) struct CodewordWrite(design: &Design) {
        valid: Flag,
        job: Job = Job::new(design),
        step: Wire = Wire::new(design.step_bits()),
        bits: Bus = Bus::new(design.lanes(), 1),
    }

    /// A byte of a sector.
    pub(crate) struct ByteWrite(design: &Design) {
        valid: Flag,
        slot: Wire = Wire::new(design.slot_bits()),
        place: Wire = Wire::new(bits_for(design.format.sector_bytes() - 1)),
        octet: Wire = Wire::new(8),
    }

    /// A job whose codeword has been written out.
    pub(crate) struct Unpacked(design: &Design) {
        outcome: Outcome = Outcome::new(design),
        /// With more levels, the top plane's index.
        inversion: Wire = Wire::new(design.point_bits()),
        /// With two, the codeword's ones beyond half.
        excess: Wire = Wire::signed(bits_for(design.n()) + 1),
    }

    /// The judgement of an attempt. `inversion` and `corrected` are zero unless it is good.
    pub(crate) struct Verdict(design: &Design) {
        good: Flag,
        /// The decoder gave up, far from any codeword.
        far: Flag,
        iterations: Wire = Wire::new(ITERATION_BITS),
        inversion: Wire = Wire::new(design.point_bits()),
        corrected: Wire = Wire::new(status_field("corrected").1),
    }

    /// The fields of a status that are known at the end.
    pub(crate) struct Closing(design: &Design) {
        lost: Flag,
        attempts: Wire = Wire::new(status_field("attempts").1),
        inversion: Wire = Wire::new(design.point_bits()),
        iterations: Wire = Wire::new(status_field("iterations").1),
        corrected: Wire = Wire::new(status_field("corrected").1),
    }

    /// A block is done.
    pub(crate) struct Closed(design: &Design) {
        valid: Flag,
        slot: Wire = Wire::new(design.slot_bits()),
        status: Closing = Closing::new(design),
    }
}

/// Clocks from a [`SoftStream`]'s `opening` to the block's first word.
pub(crate) const SOFT_LEAD: usize = 3;
