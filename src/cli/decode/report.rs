//! What `decode` says about the blocks: the JSON report and the summary.

use std::io::Write;
use std::path::Path;

use anyhow::Result;

use crate::Status;
use crate::cli::counted;
use crate::io::Output;

/// The summary names this many lost sectors.
const NAMED: usize = 10;

#[derive(Default)]
pub(super) struct Report {
    json: Option<Output>,
    pub sectors: u64,
    pub lost: u64,
    blank: u64,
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

    /// Ends the JSON, after at least one block, and returns it ready to commit.
    pub(super) fn finish(&mut self, cycles: Option<u64>) -> Result<Option<Output>> {
        if let Some(json) = &mut self.json {
            let cycles = cycles.map_or(String::new(), |cycles| format!(", \"cycles\": {cycles}"));
            writeln!(json, "\n]{cycles}}}")?;
            json.flush()?;
        }
        Ok(self.json.take())
    }

    pub(super) fn print_summary(&self) {
        eprintln!(
            "{} of {} recovered, {} corrected",
            self.sectors - self.lost,
            counted(self.sectors, "sector"),
            counted(self.corrected, "cell")
        );
        if self.lost == 0 {
            return;
        }
        let blank = match self.blank {
            0 => String::new(),
            blank => format!(" ({blank} blank)"),
        };
        let more = if self.lost > NAMED as u64 {
            ", ..."
        } else {
            ""
        };
        eprintln!(
            "warning: {} lost{blank} and written as zeros; counting from 1: {}{more}",
            counted(self.lost, "sector"),
            self.first_lost.join(", ")
        );
        if self.lost == self.sectors && self.blank < self.lost {
            eprintln!(
                "note: --code, --crc, --scheme and --levels must be those of encode; if a higher read means a lower level, pass --invert"
            );
        }
    }
}
