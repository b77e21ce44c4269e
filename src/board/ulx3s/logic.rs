//! The station behind a serial port: all of the ULX3S's logic but its PLL.

use super::uart::{Receiver, Transmitter};
use crate::board::async_fifo::AsyncFifo;
use crate::board::station::{AdcPins, Bytes, Station};
use crate::design::Design;
use crate::hdl::kit::*;

/// This byte resets the station, whatever it is doing, until another byte comes.
pub(super) const RESET: u8 = 0x7e;
/// This byte is dropped, and the next has its [`ESCAPED`] bit flipped.
pub(super) const ESCAPE: u8 = 0x7d;
pub(super) const ESCAPED: u8 = 0x20;
/// Bytes that can wait for the station. The port has no flow control.
pub(super) const QUEUE_BYTES: usize = 4096;

/// The station behind a serial port.
#[derive(LogicBlock, Default)]
pub(super) struct SerialStation {
    title: Title,
    clock: Clock,
    pub locked: Flag<In>,
    pub adc: AdcPins<In>,
    pub from_host: Flag<In>,
    pub to_host: Flag<Out>,
    pub led: Wire<Out>,
    receiver: Receiver,
    escaping: RegFlag,
    running: RegFlag,
    /// The same a clock later, so that it can be placed among the registers that it resets.
    started: RegFlag,
    arrived: RegFlag,
    arrival: Reg,
    queue: AsyncFifo,
    station: Clocked<Station>,
    transmitter: Transmitter,
    reset_byte: Param,
    escape_byte: Param,
    escaped_bit: Param,
}

impl SerialStation {
    pub(super) fn new(design: &Design, clocks_per_bit: usize) -> Self {
        Self {
            title: Title::new("serial_station", "The station behind a serial port."),
            adc: AdcPins::new(design),
            led: Wire::new(8),
            receiver: Receiver::new(clocks_per_bit),
            arrival: Wire::new(8),
            queue: AsyncFifo::new(QUEUE_BYTES, &Wire::new(8)),
            station: Station::new(design).into(),
            transmitter: Transmitter::new(clocks_per_bit),
            reset_byte: Param::new(RESET.into()),
            escape_byte: Param::new(ESCAPE.into()),
            escaped_bit: Param::new(ESCAPED.into()),
            ..Self::default()
        }
    }
}

impl Logic for SerialStation {
    #[hdl_gen]
    fn update(&mut self) {
        self.receiver.line.next = self.from_host.val();
        self.arrived.next = false;
        self.arrival.next = self.receiver.data.val();
        if self.escaping.val() {
            self.arrival.next = self.receiver.data.val() ^ self.escaped_bit.val();
        }
        if self.receiver.valid.val() {
            self.running.next = self.receiver.data.val() != self.reset_byte.val();
            self.escaping.next = self.receiver.data.val() == self.escape_byte.val();
            self.arrived.next = self.receiver.data.val() != self.reset_byte.val()
                && self.receiver.data.val() != self.escape_byte.val();
        }
        if !self.locked.val() {
            self.running.next = false;
        }
        self.queue.in_clock.next = self.clock.val();
        self.queue.in_valid.next = self.arrived.val();
        self.queue.in_data.next = self.arrival.val();
        self.queue.out_clock.next = self.clock.val();
        self.queue.out_ready.next = self.station.from_host.ready.val();
        self.station.from_host.valid.next = self.queue.out_valid.val();
        self.station.from_host.data.next = self.queue.out_data.val();
        self.station.clock.next = self.clock.val();
        self.started.next = self.running.val();
        self.station.reset.next = !self.started.val();
        AdcPins::join(&mut self.adc, &mut self.station.adc);
        Bytes::join(&mut self.station.to_host, &mut self.transmitter.bytes);
        self.to_host.next = self.transmitter.line.val();
        self.led.next = self.station.led.val();
    }
}
