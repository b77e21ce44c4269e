//! The question that a sweep asks, in a form that two runs can compare.
//!
//! Real numbers are kept as text, so that a study read from a file equals the one written.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

use super::{Data, Rig};
use crate::memory::Channel;
use crate::study::Scheme;

/// A point ends with its `errors`-th lost frame, or after `frames` frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stop {
    pub frames: u64,
    pub errors: Option<u64>,
}

/// A channel, and where it is drawn.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Place {
    pub channel: String,
    /// The channel without the parameter that is swept.
    pub curve: String,
    /// Empty for a channel without parameters.
    pub parameter: String,
    value: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Study {
    /// Everything else that the counts depend on.
    pub settings: BTreeMap<String, String>,
    pub schemes: Vec<Scheme>,
    pub places: Vec<Place>,
    pub stop: Stop,
    target: String,
}

pub(super) fn is_time(parameter: &str) -> bool {
    matches!(parameter, "t" | "time")
}

impl Place {
    /// Places the channels of one `--channel`. Of several ranges, time or else the last is swept.
    pub(super) fn all(channels: &[Channel]) -> Vec<Self> {
        let first = channels[0].parameters();
        let varies = |at: usize| channels.iter().any(|c| c.parameters()[at] != first[at]);
        let is_fault = |at: usize| matches!(first[at].0, "stuck" | "rail");
        let swept = (0..first.len())
            .filter(|&at| varies(at) || !is_fault(at))
            .max_by_key(|&at| (varies(at), is_time(first[at].0)));
        let place = |channel: &Channel| {
            let (parameter, value) = swept.map_or(("", 0.0), |at| channel.parameters()[at]);
            Self {
                channel: channel.name(),
                curve: channel.name_without(parameter),
                parameter: parameter.to_owned(),
                value: value.to_string(),
            }
        };
        channels.iter().map(place).collect()
    }

    pub(super) fn value(&self) -> f64 {
        self.value.parse().unwrap_or(f64::NAN)
    }

    pub(super) fn is_measured(&self) -> bool {
        self.channel.starts_with("measured:")
    }

    /// The swept value as one would say it.
    pub(super) fn moment(&self) -> String {
        format!("{} = {}", self.parameter, self.value)
    }
}

impl Rig {
    /// `measurements` is a checksum of the measured channels' distributions.
    pub(super) fn describe(&self, measurements: u32) -> BTreeMap<String, String> {
        let word = |value: &dyn std::fmt::Debug| format!("{value:?}").to_lowercase();
        let mut settings = vec![
            ("version", env!("CARGO_PKG_VERSION").to_owned()),
            ("seed", self.seed.to_string()),
            ("data", word(&self.data)),
            ("levels", self.levels.to_string()),
            ("adc_bits", self.adc_bits.to_string()),
            ("iterations", self.settings.iterations.to_string()),
            ("hard", self.settings.hard.to_string()),
            ("threshold", word(&self.settings.threshold)),
            ("measurements", format!("{measurements:08x}")),
        ];
        if let Some(format) = &self.format {
            let code = format.code();
            let mut checksum = crc32fast::Hasher::new();
            let rows = code.matrix().rows().iter();
            for cell in rows
                .flat_map(|row| row.iter().chain([&u32::MAX]))
                .chain(code.inversion_order())
            {
                checksum.update(&cell.to_le_bytes());
            }
            settings.extend([
                ("code", code.name().to_owned()),
                ("matrix", format!("{:08x}", checksum.finalize())),
                ("crc", word(&format.crc())),
                ("engine", word(&self.engine)),
                ("candidates", self.settings.candidates.to_string()),
                ("reference", word(&self.reference)),
            ]);
        }
        if let Some(partial) = &self.partial {
            // The cells of one random sector tell one code from another.
            let mut sector = vec![0; partial.sector_bytes()];
            let mut cells = vec![0; partial.cells_per_block()];
            Data::Random.fill(0, 0, &mut sector);
            partial.encode(&sector, &mut cells);
            let (bytes, checksum) = (sector.len(), crc32fast::hash(&cells));
            let code = format!("{bytes} bytes in {} cells, {checksum:08x}", cells.len());
            settings.push(("partial", code));
        }
        let owned = |(key, value): (&str, String)| (key.to_owned(), value);
        settings.into_iter().map(owned).collect()
    }
}

impl Study {
    pub(super) fn new(
        settings: BTreeMap<String, String>,
        schemes: Vec<Scheme>,
        places: Vec<Place>,
        stop: Stop,
        target: f64,
    ) -> Self {
        let target = target.to_string();
        Self {
            settings,
            schemes,
            places,
            stop,
            target,
        }
    }

    /// The greatest loss rate at which data counts as surviving.
    pub(super) fn target(&self) -> f64 {
        self.target.parse().unwrap_or(f64::NAN)
    }

    /// The points in the order in which they are run and reported.
    pub(super) fn points(&self) -> impl Iterator<Item = (&Place, Scheme)> {
        let places = self.places.iter();
        places.flat_map(|place| self.schemes.iter().map(move |&scheme| (place, scheme)))
    }

    /// Fails, naming a difference, unless the two are the same.
    pub(super) fn insist_same(&self, other: &Self) -> Result<()> {
        for key in self.settings.keys().chain(other.settings.keys()) {
            let [ours, theirs] =
                [self, other].map(|study| study.settings.get(key).map_or("none", String::as_str));
            if ours != theirs {
                bail!("its {key} is {theirs}, not {ours}");
            }
        }
        let differences = [
            (self.places != other.places, "its channels differ"),
            (self.schemes != other.schemes, "its schemes differ"),
            (
                self.stop != other.stop,
                "it stops at other counts of frames or errors",
            ),
            (self != other, "its target differs"),
        ];
        match differences.iter().find(|difference| difference.0) {
            Some((_, difference)) => bail!("{difference}"),
            None => Ok(()),
        }
    }
}
