//! The LDPC encoder.
//!
//! ```text
//! gearbox -> syndrome -> solver -> codeword
//!               '-----> queue ------^
//! ```

use super::flow::{Flow, SLACK_WORDS, Word};
use super::plan::Plan;
use super::ring::Queue;
use super::solver::{Checks, Solver};
use super::syndrome::Syndrome;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::{Cursor, Gearbox};
use crate::hdl::stream::Stream;

/// Takes a block's data bits, and gives its codeword in order, a word a clock. Each word takes
/// from the data, from the parity, from both or from neither.
#[derive(LogicBlock, Default)]
pub(super) struct Encoder {
    title: Title,
    pub data: Stream<In>,
    pub codeword: Flow<Out>,
    to_words: Gearbox,
    syndrome: Syndrome,
    /// The data waits here for the solver.
    queue: Queue,
    solver: Solver,
    has_data: Cursor,
    has_parity: Cursor,
    /// Nothing but the data can hold this word up.
    free: Flag<Local>,
    going: Flag<Local>,
    /// A word while its parity is fetched, and then with it.
    fetching: Word<Cleared>,
    merged: Word<Cleared>,
}

impl Encoder {
    /// The data comes `source_bits` at a time.
    pub(super) fn new(design: &Design, source_bits: usize) -> Self {
        let (plan, lanes, words) = (Plan::of(design), design.lanes(), design.words());
        let has_data = (0..words).map(|word| (word < plan.data_bits.len()).into());
        let has_parity = plan.has_parity.iter().map(|&any| any.into());
        let ports = [source_bits, lanes];
        Self {
            title: Title::new("encoder", "Takes a block's data, and gives its codeword."),
            data: Stream::new(source_bits, 1, 1),
            codeword: Flow::new(lanes, words),
            to_words: Gearbox::new("word", 1, ports, &[source_bits], &plan.data_bits),
            syndrome: Syndrome::new(design, plan.data_bits.len()),
            queue: Queue::new(lanes, 1, design.qc.z + SLACK_WORDS),
            solver: Solver::new(design, &plan),
            has_data: Cursor::new("data", &Vec::from_iter(has_data)),
            has_parity: Cursor::new("parity", &Vec::from_iter(has_parity)),
            fetching: Word::new(lanes, words),
            merged: Word::new(lanes, words),
            ..Self::default()
        }
    }
}

impl Logic for Encoder {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.data, &mut self.to_words.source);
        Stream::join(&mut self.to_words.pieces, &mut self.queue.source);
        Bus::join(&mut self.to_words.pieces.tdata, &mut self.syndrome.word);
        self.to_words.pieces.tready.next =
            self.syndrome.ready.val() && self.queue.source.tready.val();
        self.queue.source.tvalid.next =
            self.to_words.pieces.tvalid.val() && self.syndrome.ready.val();
        self.syndrome.offered.next =
            self.to_words.pieces.tvalid.val() && self.queue.source.tready.val();
        Checks::join(&mut self.syndrome.checks, &mut self.solver.checks);

        self.free.next = self.codeword.room.val()
            && (self.solver.solved.val() || self.has_parity.value.val() == 0);
        self.going.next =
            self.free.val() && (self.queue.beats.tvalid.val() || self.has_data.value.val() == 0);
        self.queue.beats.tready.next = self.free.val() && self.has_data.value.val() == 1;
        self.has_data.advance.next = self.going.val();
        self.has_parity.advance.next = self.going.val();
        self.solver.fetch.next = self.going.val() && self.has_parity.value.val() == 1;
        comment!("A block's last bit is always a parity bit.");
        self.solver.freed.next = self.going.val() && self.has_parity.last.val();
        self.fetching.live.next = self.going.val();
        self.fetching.last.next = self.going.val() && self.has_parity.last.val();
        self.fetching.place.next = self.has_parity.step.val();
        Word::join(&mut self.fetching, &mut self.merged);
        for i in 0..self.merged.bits.len() {
            self.fetching.bits[i].next =
                self.queue.beats.tdata[i].val() & self.has_data.value.val();
            self.merged.bits[i].next = self.fetching.bits[i].val() | self.solver.parity[i].val();
        }
        Word::join(&mut self.merged, &mut self.codeword.word);
    }
}
