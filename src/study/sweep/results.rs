//! A finished sweep's counts, by point and by curve.

use serde::Serialize;

use super::record::Tally;
use super::study::{Place, Study};
use crate::study::{Scheme, interval};

/// One line of the results. The fields are the JSON's and the CSV's.
#[derive(Serialize)]
pub(super) struct Point {
    pub scheme: Scheme,
    pub channel: String,
    parameter: String,
    pub value: f64,
    pub frames: u64,
    pub frame_errors: u64,
    pub undetected: u64,
    pub fer: f64,
    pub fer_low: f64,
    pub fer_high: f64,
    pub seconds: f64,
}

/// One scheme along one swept parameter, in ascending order of that.
pub(super) struct Curve<'a> {
    pub scheme: Scheme,
    pub points: Vec<(&'a Place, &'a Point)>,
}

impl Curve<'_> {
    /// Any of the curve's places: they differ only in the swept value.
    pub(super) fn place(&self) -> &Place {
        self.points[0].0
    }
}

pub(super) struct Results {
    pub study: Study,
    pub points: Vec<Point>,
}

impl Results {
    pub(super) fn new(study: Study, tallies: Vec<Tally>) -> Self {
        let points = study.points().zip(tallies).map(|((place, scheme), tally)| {
            let (fer_low, fer_high) = interval(tally.frame_errors, tally.frames);
            Point {
                scheme,
                channel: tally.channel,
                parameter: place.parameter.clone(),
                value: place.value(),
                frames: tally.frames,
                frame_errors: tally.frame_errors,
                undetected: tally.undetected,
                fer: tally.frame_errors as f64 / tally.frames as f64,
                fer_low,
                fer_high,
                seconds: (tally.seconds * 1e6).round() / 1e6,
            }
        });
        let points = points.collect();
        Self { study, points }
    }

    pub(super) fn curves(&self) -> Vec<Curve<'_>> {
        let mut curves: Vec<Curve> = Vec::new();
        for ((place, scheme), point) in self.study.points().zip(&self.points) {
            let same = |curve: &&mut Curve| {
                let other = curve.place();
                (curve.scheme, &other.curve, &other.parameter)
                    == (scheme, &place.curve, &place.parameter)
            };
            match curves.iter_mut().find(same) {
                Some(curve) => curve.points.push((place, point)),
                None => curves.push(Curve {
                    scheme,
                    points: vec![(place, point)],
                }),
            }
        }
        for curve in &mut curves {
            curve.points.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
        }
        curves
    }
}
