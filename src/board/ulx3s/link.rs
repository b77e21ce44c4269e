//! The host's end of the ULX3S's serial port.

use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::BAUD;
use super::logic::{ESCAPE, ESCAPED, QUEUE_BYTES, RESET};
use crate::board::async_fifo::AsyncFifo;
use crate::board::host::Link;

/// A port that stays quiet for this long has nothing left in its USB buffers.
const QUIET: Duration = Duration::from_millis(100);

/// On Windows, [`QUIET`] bounds a whole write. This many bytes take a tenth of it.
const WRITE_BYTES: usize = BAUD as usize / 10 * QUIET.as_millis() as usize / 1000 / 10;

/// `port` waits a little for a byte, and then fails with `TimedOut`.
pub(in crate::board) struct Serial<P> {
    pub(super) port: P,
}

pub(in crate::board) fn open(
    device: Option<&str>,
) -> Result<Serial<Box<dyn serialport::SerialPort>>> {
    let device = device
        .context("name the ULX3S's serial port with --device, such as /dev/ttyUSB0 or COM3")?;
    let port = serialport::new(device, BAUD).timeout(QUIET).open();
    Ok(Serial {
        port: port.with_context(|| format!("cannot open the serial port {device}"))?,
    })
}

impl<P: Read + Write> Serial<P> {
    fn wait_for_silence(&mut self, patience: Duration) -> Result<()> {
        let start = Instant::now();
        loop {
            let mut stale = Vec::new();
            self.receive(&mut stale)?;
            if stale.is_empty() {
                return Ok(());
            }
            ensure!(
                start.elapsed() < patience,
                "the serial port keeps sending after a reset; is a bitstream from `balmod generate` loaded?"
            );
        }
    }
}

impl<P: Read + Write> Link for Serial<P> {
    fn reset(&mut self, patience: Duration) -> Result<()> {
        // A receiver that is out of step can stay so through any run of these bytes. The silence
        // after the first brings it back.
        for _ in 0..2 {
            self.port
                .write_all(&[RESET])
                .context("cannot write to the serial port")?;
            self.wait_for_silence(patience)?;
        }
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> Result<usize> {
        let mut escaped = Vec::with_capacity(2 * bytes.len());
        for &byte in bytes {
            match byte {
                RESET | ESCAPE => escaped.extend([ESCAPE, byte ^ ESCAPED]),
                _ => escaped.push(byte),
            }
        }
        (escaped.chunks(WRITE_BYTES))
            .try_for_each(|piece| self.port.write_all(piece))
            .context("cannot write to the serial port")?;
        Ok(bytes.len())
    }

    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let mut buffer = [0; 4096];
        match self.port.read(&mut buffer) {
            Ok(0) => bail!("the serial port was closed"),
            Ok(count) => bytes.extend(&buffer[..count]),
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            Err(error) => return Err(error).context("cannot read the serial port"),
        }
        Ok(())
    }

    fn backlog(&self) -> usize {
        QUEUE_BYTES - AsyncFifo::SLACK
    }
}
