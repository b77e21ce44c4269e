//! The serial driver against the simulated board, bit by bit on its two lines.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::time::Duration;

use super::link::Serial;
use super::logic::{ESCAPE, RESET, SerialStation};
use crate::board::host::{Host, Link};
use crate::board::protocol::Operation;
use crate::board::testing::*;
use crate::design::Design;
use crate::hdl::bench::{On, both_ways};
use crate::{Settings, ThresholdMode};

sampling!(SerialStation);

const CLOCKS_PER_BIT: usize = 4;

/// The board with its USB serial chip.
struct Cable {
    rig: Rig<SerialStation>,
    /// The level of the line to the board, for each clock to come.
    levels: VecDeque<bool>,
    /// The levels of the line from the board, since a start bit.
    heard: Vec<bool>,
}

fn cable(on: On, design: &Design) -> Shared<Cable> {
    let mut rig = Rig::new(on, SerialStation::new(design, CLOCKS_PER_BIT));
    rig.logic.locked.next = true;
    Shared::new(Cable {
        rig,
        levels: VecDeque::new(),
        heard: Vec::new(),
    })
}

impl Write for Shared<Cable> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            let frame = 1 << 9 | u16::from(byte) << 1;
            let level = |clock| frame >> (clock / CLOCKS_PER_BIT) & 1 == 1;
            self.get()
                .levels
                .extend((0..10 * CLOCKS_PER_BIT).map(level));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Shared<Cable> {
    /// Times out when both lines have been idle for three bytes' time.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (Cable { rig, levels, heard }, mut quiet) = (&mut *self.get(), 0);
        while quiet < 30 * CLOCKS_PER_BIT {
            quiet = if levels.is_empty() && heard.is_empty() {
                quiet + 1
            } else {
                0
            };
            rig.logic.from_host.next = levels.pop_front().unwrap_or(true);
            rig.tick();
            if !heard.is_empty() || !rig.logic.to_host.val() {
                heard.push(rig.logic.to_host.val());
            }
            if heard.len() == 10 * CLOCKS_PER_BIT {
                let bits = std::mem::take(heard);
                let bits: Vec<&[bool]> = bits.chunks(CLOCKS_PER_BIT).collect();
                assert!(
                    bits[9][0] && bits.iter().all(|bit| !bit.contains(&!bit[0])),
                    "{bits:?}"
                );
                buffer[0] = (0..8).map(|bit| u8::from(bits[1 + bit][0]) << bit).sum();
                return Ok(1);
            }
        }
        Err(io::ErrorKind::TimedOut.into())
    }
}

fn replays_and_captures_after_an_interrupted_run(on: On) {
    // Both values must be escaped on their way to the registers.
    let settings = Settings {
        iterations: ESCAPE.into(),
        threshold: ThresholdMode::Fixed(RESET.into()),
        ..Settings::default()
    };
    let design = tiny(8, 8);
    let (board, block) = (cable(on, &design), blocks(&design, 1).remove(0));
    let unfinished = [
        &Operation::Read.command(0, 0)[..],
        &Operation::Replay.command(0, 0),
        &[9; 20],
    ]
    .concat();
    let mut link = Serial {
        port: board.share(),
    };
    link.send(&unfinished).unwrap();
    board.get().levels.extend([false; 3 * CLOCKS_PER_BIT]);

    let mut host = Host::new(Box::new(link), &design, settings, PATIENCE).unwrap();
    // Sending blocks bit by bit would take Icarus over a minute.
    if on == On::Rust {
        check_replay(&mut host, &design, settings, 2);
    }
    board.get().rig.adc_rate = 0.61;
    board.get().rig.pause(200);
    board.get().rig.play(&block, true);
    assert_eq!(
        capture(&mut host, 1, || ()),
        [model(&design, settings, &block)]
    );
    drop(host);
    board.take().rig.logic.finish();
}

both_ways!(replays_and_captures_after_an_interrupted_run);

#[test]
fn a_long_block_passes_a_port_whose_time_out_covers_a_whole_write() {
    struct Port(usize);
    impl Write for Port {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            // A tenth of a second carries 20,000 bytes.
            if bytes.len() > 20_000 {
                return Err(io::ErrorKind::TimedOut.into());
            }
            self.0 += bytes.len();
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    impl Read for Port {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::TimedOut.into())
        }
    }

    let mut link = Serial { port: Port(0) };
    assert_eq!(link.send(&[RESET; 36_000]).unwrap(), 36_000);
    assert_eq!(link.port.0, 72_000);
}

#[test]
fn a_board_without_a_clock_times_out() {
    let design = tiny(8, 8);
    let board = cable(On::Rust, &design);
    board.get().rig.logic.locked.next = false;
    let link = Box::new(Serial { port: board });
    let error = Host::new(
        link,
        &design,
        Settings::default(),
        Duration::from_millis(20),
    )
    .err()
    .unwrap();
    assert!(
        format!("{error:#}").contains("loaded?: the board was silent for 20ms"),
        "{error:#}"
    );
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs a pseudo-terminal"]
fn decode_and_capture_work_through_the_systems_serial_port() {
    use serialport::SerialPort;

    use crate::cli::run_line;

    let (design, folder) = (tiny(8, 8), tempfile::tempdir().unwrap());
    let path = |name: &str| folder.path().join(name).display().to_string();
    let (mut far, near) = serialport::TTYPort::pair().unwrap();
    far.set_timeout(Duration::from_millis(1)).unwrap();
    let (mut board, blocks) = (cable(On::Rust, &design), blocks(&design, 2));
    let sector = |block: &Vec<u16>| model(&design, Settings::default(), block).0;
    let reads: Vec<u8> = blocks.concat().iter().map(|&read| read as u8).collect();
    std::fs::write(path("reads.u8"), reads).unwrap();

    // Whether nothing was lost, the sectors, and the report.
    let mut run = |command: String| {
        let (data, report, port) = (path("data"), path("report"), near.name().unwrap());
        let line = format!(
            "{command} --code tiny --device {port} --timeout 60 -o {data} --report {report}"
        );
        let (host, mut buffer) = (std::thread::spawn(move || run_line(&line)), [0; 256]);
        while !host.is_finished() {
            if let Ok(count) = far.read(&mut buffer) {
                board.write_all(&buffer[..count]).unwrap();
            }
            if let Ok(count) = board.read(&mut buffer) {
                far.write_all(&buffer[..count]).unwrap();
            }
            let rig = &mut board.get().rig;
            let listening = rig.logic.led.val() & 2 != 0;
            if listening && rig.adc_rate == 0.0 {
                rig.adc_rate = 0.7;
                rig.pause(20);
                for block in [&blocks[0][..100], &blocks[1]] {
                    rig.play(block, true);
                }
            }
        }
        let whole = host.join().unwrap().unwrap();
        let report: serde_json::Value =
            serde_json::from_slice(&std::fs::read(report).unwrap()).unwrap();
        (whole, std::fs::read(data).unwrap(), report)
    };

    let (whole, data, _) = run(format!("decode {} --engine ulx3s", path("reads.u8")));
    assert!(whole);
    assert_eq!(data, blocks.iter().flat_map(sector).collect::<Vec<_>>());
    let (whole, data, report) = run("capture --board ulx3s --blocks 2".into());
    assert!(!whole && report["blocks"][0]["framing"] == true && report["blocks"][1]["ok"] == true);
    assert_eq!(data, [vec![0; 16], sector(&blocks[1])].concat());
}

#[test]
fn the_receiver_takes_a_rate_that_is_three_per_cent_off() {
    use crate::hdl::bench::Bench;

    for clocks_per_bit in [38.8, 41.2] {
        let mut receiver = Bench::new(On::Rust, super::uart::Receiver::new(40));
        let (sent, mut got) = ([0x55, 0x00, 0xff, 0x81], Vec::new());
        // A glitch comes first.
        for clock in -60..1800 {
            let bit = (f64::from(clock) / clocks_per_bit) as usize;
            let frame = sent.get(bit / 10).map_or(-1, |byte| 1 << 9 | byte << 1);
            receiver.line.next = if clock < 0 {
                clock > -55
            } else {
                frame >> (bit % 10) & 1 == 1
            };
            receiver.tick();
            got.extend(receiver.valid.val().then_some(receiver.data.val()));
        }
        assert_eq!(got, sent);
    }
}
