//! From a block's spread to the factors that scale its soft values.

use super::records::{Opening, Scaled, Split};
use super::rows::Rows;
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Divider;
use crate::hdl::stream::Offer;

pipe! {
    struct Stages() {
        offered,
        held = offered + 1,
        prepared = held + 1,
    }
}

/// Divides the gain by the mean distance from the threshold, for each side of it. Holds one
/// block's result, and takes a clock for each bit of a factor.
#[derive(LogicBlock, Default)]
pub(crate) struct Scale {
    title: Title,
    pub split: Offer<Split, In>,
    pub scaled: Offer<Scaled, Out>,
    full: Flag<Cleared>,
    fresh: Stages<Flag>,
    divided: Flag<Cleared>,
    status: Opening<Held>,
    gaps: RegBus,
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
        let rows = Rows::of(design);
        let gap_bits = design.read_bits() + rows.sample_bits;
        let divider = |_| Divider::new(gap_bits + 1, design.factor_bits());
        Self {
            title: Title::new("scale", "Divides the gain by each side's mean distance."),
            split: Offer::new(&Split::new(design)),
            scaled: Offer::new(&Scaled::new(design)),
            fresh: Stages::new(&Flag::default()),
            status: Opening::new(design),
            gaps: Bus::new(2, gap_bits),
            counts: Bus::new(2, rows.sample_bits),
            distances: Bus::new(2, gap_bits + 1),
            targets: Bus::new(2, bits_for(rows.samples * design.gain())),
            dividers: (0..2).map(divider).collect(),
            samples: Param::new(rows.samples),
            gain: Param::new(design.gain()),
            shift: Param::new(design.scale_shift()),
            ..Self::default()
        }
    }
}

impl Logic for Scale {
    #[hdl_gen]
    fn update(&mut self) {
        self.split.ready.next = !self.full.val();
        self.fresh.offered.next = self.split.valid.val() && !self.full.val();
        if !self.full.val() {
            self.full.next = self.split.valid.val();
            Opening::join(&mut self.split.data.status, &mut self.status);
            Bus::join(&mut self.split.data.distances.gaps, &mut self.gaps);
            self.counts[0].next = self.samples.val() - self.split.data.distances.ones.val();
            self.counts[1].next = self.split.data.distances.ones.val();
        }
        for side in 0..2 {
            self.distances[side].next = (self.gaps[side].val() << 1) + self.counts[side].val();
            self.targets[side].next = self.counts[side].val() * self.gain.val();
            self.dividers[side].start.next = self.fresh.prepared.val();
            self.dividers[side].numerator.next = self.targets[side].val() << self.shift.val();
            self.dividers[side].denominator.next = self.distances[side].val();
            self.scaled.data.factors[side].next = self.dividers[side].quotient.val();
        }
        self.divided.next = self.full.val()
            && !self.fresh.held.val()
            && !self.fresh.prepared.val()
            && !self.dividers[0].busy.val();
        self.scaled.valid.next = self.divided.val();
        Opening::join(&mut self.status, &mut self.scaled.data.status);
        if self.divided.val() && self.scaled.ready.val() {
            self.full.next = false;
            self.divided.next = false;
        }
    }
}
