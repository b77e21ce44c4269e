//! A memory deeper than one block RAM.

use crate::hdl::kit::*;

/// The address bits of a bank that needs no multiplexer of its own.
const BANK_BITS: usize = 11;

hardware! {
    /// Block RAM in banks; data comes 3 clocks after `read`. A block RAM's output takes most of a
    /// clock, so each bank's is registered before one is chosen.
    pub(crate) struct DeepRam(format!("deep_ram_{depth}x{}", lanes * bits));
    fn new(depth: usize, lanes: usize, bits: usize) {
        let (count, address_bits) = (depth.div_ceil(1 << BANK_BITS), bits_for(depth - 1));
        let bank = |bank: usize| Ram::block((depth - (bank << BANK_BITS)).min(1 << BANK_BITS), lanes, bits);
    }
    pub clock: Flag<In>,
    pub write: Flag<In>,
    pub write_address: Wire<In> = Wire::new(address_bits),
    pub write_data: Bus<In> = Bus::new(lanes, bits),
    pub read: Flag<In>,
    pub read_address: Wire<In> = Wire::new(address_bits),
    pub read_data: Bus<Out> = Bus::new(lanes, bits),
    banks: Vec<Ram> = (0..count).map(bank).collect(),
    fetched: Vec<RegBus> = (0..count).map(|_| RegBus::new(lanes, bits)).collect(),
    /// The bank that was read one clock ago, and two.
    read_bank: RegBus = RegBus::new(2, bits_for(count - 1)),
    chosen: RegBus = RegBus::new(lanes, bits),
    bank_bits: Param = Param::new(BANK_BITS),
}

impl Logic for DeepRam {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, read_bank, chosen);
        self.read_bank[0].next = self.read_address.val() >> self.bank_bits.val();
        self.read_bank[1].next = self.read_bank[0].val();
        Lanes::join(&mut self.fetched[0], &mut self.chosen);
        for k in 0..self.banks.len() {
            self.banks[k].clock.next = self.clock.val();
            self.banks[k].write.next =
                self.write.val() && self.write_address.val() >> self.bank_bits.val() == k.to_bits();
            self.banks[k].write_address.next = self.write_address.val();
            Lanes::join(&mut self.write_data, &mut self.banks[k].write_data);
            self.banks[k].read.next =
                self.read.val() && self.read_address.val() >> self.bank_bits.val() == k.to_bits();
            self.banks[k].read_address.next = self.read_address.val();
            self.fetched[k].clock.next = self.clock.val();
            Lanes::join(&mut self.banks[k].read_data, &mut self.fetched[k]);
        }
        for k in 1..self.banks.len() {
            if self.read_bank[1].index() == k {
                Lanes::join(&mut self.fetched[k], &mut self.chosen);
            }
        }
        Lanes::join(&mut self.chosen, &mut self.read_data);
    }
}
