//! A sweep's pictures: the loss rates, and the levels of a measured file over time.

use anyhow::Result;

use super::results::{Curve, Results};
use super::rig::Rig;
use crate::memory::{Channel, Sampler};
use crate::study::Scheme;
use crate::study::plot::{Axis, Plot, Series, Style, stack};

/// A file with more times than this shows an even choice of them.
const MAX_PANELS: usize = 12;
const MAX_BINS: usize = 96;

/// At most `most` of `all`, evenly spaced, with the first and the last.
pub(super) fn spaced<T>(all: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = all.len().min(most);
    (0..count).map(move |step| &all[step * (all.len() - 1) / (count - 1).max(1)])
}

/// Each scheme has one colour in every picture.
fn coloured(series: Series, scheme: Scheme) -> Series {
    let colour = Some(scheme as usize);
    Series { colour, ..series }
}

fn x_axis(parameter: &str, curves: &[&Curve]) -> Axis {
    let values = || {
        curves
            .iter()
            .flat_map(|curve| &curve.points)
            .map(|(_, point)| point.value)
    };
    let least = values()
        .filter(|&value| value != 0.0)
        .fold(f64::INFINITY, f64::min);
    let all = |kind| {
        curves
            .iter()
            .all(|curve| curve.place().curve.starts_with(kind))
    };
    let label = match parameter {
        "ebn0" => "Eb/N0 (dB)",
        "t" if all("drift") => "t (how far the upper level has fallen)",
        "t" if all("spread") => "t (deviation added to the upper level)",
        "t" if all("pcm") => "t (seconds)",
        other => other,
    };
    if parameter != "ebn0" && least > 0.0 && values().any(|value| value >= 100.0 * least) {
        Axis::log(label)
    } else {
        Axis::linear(label)
    }
}

fn rates_along(parameter: &str, curves: &[&Curve], results: &Results) -> Plot {
    let channel = &curves[0].place().curve;
    let one_channel = curves.iter().all(|curve| &curve.place().curve == channel);
    let series = curves.iter().map(|curve| {
        let points = || curve.points.iter().map(|(_, point)| point);
        let rates = points().map(|point| (point.value, point.fer)).collect();
        let series = Series {
            bars: points()
                .map(|point| (point.fer_low, point.fer_high))
                .collect(),
            ..Series::new(&curve.scheme.to_string(), Style::LineAndMarkers, rates)
        };
        if one_channel {
            return coloured(series, curve.scheme);
        }
        let label = format!("{}, {}", curve.place().curve, curve.scheme);
        Series { label, ..series }
    });
    let code = results.study.settings.get("code").map(String::as_str);
    let title = [code, one_channel.then_some(channel)].into_iter().flatten();
    Plot {
        title: title.collect::<Vec<_>>().join(" on "),
        x: x_axis(parameter, curves),
        y: Axis::log("share of sectors lost, with 95% interval"),
        series: series.collect(),
    }
}

/// One panel for each swept parameter.
pub(super) fn error_rates(results: &Results) -> Result<String> {
    let curves = results.curves();
    let mut curves: Vec<&Curve> = curves.iter().collect();
    curves.sort_by_key(|curve| &curve.place().parameter);
    let panels = curves.chunk_by(|a, b| a.place().parameter == b.place().parameter);
    let plots = panels.map(|curves| rates_along(&curves[0].place().parameter, curves, results));
    stack(&plots.collect::<Vec<Plot>>(), 420)
}

/// The share of cells below each edge between codes, from the edge below code 0.
fn shares_below(sampler: &Sampler) -> Vec<Vec<f64>> {
    let levels = sampler.cumulative().iter();
    levels
        .map(|shares| [&[0.0], &shares[..]].concat())
        .collect()
}

/// Where each kind of threshold falls in a long block with all levels equally common. A
/// threshold of code c lies at c - 1/2.
fn thresholds(
    sampler: &Sampler,
    rig: &Rig,
    calibrated: &[u16],
) -> Vec<(&'static str, Scheme, Vec<f64>)> {
    let levels = shares_below(sampler);
    let q = levels.len() as f64;
    let share = |edge: usize| levels.iter().map(|level| level[edge]).sum::<f64>() / q;
    let below: Vec<f64> = (0..levels[0].len()).map(share).collect();
    let balancing = (1..levels.len()).map(|split| {
        let miss = |edge: usize| (below[edge] - split as f64 / q).abs();
        let best = (0..below.len()).map(miss).fold(f64::INFINITY, f64::min);
        // Every edge in an empty gap does equally well.
        let ties: Vec<usize> = (0..below.len())
            .filter(|&edge| miss(edge) == best)
            .collect();
        ties[ties.len() / 2] as f64 - 0.5
    });
    let edges = |codes: &[u16]| codes.iter().map(|&code| f64::from(code) - 0.5).collect();
    let mut thresholds = vec![
        (
            "fixed threshold",
            Scheme::Fixed,
            edges(rig.fixed_thresholds(sampler)),
        ),
        ("calibrated", Scheme::Calibrated, edges(calibrated)),
        ("balancing, median", Scheme::Balanced, balancing.collect()),
    ];
    if levels.len() == 2 {
        let mean = below[1..].iter().map(|share| 1.0 - share).sum();
        thresholds.insert(0, ("mean", Scheme::Mean, vec![mean]));
    }
    thresholds
}

/// The outline of one level's histogram, with `floor` standing in for an empty bin.
fn outline(below: &[f64], edges: &[usize], floor: f64) -> Vec<(f64, f64)> {
    let bins = edges.windows(2).flat_map(|bin| {
        let share = (below[bin[1]] - below[bin[0]]).max(floor);
        [bin[0], bin[1]].map(|edge| (edge as f64 - 0.5, share))
    });
    bins.collect()
}

/// One panel for each time, on a log scale, because it is the tails that lose data.
pub(super) fn histograms(channels: &[Channel], rig: &Rig, calibrated: &[u16]) -> Result<String> {
    let chosen: Vec<&Channel> = spaced(channels, MAX_PANELS).collect();
    let setup = rig.setup(Scheme::Fixed);
    let samplers = chosen.iter().map(|channel| channel.sampler(&setup));
    let samplers = samplers.collect::<Result<Vec<Sampler>>>()?;

    let levels: Vec<Vec<f64>> = samplers.iter().flat_map(shares_below).collect();
    let codes = 1 << setup.adc_bits;
    let used = |&code: &usize| levels.iter().any(|level| level[code + 1] > level[code]);
    let first = (0..codes).find(used).unwrap_or(0).saturating_sub(1);
    let end = codes.min((0..codes).rfind(used).unwrap_or(0) + 2);
    let steps = (first..end).step_by((end - first).div_ceil(MAX_BINS));
    let edges: Vec<usize> = steps.chain([end]).collect();
    let shares = levels
        .iter()
        .flat_map(|level| level.windows(2).map(|pair| pair[1] - pair[0]));
    let rarest = shares.filter(|&share| share > 0.0).fold(1.0, f64::min);
    let floor = 10f64.powf((rarest / 2.0).log10().floor());

    let plots = samplers.iter().enumerate().map(|(panel, sampler)| {
        let mut series = Vec::new();
        for (level, below) in shares_below(sampler).iter().enumerate() {
            let label = match (level, setup.levels) {
                (_, 2) => format!("level {level}"),
                (0, _) => "even levels".to_owned(),
                (1, _) => "odd levels".to_owned(),
                _ => String::new(),
            };
            series.push(Series {
                colour: Some([7, 5][level % 2]),
                ..Series::new(&label, Style::Line, outline(below, &edges, floor))
            });
        }
        for (label, scheme, places) in thresholds(sampler, rig, calibrated) {
            for (index, x) in places.into_iter().enumerate() {
                let label = if index == 0 { label } else { "" };
                let line = Series::new(label, Style::Dashed, vec![(x, floor), (x, 1.0)]);
                series.push(coloured(line, scheme));
            }
        }
        Plot {
            title: chosen[panel].name(),
            x: Axis::linear("read (ADC code)"),
            y: Axis::log("share of cells"),
            series,
        }
    });
    stack(&plots.collect::<Vec<Plot>>(), 220)
}
