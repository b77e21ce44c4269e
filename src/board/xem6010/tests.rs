//! The FrontPanel driver against the simulated board, through a mock of the shared library.
#![cfg(unix)]

use std::cell::RefCell;
use std::ffi::{c_int, c_long};
use std::process::Command;

use libloading::Library;

use super::endpoint::*;
use super::logic::PipeStation;
use crate::Settings;
use crate::board::host::Host;
use crate::board::testing::*;
use crate::board::{Board, LinkOptions, connect};
use crate::design::Design;
use crate::engine::Engine;
use crate::hdl::bench::On;

sampling!(PipeStation);

struct Simulated {
    rig: Rig<PipeStation>,
    /// Core clocks for each of the host interface's.
    core_rate: f64,
    phase: f64,
    /// The fullest that the host has seen the queue of commands.
    fullest: i64,
}

thread_local!(static BOARD: RefCell<Option<Simulated>> = const { RefCell::new(None) });

fn with_board<T>(action: impl FnOnce(&mut Simulated) -> T) -> T {
    BOARD.with_borrow_mut(|board| action(board.as_mut().unwrap()))
}

impl Simulated {
    fn tick(&mut self) {
        self.rig.logic.tick_clock(|logic| &mut logic.host_clock);
        (
            self.rig.logic.pipe_write.next,
            self.rig.logic.pipe_read.next,
        ) = (false, false);
        self.phase += self.core_rate;
        while self.phase >= 1.0 {
            self.phase -= 1.0;
            self.rig.tick();
        }
    }

    /// Pipes move a word on every clock, and a read takes the word of the clock after.
    fn access(&mut self, address: u8, word: i64) -> i64 {
        let logic = &mut self.rig.logic;
        match address {
            RUN => logic.run.next = word == 1,
            COMMANDS => (logic.pipe_write.next, logic.pipe_in.next) = (true, word),
            REPLIES => logic.pipe_read.next = true,
            // Time passes between USB transfers.
            SIGNATURE => (0..8).for_each(|_| self.tick()),
            COMMAND_LEVEL => {
                self.fullest = self.fullest.max(logic.command_level.val());
                return logic.command_level.val();
            }
            REPLY_LEVEL => return logic.reply_level.val(),
            _ => return 0,
        }
        self.tick();
        let logic = &self.rig.logic;
        if address == SIGNATURE {
            logic.signature.val()
        } else {
            logic.pipe_out.val()
        }
    }
}

extern "C" fn access(address: c_int, word: c_long) -> c_long {
    with_board(|board| board.access(address as u8, word as _) as _)
}

struct Mock {
    library: Library,
    options: LinkOptions,
    _folder: tempfile::TempDir,
}

impl Mock {
    fn new(on: On, design: &Design, release: u32) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder
            .path()
            .join(libloading::library_filename("okFrontPanel"));
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/src/board/xem6010/mock.c");
        let build = Command::new("cc")
            .arg(format!("-DRELEASE={release}"))
            .args(["-shared", "-fPIC", "-Wall", source, "-o"])
            .arg(&path)
            .status();
        assert!(build.unwrap().success());
        let mut rig = Rig::new(on, PipeStation::new(design));
        rig.logic.locked.next = true;
        BOARD.set(Some(Simulated {
            rig,
            core_rate: 80.0 / 48.0,
            phase: 0.0,
            fullest: 0,
        }));
        // SAFETY: the library is the one just built.
        let library = unsafe { Library::new(path.as_os_str()) }.unwrap();
        let bitstream = Some("good.bit".into());
        let options = LinkOptions {
            device: None,
            bitstream,
            frontpanel: Some(path),
            timeout: 60,
        };
        let mock = Self {
            library,
            options,
            _folder: folder,
        };
        mock.set::<extern "C" fn(c_int, c_long) -> c_long>("board", access);
        mock
    }

    fn set<T>(&self, variable: &str, value: T) {
        // SAFETY: `T` is the variable's type in mock.c.
        unsafe {
            self.library
                .get::<*mut T>(variable.as_bytes())
                .unwrap()
                .write(value)
        }
    }

    fn connect(&self, design: &Design) -> anyhow::Result<Host> {
        connect(Board::Xem6010, &self.options, design, Settings::default())
    }
}

#[test]
#[ignore = "needs a C compiler, Icarus and Verilator"]
fn replays_and_captures_after_an_interrupted_run() {
    let (design, settings) = (tiny(8, 8), Settings::default());
    let (mock, blocks) = (Mock::new(On::Verilog, &design, 5), blocks(&design, 3));
    mock.connect(&design).unwrap();
    // A read whose reply nobody takes, and half a command.
    with_board(|board| [2, 0, 0, 3].map(|word| board.access(COMMANDS, word)));
    let mut host = mock.connect(&design).unwrap();
    check_replay(&mut host, &design, settings, 3);
    with_board(|board| {
        board.rig.adc_rate = 0.29;
        board.rig.pause(60);
        blocks.iter().for_each(|block| board.rig.play(block, true));
    });
    let expected: Vec<Sector> = blocks
        .iter()
        .map(|block| model(&design, settings, block))
        .collect();
    assert_eq!(capture(&mut host, 3, || ()), expected);
    BOARD.take().unwrap().rig.logic.finish();
}

#[test]
#[ignore = "needs a C compiler"]
fn a_fast_host_never_overruns_the_queue() {
    let design = tiny(16, 8);
    let mock = Mock::new(On::Rust, &design, 6);
    let mut host = mock.connect(&design).unwrap();
    with_board(|board| board.core_rate = 0.4);
    check_replay(&mut host, &design, Settings::default(), 44);
    assert!(with_board(|board| board.fullest) > 8100);
}

#[test]
#[ignore = "needs a C compiler"]
fn the_librarys_errors_are_named() {
    errors_are_named(5, "error -8 (DeviceNotOpen)");
    errors_are_named(6, "found no such device");
}

fn errors_are_named(release: u32, absent: &str) {
    let design = tiny(8, 8);
    let mut mock = Mock::new(On::Rust, &design, release);
    for (fault, message) in [
        (-2, "error -2 (Timeout)"),
        (-99, "error -99 (unknown)"),
        (4, "moved 4 of 262 bytes"),
    ] {
        mock.set::<c_long>("fault", 0);
        let mut host = mock.connect(&design).unwrap();
        mock.set::<c_long>("fault", fault);
        let error = host.decode(&[0; 256], &mut Vec::new()).unwrap_err();
        assert!(format!("{error:#}").ends_with(message), "{error:#}");
    }
    let refusal = |mock: &Mock| format!("{:#}", mock.connect(&design).err().unwrap());
    mock.options.bitstream = Some("absent.bit".into());
    assert!(
        refusal(&mock).ends_with("absent.bit into the XEM6010: FrontPanel error -7 (FileError)")
    );
    mock.options.device = Some("OTHER".into());
    assert!(refusal(&mock).ends_with(absent));

    extern "C" fn another_design(_: c_int, _: c_long) -> c_long {
        0
    }
    mock.set::<extern "C" fn(c_int, c_long) -> c_long>("board", another_design);
    (mock.options.device, mock.options.bitstream) = (Some("MOCK000001".into()), None);
    assert!(refusal(&mock).contains("load one with --bitstream"));
}
