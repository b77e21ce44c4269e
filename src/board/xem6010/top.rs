//! The XEM6010's top module, constraints and ISE script, from the board support package.
//!
//! The package's blocks use rust-hdl's own signals, so this file does too.

use anyhow::{Result, ensure};
use rust_hdl::fpga::toolchains::ise::generate_ucf;
use rust_hdl::prelude::*;
use rust_hdl_bsp_ok_xem6010::xem6010::XEM6010;
use rust_hdl_bsp_ok_xem6010::xem6010::pins::{xem_6010_base_clock, xem_6010_leds};
use rust_hdl_bsp_ok_xem6010::xem6010::pll::{PLLFreqSynthesis, Spartan6PLLSettings};
use rust_hdl_ok_core::core::clock::ClockBuffer;
use rust_hdl_ok_core::core::prelude::*;

use super::{LOGIC, endpoint, logic_verilog};
use crate::board::BuildOptions;
use crate::board::clock::CoreClock;
use crate::board::part;
use crate::board::pins::{self, Pin, Pins};
use crate::design::Design;

pub(super) const TOP: &str = "balmod_xem6010";
/// Nets that the constraints name, and that synthesis must therefore keep.
const CORE_CLOCK: &str = "buffer$clock_out";
const HOST_CLOCK: &str = "host$ti_clk";

/// The lines from the USB controller to the clock chip, which the FPGA must leave alone.
const I2C: [(&str, &str); 2] = [("i2c_sda", "AB9"), ("i2c_scl", "Y9")];

/// The ports of [`super::logic::PipeStation`], whose Verilog is a file of its own.
#[derive(LogicBlock, Default)]
struct Station {
    clock: Signal<In, Clock>,
    locked: Signal<In, Bit>,
    adc_clock: Signal<In, Clock>,
    adc_valid: Signal<In, Bit>,
    adc_start: Signal<In, Bit>,
    adc_data: Signal<In, Bits<16>>,
    led: Signal<Out, Bits<8>>,
    host_clock: Signal<In, Clock>,
    run: Signal<In, Bit>,
    pipe_write: Signal<In, Bit>,
    pipe_in: Signal<In, Bits<16>>,
    pipe_read: Signal<In, Bit>,
    pipe_out: Signal<Out, Bits<16>>,
    command_level: Signal<Out, Bits<16>>,
    reply_level: Signal<Out, Bits<16>>,
    signature: Signal<Out, Bits<16>>,
}

impl Logic for Station {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.led.connect();
        self.pipe_out.connect();
        self.command_level.connect();
        self.reply_level.connect();
        self.signature.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Blackbox(BlackBox {
            code: String::new(),
            name: LOGIC.into(),
        })
    }
}

#[derive(LogicBlock)]
struct Top {
    hi: OpalKellyHostInterface,
    base_clock: Signal<In, Clock>,
    led: Signal<Out, Bits<8>>,
    adc_clock: Signal<In, Clock>,
    adc_valid: Signal<In, Bit>,
    adc_start: Signal<In, Bit>,
    adc_data: Signal<In, Bits<16>>,
    host: OpalKellyHost,
    pll: PLLFreqSynthesis,
    buffer: ClockBuffer,
    run: WireIn,
    signature: WireOut,
    command_level: WireOut,
    reply_level: WireOut,
    commands: PipeIn,
    replies: PipeOut,
    station: Station,
}

impl Top {
    fn new(core: CoreClock) -> Self {
        let (adc_clock, adc_valid, adc_start, adc_data, buffer, station) = Default::default();
        let mut top = Self {
            hi: XEM6010::hi(),
            base_clock: xem_6010_base_clock(),
            led: xem_6010_leds(),
            adc_clock,
            adc_valid,
            adc_start,
            adc_data,
            host: XEM6010::ok_host(),
            pll: PLLFreqSynthesis::new(Spartan6PLLSettings {
                clkin_period_ns: 10.0,
                pll_mult: core.multiplier as i32,
                pll_div: 1,
                output_divs: [core.divisor as u8; 6],
            }),
            buffer,
            run: WireIn::new(endpoint::RUN),
            signature: WireOut::new(endpoint::SIGNATURE),
            command_level: WireOut::new(endpoint::COMMAND_LEVEL),
            reply_level: WireOut::new(endpoint::REPLY_LEVEL),
            commands: PipeIn::new(endpoint::COMMANDS),
            replies: PipeOut::new(endpoint::REPLIES),
            station,
        };
        top.connect_all();
        top
    }

    /// With the black boxes of Opal Kelly's and Xilinx's modules declared.
    fn verilog(&self, design: &Design) -> String {
        // rust-hdl fixes names and widths when balmod is compiled.
        let data = format!("[{}:0]", design.adc_bits - 1);
        let ports = I2C.map(|(net, _)| format!("{net},")).concat();
        let released =
            I2C.map(|(net, _)| format!("output wire {net};\n    assign {net} = 1'bz;\n    "));
        let clock = "input wire  base_clock;";
        let mut text = generate_verilog(self)
            .replace("module top(", &format!("module {TOP}({ports}"))
            .replace(clock, &(released.concat() + clock))
            .replace("[15:0] adc_data;", &format!("{data} adc_data;"))
            .replace(
                "[15:0] station$adc_data;",
                &format!("{data} station$adc_data;"),
            );
        for net in [CORE_CLOCK, HOST_CLOCK] {
            text = text.replace(
                &format!("wire  {net};"),
                &format!("(* KEEP = \"TRUE\" *) wire {net};"),
            );
        }
        text
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        OpalKellyHostInterface::link(&mut self.hi, &mut self.host.hi);
        self.run.ok1.next = self.host.ok1.val();
        self.signature.ok1.next = self.host.ok1.val();
        self.command_level.ok1.next = self.host.ok1.val();
        self.reply_level.ok1.next = self.host.ok1.val();
        self.commands.ok1.next = self.host.ok1.val();
        self.replies.ok1.next = self.host.ok1.val();
        self.host.ok2.next = self.signature.ok2.val()
            | self.command_level.ok2.val()
            | self.reply_level.ok2.val()
            | self.commands.ok2.val()
            | self.replies.ok2.val();
        self.pll.clock_in.next = self.base_clock.val();
        self.pll.reset.next = false;
        self.buffer.clock_in.next = self.pll.clock_out0.val();
        self.station.clock.next = self.buffer.clock_out.val();
        self.station.locked.next = self.pll.locked.val();
        self.station.adc_clock.next = self.adc_clock.val();
        self.station.adc_valid.next = self.adc_valid.val();
        self.station.adc_start.next = self.adc_start.val();
        self.station.adc_data.next = self.adc_data.val();
        self.led.next = self.station.led.val();
        self.station.host_clock.next = self.host.ti_clk.val();
        self.station.run.next = self.run.dataout.val().get_bit(0);
        self.station.pipe_write.next = self.commands.write.val();
        self.station.pipe_in.next = self.commands.dataout.val();
        self.station.pipe_read.next = self.replies.read.val();
        self.replies.datain.next = self.station.pipe_out.val();
        self.signature.datain.next = self.station.signature.val();
        self.command_level.datain.next = self.station.command_level.val();
        self.reply_level.datain.next = self.station.reply_level.val();
    }
}

fn core_clock(options: &BuildOptions) -> CoreClock {
    CoreClock::at_least(options.clock_mhz, 100, 400..=1000)
}

/// The package's constraints, with the I2C lines and the input timing of Opal Kelly's own UCF.
fn board_constraints(top: &Top) -> String {
    let mut text = generate_ucf(top) + ";\n";
    for (bits, setup) in [(1..=3, 14.13), (4..=7, 13.33)] {
        for bit in bits {
            let offset = |ns: f64| format!("hi$sig_in<{bit}> OFFSET = IN {ns} ns");
            text = text.replace(&offset(14.3), &offset(setup));
        }
    }
    for (net, ball) in I2C {
        text += &format!("NET {net} LOC={ball} | IOSTANDARD=LVCMOS33 | PULLUP;\n");
    }
    text
}

pub(in crate::board) fn files(
    design: &Design,
    options: &BuildOptions,
) -> Result<Vec<(String, String)>> {
    ensure!(options.revision.is_none(), "--revision is for the ULX3S");
    let top = Top::new(core_clock(options));
    let board = board_constraints(&top);
    let reserved: Vec<&str> = board
        .lines()
        .filter_map(|line| line.split_once("LOC=")?.1.split([';', ' ']).next())
        .collect();
    let defaults = Pins::new(
        &part::XEM6010,
        ["K20", "G16", "G19"],
        "G17 F20 H19 H20 H18 J19 F16 D19 F17 D20 J17 F18 K17 F19 K16 M16",
        [],
    );
    let pins = defaults.settle(options.pins.as_deref(), design.adc_bits, &reserved)?;
    let verilog = filter_blackbox_directives(&top.verilog(design));
    Ok(vec![
        (
            format!("{TOP}.v"),
            format!("// Generated by balmod with rust-hdl-bsp-ok-xem6010. Do not edit.{verilog}\n"),
        ),
        (format!("{LOGIC}.v"), logic_verilog(design)),
        (format!("{TOP}.ucf"), constraints(&board, &pins, options)),
        (format!("{TOP}.pins"), pins::table(&pins)),
        (format!("{TOP}.tcl"), include_str!("ise.tcl").to_owned()),
    ])
}

/// The whole design in one text, once the options are known to be good.
pub(super) fn for_yosys(design: &Design, options: &BuildOptions) -> Result<String> {
    files(design, options)?;
    Ok(Top::new(core_clock(options)).verilog(design) + &logic_verilog(design))
}

fn constraints(board: &str, pins: &[Pin], options: &BuildOptions) -> String {
    let (margin, crossing) = (
        options.adc_margin_ns(),
        options.crossing_ns(core_clock(options)),
    );
    let (mut places, mut inputs, mut crossings) = (String::new(), String::new(), String::new());
    for Pin {
        port,
        ball,
        standard,
    } in pins
    {
        let net = port.replace('[', "<").replace(']', ">");
        let pull = if net.contains('<') { "" } else { " | PULLDOWN" };
        places += &format!("NET \"{net}\" LOC={ball} | IOSTANDARD={standard}{pull};\n");
        if net != "adc_clock" {
            inputs += &format!(
                "NET \"{net}\" OFFSET = IN {margin:.3} ns VALID {:.3} ns BEFORE \"adc_clock\" RISING;\n",
                2.0 * margin
            );
        }
    }
    for other in ["adc", "host"] {
        for (from, to) in [(other, "core"), ("core", other)] {
            crossings += &format!(
                "TIMESPEC TS_{from}_to_{to} = FROM {from}_domain TO {to}_domain {crossing:.3} ns DATAPATHONLY;\n"
            );
        }
    }
    format!(
        "# Generated by balmod for the XEM6010-LX45 (xc6slx45-fgg484-2).
CONFIG VCCAUX = \"3.3\";

# The ADC's clock. ISE derives the core's from the 100 MHz clock below, through the PLL.
NET \"adc_clock\" TNM_NET = adc_domain;
TIMESPEC TS_adc = PERIOD adc_domain {} MHz HIGH 50%;

# Input timing.
{inputs}
# Clock crossings: a Gray count must arrive within a period of the fastest clock.
NET \"{CORE_CLOCK}\" TNM_NET = core_domain;
NET \"{HOST_CLOCK}\" TNM_NET = host_domain;
{crossings}
# The ADC's pins.
{places}
# The host interface, the 100 MHz clock, the LEDs and the clock chip's I2C lines.
{board}",
        options.adc_mhz
    )
}
