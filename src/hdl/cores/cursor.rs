//! A counter that knows what each of its steps needs.

use crate::hdl::kit::*;

hardware! {
    /// Counts round and round through a list of values, one step for each `advance`. All its
    /// outputs are registers. It costs one comparator wherever the list changes.
    pub(super) struct Cursor(format!("{name}_cursor"));
    fn new(name: &str, values: &[usize]) {
        let changes: Vec<usize> = (1..values.len()).filter(|&at| values[at] != values[at - 1]).collect();
        let value_bits = bits_for(values.iter().copied().max().unwrap_or(0));
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub advance: Flag<In>,
    pub step: Wire<Out> = Wire::new(bits_for(values.len() - 1)),
    pub last: Flag<Out>,
    pub value: Wire<Out> = Wire::new(value_bits),
    count: Reg = Reg::new(bits_for(values.len() - 1)),
    ending: RegFlag,
    /// The value xor the first value, so that it is right from power-up.
    change: Reg = Reg::new(value_bits),
    /// The steps after which the value changes, and `change` from then on.
    after: Vec<Param> = changes.iter().map(|at| Param::new(at - 1)).collect(),
    changes: Vec<Param> = changes.iter().map(|&at| Param::new(values[at] ^ values[0])).collect(),
    first_value: Param = Param::new(values[0]),
    steps: Param = Param::new(values.len()),
}

impl Cursor {
    /// A plain counter.
    pub(super) fn counting(name: &str, steps: usize) -> Self {
        Self::new(name, &vec![0; steps])
    }
}

impl Logic for Cursor {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, count, ending, change);
        self.step.next = self.count.val();
        self.last.next = self.ending.val() || self.steps.val() == 1;
        self.value.next = self.change.val() ^ self.first_value.val();
        if self.reset.val() || (self.advance.val() && self.last.val()) {
            self.count.next = 0;
            self.ending.next = false;
            self.change.next = 0;
        } else if self.advance.val() {
            self.count.next = self.count.val() + 1;
            self.ending.next = self.count.val() == self.steps.val() - 2;
            for k in 0..self.after.len() {
                if self.count.val() == self.after[k].val() {
                    self.change.next = self.changes[k].val();
                }
            }
        }
    }
}
