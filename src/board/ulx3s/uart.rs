//! A serial port: 8 data bits, no parity, one stop bit.

use crate::board::crossing::Synchronizer;
use crate::board::station::BytesIn;
use crate::hdl::kit::*;

hardware! {
    /// `valid` is high for one clock with each byte. A byte without its stop bit is dropped.
    pub(super) struct Receiver("uart_receiver");
    fn new(clocks_per_bit: usize) {}
    pub clock: Flag<In>,
    pub line: Flag<In>,
    pub valid: Flag<Out>,
    pub data: Wire<Out> = Wire::new(8),
    /// Inverted, so that the line powers up idle.
    low: Synchronizer = Synchronizer::new(1),
    timer: Reg = Reg::new(bits_for(clocks_per_bit)),
    /// Bits still to sample, the start and stop bits among them.
    left: Reg = Reg::new(4),
    bits: Reg = Reg::new(8),
    done: RegFlag,
    period: Param = Param::new(clocks_per_bit),
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, low, timer, left, bits, done);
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

hardware! {
    /// Sends bytes on a serial line.
    pub(super) struct Transmitter("uart_transmitter");
    fn new(clocks_per_bit: usize) {}
    pub clock: Flag<In>,
    pub bytes: BytesIn,
    pub line: Flag<Out>,
    busy: RegFlag,
    timer: Reg = Reg::new(bits_for(clocks_per_bit)),
    left: Reg = Reg::new(4),
    /// Inverted, so that the line powers up idle.
    bits: Reg = Reg::new(9),
    period: Param = Param::new(clocks_per_bit),
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, busy, timer, left, bits);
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
