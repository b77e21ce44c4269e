//! The open synthesis flows, and what they report.

pub(crate) mod ecp5;
pub(crate) mod spartan6;
mod tool;

use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// What a design takes of an FPGA, or what the FPGA has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Resources {
    /// All LUTs, those used as memory and shift registers included.
    pub luts: u64,
    pub flip_flops: u64,
    /// Of 18 kbit; two of 9 kbit count as one.
    pub block_rams: u64,
    pub dsps: u64,
}

impl Resources {
    pub(crate) fn rows(&self) -> [(&'static str, u64); 4] {
        [
            ("LUTs", self.luts),
            ("flip-flops", self.flip_flops),
            ("block RAMs", self.block_rams),
            ("DSPs", self.dsps),
        ]
    }
}

fn read_report<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let parse = || anyhow::Ok(serde_json::from_slice(&std::fs::read(path)?)?);
    parse().with_context(|| format!("cannot read the tool's report {}", path.display()))
}
