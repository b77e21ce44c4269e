//! Division, for the few that a block needs.

use crate::hdl::kit::*;

/// Restoring division, one quotient bit a clock. The quotient must fit its width, and the
/// denominator must hold while `busy`. Dividing zero by zero gives all ones.
#[derive(LogicBlock, Default)]
pub(crate) struct Divider {
    title: Title,
    pub start: Flag<In>,
    pub numerator: Wire<In>,
    pub denominator: Wire<In>,
    pub busy: Flag<Out>,
    pub quotient: Wire<Out>,
    remainder: Reg,
    /// Numerator bits leave at the top as quotient bits enter at the bottom.
    digits: Reg,
    steps_left: Reg,
    running: RegFlag,
    doubled: Wire<Local>,
    reduced: Wire<Local>,
    steps: Param,
}

impl Divider {
    pub(crate) fn new(denominator_bits: usize, quotient_bits: usize) -> Self {
        Self {
            title: Title::new(
                format!("divider_{quotient_bits}"),
                "Restoring division, one quotient bit a clock.",
            ),
            numerator: Wire::new(denominator_bits + quotient_bits),
            denominator: Wire::new(denominator_bits),
            quotient: Wire::new(quotient_bits),
            remainder: Wire::new(denominator_bits),
            digits: Wire::new(quotient_bits),
            steps_left: Wire::new(bits_for(quotient_bits)),
            doubled: Wire::new(denominator_bits + 1),
            reduced: Wire::signed(denominator_bits + 2),
            steps: Param::new(quotient_bits),
            ..Self::default()
        }
    }
}

impl Logic for Divider {
    #[hdl_gen]
    fn update(&mut self) {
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
