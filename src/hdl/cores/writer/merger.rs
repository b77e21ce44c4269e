//! The codeword, in cell order.

use super::plan::Plan;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Cursor;
use crate::hdl::stream::Stream;

/// Puts data and parity together. Each word takes from one, from both or from neither, and
/// comes out two clocks later.
#[derive(LogicBlock, Default)]
pub(super) struct Merger {
    title: Title,
    pub data: Stream<In>,
    pub solved: Flag<In>,
    pub fetch: Flag<Out>,
    pub freed: Flag<Out>,
    pub parity: Bus<In>,
    pub room: Flag<In>,
    pub valid: Flag<Out>,
    pub last: Flag<Out>,
    pub word: Bus<Out>,
    sources: Cursor,
    has_data: Flag<Local>,
    has_parity: Flag<Local>,
    /// Nothing but the data can hold this word up.
    free: Flag<Local>,
    live: Bus<Cleared>,
    ending: Bus<Cleared>,
    data_cells: RegBus,
    cells: RegBus,
}

impl Merger {
    pub(super) fn new(design: &Design, plan: &Plan) -> Self {
        let lanes = design.lanes();
        let sources = |(word, &parity): (usize, &bool)| {
            usize::from(word < plan.data_cells.len()) + 2 * usize::from(parity)
        };
        let sources: Vec<usize> = plan.has_parity.iter().enumerate().map(sources).collect();
        Self {
            title: Title::new("merger", "Puts data and parity together."),
            data: Stream::new(lanes, 1, 1),
            parity: Bus::new(lanes, 1),
            word: Bus::new(lanes, 1),
            sources: Cursor::new("source", &sources),
            live: Bus::new(2, 1),
            ending: Bus::new(2, 1),
            data_cells: Bus::new(lanes, 1),
            cells: Bus::new(lanes, 1),
            ..Self::default()
        }
    }
}

impl Logic for Merger {
    #[hdl_gen]
    fn update(&mut self) {
        self.has_data.next = self.sources.value.val() & 1 == 1;
        self.has_parity.next = self.sources.value.val() >> 1 == 1;
        self.free.next = self.room.val() && (self.solved.val() || !self.has_parity.val());
        self.data.tready.next = self.free.val() && self.has_data.val();
        self.sources.advance.next =
            self.free.val() && (self.data.tvalid.val() || !self.has_data.val());
        self.fetch.next = self.sources.advance.val() && self.has_parity.val();
        comment!("A block's last cell is always a parity cell.");
        self.freed.next = self.sources.advance.val() && self.sources.last.val();
        self.live[0].next = self.sources.advance.val().to_bits();
        self.ending[0].next = self.freed.val().to_bits();
        self.live[1].next = self.live[0].val();
        self.ending[1].next = self.ending[0].val();
        for i in 0..self.cells.len() {
            self.data_cells[i].next = self.data.tdata[i].val() & self.has_data.val().to_bits();
            self.cells[i].next = self.data_cells[i].val() | self.parity[i].val();
        }
        self.valid.next = self.live[1].any();
        self.last.next = self.ending[1].any();
        Bus::join(&mut self.cells, &mut self.word);
    }
}
