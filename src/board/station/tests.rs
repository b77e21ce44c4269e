//! The host's driver against the simulated station, with the real reader inside.

use std::time::Duration;

use anyhow::Result;

use super::Station;
use crate::board::host::{Host, Link};
use crate::board::testing::*;
use crate::design::Design;
use crate::engine::Engine;
use crate::hdl::bench::{On, both_ways};
use crate::{Crc, Format, Settings, ThresholdMode};

sampling!(Station);

/// The station's byte streams, wired straight to the driver.
struct Wired {
    rig: Rig<Station>,
    /// Changes the reply byte that is this far ahead.
    damage: Option<usize>,
}

fn wired(on: On, design: &Design) -> Shared<Wired> {
    Shared::new(Wired {
        rig: Rig::new(on, Station::new(design)),
        damage: None,
    })
}

impl Link for Shared<Wired> {
    fn reset(&mut self, _: Duration) -> Result<()> {
        let rig = &mut self.get().rig;
        for reset in [true, true, false] {
            rig.logic.reset.next = reset;
            rig.tick();
        }
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> Result<usize> {
        let (rig, mut sent) = (&mut self.get().rig, 0);
        rig.logic.from_host.valid.next = true;
        while sent < bytes.len() {
            rig.logic.from_host.data.next = bytes[sent].into();
            let ready = rig.logic.from_host.ready.val();
            if !ready && sent % 2 == 0 {
                break;
            }
            sent += usize::from(ready);
            rig.tick();
        }
        rig.logic.from_host.valid.next = false;
        Ok(sent)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let Wired { rig, damage } = &mut *self.get();
        rig.logic.to_host.ready.next = true;
        for _ in 0..15 {
            if rig.logic.to_host.valid.val() {
                bytes.push(rig.logic.to_host.data.val() as u8 ^ u8::from(*damage == Some(0)));
                *damage = damage.and_then(|ahead| ahead.checked_sub(1));
            }
            rig.tick();
        }
        rig.logic.to_host.ready.next = false;
        Ok(())
    }

    fn backlog(&self) -> usize {
        usize::MAX
    }
}

fn connect(board: &Shared<Wired>, design: &Design, settings: Settings) -> Result<Host> {
    Host::new(Box::new(board.share()), design, settings, PATIENCE)
}

fn replay_equals_the_model(on: On) {
    let changed = Settings {
        iterations: 5,
        candidates: 2,
        hard: true,
        threshold: ThresholdMode::Fixed(2000),
        ..Settings::default()
    };
    for (design, settings) in [(tiny(12, 5), changed), (tiny(6, 1), Settings::default())] {
        let board = wired(on, &design);
        let mut host = connect(&board, &design, settings).unwrap();
        check_replay(&mut host, &design, settings, 4);
        assert_eq!(
            host.counters().unwrap()[..2],
            [("SECTORS", 4), ("LOSSES", 1)]
        );
        drop(host);
        board.take().rig.logic.finish();
    }
}

fn short_and_long_blocks_lose_one_sector_each(on: On) {
    let (design, settings) = (tiny(8, 8), Settings::default());
    let (board, block) = (wired(on, &design), blocks(&design, 1).remove(0));
    let mut host = connect(&board, &design, settings).unwrap();
    let (long, lengths) = (block.repeat(2), [256, 255, 256, 257, 3, 248, 256]);
    board.get().rig.adc_rate = 0.37;
    board.get().rig.pause(30);
    for length in lengths.into_iter().chain([256]) {
        board.get().rig.play(&long[..length], true);
    }
    for (sector, length) in capture(&mut host, lengths.len(), || ()).iter().zip(lengths) {
        match length {
            256 => assert_eq!(*sector, model(&design, settings, &block)),
            _ => assert!(
                !sector.1.ok && sector.1.framing && !sector.1.overflow,
                "{length} cells: {sector:?}"
            ),
        }
    }
    // The block beyond those asked for is not decoded, and replay works again.
    check_replay(&mut host, &design, settings, 2);
    drop(host);
    board.take().rig.logic.finish();
}

both_ways!(
    replay_equals_the_model,
    short_and_long_blocks_lose_one_sector_each
);

#[test]
fn a_stalled_host_loses_only_flagged_sectors() {
    let (design, settings) = (tiny(8, 8), Settings::default());
    let (board, blocks) = (wired(On::Rust, &design), blocks(&design, 30));
    let mut host = connect(&board, &design, settings).unwrap();
    board.get().rig.adc_rate = 1.3;
    for (at, block) in blocks.iter().enumerate() {
        board.get().rig.pause(if at == 28 { 9000 } else { 60 });
        board.get().rig.play(block, true);
    }
    let mut stall = 0..6000;
    let sectors = capture(&mut host, blocks.len(), || {
        stall.by_ref().for_each(|_| board.get().rig.tick())
    });
    for (sector, block) in sectors.iter().zip(&blocks) {
        assert!((sector.1.overflow && !sector.1.ok) || *sector == model(&design, settings, block));
    }
    let overflows = sectors.iter().filter(|sector| sector.1.overflow).count() as u32;
    assert!(
        overflows >= 5 && [0, 28, 29].iter().all(|&at| sectors[at].1.ok),
        "{overflows} overflows"
    );
    assert!(host.counters().unwrap().contains(&("OVERFLOWS", overflows)));
    assert_eq!(board.get().rig.logic.led.val(), (30 % 16) << 4 | 0b1101);
}

#[test]
fn a_board_built_for_something_else_is_refused() {
    let design = tiny(8, 8);
    let board = wired(On::Rust, &design);
    let refusal = |design: &Design| {
        format!(
            "{:#}",
            connect(&board, design, Settings::default()).err().unwrap()
        )
    };
    assert!(refusal(&tiny(6, 8)).contains("ADC width: ADC_BITS is 8, not 6;"));
    let format = Format::new(design.format.code().clone(), Crc::None).unwrap();
    assert!(refusal(&Design::new(&format, 8, 8).unwrap()).contains("FINGERPRINT is 0x"));
    assert!(connect(&board, &tiny(8, 4), Settings::default()).is_ok());
}

#[test]
fn a_damaged_reply_is_an_error_and_never_data() {
    let design = tiny(8, 8);
    let board = wired(On::Rust, &design);
    for byte in [0, 5, 17, 29] {
        let mut host = connect(&board, &design, Settings::default()).unwrap();
        board.get().damage = Some(byte);
        let error = host
            .decode(&blocks(&design, 1)[0], &mut Vec::new())
            .unwrap_err();
        assert!(error.to_string().contains("damaged"), "{error}");
    }
}
