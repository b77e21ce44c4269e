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

/// A pipe cannot be stalled, so the host reads the two levels before it moves any word. The low
/// byte of a word comes first.
#[derive(LogicBlock, Default)]
pub(super) struct PipeStation {
    title: Title,
    clock: Clock,
    pub locked: Flag<In>,
    pub adc: AdcPins<In>,
    pub led: Wire<Out>,
    /// The clock of the ports below.
    pub host_clock: Flag<In>,
    /// While low, the station is reset and both queues empty themselves.
    pub run: Flag<In>,
    pub pipe_write: Flag<In>,
    pub pipe_in: Wire<In>,
    pub pipe_read: Flag<In>,
    /// Holds a word from the clock after `pipe_read`.
    pub pipe_out: Wire<Out>,
    pub command_level: Wire<Out>,
    pub reply_level: Wire<Out>,
    pub signature: Wire<Out>,
    commands: AsyncFifo,
    replies: AsyncFifo,
    word: Clocked<Reg>,
    running: Synchronizer,
    lock: Synchronizer,
    second_in: RegFlag,
    second_out: RegFlag,
    first_byte: Reg,
    started: RegFlag,
    station: Clocked<Station>,
    ours: Param,
}

impl PipeStation {
    pub(super) fn new(design: &Design) -> Self {
        Self {
            title: Title::new(
                "xem6010_logic",
                "A pipe cannot be stalled, so the host reads the two levels before it moves any \
                 word.",
            ),
            adc: AdcPins::new(design),
            led: Wire::new(8),
            pipe_in: Wire::new(16),
            pipe_out: Wire::new(16),
            command_level: Wire::new(16),
            reply_level: Wire::new(16),
            signature: Wire::new(16),
            commands: AsyncFifo::new(COMMAND_WORDS, &Wire::new(16)),
            replies: AsyncFifo::new(REPLY_WORDS, &Wire::new(16)),
            word: Wire::new(16).into(),
            running: Synchronizer::new(1),
            lock: Synchronizer::new(1),
            first_byte: Wire::new(8),
            station: Station::new(design).into(),
            ours: Param::new(SIGNATURE.into()),
            ..Self::default()
        }
    }
}

impl Logic for PipeStation {
    #[hdl_gen]
    fn update(&mut self) {
        self.word.clock.next = self.host_clock.val();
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

        self.running.foreign.next = self.run.val().to_bits();
        self.lock.foreign.next = self.locked.val().to_bits();
        self.started.next = self.running.value.val() == 1 && self.lock.value.val() == 1;
        self.station.clock.next = self.clock.val();
        self.station.reset.next = !self.started.val();
        AdcPins::join(&mut self.adc, &mut self.station.adc);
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
