//! Boards: their tops, constraints and host links.
//!
//! `station` is the logic that all boards share, and `host` the driver that talks to it in the
//! bytes of `protocol`. Each board adds a link that carries those bytes, a PLL and pins.

mod async_fifo;
mod clock;
mod crossing;
pub(crate) mod flow;
mod host;
mod part;
mod pins;
mod protocol;
mod station;
#[cfg(test)]
mod testing;
pub(crate) mod ulx3s;
pub(crate) mod xem6010;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::{Settings, design::Design, engine::Engine};
use host::{Host, Link};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Board {
    /// Opal Kelly XEM6010-LX45 (Spartan-6), over FrontPanel
    Xem6010,
    /// ULX3S with an ECP5-85F, over its serial port
    Ulx3s,
}

impl Board {
    /// The name and text of the top, the constraints, the pin table and the build script.
    pub(crate) fn files(
        self,
        design: &Design,
        options: &BuildOptions,
    ) -> Result<Vec<(String, String)>> {
        match self {
            Self::Xem6010 => xem6010::files(design, options),
            Self::Ulx3s => ulx3s::files(design, options),
        }
    }
}

const CLOCK_MHZ: u32 = 80;
const ADC_MHZ: u32 = 50;

/// How a board is clocked and wired.
#[derive(clap::Args, Clone, Debug)]
pub(crate) struct BuildOptions {
    /// The reader's clock; the PLL gives the nearest that is no slower
    #[arg(long, value_name = "MHZ", default_value_t = CLOCK_MHZ, requires = "board", value_parser = clap::value_parser!(u32).range(50..=200))]
    pub clock_mhz: u32,
    /// The fastest that the ADC's clock will run
    #[arg(long, value_name = "MHZ", default_value_t = ADC_MHZ, requires = "board", value_parser = clap::value_parser!(u32).range(1..=200))]
    pub adc_mhz: u32,
    /// Lines of `PORT BALL [STANDARD]` that replace the default pins; LPF and UCF syntax work too
    #[arg(long, value_name = "FILE", requires = "board")]
    pub pins: Option<PathBuf>,
    /// The ULX3S's revision, as printed on the board [default: 3.0]
    #[arg(long, value_enum, requires = "board")]
    pub revision: Option<ulx3s::Revision>,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            clock_mhz: CLOCK_MHZ,
            adc_mhz: ADC_MHZ,
            pins: None,
            revision: None,
        }
    }
}

impl BuildOptions {
    /// How long the ADC's pins are steady on each side of its clock's rising edge.
    fn adc_margin_ns(&self) -> f64 {
        250.0 / f64::from(self.adc_mhz)
    }

    /// A period of the faster of the two clocks, so that a Gray count crosses one step at a time.
    fn crossing_ns(&self, core: clock::CoreClock) -> f64 {
        1000.0 / core.mhz.max(self.adc_mhz.into())
    }
}

/// The options that say how to reach a board.
#[derive(clap::Args, Clone, Debug)]
pub(crate) struct LinkOptions {
    /// The ULX3S's serial port, or the XEM6010's serial number [default: the first XEM]
    #[arg(long, value_name = "NAME")]
    device: Option<String>,
    /// Load this bitstream into the XEM6010 first
    #[arg(long, value_name = "FILE")]
    bitstream: Option<PathBuf>,
    /// Opal Kelly's okFrontPanel library [default: on the system's library path]
    #[arg(long, value_name = "LIBRARY")]
    frontpanel: Option<PathBuf>,
    /// Give up when the board has been silent for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
}

impl LinkOptions {
    /// An option that was given, and that shows that the user means to reach a board.
    pub(crate) fn given(&self) -> Option<&'static str> {
        let device = self.device.as_ref().and(Some("--device"));
        let bitstream = self.bitstream.as_ref().and(Some("--bitstream"));
        let library = self.frontpanel.as_ref().and(Some("--frontpanel"));
        device.or(bitstream).or(library)
    }
}

/// Resets a board, checks that it was built for `design`, and puts `settings` in force.
pub(crate) fn connect(
    board: Board,
    options: &LinkOptions,
    design: &Design,
    settings: Settings,
) -> Result<Host> {
    let link: Box<dyn Link> = match board {
        Board::Xem6010 => Box::new(xem6010::link::FrontPanel::open(options)?),
        Board::Ulx3s => {
            ensure!(
                options.bitstream.is_none() && options.frontpanel.is_none(),
                "--bitstream and --frontpanel are for the XEM6010; load a ULX3S with `openFPGALoader -b ulx3s balmod_ulx3s.bit`"
            );
            Box::new(ulx3s::link::open(options.device.as_deref())?)
        }
    };
    Host::new(
        link,
        design,
        settings,
        Duration::from_secs(options.timeout.into()),
    )
}

/// A board as the engine of `decode`.
pub(crate) fn open(
    board: Board,
    link: &LinkOptions,
    design: &Design,
    settings: Settings,
) -> Result<Box<dyn Engine>> {
    Ok(Box::new(connect(board, link, design, settings)?))
}
