//! The station behind FrontPanel's pipes and wires: all of the XEM6010's logic but Opal Kelly's.

use crate::board::async_fifo::AsyncFifo;
use crate::board::crossing::Synchronizer;
use crate::board::station::{AdcPins, Station};
use crate::design::Design;
use crate::hdl::kit::*;

/// The depths of the queues, in 16-bit words.
pub(super) const COMMAND_WORDS: usize = 8192;
pub(super) const REPLY_WORDS: usize = 4096;
/// What the signature wire holds in a bitstream of ours.
pub(super) const SIGNATURE: u16 = 0xba1d;

hardware! {
    /// A pipe cannot be stalled, so the host reads the two levels before it moves any word. The low
    /// byte of a word comes first.
    pub(super) struct PipeStation("xem6010_logic");
    fn new(design: &Design) {}
    pub clock: Flag<In>,
    pub locked: Flag<In>,
    pub adc: AdcPins = AdcPins::new(design),
    pub led: Wire<Out> = Wire::new(8),
    /// The clock of the ports below.
    pub host_clock: Flag<In>,
    /// While low, the station is reset and both queues empty themselves.
    pub run: Flag<In>,
    pub pipe_write: Flag<In>,
    pub pipe_in: Wire<In> = Wire::new(16),
    pub pipe_read: Flag<In>,
    /// Holds a word from the clock after `pipe_read`.
    pub pipe_out: Wire<Out> = Wire::new(16),
    pub command_level: Wire<Out> = Wire::new(16),
    pub reply_level: Wire<Out> = Wire::new(16),
    pub signature: Wire<Out> = Wire::new(16),
    commands: AsyncFifo = AsyncFifo::new(COMMAND_WORDS, 16),
    replies: AsyncFifo = AsyncFifo::new(REPLY_WORDS, 16),
    word: Reg = Reg::new(16),
    running: Synchronizer = Synchronizer::new(1),
    lock: Synchronizer = Synchronizer::new(1),
    second_in: RegFlag,
    second_out: RegFlag,
    first_byte: Reg = Reg::new(8),
    station: Station = Station::new(design),
    ours: Param = Param::new(SIGNATURE.into()),
}

impl Logic for PipeStation {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, host_clock, word);
        self.commands.in_clock.next = self.host_clock.val();
        self.commands.in_valid.next = self.pipe_write.val();
        self.commands.in_data.next = self.pipe_in.val();
        self.command_level.next = self.commands.in_level.val();
        self.replies.out_clock.next = self.host_clock.val();
        self.replies.out_ready.next = self.pipe_read.val() || !self.run.val();
        if self.pipe_read.val() {
            self.word.next = self.replies.out_data.val();
        }
        self.pipe_out.next = self.word.val();
        self.reply_level.next = self.replies.out_level.val();
        self.signature.next = self.ours.val();

        clock!(
            self, clock, running, lock, second_in, second_out, first_byte, station
        );
        self.running.foreign.next = self.run.val().to_bits();
        self.lock.foreign.next = self.locked.val().to_bits();
        self.station.run.next = self.running.value.val() == 1 && self.lock.value.val() == 1;
        AdcPins::link(&mut self.adc, &mut self.station.adc);
        comment!("The board's LEDs light when their pins are low.");
        self.led.next = !self.station.led.val();

        self.commands.out_clock.next = self.clock.val();
        self.commands.out_ready.next = self.second_in.val() && self.station.from_host.ready.val();
        self.station.from_host.valid.next = self.commands.out_valid.val();
        self.station.from_host.data.next = self.commands.out_data.val();
        if self.second_in.val() {
            self.station.from_host.data.next = self.commands.out_data.val() >> 8;
        }
        comment!("A reset drains whole words, which leaves this on the first byte.");
        if self.station.from_host.ready.val() {
            self.second_in.next = self.commands.out_valid.val() && !self.second_in.val();
        }

        self.replies.in_clock.next = self.clock.val();
        self.replies.in_valid.next = self.second_out.val() && self.station.to_host.valid.val();
        self.replies.in_data.next = (self.station.to_host.data.val() << 8) | self.first_byte.val();
        self.station.to_host.ready.next = self.replies.in_ready.val();
        if self.station.to_host.valid.val() && self.replies.in_ready.val() {
            self.second_out.next = !self.second_out.val();
            self.first_byte.next = self.station.to_host.data.val();
        }
        if self.running.value.val() == 0 {
            self.second_out.next = false;
        }
    }
}
