//! The half-interval search for a threshold.

use crate::hdl::kit::*;

/// Sets a threshold's bits from the top. Its owner counts a block's ones at each `probe`, and says
/// by how many they exceed the target. The search ends at no excess or at the last bit; `best` is
/// then the probe that came nearest, the earlier on a tie.
#[derive(LogicBlock, Default)]
pub(crate) struct Bisection {
    title: Title,
    pub start: Flag<In>,
    pub probe: Wire<Out>,
    /// Must be final from the clock before `decide`.
    pub excess: Wire<In>,
    pub decide: Flag<In>,
    /// With `decide`: this probe is the nearest so far, and another one follows.
    pub nearer: Flag<Out>,
    pub more: Flag<Out>,
    pub best: Wire<Out>,
    pub best_miss: Wire<Out>,
    /// Makes `imposed` the probe.
    pub impose: Flag<In>,
    pub imposed: Wire<In>,
    level: Reg,
    /// The bit of the probe that this count decides.
    trial: Reg,
    miss: Reg,
    exact: RegFlag,
    improves: RegFlag,
    nearest: Reg,
    least_miss: Reg,
    middle: Param,
}

impl Bisection {
    pub(crate) fn new(bits: usize, miss_bits: usize) -> Self {
        Self {
            title: Title::new("bisection", "Sets a threshold's bits from the top."),
            probe: Wire::new(bits),
            excess: Wire::signed(miss_bits + 1),
            best: Wire::new(bits),
            best_miss: Wire::new(miss_bits),
            imposed: Wire::new(bits),
            level: Wire::new(bits),
            trial: Wire::new(bits),
            miss: Wire::new(miss_bits),
            nearest: Wire::new(bits),
            least_miss: Wire::new(miss_bits),
            middle: Param::new(1 << (bits - 1)),
            ..Self::default()
        }
    }
}

impl Logic for Bisection {
    #[hdl_gen]
    fn update(&mut self) {
        if self.excess.val() < 0 {
            self.miss.next = -self.excess.val();
        } else {
            self.miss.next = self.excess.val();
        }
        self.exact.next = self.excess.val() == 0;
        self.improves.next = self.excess.val() - self.least_miss.val() < 0
            && self.excess.val() + self.least_miss.val() > 0;
        self.nearer.next = self.improves.val();
        self.more.next = !self.exact.val() && self.trial.val() & 1 == 0;
        if self.start.val() {
            self.level.next = self.middle.val();
            self.trial.next = self.middle.val();
            self.least_miss.next = -1;
        } else if self.impose.val() {
            self.level.next = self.imposed.val();
        } else if self.decide.val() {
            if self.nearer.val() {
                self.nearest.next = self.level.val();
                self.least_miss.next = self.miss.val();
            }
            if self.excess.val() < 0 {
                self.level.next = (self.level.val() ^ self.trial.val()) | (self.trial.val() >> 1);
            } else {
                self.level.next = self.level.val() | (self.trial.val() >> 1);
            }
            self.trial.next = self.trial.val() >> 1;
        }
        self.probe.next = self.level.val();
        self.best.next = self.nearest.val();
        self.best_miss.next = self.least_miss.val();
    }
}
