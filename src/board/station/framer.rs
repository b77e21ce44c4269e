//! Turns the ADC's pins into frames, on the ADC's clock.

use super::cells::Ending;
use crate::design::Design;
use crate::hdl::kit::*;

/// A parallel ADC. Pins are sampled on the rising edge of `clock`, which runs freely.
#[derive(LogicInterface)]
pub(in crate::board) struct AdcPins {
    pub clock: Flag<In>,
    pub valid: Flag<In>,
    /// High with `valid` on a block's first cell.
    pub start: Flag<In>,
    pub data: Wire<In>,
}

impl AdcPins {
    pub(in crate::board) fn new(design: &Design) -> Self {
        let (clock, valid, start) = Default::default();
        Self {
            clock,
            valid,
            start,
            data: Wire::new(design.adc_bits as usize),
        }
    }
}

/// Clocks of silence after a whole block that show it not to be too long.
pub(super) const PATIENCE: usize = 256;

/// Gives one frame, of at most a block's cells, for each start.
///
/// A cell is held until what follows tells how its frame goes on. Surplus cells that come after
/// [`PATIENCE`] are too late to spoil their block, and give a wrong frame of their own.
#[derive(LogicBlock)]
pub(super) struct Framer {
    title: Title,
    pub adc: AdcPins,
    pub enable: Flag<In>,
    pub valid: Flag<Out>,
    pub read: Wire<Out>,
    pub ending: Wire<Out>,
    clock: Flag<Local>,
    pin_valid: RegFlag,
    pin_start: RegFlag,
    pin_data: Reg,
    held: Reg,
    holding: RegFlag,
    /// A block has started, and has not been found too long.
    trusted: RegFlag,
    count: Reg,
    whole: RegFlag,
    in_last_beat: RegFlag,
    idle: Reg,
    out_valid: RegFlag,
    out_read: Reg,
    out_ending: Reg,
    cells: Param,
    before_last_beat: Param,
    patience: Param,
    more: Param,
    last: Param,
    spoilt: Param,
}

impl Framer {
    pub(super) fn new(design: &Design) -> Self {
        let (cells, bits) = (design.n(), design.adc_bits as usize);
        Self {
            title: Title::new(
                "framer",
                "Marks where each block from the ADC ends, and whether its length was right.",
            ),
            adc: AdcPins::new(design),
            enable: Flag::default(),
            valid: Flag::default(),
            read: Wire::new(bits),
            ending: Wire::new(2),
            clock: Flag::default(),
            pin_valid: RegFlag::default(),
            pin_start: RegFlag::default(),
            pin_data: Reg::new(bits),
            held: Reg::new(bits),
            holding: RegFlag::default(),
            trusted: RegFlag::default(),
            count: Reg::new(bits_for(cells)),
            whole: RegFlag::default(),
            in_last_beat: RegFlag::default(),
            idle: Reg::new(bits_for(PATIENCE)),
            out_valid: RegFlag::default(),
            out_read: Reg::new(bits),
            out_ending: Reg::new(2),
            cells: Param::new(cells),
            before_last_beat: Param::new(
                (cells - 1) / design.cells_per_beat * design.cells_per_beat,
            ),
            patience: Param::new(PATIENCE),
            more: Ending::More.param(),
            last: Ending::Last.param(),
            spoilt: Ending::Spoilt.param(),
        }
    }
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        self.clock.next = self.adc.clock.val();
        clock!(
            self, clock, pin_valid, pin_start, pin_data, held, holding, trusted, count, whole
        );
        clock!(
            self,
            clock,
            in_last_beat,
            idle,
            out_valid,
            out_read,
            out_ending
        );
        self.pin_valid.next = self.adc.valid.val();
        self.pin_start.next = self.adc.start.val();
        self.pin_data.next = self.adc.data.val();
        self.out_valid.next = false;
        self.out_read.next = self.held.val();
        self.out_ending.next = self.last.val();
        self.idle.next = self.idle.val() + 1;
        if self.pin_valid.val() {
            self.held.next = self.pin_data.val();
            self.idle.next = 0;
            self.out_valid.next = self.holding.val();
            if self.pin_start.val() {
                comment!("A frame that lacks whole beats needs no spoiling.");
                if !self.whole.val() && self.in_last_beat.val() {
                    self.out_ending.next = self.spoilt.val();
                }
                self.holding.next = true;
                self.trusted.next = true;
                self.count.next = 1;
                self.whole.next = false;
                self.in_last_beat.next = self.before_last_beat.val() == 0;
            } else if self.holding.val() && !self.whole.val() {
                self.out_ending.next = self.more.val();
                self.count.next = self.count.val() + 1;
                self.whole.next = self.count.val() == self.cells.val() - 1;
                if self.count.val() == self.before_last_beat.val() {
                    self.in_last_beat.next = true;
                }
            } else {
                comment!("A surplus cell. The rest are dropped until the next start.");
                self.out_valid.next = self.trusted.val();
                if self.holding.val() || self.before_last_beat.val() == 0 {
                    self.out_ending.next = self.spoilt.val();
                }
                self.holding.next = false;
                self.trusted.next = false;
            }
        } else if self.whole.val() && self.idle.val() >= self.patience.val() {
            self.out_valid.next = self.holding.val();
            self.holding.next = false;
        }
        if !self.enable.val() {
            self.out_valid.next = false;
            self.holding.next = false;
            self.trusted.next = false;
        }
        self.valid.next = self.out_valid.val();
        self.read.next = self.out_read.val();
        self.ending.next = self.out_ending.val();
    }
}
