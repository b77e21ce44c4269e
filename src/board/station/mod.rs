//! What every board has: the reader, fed by an ADC or by the host, behind two byte streams.

mod adc;
mod bytes;
mod cells;
mod commands;
mod framer;
mod hold;
mod replies;
#[cfg(test)]
mod tests;

pub(super) use bytes::Bytes;
pub(super) use framer::AdcPins;

use crate::design::Design;
use crate::hdl::cores::Reader;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;
use crate::settings::STATUS_FIELDS;
use adc::AdcFront;
use cells::{Cells, Ending, Packer};
use commands::Commands;
use hold::Hold;
use replies::Replies;

/// The reader, fed by an ADC or by the host.
#[derive(LogicBlock, Default)]
pub(super) struct Station {
    title: Title,
    /// Also drops the host's bytes.
    reset: Reset,
    pub adc: AdcPins<In>,
    pub from_host: Bytes<In>,
    pub to_host: Bytes<Out>,
    /// From bit 0: running, listening, a sector was lost, an overflow, and a count of sectors.
    pub led: Wire<Out>,
    commands: Commands,
    front: AdcFront,
    packer: Packer,
    /// These keep the reader's handshakes short. The first is there if a beat takes two clocks to fill.
    beats: Vec<Hold>,
    reader: Reader,
    bytes: Hold,
    replies: Replies,
    listening: Flag<Cleared>,
    blocks_left: Reg,
    last_block: RegFlag,
    writing_address: Flag<Cleared>,
    writing_value: Flag<Cleared>,
    reading: Flag<Cleared>,
    finished: RegFlag,
    delivered: Flag<Cleared>,
    /// Of the sector that was delivered.
    status: Reg,
    lost: Flag<Cleared>,
    overflowed: Flag<Cleared>,
    sectors: Wire<Cleared>,
    lost_bit: Param,
    overflow_bit: Param,
    more: Param,
}

impl Station {
    pub(super) fn new(design: &Design) -> Self {
        let status_bit = |name: &str| {
            let field = STATUS_FIELDS.iter().find(|field| field.0 == name);
            Param::new(1 << field.expect("the status has this field").1)
        };
        Self {
            title: Title::new("station", "The reader, fed by an ADC or by the host."),
            adc: AdcPins::new(design),
            led: Wire::new(8),
            commands: Commands::new(design),
            front: AdcFront::new(design),
            packer: Packer::new(design),
            beats: Vec::from_iter(
                (design.cells_per_beat > 1)
                    .then(|| Hold::new(design.cells_per_beat, design.field_bits(), 1)),
            ),
            reader: Reader::new(design),
            bytes: Hold::new(design.bytes_per_beat(), 8, 64),
            replies: Replies::new(design),
            blocks_left: Wire::new(32),
            status: Wire::new(64),
            lost_bit: status_bit("lost"),
            overflow_bit: status_bit("overflow"),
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
        AdcPins::join(&mut self.adc, &mut self.front.adc);
        Bytes::join(&mut self.from_host, &mut self.commands.bytes);
        Stream::join(&mut self.packer.beats, &mut self.reader.s_axis);
        for k in 0..self.beats.len() {
            Stream::join(&mut self.packer.beats, &mut self.beats[k].source);
            Stream::join(&mut self.beats[k].sink, &mut self.reader.s_axis);
        }
        Stream::join(&mut self.reader.m_axis, &mut self.bytes.source);
        Stream::join(&mut self.bytes.sink, &mut self.replies.sectors);
        Bytes::join(&mut self.replies.bytes, &mut self.to_host);

        self.front.listen.next = self.listening.val();
        Cells::join(&mut self.commands.cells, &mut self.packer.cells);
        self.front.cells.ready.next = self.packer.cells.ready.val();
        if self.listening.val() {
            Cells::join(&mut self.front.cells, &mut self.packer.cells);
            self.commands.cells.ready.next = false;
        }
        if !self.listening.val() {
            self.listening.next = self.commands.listen.val();
            self.blocks_left.next = self.commands.value.val();
            self.last_block.next = self.commands.value.val() == 1;
        } else if self.front.cells.valid.val()
            && self.packer.cells.ready.val()
            && self.front.cells.cell.ending.val() != self.more.val()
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

        self.delivered.next = self.bytes.sink.tvalid.val()
            && self.replies.sectors.tready.val()
            && self.bytes.sink.tlast.val();
        self.status.next = self.bytes.sink.tuser.val();
        if self.delivered.val() {
            self.lost.next = self.lost.val() || self.status.val() & self.lost_bit.val() != 0;
            self.overflowed.next =
                self.overflowed.val() || self.status.val() & self.overflow_bit.val() != 0;
            self.sectors.next = self.sectors.val() + 1;
        }
        self.led.next = (self.sectors.val() << 4)
            | (self.overflowed.val().to_bits() << 3)
            | (self.lost.val().to_bits() << 2)
            | (self.listening.val().to_bits() << 1)
            | (!self.reset.val()).to_bits();
    }
}
