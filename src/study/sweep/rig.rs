//! Everything but the channel that decides a block's fate.

use std::collections::BTreeMap;

use anyhow::Result;

use crate::ThresholdMode;
use crate::memory::{Sampler, Setup};
use crate::study::{Codec, Data, Layout, Reading, Scheme, Storage, Trial};

pub(crate) struct Rig {
    /// One for each scheme, and at least one.
    pub storages: Vec<Storage>,
    pub reading: Reading,
    /// The user's own thresholds for `fixed`.
    pub fixed: Option<Vec<u16>>,
    pub data: Data,
    pub seed: u64,
}

impl Rig {
    pub(super) fn schemes(&self) -> Vec<Scheme> {
        self.storages.iter().map(Storage::scheme).collect()
    }

    /// Only `awgn` makes different cells for different schemes, since it depends on their rate.
    pub(super) fn setup(&self, scheme: Scheme) -> Setup {
        let found = self.storages.iter().find(|s| s.scheme() == scheme);
        let storage = found.unwrap_or(&self.storages[0]);
        storage.setup(self.reading.adc_bits)
    }

    pub(super) fn fixed_thresholds<'a>(&'a self, sampler: &'a Sampler) -> &'a [u16] {
        self.fixed.as_deref().unwrap_or(sampler.fixed_thresholds())
    }

    pub(super) fn trial<'a>(
        &self,
        storage: &Storage,
        sampler: &'a Sampler,
        calibrated: &[u16],
    ) -> Result<Trial<'a>> {
        let preset = match storage.scheme() {
            Scheme::Calibrated => calibrated,
            _ => self.fixed_thresholds(sampler),
        };
        let codec = Codec::new(storage, &self.reading, preset)?;
        Ok(Trial::new(codec, sampler, self.data, self.seed))
    }

    /// `measurements` is a checksum of the measured channels' distributions.
    pub(super) fn describe(&self, measurements: u32) -> BTreeMap<String, String> {
        let word = |value: &dyn std::fmt::Debug| format!("{value:?}").to_lowercase();
        let Reading { settings, .. } = &self.reading;
        let threshold = match self.fixed.as_deref() {
            Some(&[code]) => word(&ThresholdMode::Fixed(code)),
            Some(codes) => format!("fixed({codes:?})"),
            None => word(&settings.threshold),
        };
        let mut words = vec![
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("seed", self.seed.to_string()),
            ("data", word(&self.data)),
            ("levels", self.storages[0].levels().to_string()),
            ("adc_bits", self.reading.adc_bits.to_string()),
            ("iterations", settings.iterations.to_string()),
            ("hard", settings.hard.to_string()),
            ("threshold", threshold),
            ("measurements", format!("{measurements:08x}")),
        ];
        for storage in &self.storages {
            match storage.layout() {
                Layout::Ldpc(format) => {
                    let code = format.code();
                    let mut checksum = crc32fast::Hasher::new();
                    let rows = code.matrix().rows().iter();
                    let rows = rows.flat_map(|row| row.iter().chain([&u32::MAX]));
                    for cell in rows.chain(code.inversion_order()) {
                        checksum.update(&cell.to_le_bytes());
                    }
                    words.extend([
                        ("code", code.name().to_owned()),
                        ("matrix", format!("{:08x}", checksum.finalize())),
                        ("crc", word(&format.crc())),
                        ("sector_bytes", format.sector_bytes().to_string()),
                        ("engine", word(&self.reading.arithmetic)),
                        ("candidates", settings.candidates.to_string()),
                        ("relearn", settings.relearn.to_string()),
                        ("reference", word(&self.reading.reference)),
                    ]);
                }
                Layout::Partial(partial) => {
                    // The cells of one random sector tell one code from another.
                    let mut sector = vec![0; partial.sector_bytes()];
                    let mut cells = vec![0; partial.cells_per_block()];
                    Data::Random.fill(0, 0, &mut sector);
                    partial.encode(&sector, &mut cells);
                    let (bytes, checksum) = (sector.len(), crc32fast::hash(&cells));
                    let code = format!("{bytes} bytes in {} cells, {checksum:08x}", cells.len());
                    words.push(("partial", code));
                }
            }
        }
        let owned = |(key, value): (&str, String)| (key.to_owned(), value);
        words.into_iter().map(owned).collect()
    }
}
