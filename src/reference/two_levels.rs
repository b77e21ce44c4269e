//! The paper's reader of balanced two-level LDPC blocks.

use anyhow::Result;

use super::graph::{Graph, gather, scatter};
use super::propagation::Propagation;
use super::relearn::{bounds, learn};
use super::score::{Scorer, best_first, local_maxima, ordered};
use super::soft::SoftReader;
use super::{ErasureDecoder, Options};
use crate::settings::Inversion;
use crate::{Crc, Format, Settings, Status};

/// A block whose ratios are all zero or at least this large goes to the erasure decoder.
const CERTAIN: f32 = 20.0;
/// A decoded word is refused if another inversion point explains the read better than its own by
/// more than this log-likelihood, and by more than `SLACK_CELLS` average cells.
const SLACK: f64 = 16.0;
const SLACK_CELLS: f64 = 3.0;

#[derive(Clone)]
pub(super) struct TwoLevelReader {
    soft: SoftReader,
    scorer: Scorer,
    propagation: Propagation,
    erasures: ErasureDecoder,
    verdict: Verdict,
    /// How many local maxima to try; `None` for every point.
    candidates: Option<usize>,
    points: Vec<usize>,
    /// The block in cell order: as ratios, as bits or erasures, and decoded.
    llrs: Vec<f32>,
    cells: Vec<Option<u8>>,
    codeword: Vec<u8>,
    relearn: u32,
    /// What the attempt at the best point took to be stored.
    believed: Vec<u8>,
}

impl TwoLevelReader {
    pub(super) fn new(
        format: &Format,
        adc_bits: u32,
        settings: Settings,
        options: &Options,
    ) -> Result<Self> {
        let code = format.code();
        let graph = Graph::new(code);
        Ok(Self {
            soft: SoftReader::new(code, adc_bits, settings, options)?,
            scorer: Scorer::new(graph.clone(), options.rounds.unwrap_or(1)),
            propagation: Propagation::new(graph, settings.iterations, options),
            erasures: ErasureDecoder::new(code),
            verdict: Verdict::new(format),
            candidates: (!options.exhaustive).then_some(settings.candidates as usize),
            points: Vec::new(),
            llrs: vec![0.0; code.n()],
            cells: vec![None; code.n()],
            codeword: vec![0; code.n()],
            relearn: settings.relearn,
            believed: vec![0; code.n()],
        })
    }

    /// A `given` threshold replaces the reader's own.
    pub(super) fn read(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        given: Option<f64>,
        sector: &mut [u8],
    ) -> Status {
        let (threshold, blank) = self.soft.read(reads, given, &mut self.llrs);
        let mut status = Status {
            threshold: threshold.ceil() as u32,
            blank,
            ..Status::default()
        };
        if blank {
            sector.fill(0);
            return status;
        }
        status = self.decode(inversion, status, sector);
        // A user who chose how reads become ratios wants to see just that.
        let rounds = if self.soft.is_chosen() {
            0
        } else {
            self.relearn
        };
        for round in 0..rounds {
            if status.ok {
                break;
            }
            let trusted = (round == 0).then(|| bounds(self.soft.histogram(), &[threshold]));
            learn(reads, &self.believed, 1, trusted, &mut self.llrs);
            status = self.decode(inversion, status, sector);
            if status.ok {
                let written = &mut self.verdict.codeword;
                (self.verdict.format.code()).invert(written, status.inversion as usize);
                let misread =
                    |&(&read, &bit): &(&u16, &u8)| u8::from(f64::from(read) >= threshold) != bit;
                status.corrected = reads.iter().zip(&*written).filter(misread).count() as u32;
            }
        }
        status
    }

    pub(super) fn read_llrs(
        &mut self,
        llrs: &[f32],
        inversion: Inversion,
        sector: &mut [u8],
    ) -> Status {
        self.llrs.copy_from_slice(llrs);
        self.decode(inversion, Status::default(), sector)
    }

    pub(super) fn read_by_table(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        table: &[f32],
        sector: &mut [u8],
    ) -> Option<Status> {
        if self.soft.is_chosen() {
            return None;
        }
        for (llr, &read) in self.llrs.iter_mut().zip(reads) {
            *llr = table[usize::from(read)];
        }
        Some(self.decode(inversion, Status::default(), sector))
    }

    /// Adds its attempts to those in `status`.
    fn decode(&mut self, inversion: Inversion, mut status: Status, sector: &mut [u8]) -> Status {
        let known = match inversion {
            Inversion::Unknown => None,
            Inversion::Told(point) => Some(point),
            Inversion::Plain => Some(0),
        };
        self.verdict.start(&self.llrs, known);
        let certain = |llr: &f32| *llr == 0.0 || llr.abs() >= CERTAIN;
        if !(self.llrs.iter().all(certain) && self.fill_erasures(known, &mut status)) {
            self.propagate(known, &mut status);
        }
        self.verdict.finish(sector, status)
    }

    /// Returns false if the block has errors as well as erasures.
    fn fill_erasures(&mut self, known: Option<usize>, status: &mut Status) -> bool {
        for (cell, &llr) in self.cells.iter_mut().zip(&self.llrs) {
            *cell = (llr != 0.0).then_some(u8::from(llr < 0.0));
        }
        let mut feasible = false;
        let finished = self.erasures.solve(&self.cells, known, |codeword, _| {
            feasible = true;
            self.verdict.offer(codeword);
        });
        status.attempts = self.erasures.inversion_set().len() as u32;
        feasible || !finished
    }

    fn propagate(&mut self, known: Option<usize>, status: &mut Status) {
        self.points.clear();
        if let Some(point) = known {
            self.points.push(point);
        } else {
            let scores = self.scorer.score(&self.verdict.llrs);
            if let Some(count) = self.candidates {
                local_maxima(scores, count, &mut self.points);
            } else {
                self.points.extend(0..scores.len());
                best_first(scores, &mut self.points);
            }
        }
        for (rank, &point) in self.points.iter().enumerate() {
            let (iterations, bits) = self.propagation.decode(&self.verdict.llrs, point);
            status.attempts += 1;
            status.iterations += iterations;
            if let Some(bits) = bits {
                let code = self.verdict.format.code();
                scatter(code, bits.iter().copied(), &mut self.codeword);
                if self.verdict.offer(&self.codeword) && self.verdict.format.crc() != Crc::None {
                    break;
                }
            }
            if rank == 0 {
                let (code, decisions) = (self.verdict.format.code(), self.propagation.decisions());
                scatter(code, decisions.iter().copied(), &mut self.believed);
                code.invert(&mut self.believed, point);
            }
        }
    }
}

/// Keeps the most likely of the codewords found for one block.
#[derive(Clone)]
struct Verdict {
    format: Format,
    /// The block, in inversion order.
    llrs: Vec<f64>,
    known: Option<usize>,
    best: Option<Fit>,
    /// Another codeword is just as likely as the best.
    tied: bool,
    codeword: Vec<u8>,
    sector: Vec<u8>,
}

/// How a codeword, balanced again, compares with the read.
#[derive(Clone, Copy)]
struct Fit {
    inversion: usize,
    corrected: u32,
    /// The summed size of the ratios that it contradicts.
    cost: f64,
}

impl Verdict {
    fn new(format: &Format) -> Self {
        Self {
            format: format.clone(),
            llrs: Vec::new(),
            known: None,
            best: None,
            tied: false,
            codeword: vec![0; format.code().n()],
            sector: vec![0; format.sector_bytes()],
        }
    }

    fn start(&mut self, llrs: &[f32], known: Option<usize>) {
        self.llrs.clear();
        self.llrs.extend(ordered(self.format.code(), llrs));
        (self.known, self.best, self.tied) = (known, None, false);
    }

    /// Tells whether the codeword could be the one that was written.
    fn offer(&mut self, codeword: &[u8]) -> bool {
        if !self.format.extract(codeword, &mut self.sector) {
            return false;
        }
        let Some(fit) = self.fit(codeword) else {
            return false;
        };
        let margin = self.best.map_or(f64::INFINITY, |best| best.cost - fit.cost);
        if margin.abs() < 1e-9 {
            self.tied |= self.codeword != codeword;
        } else if margin > 0.0 {
            (self.best, self.tied) = (Some(fit), false);
            self.codeword.copy_from_slice(codeword);
        }
        true
    }

    /// `None` if the read is far from the codeword's own inversion point, as it is for a
    /// complement or for a codeword that differs by a run.
    fn fit(&self, codeword: &[u8]) -> Option<Fit> {
        let code = self.format.code();
        let inversion = (self.known).unwrap_or_else(|| code.balancing_point(codeword));
        let (mut corrected, mut cost, mut size) = (0, 0.0, 0.0);
        // The cost of inverting up to here, its least value, and its value at `inversion`.
        let (mut running, mut least, mut own) = (0.0, 0.0f64, 0.0);
        for (place, (bit, &llr)) in gather(code, codeword).zip(&self.llrs).enumerate() {
            let mut support = llr * f64::from(1 - 2 * i32::from(bit));
            running += support;
            least = least.min(running);
            if place < inversion {
                (support, own) = (-support, running);
            }
            corrected += u32::from(support <= 0.0);
            cost += (-support).max(0.0);
            size += llr.abs();
        }
        let slack = SLACK.max(SLACK_CELLS * size / code.n() as f64);
        (self.known.is_some() || own - least <= slack).then_some(Fit {
            inversion,
            corrected,
            cost,
        })
    }

    fn finish(&self, sector: &mut [u8], status: Status) -> Status {
        let Some(fit) = self.best.filter(|_| !self.tied) else {
            sector.fill(0);
            return status;
        };
        Status {
            ok: self.format.extract(&self.codeword, sector),
            inversion: fit.inversion as u32,
            corrected: fit.corrected,
            ..status
        }
    }
}
