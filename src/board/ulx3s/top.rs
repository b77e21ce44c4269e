//! The ULX3S's top module and its PLL.

use rust_hdl::prelude::Verilog;

use super::BAUD;
use super::logic::SerialStation;
use crate::board::clock::CoreClock;
use crate::board::crossing::Synchronizer;
use crate::board::station::AdcPins;
use crate::design::Design;
use crate::hdl::kit::*;

/// Makes the core's clock from 25 MHz.
#[derive(LogicBlock, Default)]
struct Pll {
    title: Title,
    reference: Flag<In>,
    clock: Flag<Out>,
    locked: Flag<Out>,
    _core: Option<CoreClock>,
}

impl Pll {
    fn new(core: CoreClock) -> Self {
        Self {
            title: Title::new("pll", "Makes the core's clock from 25 MHz."),
            _core: Some(core),
            ..Self::default()
        }
    }
}

impl Logic for Pll {
    /// The PLL has no simulation: tests drive [`SerialStation`].
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        let CoreClock {
            multiplier,
            divisor,
            mhz,
        } = self._core.expect("`new` gives the clock");
        Verilog::Custom(format!(
            "wire feedback;
(* FREQUENCY_PIN_CLKI = \"25\", FREQUENCY_PIN_CLKOP = \"25\", FREQUENCY_PIN_CLKOS = \"{mhz:.3}\" *)
(* ICP_CURRENT = \"12\", LPF_RESISTOR = \"8\", MFG_ENABLE_FILTEROPAMP = \"1\", MFG_GMCREF_SEL = \"2\" *)
EHXPLLL #(
    .CLKI_DIV(1), .CLKFB_DIV(1), .FEEDBK_PATH(\"CLKOP\"),
    .CLKOP_ENABLE(\"ENABLED\"), .CLKOP_DIV({multiplier}), .CLKOP_CPHASE({}), .CLKOP_FPHASE(0),
    .CLKOS_ENABLE(\"ENABLED\"), .CLKOS_DIV({divisor}), .CLKOS_CPHASE({}), .CLKOS_FPHASE(0)
) pll (
    .CLKI(reference), .CLKFB(feedback), .CLKOP(feedback), .CLKOS(clock), .LOCK(locked),
    .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0), .ENCLKOS(1'b0),
    .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
);",
            multiplier - 1,
            divisor - 1
        ))
    }
}

/// The reader on a ULX3S, with a parallel ADC and a serial host link.
#[derive(LogicBlock, Default)]
pub(super) struct Top {
    title: Title,
    clk_25mhz: Flag<In>,
    ftdi_txd: Flag<In>,
    ftdi_rxd: Flag<Out>,
    adc: AdcPins<In>,
    led: Wire<Out>,
    wifi_gpio0: Flag<Out>,
    core_clock: Flag<Local>,
    pll: Pll,
    lock: Clocked<Synchronizer>,
    serial: Clocked<SerialStation>,
}

impl Top {
    pub(super) fn new(design: &Design, core: CoreClock) -> Self {
        let clocks_per_bit = (core.mhz * 1e6 / f64::from(BAUD)).round() as usize;
        Self {
            title: Title::new(
                "ulx3s",
                "The reader on a ULX3S, with a parallel ADC and a serial host link.",
            ),
            adc: AdcPins::new(design),
            led: Wire::new(8),
            pll: Pll::new(core),
            lock: Synchronizer::new(1).into(),
            serial: SerialStation::new(design, clocks_per_bit).into(),
            ..Self::default()
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.pll.reference.next = self.clk_25mhz.val();
        self.core_clock.next = self.pll.clock.val();
        self.lock.clock.next = self.core_clock.val();
        self.serial.clock.next = self.core_clock.val();
        self.lock.foreign.next = self.pll.locked.val().to_bits();
        self.serial.locked.next = self.lock.value.val() == 1;
        AdcPins::join(&mut self.adc, &mut self.serial.adc);
        self.serial.from_host.next = self.ftdi_txd.val();
        self.ftdi_rxd.next = self.serial.to_host.val();
        self.led.next = self.serial.led.val();
        comment!("The board's ESP32 takes a low level here for a button press.");
        self.wifi_gpio0.next = true;
    }
}
