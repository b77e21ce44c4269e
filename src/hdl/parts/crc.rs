//! The CRC-32.

use crate::Crc;
use crate::hdl::kit::*;

/// The CRC register after one more byte, without a clock. The register starts as all ones, and its
/// complement is the checksum.
#[derive(LogicBlock, Default)]
pub(crate) struct CrcStep {
    title: Title,
    pub crc: Wire<In>,
    pub octet: Wire<In>,
    pub updated: Wire<Out>,
    steps: Bus<Local>,
    polynomial: Param,
}

impl CrcStep {
    /// What the register holds after a message and its own checksum.
    pub(crate) const RESIDUE: usize = 0xdebb_20e3;

    pub(crate) fn new() -> Self {
        Self {
            title: Title::new("crc_step", "The CRC-32 register after one more byte."),
            crc: Wire::new(32),
            octet: Wire::new(8),
            updated: Wire::new(32),
            steps: Bus::new(9, 32),
            polynomial: Param::new(Crc::POLYNOMIAL),
        }
    }
}

impl Logic for CrcStep {
    #[hdl_gen]
    fn update(&mut self) {
        self.steps[0].next = self.crc.val() ^ self.octet.val();
        for k in 0..8 {
            self.steps[k + 1].next =
                (self.steps[k].val() >> 1) ^ (self.polynomial.val() & -(self.steps[k].val() & 1));
        }
        self.updated.next = self.steps[8].val();
    }
}
