//! A memory made of measurements: each cell draws one measured read of its level.

use std::path::Path;

use anyhow::{Result, ensure};

use super::{Setup, Table};
use crate::io::measurements::{self, Measurement, Options};
use crate::io::{Quantiser, Scale};

pub(super) struct Measured {
    rows: Vec<Measurement>,
    scale: Scale,
    /// Ascending, and empty if the file has no time column.
    pub times: Vec<f64>,
}

impl Measured {
    pub(super) fn load(path: &Path, options: &Options) -> Result<Self> {
        let rows = measurements::read(path, options)?;
        let mut times: Vec<f64> = rows.iter().filter_map(|row| row.time).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let scale = options.scale;
        Ok(Self { rows, scale, times })
    }

    /// The ADC codes of each level at one time, ascending.
    fn codes(&self, time: Option<f64>, levels: u32, adc: &Quantiser) -> Result<Vec<Vec<u16>>> {
        let mut codes = vec![Vec::new(); levels as usize];
        for row in self.rows.iter().filter(|row| row.time == time) {
            codes[usize::from(row.level)].push(adc.code(row.read)?);
        }
        for (level, codes) in codes.iter_mut().enumerate() {
            ensure!(
                !codes.is_empty(),
                "there is no read of level {level}{}; levels count from 0 to {}",
                time.map_or(String::new(), |time| format!(" at time {time}")),
                levels - 1
            );
            codes.sort_unstable();
        }
        Ok(codes)
    }

    pub(super) fn table(&self, time: Option<f64>, setup: &Setup) -> Result<Table> {
        let top = self.rows.iter().map(|row| row.level).max().unwrap_or(0);
        ensure!(
            u32::from(top) < setup.levels,
            "the file has levels up to {top}, but the cells have {}, counted from 0; see --levels",
            setup.levels
        );
        // One ADC serves the whole file, as one serves a chip for its whole life.
        let reads: Vec<f64> = self.rows.iter().map(|row| row.read).collect();
        let adc = Quantiser::fit(&self.scale, setup.adc_bits, &reads);
        let fresh = self.codes(self.times.first().copied(), setup.levels, &adc)?;
        let sum = |codes: &[u16]| codes.iter().map(|&code| f64::from(code)).sum::<f64>();
        let means: Vec<f64> = fresh.iter().map(|c| sum(c) / c.len() as f64).collect();
        for (level, pair) in means.windows(2).enumerate() {
            ensure!(
                pair[0] < pair[1],
                "level {level} reads as code {:.1} on average and level {} as {:.1}, but a higher \
                 level must read higher; {}",
                pair[0],
                level + 1,
                pair[1],
                match self.scale.invert {
                    true => "leave out --invert",
                    false => "if yours read lower, pass --invert",
                }
            );
        }
        let aged = self.codes(time, setup.levels, &adc)?;
        let cumulative = aged.iter().map(|codes| {
            let up_to = |code| codes.partition_point(|&read| u32::from(read) <= code);
            (0..1 << setup.adc_bits)
                .map(|code| up_to(code) as f64 / codes.len() as f64)
                .collect()
        });
        let midpoint = |pair: &[f64]| pair[0].midpoint(pair[1]).ceil() as u16;
        Ok(Table {
            cumulative: cumulative.collect(),
            fixed_thresholds: means.windows(2).map(midpoint).collect(),
            llrs: None,
        })
    }
}
