//! The golden model.
use crate::{Format, Settings, Status, settings::Inversion};
use anyhow::Result;
#[derive(Clone)]
pub struct Reader {}
impl Reader {
    /// Fails, naming the cause and the `reference` engine, for a code the hardware cannot take.
    pub fn new(_format: &Format, _adc_bits: u32, _settings: Settings) -> Result<Self> {
        anyhow::bail!("not implemented")
    }
    pub fn read(&mut self, reads: &[u16], sector: &mut [u8]) -> Result<Status> {
        Ok(self.read_knowing(reads, Inversion::Unknown, sector))
    }
    pub(crate) fn read_knowing(
        &mut self,
        _reads: &[u16],
        _inversion: Inversion,
        _sector: &mut [u8],
    ) -> Status {
        Status::default()
    }
}
