//! The host's side of the protocol, the same for every board.

use std::collections::VecDeque;
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::protocol::{CHECK_BYTES, Operation, SECTOR, STATUS_BYTES, WORD, checked_length};
use crate::design::Design;
use crate::engine::Engine;
use crate::hdl::cores::registers::{self, Kind, TABLE};
use crate::{Settings, Status};

/// A pipe of bytes to a board and back.
pub(super) trait Link {
    /// Resets the board's logic, and drops every byte under way.
    fn reset(&mut self, patience: Duration) -> Result<()>;

    /// Sends the first of `bytes`, whose length is even, and returns how many.
    fn send(&mut self, bytes: &[u8]) -> Result<usize>;

    /// Appends what has arrived, after a short wait at most.
    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<()>;

    /// How many bytes may be sent beyond the oldest request that is not yet answered.
    fn backlog(&self) -> usize;
}

/// A board that is known to be built for our design, with our settings in force.
pub(crate) struct Host {
    link: Box<dyn Link>,
    design: Design,
    patience: Duration,
    unsent: VecDeque<u8>,
    /// The lengths of the requests that are not yet answered, and how much of them has gone.
    requests: VecDeque<usize>,
    sent: usize,
    received: Vec<u8>,
}

impl Host {
    pub(super) fn new(
        mut link: Box<dyn Link>,
        design: &Design,
        settings: Settings,
        patience: Duration,
    ) -> Result<Self> {
        settings.check(design.format.levels(), design.adc_bits)?;
        link.reset(patience)?;
        let (unsent, requests, sent, received) = Default::default();
        let mut host = Self {
            link,
            design: design.clone(),
            patience,
            unsent,
            requests,
            sent,
            received,
        };
        host.check_identity()?;
        let mut writes = registers::writes_for(settings);
        if host.read(registers::LEVELS)? == 0 {
            eprintln!("note: the bitstream is from balmod 0.1, which does not relearn");
            writes.retain(|&(address, _)| address <= registers::THRESHOLD);
        }
        for (address, value) in writes {
            let commands = [
                Operation::Write.command(address, value),
                Operation::Read.command(address, 0),
            ];
            host.request(commands.as_flattened());
            let held = host.word()?;
            ensure!(
                held == value,
                "the board's register {address:#04x} holds {held} after {value} was written"
            );
        }
        Ok(host)
    }

    fn check_identity(&mut self) -> Result<()> {
        let mut differences = Vec::new();
        for register in TABLE {
            let Kind::Identity(value) = register.kind else {
                continue;
            };
            let found = self.read(register.address).context(
                "cannot identify the board; is a bitstream from `balmod generate` loaded?",
            )?;
            let (name, wanted) = (register.name, value(&self.design));
            match register.address {
                _ if found == wanted => {}
                // Bitstreams of balmod 0.1 lack this register. The fingerprint covers it.
                registers::LEVELS if found == 0 => {}
                registers::VERSION => bail!(
                    "the board's bitstream has version {found:#010x}, and this balmod needs {wanted:#010x}; build it again"
                ),
                registers::FINGERPRINT => {
                    differences.push(format!("{name} is {found:#010x}, not {wanted:#010x}"))
                }
                _ => differences.push(format!("{name} is {found}, not {wanted}")),
            }
        }
        ensure!(
            differences.is_empty(),
            "the board's bitstream was built for another format or ADC width: {}; pass the --code, --levels, --crc and --adc-bits that it was built with",
            differences.join("; ")
        );
        Ok(())
    }

    /// The name and value of each of the reader's counters.
    pub(crate) fn counters(&mut self) -> Result<Vec<(&'static str, u32)>> {
        let counters = TABLE
            .iter()
            .filter(|register| matches!(register.kind, Kind::Counter(_)));
        counters
            .map(|register| Ok((register.name, self.read(register.address)?)))
            .collect()
    }

    /// Decodes the next `blocks` blocks from the ADC, and hands each sector to `deliver`.
    pub(crate) fn capture(
        &mut self,
        blocks: NonZeroU32,
        mut deliver: impl FnMut(&[u8], Status) -> Result<()>,
    ) -> Result<()> {
        self.request(&Operation::Listen.command(0, blocks.get()));
        for block in 0..blocks.get() {
            let (sector, status) = self.sector().with_context(|| {
                format!("block {} of {blocks} did not come from the ADC", block + 1)
            })?;
            deliver(&sector, status)?;
        }
        Ok(())
    }

    fn read(&mut self, address: u32) -> Result<u32> {
        self.request(&Operation::Read.command(address, 0));
        self.word()
    }

    fn word(&mut self) -> Result<u32> {
        Ok(u32::from_le_bytes(self.reply(WORD, 4)?[..].try_into()?))
    }

    fn sector(&mut self) -> Result<(Vec<u8>, Status)> {
        let bytes = self.design.format.sector_bytes();
        let mut sector = self.reply(SECTOR, bytes + STATUS_BYTES)?;
        let status = u64::from_le_bytes(sector.split_off(bytes)[..].try_into()?);
        Ok((sector, Status::from_word(status)))
    }

    /// Queues commands that lead to one reply.
    fn request(&mut self, bytes: &[u8]) {
        self.unsent.extend(bytes);
        self.requests.push_back(bytes.len());
    }

    /// Keeps bytes moving both ways until the next reply is whole, and returns its payload.
    fn reply(&mut self, kind: u8, payload: usize) -> Result<Vec<u8>> {
        const DAMAGED: &str =
            "bytes from the board were damaged or lost on the way; check the cable";
        let checked = checked_length(payload);
        let oldest = self.requests.pop_front().unwrap_or(0);
        let mut last_progress = Instant::now();
        loop {
            ensure!(
                self.received.first().is_none_or(|&first| first == kind),
                DAMAGED
            );
            if self.received.len() >= checked + CHECK_BYTES {
                break;
            }
            let before = self.sent + self.received.len();
            let allowed = (oldest.saturating_add(self.link.backlog()) - self.sent)
                .min(self.unsent.len())
                & !1;
            if allowed > 0 {
                let taken = self.link.send(&self.unsent.make_contiguous()[..allowed])?;
                self.unsent.drain(..taken);
                self.sent += taken;
            }
            self.link.receive(&mut self.received)?;
            if self.sent + self.received.len() > before {
                last_progress = Instant::now();
            } else {
                ensure!(
                    last_progress.elapsed() < self.patience,
                    "the board was silent for {:?} (see --timeout)",
                    self.patience
                );
            }
        }
        self.sent = self
            .sent
            .checked_sub(oldest)
            .context("the board answered before it was asked")?;
        let reply: Vec<u8> = self.received.drain(..checked + CHECK_BYTES).collect();
        let (body, check) = reply.split_at(checked);
        ensure!(check == (!crc32fast::hash(body)).to_le_bytes(), DAMAGED);
        Ok(body[1..=payload].to_vec())
    }
}

impl Engine for Host {
    fn decode(&mut self, reads: &[u16], sectors: &mut Vec<u8>) -> Result<Vec<Status>> {
        /// Enough to keep the link busy while the reader works.
        const AHEAD: usize = 1 << 15;
        let width = self.design.field_bits() / 8;
        let mut blocks = reads.chunks_exact(self.design.cells());
        let mut statuses = Vec::new();
        for _ in 0..blocks.len() {
            while self.unsent.len() < AHEAD
                && let Some(block) = blocks.next()
            {
                let mut request = Operation::Replay.command(0, 0).to_vec();
                request.extend(
                    block
                        .iter()
                        .flat_map(|read| read.to_le_bytes().into_iter().take(width)),
                );
                self.request(&request);
            }
            let (sector, status) = self.sector()?;
            sectors.extend(sector);
            statuses.push(status);
        }
        Ok(statuses)
    }
}
