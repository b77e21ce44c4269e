//! A memory deeper than one block RAM.

use crate::hdl::kit::*;

/// The address bits of a bank that needs no multiplexer of its own.
const BANK_BITS: usize = 11;

/// Clocks from `read` to the data: the memory, its output register, and the choice of bank.
pub(crate) const DEEP_RAM_LATENCY: usize = 3;

/// Block RAM in banks; data comes [`DEEP_RAM_LATENCY`] clocks after `read`. A block RAM's output takes most
/// of a clock, so each bank's is registered before one is chosen.
#[derive(LogicBlock, Default)]
pub(crate) struct DeepRam<R: Record> {
    title: Title,
    pub write: Flag<In>,
    pub write_address: Wire<In>,
    pub write_data: R::As<In>,
    pub read: Flag<In>,
    pub read_address: Wire<In>,
    pub read_data: R::As<Out>,
    banks: Vec<Ram<R>>,
    bank: Delay<Wire>,
    fetched: Vec<R::As<Held>>,
    chosen: R::As<Held>,
    bank_bits: Param,
}

impl<R: Record> DeepRam<R> {
    pub(crate) fn new(depth: usize, word: &R) -> Self {
        let (count, address_bits) = (depth.div_ceil(1 << BANK_BITS), bits_for(depth - 1));
        let bank = |bank: usize| Ram::new((depth - (bank << BANK_BITS)).min(1 << BANK_BITS), word);
        Self {
            title: Title::new("deep_ram", "Block RAM in banks."),
            write_address: Wire::new(address_bits),
            write_data: word.like(),
            read_address: Wire::new(address_bits),
            read_data: word.like(),
            banks: (0..count).map(bank).collect(),
            bank: Delay::new(&Wire::new(bits_for(count - 1)), DEEP_RAM_LATENCY - 1),
            fetched: (0..count).map(|_| word.like()).collect(),
            chosen: word.like(),
            bank_bits: Param::new(BANK_BITS),
            ..Self::default()
        }
    }
}

impl<R: Record> Logic for DeepRam<R> {
    #[hdl_gen]
    fn update(&mut self) {
        self.bank.now.next = self.read_address.val() >> self.bank_bits.val();
        R::join(&mut self.fetched[0], &mut self.chosen);
        for k in 0..self.banks.len() {
            self.banks[k].write.next =
                self.write.val() && self.write_address.val() >> self.bank_bits.val() == k.to_bits();
            self.banks[k].write_address.next = self.write_address.val();
            R::join(&mut self.write_data, &mut self.banks[k].write_data);
            self.banks[k].read.next = self.read.val() && self.bank.now.index() == k;
            self.banks[k].read_address.next = self.read_address.val();
            R::join(&mut self.banks[k].read_data, &mut self.fetched[k]);
        }
        for k in 1..self.banks.len() {
            if self.bank.later.index() == k {
                R::join(&mut self.fetched[k], &mut self.chosen);
            }
        }
        R::join(&mut self.chosen, &mut self.read_data);
    }
}
