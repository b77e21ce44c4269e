//! Line plots as SVG text, with optional log axes, markers and error bars.

mod scale;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use scale::Scale;

const FONT: &str = "sans-serif";
/// A generous width for a character of the legend, in pixels.
const CHARACTER: u32 = 7;
/// Colours that stay distinct with the common kinds of colour blindness.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(230, 159, 0),
    RGBColor(40, 40, 40),
    RGBColor(140, 140, 140),
];

#[derive(Clone)]
pub(crate) struct Axis {
    pub label: String,
    pub log: bool,
    /// Fitted to the data if `None`. Points outside are left out.
    pub range: Option<(f64, f64)>,
}

impl Axis {
    pub(crate) fn linear(label: &str) -> Self {
        Self {
            label: label.to_owned(),
            log: false,
            range: None,
        }
    }

    /// Zero stands one decade below the rest. The y axis of a plot without error bars leaves it out.
    pub(crate) fn log(label: &str) -> Self {
        Self {
            log: true,
            ..Self::linear(label)
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Line,
    Dashed,
    Markers,
    LineAndMarkers,
}

#[derive(Clone)]
pub(crate) struct Series {
    /// Left out of the legend if empty.
    pub label: String,
    pub points: Vec<(f64, f64)>,
    /// The low and high end of each point's error bar, or none.
    pub bars: Vec<(f64, f64)>,
    pub style: Style,
    /// An index into the palette. The default is the series' place in the plot.
    pub colour: Option<usize>,
}

impl Series {
    pub(crate) fn new(label: &str, style: Style, points: Vec<(f64, f64)>) -> Self {
        Self {
            label: label.to_owned(),
            points,
            bars: Vec::new(),
            style,
            colour: None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// XML has no way to write most control characters. The backend escapes the rest.
fn printable(text: &str, most: usize) -> String {
    let allowed = |c: char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let excess = text.chars().count().saturating_sub(most);
    let kept = text.chars().skip(excess);
    let kept = kept.map(|c| if allowed(c) { c } else { '\u{fffd}' });
    (excess > 0)
        .then_some('…')
        .into_iter()
        .chain(kept)
        .collect()
}

/// The plots one above the other, each `height` pixels high.
pub(crate) fn stack(plots: &[Plot], height: u32) -> Result<String> {
    let series = plots.iter().flat_map(|plot| &plot.series);
    let longest = series.map(|s| s.legend().chars().count()).max();
    let legend_width = 56 + CHARACTER * longest.unwrap_or(0) as u32;
    let mut svg = String::new();
    let size = (640 + legend_width, height * plots.len() as u32);
    let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    root.fill(&WHITE)?;
    for (plot, area) in plots.iter().zip(root.split_evenly((plots.len(), 1))) {
        plot.draw(&area)?;
    }
    root.present()?;
    drop(root);
    Ok(svg)
}

impl Plot {
    pub(crate) fn svg(&self) -> Result<String> {
        stack(std::slice::from_ref(self), 420)
    }

    fn scales(&self) -> (Scale, Scale) {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let has_bars = self.series.iter().any(|series| !series.bars.is_empty());
        let tops = self.series.iter().flat_map(|series| &series.bars);
        let xs: Vec<f64> = points().map(|point| point.0).collect();
        let ys = points().map(|point| point.1).chain(tops.map(|bar| bar.1));
        (
            Scale::fit(&self.x, &xs, true),
            Scale::fit(&self.y, &ys.collect::<Vec<f64>>(), has_bars),
        )
    }

    fn draw(&self, area: &Area) -> Result<()> {
        let left = Pos::new(HPos::Left, VPos::Center);
        let text = |size: u32| TextStyle::from((FONT, size)).pos(left);
        area.draw_text(&printable(&self.title, 90), &text(18), (72, 18))?;
        let (x, y) = self.scales();
        let (frame, legend) = area.split_horizontally(640);
        let mut chart = ChartBuilder::on(&frame)
            .margin(12)
            .margin_top(36)
            .x_label_area_size(42)
            .y_label_area_size(60)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(228, 228, 228))
            .label_style((FONT, 15))
            .x_desc(printable(&self.x.label, 80))
            .y_desc(printable(&self.y.label, 60))
            .draw()?;
        // Series are drawn in the pixels of `area`, as the legend's samples are.
        let (origin_x, origin_y) = area.get_base_pixel();
        let pixel = |point: (f64, f64)| {
            let (x, y) = chart.backend_coord(&point);
            (x - origin_x, y - origin_y)
        };
        // The first series is drawn last, on top.
        for (index, series) in self.series.iter().enumerate().rev() {
            let pen = Pen::new(series, index);
            let shown = |point: &(f64, f64)| x.shows(point.0) && y.shows(point.1);
            for run in series.points.split(|point| !shown(point)) {
                let run: Vec<(i32, i32)> = run.iter().copied().map(pixel).collect();
                pen.line(area, &run)?;
                run.iter().try_for_each(|&at| pen.marker(area, at))?;
            }
            for (point, &(low, high)) in series.points.iter().zip(&series.bars) {
                if shown(point) {
                    let opacity = if point.1 == 0.0 { 0.2 } else { 1.0 };
                    pen.bar(area, [low, high].map(|end| pixel((point.0, end))), opacity)?;
                }
            }
        }
        let labelled = self
            .series
            .iter()
            .enumerate()
            .filter(|(_, series)| !series.label.is_empty());
        for ((index, series), row) in labelled.zip((48..).step_by(20)) {
            let pen = Pen::new(series, index);
            pen.line(&legend, &[(4, row), (32, row)])?;
            pen.marker(&legend, (18, row))?;
            legend.draw_text(&series.legend(), &text(15), (40, row))?;
        }
        Ok(())
    }
}

impl Series {
    fn legend(&self) -> String {
        printable(&self.label, 60)
    }
}

/// Markers and dashes differ between series, so that those which coincide all show.
struct Pen {
    colour: RGBColor,
    style: Style,
    /// Each marker but the first of three is a ring round the one before.
    ring: u32,
    dashes: (u32, u32),
}

impl Pen {
    fn new(series: &Series, index: usize) -> Self {
        let colour = series.colour.unwrap_or(index);
        Self {
            colour: PALETTE[colour % PALETTE.len()],
            style: series.style,
            ring: index as u32 % 3,
            dashes: [(10, 3), (6, 6), (3, 5)][colour / 2 % 3],
        }
    }

    fn line(&self, area: &Area, points: &[(i32, i32)]) -> Result<()> {
        let stroke = self.colour.stroke_width(2);
        match self.style {
            _ if points.len() < 2 => {}
            Style::Markers => {}
            Style::Dashed => {
                let (dash, gap) = self.dashes;
                area.draw(&DashedPathElement::new(points.to_vec(), dash, gap, stroke))?;
            }
            _ => area.draw(&PathElement::new(points, stroke))?,
        }
        Ok(())
    }

    fn marker(&self, area: &Area, at: (i32, i32)) -> Result<()> {
        match self.style {
            Style::Line | Style::Dashed => {}
            _ if self.ring == 0 => area.draw(&Circle::new(at, 3, self.colour.filled()))?,
            _ => area.draw(&Circle::new(at, 3 + 2 * self.ring, self.colour))?,
        }
        Ok(())
    }

    fn bar(&self, area: &Area, ends: [(i32, i32); 2], opacity: f64) -> Result<()> {
        let path = ends.map(|(x, y)| [(x, y), (x - 3, y), (x + 3, y), (x, y)]);
        Ok(area.draw(&PathElement::new(path.concat(), self.colour.mix(opacity)))?)
    }
}
