//! The reader in rust-hdl's simulator.

use std::path::Path;

use anyhow::{Result, ensure};
use rust_hdl::prelude::Block;

use super::trace::Trace;
use super::{Arrival, Simulator, patience};
use crate::design::Design;
use crate::hdl::cores::{Reader, registers};
use crate::hdl::kit::{Clocked, settle};
use crate::{Settings, Status};

pub(crate) struct Rtl {
    reader: Box<Clocked<Reader>>,
    trace: Option<Trace>,
    n: usize,
    sector_bytes: usize,
    clock: u64,
    /// Blocks whose sectors have not left, and the bytes of the one that is leaving.
    inside: usize,
    leaving: Vec<u8>,
    /// Edges that the decoder has completed.
    pub edges: u64,
    patience: u64,
}

impl Rtl {
    pub(crate) fn new(design: &Design, settings: Settings, vcd: Option<&Path>) -> Result<Self> {
        settings.check(design.format.levels(), design.adc_bits)?;
        let reader = Box::new(Clocked::from(Reader::new(design)));
        let trace = vcd.map(|path| Trace::new(path, &*reader)).transpose()?;
        let mut rtl = Self {
            reader,
            trace,
            n: design.cells(),
            sector_bytes: design.format.sector_bytes(),
            clock: 0,
            inside: 0,
            leaving: Vec::new(),
            edges: 0,
            patience: patience(design, settings),
        };
        rtl.reader.reset.next = true;
        rtl.fall();
        rtl.rise();
        rtl.reader.reset.next = false;
        for (address, value) in registers::writes_for(settings) {
            rtl.write_register(address, value);
        }
        rtl.reader.m_axis.tready.next = true;
        Ok(rtl)
    }

    fn fall(&mut self) {
        self.reader.clock.next = false;
        settle(&mut *self.reader);
        if let Some(trace) = &mut self.trace {
            trace.sample(&*self.reader);
        }
    }

    /// One pass clocks every register. Only a trace needs to see the rest before the clock falls.
    fn rise(&mut self) {
        self.reader.clock.next = true;
        self.reader.update_all();
        if let Some(trace) = &mut self.trace {
            settle(&mut *self.reader);
            trace.sample(&*self.reader);
        }
    }

    fn write_register(&mut self, address: u32, value: u32) {
        let bus = &mut self.reader.s_axil;
        (bus.awaddr.next, bus.wdata.next, bus.wstrb.next) = (address.into(), value.into(), 15);
        (bus.awvalid.next, bus.wvalid.next, bus.bready.next) = (true, true, true);
        loop {
            self.fall();
            let bus = &self.reader.s_axil;
            let (address_taken, data_taken, answered) =
                (bus.awready.val(), bus.wready.val(), bus.bvalid.val());
            self.rise();
            self.reader.s_axil.awvalid.next &= !address_taken;
            self.reader.s_axil.wvalid.next &= !data_taken;
            if answered {
                return;
            }
        }
    }
}

impl Simulator for Rtl {
    fn run(&mut self, reads: &[u16], sectors: &mut Vec<u8>) -> Result<Vec<Arrival>> {
        let (n, width) = (self.n, self.reader.s_axis.tdata.len());
        let frames = reads.chunks(n).flat_map(|block| {
            block
                .chunks(width)
                .zip(1..)
                .map(|(cells, beat)| (cells, beat * width >= n))
        });
        let mut beats = frames.peekable();
        let (mut arrivals, mut deadline) = (Vec::new(), self.clock + self.patience);
        self.inside += reads.len() / n;
        while beats.peek().is_some() || (reads.is_empty() && self.inside > 0) {
            let input = &mut self.reader.s_axis;
            input.tvalid.next = beats.peek().is_some();
            if let Some(&(cells, last)) = beats.peek() {
                input.tdata.set(cells.iter().map(|&read| read.into()));
                input.tlast.next = last;
            }
            self.fall();
            self.clock += 1;
            for pipeline in &self.reader.pipelines {
                self.edges += pipeline.decoder.edges_done() as u64;
            }
            ensure!(
                self.clock <= deadline,
                "the simulated reader stopped answering at clock {}",
                self.clock
            );
            beats.next_if(|_| self.reader.s_axis.tready.val());
            let output = &self.reader.m_axis;
            if output.tvalid.val() {
                self.leaving
                    .extend(output.tdata.values().map(|byte| byte as u8));
                if output.tlast.val() {
                    // The last beat may be padded.
                    sectors.extend(self.leaving.drain(..).take(self.sector_bytes));
                    self.inside -= 1;
                    arrivals.push(Arrival {
                        status: Status::from_word(output.tuser.val() as u64),
                        clock: self.clock,
                    });
                    deadline = self.clock + self.patience;
                }
            }
            self.rise();
        }
        Ok(arrivals)
    }

    fn close(&mut self) -> Result<()> {
        self.trace.take().map_or(Ok(()), Trace::commit)
    }
}
