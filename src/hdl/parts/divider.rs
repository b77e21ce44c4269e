//! Division, for the few that a block needs.

use crate::hdl::kit::*;

hardware! {
    /// Restoring division, one quotient bit a clock. The quotient must fit its width, and the
    /// denominator must hold while `busy`. Dividing zero by zero gives all ones.
    pub(crate) struct Divider(format!("divider_{quotient_bits}"));
    fn new(denominator_bits: usize, quotient_bits: usize) {}
    pub clock: Flag<In>,
    pub start: Flag<In>,
    pub numerator: Wire<In> = Wire::new(denominator_bits + quotient_bits),
    pub denominator: Wire<In> = Wire::new(denominator_bits),
    pub busy: Flag<Out>,
    pub quotient: Wire<Out> = Wire::new(quotient_bits),
    remainder: Reg = Reg::new(denominator_bits),
    /// Numerator bits leave at the top as quotient bits enter at the bottom.
    digits: Reg = Reg::new(quotient_bits),
    steps_left: Reg = Reg::new(bits_for(quotient_bits)),
    running: RegFlag,
    doubled: Wire<Local> = Wire::new(denominator_bits + 1),
    reduced: Wire<Local> = Wire::signed(denominator_bits + 2),
    steps: Param = Param::new(quotient_bits),
}

impl Logic for Divider {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, remainder, digits, steps_left, running);
        self.busy.next = self.running.val();
        self.quotient.next = self.digits.val();
        self.doubled.next =
            (self.remainder.val() << 1) | (self.digits.val() >> (self.steps.val() - 1));
        self.reduced.next = self.doubled.val() - self.denominator.val();
        if self.start.val() {
            self.remainder.next = self.numerator.val() >> self.steps.val();
            self.digits.next = self.numerator.val();
            self.steps_left.next = self.steps.val();
            self.running.next = true;
        } else if self.running.val() {
            if self.reduced.val() < 0 {
                self.remainder.next = self.doubled.val();
            } else {
                self.remainder.next = self.reduced.val();
            }
            self.digits.next = (self.digits.val() << 1) | (self.reduced.val() >= 0).to_bits();
            self.steps_left.next = self.steps_left.val() - 1;
            self.running.next = self.steps_left.val() != 1;
        }
    }
}
