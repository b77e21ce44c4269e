//! What `decode` and `capture` say about the blocks: the JSON report and the summary.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use super::{Outcome, counted};
use crate::Status;
use crate::io::Output;

/// The summary names this many lost sectors.
const NAMED: usize = 10;

#[derive(Default)]
pub(super) struct Report {
    json: Option<Output>,
    pub sectors: u64,
    lost: u64,
    blank: u64,
    misframed: u64,
    overflowed: u64,
    corrected: u64,
    first_lost: Vec<String>,
}

impl Report {
    pub(super) fn create(path: Option<&Path>) -> Result<Self> {
        Ok(Self {
            json: path.map(Output::create).transpose()?,
            ..Self::default()
        })
    }

    pub(super) fn add(&mut self, status: &Status) -> Result<()> {
        self.sectors += 1;
        self.corrected += u64::from(status.corrected);
        self.blank += u64::from(status.blank);
        self.misframed += u64::from(status.framing && !status.overflow);
        self.overflowed += u64::from(status.overflow);
        self.lost += u64::from(!status.ok);
        if !status.ok && self.first_lost.len() < NAMED {
            self.first_lost.push(self.sectors.to_string());
        }
        if let Some(json) = &mut self.json {
            let before = if self.sectors == 1 {
                "{\"blocks\": ["
            } else {
                ","
            };
            write!(json, "{before}\n  {}", serde_json::to_string(status)?)?;
        }
        Ok(())
    }

    /// Ends the JSON, after at least one block, commits it with `sectors`, and prints the summary.
    pub(super) fn commit(mut self, sectors: Output, cycles: Option<u64>) -> Result<Outcome> {
        if let Some(json) = &mut self.json {
            let cycles = cycles.map_or(String::new(), |cycles| format!(", \"cycles\": {cycles}"));
            writeln!(json, "\n]{cycles}}}")?;
            json.flush()?;
        }
        sectors.commit()?;
        self.json.take().map(Output::commit).transpose()?;
        self.print_summary();
        Ok(match self.lost {
            0 => Outcome::Done,
            _ => Outcome::Failed,
        })
    }

    fn print_summary(&self) {
        eprintln!(
            "{} of {} recovered, {} corrected",
            self.sectors - self.lost,
            counted(self.sectors, "sector"),
            counted(self.corrected, "cell")
        );
        if self.lost == 0 {
            return;
        }
        let known = [
            (self.blank, "blank"),
            (self.misframed, "of the wrong length"),
            (self.overflowed, "overflowed"),
        ];
        let causes = known.iter().filter(|(count, _)| *count > 0);
        let causes: String = causes
            .map(|(count, cause)| format!(" ({count} {cause})"))
            .collect();
        let more = if self.lost > NAMED as u64 {
            ", ..."
        } else {
            ""
        };
        eprintln!(
            "warning: {} lost{causes} and written as zeros; counting from 1: {}{more}",
            counted(self.lost, "sector"),
            self.first_lost.join(", ")
        );
        if self.lost == self.sectors && known.iter().all(|(count, _)| *count < self.lost) {
            eprintln!(
                "note: --code, --crc, --scheme, --levels and --layout must be those of encode; if a higher read means a lower level, pass --invert"
            );
        }
    }
}
