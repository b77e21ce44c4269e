//! report.html: one page that needs no other file, no script and no network.

use anyhow::Result;

use super::Plan;
use super::bench::Count;
use super::outcome::Lifetime;
use super::words::{name, names, rate};
use crate::study::plot::{Axis, Plot, Series, Style};

const STYLE: &str = "\
:root{color-scheme:light}
body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:56rem;margin:2rem auto;padding:0 1rem;overflow-wrap:anywhere}
h1{font-size:1.5rem}h2{font-size:1.2rem;margin-top:2.2rem}
.met,.missed,.warning{border-left:.35rem solid;padding:.1rem 1rem;margin:.8rem 0}
.met{border-color:#009e73;background:#eef9f5}.missed{border-color:#d55e00;background:#fdf0e8}
.warning{border-color:#e69f00;background:#fff8e6}
.met p:first-child,.missed p:first-child{font-size:1.15rem;font-weight:600}
table{border-collapse:collapse;margin:1rem 0;overflow-wrap:break-word}
th,td{text-align:left;padding:.25rem 1.2rem .25rem 0;border-bottom:1px solid #ddd}
svg{max-width:100%;height:auto}
pre{background:#f4f4f4;padding:.8rem;white-space:pre-wrap}
";

/// Text that stays text, whatever it holds.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for character in text.chars() {
        match character {
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            '\'' => out += "&#39;",
            _ if character.is_control() && character != '\n' => out.push('\u{fffd}'),
            _ => out.push(character),
        }
    }
    out
}

fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>\n", escaped(text))
}

fn boxed(class: &str, sentences: &[String]) -> String {
    let paragraphs: String = sentences.iter().map(|text| element("p", text)).collect();
    format!("<div class=\"{class}\">\n{paragraphs}</div>\n")
}

/// The first row is the heading.
fn table<const N: usize>(rows: &[[String; N]]) -> String {
    let row = |(at, cells): (usize, &[String; N])| {
        let tag = if at == 0 { "th" } else { "td" };
        let cells: String = cells.iter().map(|text| element(tag, text)).collect();
        format!("<tr>{cells}</tr>\n")
    };
    format!(
        "<table>\n{}</table>\n",
        rows.iter().enumerate().map(row).collect::<String>()
    )
}

/// Logarithmic, if the times span decades.
fn time_axis(label: &str, times: impl Iterator<Item = f64>) -> Axis {
    let times: Vec<f64> = times.filter(|&time| time != 0.0).collect();
    match times[..] {
        [first, .., last] if first > 0.0 && last >= 50.0 * first => Axis::log(label),
        _ => Axis::linear(label),
    }
}

impl Plan {
    fn moments(&self) -> impl Iterator<Item = f64> {
        self.times.iter().map(|moment| moment.time.unwrap_or(0.0))
    }

    fn levels_plot(&self) -> Plot {
        let level = |(level, target)| {
            let reads = self.times.iter().map(|moment| {
                let codes: [u16; 3] = moment.reads[level];
                codes.map(f64::from)
            });
            let points = self
                .moments()
                .zip(reads.clone())
                .map(|(time, codes)| (time, codes[1]));
            let label = format!("{level}: target {}", name(target));
            Series {
                bars: reads.map(|codes| (codes[0], codes[2])).collect(),
                ..Series::new(&label, Style::LineAndMarkers, points.collect())
            }
        };
        Plot {
            title: "Median read, and 5% to 95%".to_owned(),
            x: time_axis("time", self.moments()),
            y: Axis::linear("ADC code"),
            series: self.targets.iter().enumerate().rev().map(level).collect(),
        }
    }

    fn losses_plot(&self) -> Plot {
        let rival = |label: &str, colour: usize, counts: &[Count]| {
            let points = self.moments().zip(counts.iter().map(Count::fer)).collect();
            Series {
                colour: Some(colour),
                ..Series::new(label, Style::LineAndMarkers, points)
            }
        };
        let counts: Vec<Count> = self.times.iter().map(|moment| moment.count).collect();
        let allowed = self.moments().map(|time| (time, self.target)).collect();
        Plot {
            title: "Sectors lost, with the plan's 95% intervals".to_owned(),
            x: time_axis("time", self.moments()),
            y: Axis::log("share of sectors lost"),
            series: vec![
                Series {
                    bars: self
                        .times
                        .iter()
                        .map(|at| (at.fer_low, at.fer_high))
                        .collect(),
                    ..rival("this plan", 0, &counts)
                },
                rival("calibrated thresholds", 3, &self.baselines.calibrated.times),
                rival("k-means thresholds", 4, &self.baselines.kmeans.times),
                Series {
                    colour: Some(7),
                    ..Series::new("allowed", Style::Dashed, allowed)
                },
            ],
        }
    }

    fn lifetimes_plot(&self) -> Plot {
        let series = |label: &str, colour: usize, bits: fn(&Lifetime) -> Option<f64>| {
            let points = self
                .lifetimes
                .iter()
                .map(|at| (at.time, bits(at).unwrap_or(0.0)));
            Series {
                colour: Some(colour),
                ..Series::new(label, Style::LineAndMarkers, points.collect())
            }
        };
        let top = self
            .lifetimes
            .iter()
            .map(|at| at.capacity)
            .fold(1.0, f64::max);
        Plot {
            title: "The best design for each lifetime".to_owned(),
            x: time_axis("lifetime", self.lifetimes.iter().map(|at| at.time)),
            y: Axis {
                range: Some((0.0, top.ceil())),
                ..Axis::linear("data bits a cell")
            },
            series: vec![
                series("balanced, checked", 0, |at| at.bits_per_cell),
                series("calibrated BCH, checked", 3, |at| at.bch_bits_per_cell),
                series("capacity", 7, |at| Some(at.capacity)),
            ],
        }
    }

    /// The report on the measurements in `source`. `commands` repeat the plan and use it.
    pub(crate) fn page(&self, source: &str, commands: &str) -> Result<String> {
        let title = format!("A design for {source}");
        let mut page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             {}<style>\n{STYLE}</style>\n</head>\n<body>\n{}",
            element("title", &title),
            element("h1", &title)
        );
        page += &boxed(if self.met { "met" } else { "missed" }, &self.conclusion);
        if !self.warnings.is_empty() {
            page += &boxed("warning", &self.warnings);
        }
        page += &table(&self.comparison());
        page += &element(
            "p",
            &format!(
                "Program the levels, lowest first, to the targets {}. The code is {}, of rate {:.3}, and a sector takes {} cells. ADC: {}.",
                names(&self.targets),
                self.code,
                self.rate,
                self.cells,
                self.adc
            ),
        );

        page += &element("h2", "The levels over time");
        page += &self.levels_plot().svg()?;

        page += &element("h2", "Losses against time");
        page += &element(
            "p",
            &format!(
                "Half of the cells chose the design and the other half checked it, with at least {} reads a level at the last time. \
             Each cell of a block draws one measured read of its level, so cells that fail together do not show. \
             The blocks are read by the bit-exact model of the hardware.",
                self.sample.checking_reads
            ),
        );
        page += &self.losses_plot().svg()?;
        let mut rows = vec![["Time", "Sectors", "Lost", "At most, at 95%"].map(str::to_owned)];
        rows.extend(self.times.iter().map(|at| {
            let time = at.time.map_or(String::new(), |time| time.to_string());
            [
                time,
                at.count.frames.to_string(),
                at.count.frame_errors.to_string(),
                rate(at.fer_high),
            ]
        }));
        page += &table(&rows);

        page += &element("h2", "Bits a cell against lifetime");
        page += &element(
            "p",
            "Each point is a plan of its own, with its own levels and code. It is at 0 if no design passed the check.",
        );
        page += &self.lifetimes_plot().svg()?;

        page += &element("h2", "Commands");
        page += &element("pre", commands);
        page += &element(
            "p",
            concat!("Made by balmod ", env!("CARGO_PKG_VERSION"), "."),
        );
        Ok(page + "</body>\n</html>\n")
    }
}
