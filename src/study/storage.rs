//! What each scheme stores in the cells.

use anyhow::{Result, bail, ensure};

use super::{Data, Scheme};
use crate::Format;
use crate::memory::{Sampler, Setup};
use crate::reference::Partial;
use crate::settings::Inversion;

/// What the user's options name, before a scheme is chosen.
#[derive(Clone)]
pub(crate) enum Layout {
    Ldpc(Format),
    /// Partial balancing has no plain form, so the baselines read its own blocks.
    Partial(Box<Partial>),
}

/// How one scheme lays sectors in cells.
#[derive(Clone)]
pub(crate) struct Storage {
    layout: Layout,
    scheme: Scheme,
}

impl Layout {
    pub(crate) fn levels(&self) -> u32 {
        match self {
            Self::Ldpc(format) => format.levels(),
            Self::Partial(partial) => partial.levels(),
        }
    }

    /// The scheme that balances these blocks.
    pub(crate) fn own_scheme(&self) -> Scheme {
        match self {
            Self::Ldpc(_) => Scheme::Balanced,
            Self::Partial(_) => Scheme::Partial,
        }
    }

    /// Balancing, and what one might do without it.
    pub(crate) fn rivals(&self) -> Vec<Scheme> {
        let adaptive = match self {
            Self::Ldpc(_) if self.levels() == 2 => Scheme::Mean,
            _ => Scheme::Kmeans,
        };
        let own = self.own_scheme();
        vec![own, Scheme::Fixed, Scheme::Calibrated, adaptive]
    }
}

impl Storage {
    /// Fails if the scheme has no meaning for the layout.
    pub(crate) fn new(layout: Layout, scheme: Scheme) -> Result<Self> {
        match (&layout, scheme) {
            (Layout::Partial(_), Scheme::Told | Scheme::Mean | Scheme::Median) => bail!(
                "a BCH code, or --levels above 2 without --layout planes, means --scheme partial, whose blocks cannot be read as {scheme}; \
                 the schemes are then calibrated, kmeans, partial and fixed"
            ),
            (Layout::Partial(_), Scheme::Balanced) => ensure!(
                layout.levels() > 2,
                "a BCH code is for --scheme partial, not {scheme}"
            ),
            (Layout::Ldpc(_), Scheme::Partial) => {
                bail!("partial balancing has a format of its own")
            }
            (_, Scheme::Told | Scheme::Mean) => ensure!(
                layout.levels() == 2,
                "--scheme {scheme} is for two levels; with more, the schemes are balanced, fixed, calibrated, median and kmeans"
            ),
            _ => {}
        }
        Ok(Self { layout, scheme })
    }

    pub(crate) fn of(format: &Format, scheme: Scheme) -> Result<Self> {
        Self::new(Layout::Ldpc(format.clone()), scheme)
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    pub(crate) fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The LDPC format, unless the blocks are partially balanced.
    pub(crate) fn format(&self) -> Option<&Format> {
        match &self.layout {
            Layout::Ldpc(format) => Some(format),
            Layout::Partial(_) => None,
        }
    }

    pub(crate) fn levels(&self) -> u32 {
        self.layout.levels()
    }

    pub(crate) fn cells_per_block(&self) -> usize {
        match &self.layout {
            Layout::Ldpc(format) => format.cells(),
            Layout::Partial(partial) => partial.cells_per_block(),
        }
    }

    pub(crate) fn sector_bytes(&self) -> usize {
        match &self.layout {
            Layout::Ldpc(format) => format.sector_bytes(),
            Layout::Partial(partial) => partial.sector_bytes(),
        }
    }

    /// What a channel must know of these blocks.
    pub(crate) fn setup(&self, adc_bits: u32) -> Setup {
        match &self.layout {
            Layout::Ldpc(format) => Setup::of(format, adc_bits),
            Layout::Partial(partial) => Setup {
                levels: partial.levels(),
                adc_bits,
                rate: (8 * partial.sector_bytes()) as f64 / partial.cells_per_block() as f64,
            },
        }
    }

    /// What a reader knows of a block that it did not see written.
    pub(crate) fn inversion(&self) -> Inversion {
        match (&self.layout, self.scheme) {
            (Layout::Partial(_), _) | (_, Scheme::Balanced | Scheme::Told) => Inversion::Unknown,
            _ => Inversion::Plain,
        }
    }

    /// Fills `cells`, and returns what the scheme lets the reader know of them.
    pub(crate) fn encode(&self, sector: &[u8], cells: &mut [u8]) -> Result<Inversion> {
        match (&self.layout, self.scheme) {
            (Layout::Partial(partial), _) => partial.encode(sector, cells),
            (Layout::Ldpc(format), Scheme::Told) => {
                return format.encode(sector, cells).map(Inversion::Told);
            }
            (Layout::Ldpc(format), Scheme::Balanced) => drop(format.encode(sector, cells)?),
            (Layout::Ldpc(format), _) => format.encode_plain(sector, cells),
        }
        Ok(self.inversion())
    }

    /// Writes a random sector into each memory. Returns the sectors and their reads, end to end:
    /// the first blocks of a sweep with this seed.
    pub(crate) fn age<'a>(
        &self,
        memories: impl IntoIterator<Item = &'a Sampler>,
        seed: u64,
    ) -> Result<(Vec<u8>, Vec<u16>)> {
        let (mut sectors, mut reads) = (Vec::new(), Vec::new());
        let mut sector = vec![0; self.sector_bytes()];
        let mut cells = vec![0; self.cells_per_block()];
        for (block, memory) in (0..).zip(memories) {
            Data::Random.fill(seed, block, &mut sector);
            self.encode(&sector, &mut cells)?;
            let start = reads.len();
            reads.resize(start + cells.len(), 0);
            memory.read(&cells, seed, block, &mut reads[start..]);
            sectors.extend(&sector);
        }
        Ok((sectors, reads))
    }
}
