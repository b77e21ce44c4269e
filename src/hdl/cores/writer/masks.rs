//! A constant matrix over GF(2), too wide for a parameter.

use num_bigint::BigUint;
use rust_hdl::prelude::Verilog;

use crate::hdl::kit::*;

/// The xor of the chosen ones among some constant masks.
#[derive(LogicBlock, Default)]
pub(super) struct Masks {
    title: Title,
    pub chosen: Bus<In>,
    pub sum: Bus<Out>,
    _masks: Vec<Vec<usize>>,
}

impl Masks {
    pub(super) fn new(bits: usize, masks: Vec<Vec<usize>>) -> Self {
        Self {
            title: Title::new(
                "masks",
                "The xor of the chosen ones among some constant masks.",
            ),
            chosen: Bus::new(masks.len(), 1),
            sum: Bus::new(bits, 1),
            _masks: masks,
        }
    }
}

impl Logic for Masks {
    fn update(&mut self) {
        self.sum.set(std::iter::repeat(0));
        for (mask, chosen) in self._masks.iter().zip(self.chosen.values()) {
            if chosen == 1 {
                mask.iter().for_each(|&bit| self.sum[bit].next ^= 1);
            }
        }
    }

    fn hdl(&self) -> Verilog {
        let bits = self.sum.len();
        let term = |(index, mask): (usize, &Vec<usize>)| {
            let mut number = BigUint::ZERO;
            mask.iter()
                .for_each(|&bit| number.set_bit(bit as u64, true));
            format!("(chosen[{index}] ? {bits}'h{number:x} : {bits}'d0)")
        };
        let terms: Vec<String> = self._masks.iter().enumerate().map(term).collect();
        Verilog::Custom(format!("assign sum =\n      {};", terms.join("\n    ^ ")))
    }
}
