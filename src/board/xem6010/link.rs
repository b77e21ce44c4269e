//! The host's end of the XEM6010's pipes and wires.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::endpoint::{COMMAND_LEVEL, COMMANDS, REPLIES, REPLY_LEVEL, RUN, SIGNATURE};
use super::library::Device;
use super::logic::{self, COMMAND_WORDS};
use crate::board::LinkOptions;
use crate::board::async_fifo::AsyncFifo;
use crate::board::host::Link;

const NOT_OURS: &str =
    "the XEM6010 does not hold a bitstream from `balmod generate`; load one with --bitstream";

pub(in crate::board) struct FrontPanel(Device);

impl FrontPanel {
    pub(in crate::board) fn open(options: &LinkOptions) -> Result<Self> {
        let mut device = Device::open(
            options.frontpanel.as_deref(),
            options.device.as_deref().unwrap_or(""),
        )?;
        if let Some(bitstream) = &options.bitstream {
            device
                .configure(bitstream)
                .with_context(|| format!("cannot load {} into the XEM6010", bitstream.display()))?;
        }
        ensure!(device.attach()?, NOT_OURS);
        Ok(Self(device))
    }

    /// The words in the queue of commands and in the queue of replies.
    fn levels(&mut self) -> Result<[usize; 2]> {
        let [signature, commands, replies] = self.0.wires([SIGNATURE, COMMAND_LEVEL, REPLY_LEVEL]);
        ensure!(signature == logic::SIGNATURE, NOT_OURS);
        Ok([commands, replies].map(usize::from))
    }
}

impl Link for FrontPanel {
    fn reset(&mut self, patience: Duration) -> Result<()> {
        // A wire of someone else's design is not ours to change.
        self.levels()?;
        self.0.set_wire(RUN, 0)?;
        let start = Instant::now();
        while self.levels()? != [0, 0] {
            ensure!(
                start.elapsed() < patience,
                "the XEM6010 does not finish its reset; is its 100 MHz clock running?"
            );
        }
        self.0.set_wire(RUN, 1)
    }

    fn send(&mut self, bytes: &[u8]) -> Result<usize> {
        let room = (COMMAND_WORDS - AsyncFifo::SLACK).saturating_sub(self.levels()?[0]);
        let count = bytes.len().min(2 * room);
        if count > 0 {
            self.0.write(COMMANDS, &bytes[..count])?;
        }
        Ok(count)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let (start, words) = (bytes.len(), self.levels()?[1]);
        if words > 0 {
            bytes.resize(start + 2 * words, 0);
            self.0.read(REPLIES, &mut bytes[start..])?;
        }
        Ok(())
    }

    fn backlog(&self) -> usize {
        usize::MAX
    }
}
