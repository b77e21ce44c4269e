//! The text of `--channel`: `NAME:KEY=VALUES,...` or `measured:FILE[,time=VALUES]`.
//! Every channel also takes the keys in `FAULTS`.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::measured::Measured;
use super::pcm::{FULL_SCALE, Pcm};
use super::{Channel, Kind};
use crate::io::measurements::Options;

const MAX_CHANNELS: usize = 10_000;

/// A parameter's name, least and greatest value, and default.
struct Key(&'static str, f64, f64, Option<f64>);

struct Family {
    name: &'static str,
    keys: &'static [Key],
    example: &'static str,
    /// Takes the values in the order of `keys`.
    build: fn(&[f64]) -> Kind,
}

const GAUSSIAN: &[Key] = &[Key("sigma", 0.0, 1e3, None), Key("t", 0.0, 1e3, Some(0.0))];
const PROBABILITY: &[Key] = &[Key("p", 0.0, 1.0, None)];
/// The share of cells that are stuck, and the share of those that are at the high rail.
const FAULTS: &[Key] = &[Key("stuck", 0.0, 1.0, None), Key("rail", 0.0, 1.0, None)];

#[rustfmt::skip]
const FAMILIES: [Family; 6] = [
    Family { name: "drift", keys: GAUSSIAN, example: "sigma=0.15,t=0.2", build: |v| Kind::Drift { sigma: v[0], t: v[1] } },
    Family { name: "spread", keys: GAUSSIAN, example: "sigma=0.15,t=0.1", build: |v| Kind::Spread { sigma: v[0], t: v[1] } },
    Family {
        name: "pcm",
        keys: &[
            Key("t", 0.0, 1e12, Some(0.0)),
            Key("low", 0.0, FULL_SCALE, Some(0.0)),
            Key("high", 0.0, FULL_SCALE, Some(FULL_SCALE)),
        ],
        example: "t=1e6",
        build: |v| Kind::Pcm(Pcm { t: v[0], low: v[1], high: v[2] }),
    },
    Family { name: "bsc", keys: PROBABILITY, example: "p=0.05", build: |v| Kind::Bsc { p: v[0] } },
    Family { name: "bec", keys: PROBABILITY, example: "p=0.35", build: |v| Kind::Bec { p: v[0] } },
    Family { name: "awgn", keys: &[Key("ebn0", -50.0, 100.0, None)], example: "ebn0=4", build: |v| Kind::Awgn { ebn0: v[0] } },
];

pub(super) fn parse(spec: &str, options: &Options) -> Result<Vec<Channel>> {
    let (name, rest) = spec.split_once(':').unwrap_or((spec, ""));
    let name = name.trim().to_ascii_lowercase();
    let (mut own, mut faults) = (Vec::new(), Vec::new());
    for item in rest.split(',') {
        let fault = item.split_once('=');
        match fault.and_then(|(key, text)| Some((find(FAULTS, key)?, text))) {
            Some((key, text)) => faults.push(key.assign(text)),
            None => own.push(item),
        }
    }
    let faults = grid(faults)?;
    ensure!(
        lookup(&faults[0], "rail").is_none() || lookup(&faults[0], "stuck").is_some(),
        "rail needs stuck, as in stuck=0.02,rail=1"
    );
    let sound = match name.as_str() {
        "measured" => measured(&own.join(","), options)?,
        name => modelled(name, &own)?,
    };
    check_count(sound.len() * faults.len())?;
    let faulty = sound.iter().flat_map(|channel| {
        faults.iter().map(|faults| Channel {
            parameters: [&channel.parameters[..], faults].concat(),
            ..channel.clone()
        })
    });
    Ok(faulty.collect())
}

fn modelled(name: &str, items: &[&str]) -> Result<Vec<Channel>> {
    let Some(family) = FAMILIES.iter().find(|family| family.name == name) else {
        let known = FAMILIES.map(|family| format!("{}:{}", family.name, family.example));
        bail!(
            "unknown channel; the channels are like {} and measured:FILE,time=100",
            known.join(", ")
        );
    };
    let items = items.iter().filter(|item| !item.trim().is_empty());
    let grid = grid(items.map(|item| family.assignment(item)))?;
    grid.into_iter()
        .map(|given| family.channel(given))
        .collect()
}

fn check_count(channels: usize) -> Result<()> {
    ensure!(
        channels <= MAX_CHANNELS,
        "the ranges make more than {MAX_CHANNELS} points"
    );
    Ok(())
}

/// Every combination of the keys' values. The last key varies fastest.
fn grid(
    assignments: impl IntoIterator<Item = Result<(&'static str, Vec<f64>)>>,
) -> Result<Vec<Vec<(&'static str, f64)>>> {
    let mut grid = vec![Vec::new()];
    for assignment in assignments {
        let (key, values) = assignment?;
        ensure!(lookup(&grid[0], key).is_none(), "{key} is given twice");
        check_count(grid.len() * values.len())?;
        grid = grid
            .iter()
            .flat_map(|given| {
                values
                    .iter()
                    .map(move |&v| [&given[..], &[(key, v)]].concat())
            })
            .collect();
    }
    Ok(grid)
}

fn find<'a>(keys: &'a [Key], name: &str) -> Option<&'a Key> {
    keys.iter()
        .find(|key| key.0.eq_ignore_ascii_case(name.trim()))
}

impl Key {
    fn assign(&self, text: &str) -> Result<(&'static str, Vec<f64>)> {
        let &Self(key, least, greatest, _) = self;
        let values = values(text).context(key)?;
        for value in &values {
            ensure!(
                (least..=greatest).contains(value),
                "{key} is {value}, but must be from {least} to {greatest}"
            );
        }
        Ok((key, values))
    }
}

pub(super) fn lookup(given: &[(&str, f64)], key: &str) -> Option<f64> {
    given.iter().find(|pair| pair.0 == key).map(|pair| pair.1)
}

impl Family {
    fn assignment(&self, item: &str) -> Result<(&'static str, Vec<f64>)> {
        let Self { name, example, .. } = self;
        let (key, text) = item
            .split_once('=')
            .with_context(|| format!("`{item}` is not KEY=VALUE, as in {name}:{example}"))?;
        let Some(key) = find(self.keys, key) else {
            let keys: Vec<&str> = self.keys.iter().chain(FAULTS).map(|key| key.0).collect();
            bail!("{name} has no `{key}`; it takes {}", keys.join(", "));
        };
        key.assign(text)
    }

    fn channel(&self, given: Vec<(&'static str, f64)>) -> Result<Channel> {
        let Self { name, example, .. } = self;
        let values = self.keys.iter().map(|&Key(key, _, _, default)| {
            let value = lookup(&given, key).or(default);
            value.with_context(|| format!("{key} is missing, as in {name}:{example}"))
        });
        let kind = (self.build)(&values.collect::<Result<Vec<f64>>>()?);
        if let Kind::Pcm(pcm) = &kind {
            ensure!(pcm.low < pcm.high, "low must be below high");
        }
        Ok(Channel {
            head: self.name.to_owned(),
            parameters: given,
            kind,
        })
    }
}

/// Without `time=`, every time at which all the levels were read is a channel.
fn measured(rest: &str, options: &Options) -> Result<Vec<Channel>> {
    // The path may itself hold commas and colons.
    let (path, asked) = match rest.rsplit_once(",time=") {
        Some((path, text)) => (path, Some(values(text).context("time")?)),
        None => (rest, None),
    };
    ensure!(
        !path.is_empty(),
        "the file is missing, as in measured:FILE,time=100"
    );
    ensure!(
        Path::new(path).exists() || !path.contains('='),
        "there is no file {path}; the parameters are time, stuck and rail, as in measured:FILE,time=100"
    );
    let file = Arc::new(Measured::load(Path::new(path), options)?);
    let channel = |time: Option<f64>| Channel {
        head: format!("measured:{path}"),
        parameters: time.map(|time| ("time", time)).into_iter().collect(),
        kind: Kind::Measured(file.clone(), time),
    };
    if file.times().is_empty() {
        ensure!(asked.is_none(), "the file has no time column");
        return Ok(vec![channel(None)]);
    }
    let times = asked.unwrap_or_else(|| file.whole_and_partial_times().0);
    ensure!(
        times.len() <= MAX_CHANNELS,
        "the file has {} different times, more than {MAX_CHANNELS}; name a column of nominal times with --time-column",
        times.len()
    );
    if let Some(time) = times.iter().find(|time| !file.times().contains(time)) {
        let known: Vec<String> = file.times().iter().take(20).map(f64::to_string).collect();
        let more = if file.times().len() > 20 { ", ..." } else { "" };
        bail!(
            "nothing was measured at time {time}; the times are {}{more}",
            known.join(", ")
        );
    }
    Ok(times.iter().map(|&time| channel(Some(time))).collect())
}

fn number(text: &str) -> Result<f64> {
    let value = text.trim().parse().ok().filter(|v: &f64| v.is_finite());
    value.with_context(|| format!("`{text}` is not a number"))
}

/// Numbers and ranges, separated by slashes.
fn values(text: &str) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for part in text.split('/') {
        match part.split(':').collect::<Vec<_>>()[..] {
            [one] => values.push(number(one)?),
            [first, step, last] => values.extend(range(number(first)?, step, number(last)?)?),
            _ => bail!("`{part}` is not a range; write FIRST:STEP:LAST, as in 0:0.05:0.4"),
        }
    }
    Ok(values)
}

/// `step` is added, or is a factor if it starts with `x`. Both ends are included.
fn range(first: f64, step: &str, last: f64) -> Result<Vec<f64>> {
    let geometric = step.starts_with('x');
    let size = number(step.strip_prefix('x').unwrap_or(step))?;
    let steps = if geometric {
        libm::log(last / first) / libm::log(size)
    } else {
        (last - first) / size
    };
    ensure!(
        steps.is_finite() && steps >= 0.0,
        "steps of {step} never lead from {first} to {last}"
    );
    ensure!(
        steps < MAX_CHANNELS as f64,
        "the range has more than {MAX_CHANNELS} points"
    );
    let indices = (0..=(steps + 1e-9) as u32).map(f64::from);
    let values = indices.map(|index| {
        let value = if geometric {
            first * libm::pow(size, index)
        } else {
            Some(first + size * index)
                .filter(|value| value.abs() > size.abs() * 1e-12)
                .unwrap_or(0.0)
        };
        // Twelve digits make 3 x 0.05 the 0.15 that the user would have typed.
        number(&format!("{value:.11e}"))
    });
    values.collect()
}
