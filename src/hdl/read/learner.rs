//! What a failed attempt teaches about each bin.

use crate::design::Design;
use crate::design::grades::{GRADE_BITS, MAX_GRADE};
use crate::hdl::kit::*;
use crate::hdl::parts::Histogram;

/// Counts that a bin's kernel spans: two places each way, and a count for each decision.
const TAPS: usize = 9;

record! {
    /// One code bit of a block: its bin, and what the attempt decided was stored.
    pub(crate) struct Lesson(design: &Design) {
        valid: Flag,
        last: Flag,
        first_round: Flag,
        bin: Wire = Wire::new(design.bin_bits()),
        decided: Wire = Wire::new(1),
    }

    /// A bin's new soft value: its sign above its magnitude.
    pub(crate) struct Meaning(design: &Design) {
        valid: Flag,
        last: Flag,
        bin: Wire = Wire::new(design.bin_bits()),
        value: Wire = Wire::new(design.soft_bits()),
    }

    struct Scan(design: &Design) {
        /// A counter is taken; `ones` marks the second of a bin's two.
        valid: Flag,
        ones: Flag,
        last: Flag,
        bin: Wire = Wire::new(design.bin_bits()),
    }
}

pipe! {
    struct Stages() {
        asked,
        counted = asked + Histogram::latency(),
        /// The count is in the middle of the taps.
        centred = counted + 1 + TAPS / 2,
        smoothed = centred + 2,
        logged = smoothed + 1,
        compared = logged + 1,
        sized = compared + 1,
    }
}

/// Counts a lesson a clock. After the last it smooths the counts over neighbouring bins, and gives
/// every bin the logarithm of its zeros over its ones. That takes 256 clocks a threshold, and
/// leaves the counters at zero.
#[derive(LogicBlock, Default)]
pub(crate) struct Learner {
    title: Title,
    pub ready: Flag<Out>,
    pub lesson: Lesson<In>,
    pub meaning: Meaning<Out>,
    histogram: Histogram,
    first_round: RegFlag,
    scanning: Flag<Cleared>,
    /// From the top: the threshold, a rest that keeps thresholds apart, the place, the decision.
    step: Reg,
    /// Bins are counted by place: from the surest zero to the surest one.
    place: Wire<Local>,
    scan: Stages<Scan>,
    taps: RegBus,
    outer: Reg,
    inner: Reg,
    /// The smoothed count, above two bits of fraction.
    smoothed: Reg,
    /// Its logarithm in quarters of an octave, and the one before.
    quarters: Reg,
    zeros: Reg,
    ratio: Reg,
    negative: RegFlag,
    magnitude: Reg,
    magnitudes: Table,
    octaves: Vec<Param>,
    last_step: Param,
    grade_bits: Param,
    max_grade: Param,
    sign_bit: Param,
}

impl Learner {
    pub(crate) fn new(design: &Design) -> Self {
        let (thresholds, count_bits) = (design.levels() - 1, bits_for(design.n()));
        let smoothed_bits = bits_for(4 * design.n() + 1);
        let magnitude = |ratio: usize| design.learned_magnitude(ratio.min(256 - ratio));
        Self {
            title: Title::new(
                "learner",
                "Learns each bin's soft value from a failed attempt.",
            ),
            lesson: Lesson::new(design),
            meaning: Meaning::new(design),
            histogram: Histogram::new(2 << design.bin_bits(), design.n()),
            step: Wire::new(design.bin_bits() + 2),
            place: Wire::new(design.bin_bits()),
            scan: Stages::new(&Scan::new(design)),
            taps: Bus::new(TAPS, count_bits),
            outer: Wire::new(count_bits + 1),
            inner: Wire::new(count_bits + 1),
            smoothed: Wire::new(smoothed_bits + 2),
            quarters: Wire::new(7),
            zeros: Wire::new(7),
            ratio: Wire::signed(8),
            magnitude: Wire::new(design.soft_bits() - 1),
            magnitudes: Table::new((0..256).map(magnitude)),
            octaves: (0..smoothed_bits).map(Param::new).collect(),
            last_step: Param::new((thresholds << (GRADE_BITS + 3)) - 1),
            grade_bits: Param::new(GRADE_BITS),
            max_grade: Param::new(MAX_GRADE),
            sign_bit: Param::new(design.soft_bits() - 1),
            ..Self::default()
        }
    }
}

impl Logic for Learner {
    #[hdl_gen]
    fn update(&mut self) {
        self.ready.next = self.histogram.ready.val();
        self.step.next = 0;
        if self.scanning.val() {
            self.step.next = self.step.val() + 1;
        }
        if self.lesson.valid.val() {
            self.first_round.next = self.lesson.first_round.val();
        }
        self.scan.asked.last.next = self.scanning.val() && self.step.val() == self.last_step.val();
        self.scanning.next =
            self.lesson.last.val() || (self.scanning.val() && !self.scan.asked.last.val());
        self.scan.asked.valid.next =
            self.scanning.val() && (self.step.val() >> (self.grade_bits.val() + 2)) & 1 == 0;
        self.scan.asked.ones.next = self.step.val() & 1 == 1;
        self.place.next = ((self.step.val() >> (self.grade_bits.val() + 3))
            << (self.grade_bits.val() + 1))
            | ((self.step.val() >> 1) & (2 * self.max_grade.val() + 1));
        self.scan.asked.bin.next = self.place.val();
        if (self.place.val() >> self.grade_bits.val()) & 1 == 0 {
            self.scan.asked.bin.next = self.place.val() ^ self.max_grade.val();
        }
        self.histogram.tally.valid.next = self.lesson.valid.val() || self.scan.asked.valid.val();
        self.histogram.tally.take.next = self.scanning.val();
        if self.scanning.val() {
            self.histogram.tally.key.next = (self.place.val() << 1) | (self.step.val() & 1);
        } else if (self.lesson.bin.val() >> self.grade_bits.val()) & 1 == 1 {
            self.histogram.tally.key.next =
                (self.lesson.bin.val() << 1) | self.lesson.decided.val();
        } else {
            self.histogram.tally.key.next =
                ((self.lesson.bin.val() ^ self.max_grade.val()) << 1) | self.lesson.decided.val();
        }

        comment!("Smooth with the weights 1, 2, 4, 2, 1, add one, and take the logarithm.");
        self.taps[0].next = 0;
        if self.scan.counted.valid.val() {
            self.taps[0].next = self.histogram.count.val();
        }
        for k in 1..self.taps.len() {
            self.taps[k].next = self.taps[k - 1].val();
        }
        self.outer.next = self.taps[0].val() + self.taps[8].val() + 1;
        self.inner.next = self.taps[2].val() + self.taps[6].val() + (self.taps[4].val() << 1);
        self.smoothed.next = (self.outer.val() + (self.inner.val() << 1)) << 2;
        for k in 0..self.octaves.len() {
            if (self.smoothed.val() >> (self.octaves[k].val() + 2)) & 1 == 1 {
                self.quarters.next = (self.octaves[k].val() << 2)
                    | ((self.smoothed.val() >> self.octaves[k].val()) & 3);
            }
        }
        self.zeros.next = self.quarters.val();
        self.ratio.next = self.zeros.val() - self.quarters.val();
        self.negative.next = self.ratio.val() < 0;
        self.magnitude.next = self.magnitudes[self.ratio.index()].val();
        self.meaning.valid.next = self.scan.sized.valid.val() && self.scan.sized.ones.val();
        self.meaning.last.next = self.scan.sized.last.val();
        self.meaning.bin.next = self.scan.sized.bin.val();
        self.meaning.value.next =
            (self.negative.val().to_bits() << self.sign_bit.val()) | self.magnitude.val();
        comment!("The first round doubts the farthest reads, which may be stuck cells.");
        if self.first_round.val()
            && self.scan.sized.bin.val() & self.max_grade.val() == self.max_grade.val()
        {
            self.meaning.value.next = (self.negative.val().to_bits() << self.sign_bit.val())
                | (self.magnitude.val() != 0).to_bits();
        }
    }
}
