//! A serial port: 8 data bits, no parity, one stop bit.

use crate::board::crossing::Synchronizer;
use crate::board::station::Bytes;
use crate::hdl::kit::*;

/// `valid` is high for one clock with each byte. A byte without its stop bit is dropped.
#[derive(LogicBlock, Default)]
pub(super) struct Receiver {
    title: Title,
    pub line: Flag<In>,
    pub valid: Flag<Out>,
    pub data: Wire<Out>,
    /// Inverted, so that the line powers up idle.
    low: Synchronizer,
    timer: Reg,
    /// Bits still to sample, the start and stop bits among them.
    left: Reg,
    bits: Reg,
    done: RegFlag,
    period: Param,
}

impl Receiver {
    pub(super) fn new(clocks_per_bit: usize) -> Self {
        Self {
            title: Title::new(
                "uart_receiver",
                "`valid` is high for one clock with each byte.",
            ),
            data: Wire::new(8),
            low: Synchronizer::new(1),
            timer: Wire::new(bits_for(clocks_per_bit)),
            left: Wire::new(4),
            bits: Wire::new(8),
            period: Param::new(clocks_per_bit),
            ..Self::default()
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        self.low.foreign.next = (!self.line.val()).to_bits();
        self.done.next = false;
        self.timer.next = self.timer.val() - 1;
        if self.left.val() == 0 {
            self.timer.next = (self.period.val() >> 1) - 1;
            if self.low.value.val() == 1 {
                self.left.next = 10;
            }
        } else if self.timer.val() == 0 {
            self.timer.next = self.period.val() - 1;
            self.left.next = self.left.val() - 1;
            if self.left.val() == 1 {
                self.done.next = self.low.value.val() == 0;
            } else if self.left.val() == 10 && self.low.value.val() == 0 {
                comment!("A glitch, not a start bit.");
                self.left.next = 0;
            } else {
                self.bits.next = (self.bits.val() >> 1) | ((self.low.value.val() ^ 1) << 7);
            }
        }
        self.valid.next = self.done.val();
        self.data.next = self.bits.val();
    }
}

/// Sends bytes on a serial line.
#[derive(LogicBlock, Default)]
pub(super) struct Transmitter {
    title: Title,
    pub bytes: Bytes<In>,
    pub line: Flag<Out>,
    busy: RegFlag,
    timer: Reg,
    left: Reg,
    /// Inverted, so that the line powers up idle.
    bits: Reg,
    period: Param,
}

impl Transmitter {
    pub(super) fn new(clocks_per_bit: usize) -> Self {
        Self {
            title: Title::new("uart_transmitter", "Sends bytes on a serial line."),
            timer: Wire::new(bits_for(clocks_per_bit)),
            left: Wire::new(4),
            bits: Wire::new(9),
            period: Param::new(clocks_per_bit),
            bytes: Bytes::new(),
            ..Self::default()
        }
    }
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        self.timer.next = self.timer.val() - 1;
        if !self.busy.val() {
            self.timer.next = self.period.val() - 1;
            self.left.next = 9;
            if self.bytes.valid.val() {
                self.busy.next = true;
                self.bits.next = ((self.bytes.data.val() ^ 255) << 1) | 1;
            }
        } else if self.timer.val() == 0 {
            self.timer.next = self.period.val() - 1;
            self.left.next = self.left.val() - 1;
            self.bits.next = self.bits.val() >> 1;
            self.busy.next = self.left.val() != 0;
        }
        self.bytes.ready.next = !self.busy.val();
        self.line.next = self.bits.val() & 1 == 0;
    }
}
