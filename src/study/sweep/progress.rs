//! Progress on standard error: a bar on a terminal, and now and then a line in a log.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::record::Tally;

const STEPS: u64 = 1000;

pub(super) struct Progress {
    bar: ProgressBar,
    points: usize,
}

impl Progress {
    pub(super) fn new(points: usize) -> Result<Self> {
        let style = ProgressStyle::with_template("{elapsed_precise} {bar:16} {wide_msg}")?;
        let bar = ProgressBar::new(STEPS)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        Ok(Self { bar, points })
    }

    /// `frames` and `errors` are the counts at which the point will end.
    pub(super) fn show(&self, point: usize, tally: &Tally, frames: u64, errors: Option<u64>) {
        let by_errors = errors.map_or(0, |errors| STEPS * tally.frame_errors / errors);
        self.bar
            .set_position(by_errors.max(STEPS * tally.frames / frames.max(1)));
        self.bar.set_message(format!(
            "point {} of {}: {} lost of {}, {} on {}",
            point + 1,
            self.points,
            tally.frame_errors,
            tally.frames,
            tally.scheme,
            tally.channel
        ));
    }

    pub(super) fn log(&self) {
        if self.bar.is_hidden() {
            eprintln!("{}", self.bar.message());
        }
    }
}
