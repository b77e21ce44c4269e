//! A register on a stream.

use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

/// Holds one beat, so that no path runs through it either way. It moves a beat every other clock.
#[derive(LogicBlock, Default)]
pub(super) struct Hold {
    title: Title,
    pub source: Stream<In>,
    pub sink: Stream<Out>,
    full: Flag<Cleared>,
    data: RegBus,
    last: RegFlag,
    user: Reg,
}

impl Hold {
    pub(super) fn new(lanes: usize, bits: usize, user_bits: usize) -> Self {
        Self {
            title: Title::new("hold", "Holds one beat of a stream."),
            source: Stream::new(lanes, bits, user_bits),
            sink: Stream::new(lanes, bits, user_bits),
            data: Bus::new(lanes, bits),
            user: Wire::new(user_bits),
            ..Self::default()
        }
    }
}

impl Logic for Hold {
    #[hdl_gen]
    fn update(&mut self) {
        self.source.tready.next = !self.full.val();
        if self.full.val() {
            self.full.next = !self.sink.tready.val();
        } else {
            self.full.next = self.source.tvalid.val();
            Bus::join(&mut self.source.tdata, &mut self.data);
            self.last.next = self.source.tlast.val();
            self.user.next = self.source.tuser.val();
        }
        self.sink.tvalid.next = self.full.val();
        Bus::join(&mut self.data, &mut self.sink.tdata);
        self.sink.tlast.next = self.last.val();
        self.sink.tuser.next = self.user.val();
    }
}
