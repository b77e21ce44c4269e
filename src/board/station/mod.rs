//! What every board has: the reader, fed by an ADC or by the host, behind two byte streams.

mod adc;
mod bytes;
mod cells;
mod commands;
mod framer;
mod replies;
#[cfg(test)]
mod tests;

pub(super) use bytes::Bytes;
pub(super) use framer::AdcPins;

use crate::design::Design;
use crate::hdl::cores::Reader;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;
use adc::AdcFront;
use cells::{Ending, Packer};
use commands::Commands;
use replies::Replies;

/// The reader, fed by an ADC or by the host.
#[derive(LogicBlock, Default)]
pub(super) struct Station {
    title: Title,
    clock: Clock,
    /// While low, everything is reset and the host's bytes are dropped.
    pub run: Flag<In>,
    pub adc: AdcPins<In>,
    pub from_host: Bytes<In>,
    pub to_host: Bytes<Out>,
    /// From bit 0: running, listening, a sector was lost, an overflow, and a count of sectors.
    pub led: Wire<Out>,
    running: RegFlag,
    commands: Clocked<Commands>,
    front: AdcFront,
    packer: Clocked<Packer>,
    reader: Clocked<Reader>,
    replies: Clocked<Replies>,
    listening: RegFlag,
    blocks_left: Reg,
    last_block: RegFlag,
    writing_address: RegFlag,
    writing_value: RegFlag,
    reading: RegFlag,
    finished: RegFlag,
    delivered: RegFlag,
    flags: Reg,
    lost: RegFlag,
    overflowed: RegFlag,
    sectors: Reg,
    more: Param,
}

impl Station {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            title: Title::new("station", "The reader, fed by an ADC or by the host."),
            adc: AdcPins::new(design),
            led: Wire::new(8),
            commands: Commands::new(design).into(),
            front: AdcFront::new(design),
            packer: Packer::new(design).into(),
            reader: Reader::new(design).into(),
            replies: Replies::new(design).into(),
            blocks_left: Wire::new(32),
            flags: Wire::new(4),
            sectors: Wire::new(4),
            more: Ending::More.param(),
            from_host: Bytes::new(),
            to_host: Bytes::new(),
            ..Self::default()
        }
    }
}

impl Logic for Station {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, commands, packer, reader, replies);
        self.running.next = self.run.val();
        self.commands.reset.next = !self.running.val();
        self.packer.reset.next = !self.running.val();
        self.reader.reset.next = !self.running.val();
        self.replies.reset.next = !self.running.val();
        AdcPins::join(&mut self.adc, &mut self.front.adc);
        Bytes::join(&mut self.from_host, &mut self.commands.bytes);
        Stream::join(&mut self.packer.beats, &mut self.reader.s_axis);
        Stream::join(&mut self.reader.m_axis, &mut self.replies.sectors);
        Bytes::join(&mut self.replies.bytes, &mut self.to_host);

        self.front.listen.next = self.listening.val();
        self.front.ready.next = self.packer.ready.val();
        self.commands.cell_ready.next = self.packer.ready.val() && !self.listening.val();
        if self.listening.val() {
            self.packer.valid.next = self.front.valid.val();
            self.packer.read.next = self.front.read.val();
            self.packer.ending.next = self.front.ending.val();
        } else {
            self.packer.valid.next = self.commands.cell_valid.val();
            self.packer.read.next = self.commands.cell_read.val();
            self.packer.ending.next = self.commands.cell_last.val().to_bits();
        }
        if !self.listening.val() {
            self.listening.next = self.commands.listen.val();
            self.blocks_left.next = self.commands.value.val();
            self.last_block.next = self.commands.value.val() == 1;
        } else if self.front.valid.val()
            && self.packer.ready.val()
            && self.front.ending.val() != self.more.val()
        {
            self.listening.next = !self.last_block.val();
            self.blocks_left.next = self.blocks_left.val() - 1;
            self.last_block.next = self.blocks_left.val() == 2;
        }

        self.writing_address.next = self.commands.write.val()
            || (self.writing_address.val() && !self.reader.s_axil.awready.val());
        self.writing_value.next = self.commands.write.val()
            || (self.writing_value.val() && !self.reader.s_axil.wready.val());
        self.reading.next =
            self.commands.read.val() || (self.reading.val() && !self.reader.s_axil.arready.val());
        self.reader.s_axil.awvalid.next = self.writing_address.val();
        self.reader.s_axil.awaddr.next = self.commands.address.val();
        self.reader.s_axil.wvalid.next = self.writing_value.val();
        self.reader.s_axil.wdata.next = self.commands.value.val();
        self.reader.s_axil.wstrb.next = 15;
        self.reader.s_axil.bready.next = true;
        self.reader.s_axil.arvalid.next = self.reading.val();
        self.reader.s_axil.araddr.next = self.commands.address.val();
        self.reader.s_axil.rready.next = self.replies.word_ready.val();
        self.replies.word_valid.next = self.reader.s_axil.rvalid.val();
        self.replies.word.next = self.reader.s_axil.rdata.val();
        self.finished.next = self.reader.s_axil.bvalid.val()
            || (self.reader.s_axil.rvalid.val() && self.replies.word_ready.val());
        self.commands.finished.next = self.finished.val();

        self.delivered.next = self.reader.m_axis.tvalid.val()
            && self.replies.sectors.tready.val()
            && self.reader.m_axis.tlast.val();
        self.flags.next = self.reader.m_axis.tuser.val();
        if self.delivered.val() {
            self.lost.next = self.lost.val() || self.flags.val() & 1 == 1;
            self.overflowed.next = self.overflowed.val() || self.flags.val() >> 3 == 1;
            self.sectors.next = self.sectors.val() + 1;
        }
        self.led.next = (self.sectors.val() << 4)
            | (self.overflowed.val().to_bits() << 3)
            | (self.lost.val().to_bits() << 2)
            | (self.listening.val().to_bits() << 1)
            | self.running.val().to_bits();
        if !self.running.val() {
            self.listening.next = false;
            self.writing_address.next = false;
            self.writing_value.next = false;
            self.reading.next = false;
            self.delivered.next = false;
            self.lost.next = false;
            self.overflowed.next = false;
            self.sectors.next = 0;
        }
    }
}
