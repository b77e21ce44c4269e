//! How sectors lie in cells: what `encode`, `age` and `decode` must agree on.

use anyhow::{Result, bail};

use super::options::{FormatOptions, LevelOptions};
use crate::Format;
use crate::reference::Partial;
use crate::study::Scheme;

#[derive(clap::Args)]
pub(super) struct StorageOptions {
    #[command(flatten)]
    pub format: FormatOptions,
    #[command(flatten)]
    pub levels: LevelOptions,
    /// How sectors are stored and read; told is for sweep alone [default: balanced; partial above 2 levels]
    #[arg(long, value_enum)]
    pub scheme: Option<Scheme>,
}

pub(super) enum Storage {
    Balanced(Format),
    /// The unbalanced baselines.
    Plain(Format),
    Partial(Box<Partial>),
}

impl StorageOptions {
    pub(super) fn load(&self) -> Result<Storage> {
        let levels = self.levels.levels;
        Ok(match (self.scheme.unwrap_or_default(), levels) {
            (Scheme::Told, _) => bail!(
                "--scheme told has a meaning only in sweep: files do not hold the inversion point"
            ),
            (Scheme::Partial, _) | (Scheme::Balanced, 3..) => {
                let partial = Partial::new(self.format.given_code(), levels, self.format.crc)?;
                Storage::Partial(Box::new(partial))
            }
            (scheme, _) if self.format.code.starts_with("bch:") => {
                bail!("a BCH code is for --scheme partial, not {scheme}")
            }
            (Scheme::Balanced, _) => Storage::Balanced(self.format.load()?),
            (_, 2) => Storage::Plain(self.format.load()?),
            (scheme, _) => bail!(
                "--scheme {scheme} stores two-level cells; for {levels} levels use --scheme partial"
            ),
        })
    }
}

impl Storage {
    pub(super) fn cells_per_block(&self) -> usize {
        match self {
            Self::Balanced(format) | Self::Plain(format) => format.code().n(),
            Self::Partial(partial) => partial.cells_per_block(),
        }
    }

    pub(super) fn sector_bytes(&self) -> usize {
        match self {
            Self::Balanced(format) | Self::Plain(format) => format.sector_bytes(),
            Self::Partial(partial) => partial.sector_bytes(),
        }
    }

    /// Information bits per cell.
    pub(super) fn rate(&self) -> f64 {
        let bits = match self {
            Self::Balanced(format) | Self::Plain(format) => format.code().k(),
            Self::Partial(partial) => 8 * partial.sector_bytes(),
        };
        bits as f64 / self.cells_per_block() as f64
    }

    pub(super) fn encode(&self, sector: &[u8], cells: &mut [u8]) -> Result<()> {
        match self {
            Self::Balanced(format) => drop(format.encode(sector, cells)?),
            Self::Plain(format) => format.encode_plain(sector, cells),
            Self::Partial(partial) => partial.encode(sector, cells),
        }
        Ok(())
    }
}
