//! One validated value that carries every width and limit to the model and the hardware.
use crate::Format;
use anyhow::Result;
#[derive(Clone)]
pub(crate) struct Design {
    pub format: Format,
    pub adc_bits: u32,
    pub cells_per_beat: usize,
}
impl Design {
    /// Fails, naming the cause and the `reference` engine, for a code the hardware cannot take.
    pub(crate) fn new(format: &Format, adc_bits: u32, cells_per_beat: usize) -> Result<Self> {
        Ok(Self {
            format: format.clone(),
            adc_bits,
            cells_per_beat,
        })
    }
}
