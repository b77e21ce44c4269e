//! What the model did with a block, for comparing the hardware stage by stage.

use std::collections::VecDeque;

use super::Reader;
use super::decoder::Outcome;
use crate::Status;

/// One run of the decoder.
#[derive(Clone)]
pub(crate) struct Run {
    pub input: Vec<i8>,
    pub outcome: Outcome,
    pub decided: Vec<u8>,
}

#[derive(Clone, Default)]
pub(crate) struct Trace {
    pub status: Status,
    pub bins: Vec<u16>,
    pub candidates: Vec<usize>,
    pub runs: VecDeque<Run>,
}

impl Reader {
    pub(crate) fn trace(&mut self, reads: &[u16]) -> Trace {
        self.runs = Some(VecDeque::new());
        let mut sector = vec![0; self.design.format.sector_bytes()];
        let status = self.read(reads, &mut sector).unwrap();
        let mut trace = Trace {
            status,
            runs: self.runs.take().unwrap(),
            ..Trace::default()
        };
        match self.design.levels() {
            _ if status.blank => {}
            2 => {
                trace.bins = self.soft.iter().map(|&bin| bin.into()).collect();
                let candidates = self.scorer.candidates(&self.design, &self.soft);
                trace.candidates = candidates.iter().map(|&(_, point)| point).collect();
            }
            _ => trace.bins = self.bins[..self.design.n()].to_vec(),
        }
        trace
    }
}
