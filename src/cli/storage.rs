//! The options that say how sectors lie in cells: what `encode`, `age` and `decode` must agree on.

use anyhow::{Result, ensure};

use super::options::FormatOptions;
use crate::study::{Scheme, Storage};

#[derive(clap::Args)]
pub(super) struct StorageOptions {
    #[command(flatten)]
    pub format: FormatOptions,
    /// How sectors are stored and read; told is for sweep alone
    #[arg(long, value_enum, default_value_t)]
    scheme: Scheme,
}

impl StorageOptions {
    pub(super) fn load(&self) -> Result<Storage> {
        ensure!(
            self.scheme != Scheme::Told,
            "--scheme told has a meaning only in sweep: files do not hold the inversion point"
        );
        let layout = self.format.layout(self.scheme)?;
        Storage::new(layout, self.scheme)
    }
}
