//! The one trait over the software readers.

use crate::reference::{self, Partial};
use crate::settings::Inversion;
use crate::{Status, model};

pub(super) trait BlockReader: Send + Sync {
    /// Reads at the reader's own thresholds.
    fn read(&mut self, reads: &[u16], inversion: Inversion, sector: &mut [u8]) -> Status;

    /// Reads at ascending boundaries, in ADC codes; a read above one is on its upper side.
    fn read_at(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        boundaries: &[f64],
        sector: &mut [u8],
    ) -> Status;

    /// Reads with the true log-likelihood ratio of each ADC code, if the reader has a use for it.
    fn read_informed(
        &mut self,
        _reads: &[u16],
        _inversion: Inversion,
        _llrs: &[f32],
        _sector: &mut [u8],
    ) -> Option<Status> {
        None
    }

    fn boxed(&self) -> Box<dyn BlockReader>;
}

impl Clone for Box<dyn BlockReader> {
    fn clone(&self) -> Self {
        self.boxed()
    }
}

impl BlockReader for model::Reader {
    fn read(&mut self, reads: &[u16], inversion: Inversion, sector: &mut [u8]) -> Status {
        self.read_knowing(reads, inversion, sector)
    }

    fn read_at(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        boundaries: &[f64],
        sector: &mut [u8],
    ) -> Status {
        self.read_at(reads, inversion, Some(boundaries), sector)
    }

    fn boxed(&self) -> Box<dyn BlockReader> {
        Box::new(self.clone())
    }
}

impl BlockReader for reference::Reader {
    fn read(&mut self, reads: &[u16], inversion: Inversion, sector: &mut [u8]) -> Status {
        self.read_knowing(reads, inversion, None, sector)
    }

    fn read_at(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        boundaries: &[f64],
        sector: &mut [u8],
    ) -> Status {
        self.read_knowing(reads, inversion, Some(boundaries), sector)
    }

    fn read_informed(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        llrs: &[f32],
        sector: &mut [u8],
    ) -> Option<Status> {
        self.read_by_table(reads, inversion, llrs, sector)
    }

    fn boxed(&self) -> Box<dyn BlockReader> {
        Box::new(self.clone())
    }
}

impl BlockReader for Partial {
    fn read(&mut self, reads: &[u16], _: Inversion, sector: &mut [u8]) -> Status {
        self.read(reads, sector)
    }

    fn read_at(
        &mut self,
        reads: &[u16],
        _: Inversion,
        boundaries: &[f64],
        sector: &mut [u8],
    ) -> Status {
        self.read_with(reads, boundaries, sector)
    }

    fn boxed(&self) -> Box<dyn BlockReader> {
        Box::new(self.clone())
    }
}
