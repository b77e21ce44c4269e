//! What makes two pipelines one reader of twice the speed.

use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::DeepFifo;
use crate::hdl::stream::Stream;

record! {
    struct Beat(design: &Design) {
        reads: Bus = Bus::new(design.cells_per_beat, design.read_bits()),
        last: Flag,
        overflow: Flag,
    }
}

/// Deals frames to two pipelines in turn, and collects their sectors in the same order. A frame
/// comes twice as fast as a pipeline takes it, so up to half of it waits in a queue.
#[derive(LogicBlock, Default)]
pub(super) struct Dealer {
    title: Title,
    reset: Reset,
    pub reads: Stream<In>,
    pub dealt: [Stream<Out>; 2],
    pub read: [Stream<In>; 2],
    pub sectors: Stream<Out>,
    queues: [DeepFifo<Beat>; 2],
    /// Whose turn it is, on each side.
    filling: Wire<Cleared>,
    sending: Wire<Cleared>,
}

impl Dealer {
    pub(super) fn new(design: &Design) -> Self {
        let reads = Stream::<Local>::new(design.cells_per_beat, design.field_bits(), 1);
        let sectors = Stream::<Local>::new(design.bytes_per_beat(), 8, 64);
        let queue = |_| DeepFifo::new(design.beats() / 2 + 8, &Beat::new(design));
        Self {
            title: Title::new("dealer", "Deals frames to two pipelines in turn."),
            reads: reads.like(),
            dealt: [reads.like(), reads.like()],
            read: [sectors.like(), sectors.like()],
            sectors: sectors.like(),
            queues: std::array::from_fn(queue),
            filling: Wire::new(1),
            sending: Wire::new(1),
            ..Self::default()
        }
    }
}

impl Logic for Dealer {
    #[hdl_gen]
    fn update(&mut self) {
        self.reads.tready.next = false;
        Stream::join(&mut self.read[0], &mut self.sectors);
        for p in 0..2 {
            self.queues[p].source.valid.next = self.reads.tvalid.val() && self.filling.index() == p;
            self.queues[p].source.data.last.next = self.reads.tlast.val();
            self.queues[p].source.data.overflow.next = self.reads.tuser.any();
            for i in 0..self.reads.tdata.len() {
                self.queues[p].source.data.reads[i].next = self.reads.tdata[i].val();
                self.dealt[p].tdata[i].next = self.queues[p].sink.data.reads[i].val();
            }
            if self.filling.index() == p {
                self.reads.tready.next = self.queues[p].source.ready.val() && !self.reset.val();
            }
            self.dealt[p].tvalid.next = self.queues[p].sink.valid.val();
            self.dealt[p].tlast.next = self.queues[p].sink.data.last.val();
            self.dealt[p].tuser.next = self.queues[p].sink.data.overflow.val().to_bits();
            self.queues[p].sink.ready.next = self.dealt[p].tready.val();
            if self.sending.index() == p {
                Stream::join(&mut self.read[p], &mut self.sectors);
            } else {
                self.read[p].tready.next = false;
            }
        }
        if self.reads.tvalid.val() && self.reads.tready.val() && self.reads.tlast.val() {
            self.filling.next = !self.filling.val();
        }
        if self.sectors.tvalid.val() && self.sectors.tready.val() && self.sectors.tlast.val() {
            self.sending.next = !self.sending.val();
        }
    }
}
