//! What a plan comes to, in plain words.

use std::fmt;

use serde_json::Value;

use super::Plan;
use super::outcome::{Moment, Rival};

/// A target as the table spells it.
pub(super) fn name(target: &Value) -> String {
    target
        .as_str()
        .map_or_else(|| target.to_string(), str::to_owned)
}

pub(super) fn names(targets: &[Value]) -> String {
    targets.iter().map(name).collect::<Vec<_>>().join(", ")
}

/// A loss rate to two digits.
pub(super) fn rate(rate: f64) -> String {
    match rate {
        0.0 => "none".to_owned(),
        ..1e-4 => format!("{rate:.1e}"),
        _ => format!(
            "{:.*}%",
            (-1.0 - rate.log10().floor()).max(0.0) as usize,
            100.0 * rate
        ),
    }
}

impl Plan {
    fn worst(&self) -> &Moment {
        let worst = self.times.iter().max_by(|a, b| a.fer.total_cmp(&b.fer));
        worst.expect("a plan is checked at one time at least")
    }

    /// Whether a reader without balancing does what the plan does.
    fn matches(&self, rival: &Rival) -> bool {
        rival.fer <= self.target
    }

    /// Fills in the judgements and the sentences.
    pub(super) fn conclude(&mut self) {
        let (met, bits, target) = (self.met, self.bits_per_cell, rate(self.target));
        let until = self
            .time
            .map_or(String::new(), |time| format!(" up to time {time}"));
        let worst = self.worst();
        let at = worst.time.filter(|_| self.fer > 0.0);
        let at = match at {
            Some(time) => format!(" at its worst time, {time}"),
            None if self.times.len() > 1 => " at each time".to_owned(),
            None => String::new(),
        };
        let lost = format!(
            "On cells that the choice did not see, it lost {} of {} sectors{at}: at most {}, with 95% confidence.",
            worst.count.frame_errors,
            worst.count.frames,
            rate(self.fer_high)
        );
        let design = format!(
            "{} levels store {bits:.3} bits a cell in sectors of {} bytes",
            self.levels, self.sector_bytes
        );
        let first = match met {
            true => format!("{design}, and lose at most {target} of them{until}."),
            false => format!(
                "No design was found that loses at most {target} of sectors{until}. In the last one checked, {design}."
            ),
        };
        let (needed, balancing) = self.balancing();
        self.balancing_needed = needed;
        self.warnings = self.doubts();
        self.certain = match met {
            true => self.warnings.is_empty(),
            false => {
                self.times.iter().any(|moment| moment.fer_low > self.target)
                    && self.sample.checking_reads >= self.sample.reads_needed
            }
        };
        let doubt = format!(
            "This is not certain for the whole chip: it rests on {} reads a level and {} blocks a time.",
            self.sample.checking_reads,
            self.worst().count.frames
        );
        let more = (!self.certain)
            .then_some(doubt)
            .into_iter()
            .chain(balancing);
        self.conclusion = [first, lost].into_iter().chain(more).collect();
        self.warnings.extend(self.caveats());
    }

    fn balancing(&self) -> (bool, Option<String>) {
        let baselines = &self.baselines;
        let simpler = baselines
            .bch
            .as_ref()
            .filter(|bch| !self.met || bch.bits_per_cell >= self.bits_per_cell);
        if let Some(bch) = simpler {
            let words = format!(
                "Balancing is not needed on this chip: calibrated thresholds and a BCH code store {:.3} bits a cell.",
                bch.bits_per_cell
            );
            return (false, Some(words));
        }
        if self.matches(&baselines.calibrated) {
            let words = format!(
                "Balancing is not needed on this chip if you can calibrate each chip: at fixed thresholds, the same code and soft decoder lose {}.",
                rate(baselines.calibrated.fer)
            );
            return (false, Some(words));
        }
        let clustering = match self.matches(&baselines.kmeans) {
            true => format!(
                " Thresholds that each block finds by k-means would also do, in software: they lose {}.",
                rate(baselines.kmeans.fer)
            ),
            false => String::new(),
        };
        let words = format!(
            "Balancing pays: at calibrated fixed thresholds, the same code loses {}.{clustering}",
            rate(baselines.calibrated.fer)
        );
        (self.met, self.met.then_some(words))
    }

    /// Why the conclusion may not hold for the whole chip.
    fn doubts(&self) -> Vec<String> {
        let (sample, target, mut doubts) = (&self.sample, rate(self.target), Vec::new());
        let unlucky = self.met && sample.fer_if_unlucky > self.target;
        if sample.checking_reads < sample.reads_needed || unlucky {
            let mut words = format!(
                "The sample is too small to be sure of {target}: the check rests on {} reads a level",
                sample.checking_reads
            );
            if sample.checking_reads < sample.reads_needed {
                words += &format!(", and that target takes {}", sample.reads_needed);
            }
            if unlucky {
                words += &format!(
                    ". A chip as much worse than them as chance allows would lose {}",
                    rate(sample.fer_if_unlucky)
                );
            }
            doubts.push(words + ". Measure more cells at the chosen targets.");
        }
        if self.met && self.fer_high > self.target {
            doubts.push(format!(
                "{} blocks a time are too few to show {target}: they bound the losses at {} only. Raise --max-frames.",
                self.worst().count.frames,
                rate(self.fer_high)
            ));
        }
        doubts
    }

    /// What else the user must know about how the figure came about.
    fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        for miss in &self.misses {
            caveats.push(format!(
                "A design of {:.3} bits a cell was checked first and lost {}, too near or above the target. This one is the next, more cautious choice, and its bound allows for the repeated check.",
                miss.bits_per_cell,
                rate(miss.fer)
            ));
        }
        for moment in self
            .times
            .iter()
            .filter(|moment| !moment.unmeasured.is_empty())
        {
            caveats.push(format!(
                "Time {} has too few reads of the targets {}; their next reads stand in.",
                moment.time.unwrap_or(0.0),
                names(&moment.unmeasured)
            ));
        }
        let left_out = self.sample.targets_measured - self.sample.targets_usable;
        if left_out > 0 {
            caveats.push(format!(
                "{left_out} of the {} targets were left out, for too few reads at the last time.",
                self.sample.targets_measured
            ));
        }
        if !self.sample.by_cell {
            caveats.push("The reads could not be split by cell, so each target's k-th read is taken for one cell. If cells were read more than once at a time, the check is too kind; see --cell-column.".to_owned());
        }
        caveats
    }

    /// The plan beside the alternatives: design, levels, bits a cell and losses.
    pub(super) fn comparison(&self) -> Vec<[String; 4]> {
        let row = |design: &str, levels: u32, bits: f64, fer: f64| {
            let miss = if fer > self.target { ", too many" } else { "" };
            [
                design.to_owned(),
                levels.to_string(),
                format!("{bits:.3}"),
                rate(fer) + miss,
            ]
        };
        let (baselines, capacity) = (&self.baselines, &self.capacity);
        let same = |design: &str, fer: f64| row(design, self.levels, self.bits_per_cell, fer);
        let even = &baselines.even;
        vec![
            ["Design", "Levels", "Bits a cell", "Sectors lost"].map(str::to_owned),
            [
                format!(
                    "Capacity, about {:.2} too high from this sample",
                    capacity.bias
                ),
                "any".to_owned(),
                format!("{:.3}", capacity.bits_per_cell),
                String::new(),
            ],
            same("This plan", self.fer),
            same(
                "The same, unbalanced, calibrated thresholds",
                baselines.calibrated.fer,
            ),
            same(
                "The same, unbalanced, k-means thresholds",
                baselines.kmeans.fer,
            ),
            row(
                "Evenly spaced levels, balanced",
                even.levels,
                even.bits_per_cell,
                even.fer,
            ),
            match &baselines.bch {
                Some(bch) => {
                    let design = format!("Calibrated thresholds, BCH with t = {}", bch.strength);
                    row(&design, bch.levels as u32, bch.bits_per_cell, bch.fer)
                }
                None => ["Calibrated thresholds, BCH", "", "none passes", ""].map(str::to_owned),
            },
        ]
    }

    /// The table of what to program for each level that `encode` writes.
    pub(crate) fn targets_csv(&self) -> anyhow::Result<String> {
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record(["level", "target"])?;
        for (level, target) in self.targets.iter().enumerate() {
            table.write_record([level.to_string(), name(target)])?;
        }
        Ok(String::from_utf8(table.into_inner()?)?)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{}\n", self.conclusion.join("\n"))?;
        writeln!(out, "targets  {}", names(&self.targets))?;
        writeln!(out, "options  {}", self.options.join(" "))?;
        writeln!(
            out,
            "code     rate {:.3}, {} cells a sector",
            self.rate, self.cells
        )?;
        writeln!(out, "ADC      {}\n", self.adc)?;
        for [design, levels, bits, lost] in self.comparison() {
            let line = format!("{design:<48}{levels:>6}  {bits:>11}  {lost}");
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
