//! The question that a sweep asks, in a form that two runs can compare.
//!
//! Real numbers are kept as text, so that a study read from a file equals the one written.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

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
    #[serde(flatten)]
    pub basis: Basis,
}

/// What the results on a channel rest on. The files of version 0.1 do not have it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Basis {
    /// Of measured cells: the fewest reads of any level, and how reads became ADC codes.
    pub reads_per_level: Option<u64>,
    pub range: Option<String>,
    /// The thresholds of these two schemes, if they are in the sweep.
    pub fixed: Vec<u16>,
    pub calibrated: Vec<u16>,
}

impl Basis {
    /// Empty for a scheme whose blocks each have their own.
    pub(super) fn thresholds(&self, scheme: Scheme) -> &[u16] {
        match scheme {
            Scheme::Fixed => &self.fixed,
            Scheme::Calibrated => &self.calibrated,
            _ => &[],
        }
    }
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
                basis: Basis::default(),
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
        let [ours, theirs] = [self, other].map(|study| study.settings.get("version"));
        if let (Some(ours), Some(theirs)) = (ours, theirs)
            && ours != theirs
        {
            bail!("its version is {theirs}, not {ours}, and releases differ in what they recover");
        }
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
