//! The paper's reader of balanced LDPC blocks.

use anyhow::{Result, bail, ensure};

use super::graph::{Graph, gather, scatter};
use super::propagation::Propagation;
use super::score::{Scorer, best_first, check_llrs, local_maxima, ordered};
use super::soft::SoftReader;
use super::{ErasureDecoder, Options};
use crate::settings::Inversion;
use crate::{Crc, Format, Settings, Status};

const MAX_ITERATIONS: u32 = 10_000;
/// A block whose ratios are all zero or at least this large goes to the erasure decoder.
const CERTAIN: f32 = 20.0;
/// A decoded word is refused if another inversion point explains the read better than its own by
/// more than this log-likelihood, and by more than `SLACK_CELLS` average cells.
const SLACK: f64 = 16.0;
const SLACK_CELLS: f64 = 3.0;

/// Reads balanced LDPC blocks as the paper does, for any code.
///
/// It scores every inversion point and decodes at the best local maxima. With a CRC it takes the
/// first result that passes; without one it tries them all and takes the most likely.
#[derive(Clone)]
pub struct Reader {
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
}

impl Reader {
    /// Unlike the hardware, this takes up to 10,000 iterations and any number of candidates.
    pub fn new(
        format: &Format,
        adc_bits: u32,
        settings: Settings,
        options: &Options,
    ) -> Result<Self> {
        options.check()?;
        ensure!(
            (1..=MAX_ITERATIONS).contains(&settings.iterations),
            "{} iterations; the reference engine takes 1 to {MAX_ITERATIONS}",
            settings.iterations
        );
        ensure!(
            settings.candidates > 0,
            "0 candidates; at least 1 is needed"
        );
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
        })
    }

    /// Reads one block of ADC codes into `sector`. Fails if a slice has the wrong length or a read
    /// is beyond the ADC's range; a lost sector is not an error, but a status.
    pub fn read(&mut self, reads: &[u16], sector: &mut [u8]) -> Result<Status> {
        self.verdict
            .format
            .check_lengths(sector.len(), reads.len())?;
        if let Some(cell) = reads.iter().position(|&read| read > self.soft.full_scale()) {
            bail!("cell {cell} reads {}, beyond the ADC's range", reads[cell]);
        }
        Ok(self.read_knowing(reads, Inversion::Unknown, None, sector))
    }

    /// Reads one block from each cell's log-likelihood ratio. If all of them are zero or at least
    /// 20 in size, this uses the erasure decoder, and an ambiguous block is lost.
    pub fn read_soft(&mut self, llrs: &[f32], sector: &mut [u8]) -> Result<Status> {
        self.verdict
            .format
            .check_lengths(sector.len(), llrs.len())?;
        check_llrs(self.verdict.format.code(), llrs)?;
        Ok(self.read_llrs(llrs, Inversion::Unknown, sector))
    }

    /// `boundaries` replace the reader's own thresholds.
    pub(crate) fn read_knowing(
        &mut self,
        reads: &[u16],
        inversion: Inversion,
        boundaries: Option<&[f64]>,
        sector: &mut [u8],
    ) -> Status {
        let given = boundaries.map(|boundaries| boundaries[0]);
        let (threshold, blank) = self.soft.read(reads, given, &mut self.llrs);
        let status = if blank {
            sector.fill(0);
            Status::default()
        } else {
            self.decode(inversion, sector)
        };
        Status {
            threshold: threshold.ceil() as u32,
            blank,
            ..status
        }
    }

    pub(crate) fn read_llrs(
        &mut self,
        llrs: &[f32],
        inversion: Inversion,
        sector: &mut [u8],
    ) -> Status {
        self.llrs.copy_from_slice(llrs);
        self.decode(inversion, sector)
    }

    /// Reads with the true ratio of each ADC code, unless the user chose how to find ratios.
    pub(crate) fn read_by_table(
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
        Some(self.decode(inversion, sector))
    }

    fn decode(&mut self, inversion: Inversion, sector: &mut [u8]) -> Status {
        let known = match inversion {
            Inversion::Unknown => None,
            Inversion::Told(point) => Some(point),
            Inversion::Plain => Some(0),
        };
        self.verdict.start(&self.llrs, known);
        let mut status = Status::default();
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
        for &point in &self.points {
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
