//! Turns the ADC's pins into frames, on the ADC's clock.

use super::cells::{Cell, Ending};
use crate::design::Design;
use crate::hdl::kit::*;

record! {
    /// A parallel ADC. Pins are sampled on the rising edge of `clock`, which runs freely.
    pub(in crate::board) struct AdcPins(design: &Design) {
        clock: Flag,
        valid: Flag,
        /// High with `valid` on a block's first cell.
        start: Flag,
        data: Wire = Wire::new(design.adc_bits as usize),
    }
}

/// Clocks of silence after a whole block that show it not to be too long.
pub(super) const PATIENCE: usize = 256;

/// Gives one frame, of at most a block's cells, for each start.
///
/// A cell is held until what follows tells how its frame goes on. Surplus cells that come after
/// a long silence are too late to spoil their block, and give a wrong frame of their own.
#[derive(LogicBlock, Default)]
pub(super) struct Framer {
    title: Title,
    pub adc: AdcPins<In>,
    pub valid: Flag<Out>,
    pub cell: Cell<Out>,
    pin_valid: RegFlag,
    pin_start: RegFlag,
    pin_data: Reg,
    held: Reg,
    holding: Flag<Cleared>,
    /// A block has started, and has not been found too long.
    trusted: Flag<Cleared>,
    count: Reg,
    whole: RegFlag,
    in_last_beat: RegFlag,
    idle: Reg,
    out_valid: Flag<Cleared>,
    out: Cell<Held>,
    cells: Param,
    before_last_beat: Param,
    patience: Param,
    more: Param,
    last: Param,
    spoilt: Param,
}

impl Framer {
    pub(super) fn new(design: &Design) -> Self {
        let (cells, bits) = (design.cells(), design.adc_bits as usize);
        Self {
            title: Title::new(
                "framer",
                "Gives one frame, of at most a block's cells, for each start.",
            ),
            adc: AdcPins::new(design),
            cell: Cell::new(design),
            pin_data: Wire::new(bits),
            held: Wire::new(bits),
            count: Wire::new(bits_for(cells)),
            idle: Wire::new(bits_for(PATIENCE)),
            out: Cell::new(design),
            cells: Param::new(cells),
            before_last_beat: Param::new(
                (cells - 1) / design.cells_per_beat * design.cells_per_beat,
            ),
            patience: Param::new(PATIENCE),
            more: Ending::More.param(),
            last: Ending::Last.param(),
            spoilt: Ending::Spoilt.param(),
            ..Self::default()
        }
    }
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        self.pin_valid.next = self.adc.valid.val();
        self.pin_start.next = self.adc.start.val();
        self.pin_data.next = self.adc.data.val();
        self.out_valid.next = false;
        self.out.read.next = self.held.val();
        self.out.ending.next = self.last.val();
        self.idle.next = self.idle.val() + 1;
        if self.pin_valid.val() {
            self.held.next = self.pin_data.val();
            self.idle.next = 0;
            self.out_valid.next = self.holding.val();
            if self.pin_start.val() {
                comment!("A frame that lacks whole beats needs no spoiling.");
                if !self.whole.val() && self.in_last_beat.val() {
                    self.out.ending.next = self.spoilt.val();
                }
                self.holding.next = true;
                self.trusted.next = true;
                self.count.next = 1;
                self.whole.next = false;
                self.in_last_beat.next = self.before_last_beat.val() == 0;
            } else if self.holding.val() && !self.whole.val() {
                self.out.ending.next = self.more.val();
                self.count.next = self.count.val() + 1;
                self.whole.next = self.count.val() == self.cells.val() - 1;
                if self.count.val() == self.before_last_beat.val() {
                    self.in_last_beat.next = true;
                }
            } else {
                comment!("A surplus cell. The rest are dropped until the next start.");
                self.out_valid.next = self.trusted.val();
                if self.holding.val() || self.before_last_beat.val() == 0 {
                    self.out.ending.next = self.spoilt.val();
                }
                self.holding.next = false;
                self.trusted.next = false;
            }
        } else if self.whole.val() && self.idle.val() >= self.patience.val() {
            self.out_valid.next = self.holding.val();
            self.holding.next = false;
        }
        self.valid.next = self.out_valid.val();
        Cell::join(&mut self.out, &mut self.cell);
    }
}
