//! A counter that knows what each of its steps needs.

use crate::hdl::kit::*;

/// Counts round and round through a list of values, one step for each `advance`. All its
/// outputs are registers. It costs one comparator wherever the list changes.
#[derive(LogicBlock, Default)]
pub(crate) struct Cursor {
    title: Title,
    reset: Reset,
    pub advance: Flag<In>,
    pub step: Wire<Out>,
    pub last: Flag<Out>,
    pub value: Wire<Out>,
    count: Reg,
    ending: RegFlag,
    /// The value xor the first value, so that it is right from power-up.
    change: Reg,
    /// The steps after which the value changes, and `change` from then on.
    after: Vec<Param>,
    changes: Vec<Param>,
    first_value: Param,
    steps: Param,
}

impl Cursor {
    pub(crate) fn new(name: &str, values: &[usize]) -> Self {
        let changes: Vec<usize> = (1..values.len())
            .filter(|&at| values[at] != values[at - 1])
            .collect();
        let value_bits = bits_for(values.iter().copied().max().unwrap_or(0));
        Self {
            title: Title::new(
                format!("{name}_cursor"),
                "Counts round and round through a list of values, one step for each `advance`.",
            ),
            step: Wire::new(bits_for(values.len() - 1)),
            value: Wire::new(value_bits),
            count: Wire::new(bits_for(values.len() - 1)),
            change: Wire::new(value_bits),
            after: changes.iter().map(|at| Param::new(at - 1)).collect(),
            changes: changes
                .iter()
                .map(|&at| Param::new(values[at] ^ values[0]))
                .collect(),
            first_value: Param::new(values[0]),
            steps: Param::new(values.len()),
            ..Self::default()
        }
    }

    /// A plain counter.
    pub(crate) fn counting(name: &str, steps: usize) -> Self {
        Self::new(name, &vec![0; steps])
    }
}

impl Logic for Cursor {
    #[hdl_gen]
    fn update(&mut self) {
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
