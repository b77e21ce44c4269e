//! A memory deeper than one block RAM.

use crate::hdl::kit::*;

/// The address bits of a bank that needs no multiplexer of its own.
const BANK_BITS: usize = 11;

pipe! {
    struct Stages() {
        asked,
        /// Each bank's output is in a register.
        fetched = asked + 2,
        chosen = fetched + 1,
    }
}

/// Block RAM in banks; data comes `latency` clocks after `read`. A block RAM's output takes most
/// of a clock, so each bank's is registered before one is chosen.
#[derive(LogicBlock, Default)]
pub(crate) struct DeepRam {
    title: Title,
    pub write: Flag<In>,
    pub write_address: Wire<In>,
    pub write_data: Bus<In>,
    pub read: Flag<In>,
    pub read_address: Wire<In>,
    pub read_data: Bus<Out>,
    banks: Vec<Ram>,
    bank: Stages<Wire>,
    fetched: Vec<RegBus>,
    chosen: RegBus,
    bank_bits: Param,
}

impl DeepRam {
    pub(crate) fn new(depth: usize, lanes: usize, bits: usize) -> Self {
        let (count, address_bits) = (depth.div_ceil(1 << BANK_BITS), bits_for(depth - 1));
        let word = Bus::new(lanes, bits);
        let bank = |bank: usize| Ram::new((depth - (bank << BANK_BITS)).min(1 << BANK_BITS), &word);
        Self {
            title: Title::new(
                format!("deep_ram_{depth}x{}", lanes * bits),
                "Block RAM in banks.",
            ),
            write_address: Wire::new(address_bits),
            write_data: word.like(),
            read_address: Wire::new(address_bits),
            read_data: word.like(),
            banks: (0..count).map(bank).collect(),
            bank: Stages::new(&Wire::new(bits_for(count - 1))),
            fetched: (0..count).map(|_| word.like()).collect(),
            chosen: word.like(),
            bank_bits: Param::new(BANK_BITS),
            ..Self::default()
        }
    }

    pub(crate) fn latency() -> usize {
        Stages::depths().chosen
    }
}

impl Logic for DeepRam {
    #[hdl_gen]
    fn update(&mut self) {
        self.bank.asked.next = self.read_address.val() >> self.bank_bits.val();
        Bus::join(&mut self.fetched[0], &mut self.chosen);
        for k in 0..self.banks.len() {
            self.banks[k].write.next =
                self.write.val() && self.write_address.val() >> self.bank_bits.val() == k.to_bits();
            self.banks[k].write_address.next = self.write_address.val();
            Bus::join(&mut self.write_data, &mut self.banks[k].write_data);
            self.banks[k].read.next = self.read.val() && self.bank.asked.index() == k;
            self.banks[k].read_address.next = self.read_address.val();
            Bus::join(&mut self.banks[k].read_data, &mut self.fetched[k]);
        }
        for k in 1..self.banks.len() {
            if self.bank.fetched.index() == k {
                Bus::join(&mut self.fetched[k], &mut self.chosen);
            }
        }
        Bus::join(&mut self.chosen, &mut self.read_data);
    }
}
