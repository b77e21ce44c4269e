//! From a block's spread to the factors that scale its soft values.

use super::threshold::Rows;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Divider;

/// Divides the gain by the mean distance from the threshold, for each side of it. Holds one
/// block's result, and takes a clock for each bit of a factor.
#[derive(LogicBlock, Default)]
pub(crate) struct Scale {
    title: Title,
    reset: Reset,
    pub in_valid: Flag<In>,
    pub in_ready: Flag<Out>,
    pub in_threshold: Wire<In>,
    /// Blank in bit 0, framing in bit 1 and overflow in bit 2.
    pub in_faults: Wire<In>,
    pub gaps: Bus<In>,
    pub sampled_ones: Wire<In>,
    pub out_valid: Flag<Out>,
    pub out_ready: Flag<In>,
    pub out_threshold: Wire<Out>,
    pub out_faults: Wire<Out>,
    pub factors: Bus<Out>,
    full: RegFlag,
    /// One bit for each clock of preparation before the dividers start.
    preparing: Reg,
    divided: RegFlag,
    threshold: Reg,
    faults: Reg,
    held_gaps: RegBus,
    counts: RegBus,
    /// The sum of the samples' distances in half codes, and what it should scale to.
    distances: RegBus,
    targets: RegBus,
    dividers: Vec<Divider>,
    samples: Param,
    gain: Param,
    shift: Param,
}

impl Scale {
    pub(crate) fn new(design: &Design) -> Self {
        let (bits, rows) = (design.adc_bits as usize, Rows::of(design));
        let (total_bits, factor_bits) = (bits + rows.sample_bits + 1, Self::factor_bits(design));
        Self {
            title: Title::new(
                "scale",
                "Divides the gain by the mean distance from the threshold, for each side of it.",
            ),
            in_threshold: Wire::new(bits),
            in_faults: Wire::new(3),
            gaps: Bus::new(2, bits + rows.sample_bits),
            sampled_ones: Wire::new(rows.sample_bits),
            out_threshold: Wire::new(bits),
            out_faults: Wire::new(3),
            factors: Bus::new(2, factor_bits),
            preparing: Wire::new(2),
            threshold: Wire::new(bits),
            faults: Wire::new(3),
            held_gaps: Bus::new(2, bits + rows.sample_bits),
            counts: Bus::new(2, rows.sample_bits),
            distances: Bus::new(2, total_bits),
            targets: Bus::new(2, rows.sample_bits + 4),
            dividers: (0..2)
                .map(|_| Divider::new(total_bits, factor_bits))
                .collect(),
            samples: Param::new(rows.samples),
            gain: Param::new(design.gain()),
            shift: Param::new(design.scale_shift()),
            ..Self::default()
        }
    }

    pub(super) fn factor_bits(design: &Design) -> usize {
        design.scale_shift() + 4
    }
}

impl Logic for Scale {
    #[hdl_gen]
    fn update(&mut self) {
        self.in_ready.next = !self.full.val();
        self.preparing.next =
            (self.preparing.val() << 1) | (self.in_valid.val() && !self.full.val()).to_bits();
        if !self.full.val() {
            self.full.next = self.in_valid.val();
            self.threshold.next = self.in_threshold.val();
            self.faults.next = self.in_faults.val();
            Bus::join(&mut self.gaps, &mut self.held_gaps);
            self.counts[0].next = self.samples.val() - self.sampled_ones.val();
            self.counts[1].next = self.sampled_ones.val();
        }
        for side in 0..2 {
            self.distances[side].next = (self.held_gaps[side].val() << 1) + self.counts[side].val();
            self.targets[side].next = self.counts[side].val() * self.gain.val();
            self.dividers[side].start.next = self.preparing.val() >> 1 == 1;
            self.dividers[side].numerator.next = self.targets[side].val() << self.shift.val();
            self.dividers[side].denominator.next = self.distances[side].val();
            self.factors[side].next = self.dividers[side].quotient.val();
        }
        self.divided.next =
            self.full.val() && self.preparing.val() == 0 && !self.dividers[0].busy.val();
        self.out_valid.next = self.divided.val();
        self.out_threshold.next = self.threshold.val();
        self.out_faults.next = self.faults.val();
        if self.reset.val() || (self.divided.val() && self.out_ready.val()) {
            self.full.next = false;
            self.divided.next = false;
            self.preparing.next = 0;
        }
    }
}
