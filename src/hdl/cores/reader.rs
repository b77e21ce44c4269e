//! `balmod_reader`: the read pipeline and its registers.

use super::control::{AxiLite, Control};
use super::dealer::Dealer;
use super::registers::{CANDIDATES, HARD, ITERATIONS, RELEARN, THRESHOLD, THRESHOLD_MODE};
use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::read::{Controls, Pipeline};
use crate::hdl::stream::Stream;

/// A new setting holds from the next frame that starts. That frame waits until the earlier
/// ones have left, so no block ever sees a setting change.
#[derive(LogicBlock, Default)]
pub(crate) struct Reader {
    title: Title,
    reset: Reset,
    pub s_axis: Stream<In>,
    pub m_axis: Stream<Out>,
    pub s_axil: AxiLite<In>,
    control: Control,
    pub pipelines: Vec<Pipeline>,
    /// Only if there are two pipelines.
    dealer: Vec<Dealer>,
    controls: Controls<Local>,
    /// The handshake with the dealer, or with the one pipeline.
    admitted: Flag<Local>,
    room: Flag<Local>,
    /// The input is between a frame's first beat and its last.
    in_frame: Flag<Cleared>,
    frame_began: Flag<Cleared>,
    sector_left: Flag<Cleared>,
    /// Frames begun whose sectors have not left.
    in_flight: Wire<Cleared>,
    /// The settings in force are those of the registers. Low from power-up.
    current: RegFlag,
    open: Flag<Local>,
    /// The registers as the pipeline sees them; only the settings are used.
    in_force: RegBus,
    pipeline_count: Param,
    iterations: Param,
    candidates: Param,
    relearn: Param,
    hard: Param,
    threshold_mode: Param,
    threshold: Param,
}

impl Reader {
    pub(crate) fn new(design: &Design) -> Self {
        let purpose = format!(
            "Reads a balanced block of {} cells and returns its sector of {} bytes.\n\
             s_axis takes {} reads of {} bits a beat. m_axis gives {} a beat, with the \
             status in tuser on the last; bit 0 is set if the sector was lost. s_axil reaches \
             the registers. It and s_axis_tuser may be tied to zero.",
            design.cells(),
            design.format.sector_bytes(),
            design.cells_per_beat,
            design.adc_bits,
            ["one byte", "two bytes"][design.bytes_per_beat() - 1]
        );
        let control = Control::new(design);
        Self {
            title: Title::core("reader", purpose),
            s_axis: Stream::new(design.cells_per_beat, design.field_bits(), 1),
            m_axis: Stream::new(design.bytes_per_beat(), 8, 64),
            s_axil: AxiLite::new(),
            in_force: Bus::new(control.values.len(), 16),
            control,
            pipelines: (0..design.pipelines())
                .map(|_| Pipeline::new(design))
                .collect(),
            dealer: (1..design.pipelines())
                .map(|_| Dealer::new(design))
                .collect(),
            controls: Controls::new(design),
            pipeline_count: Param::new(design.pipelines()),
            in_flight: Wire::new(8),
            iterations: Control::lane(ITERATIONS),
            candidates: Control::lane(CANDIDATES),
            relearn: Control::lane(RELEARN),
            hard: Control::lane(HARD),
            threshold_mode: Control::lane(THRESHOLD_MODE),
            threshold: Control::lane(THRESHOLD),
            ..Self::default()
        }
    }
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        AxiLite::join(&mut self.s_axil, &mut self.control.bus);
        if self.pipeline_count.val() == 1 {
            Bus::join(&mut self.s_axis.tdata, &mut self.pipelines[0].reads.tdata);
            self.pipelines[0].reads.tlast.next = self.s_axis.tlast.val();
            self.pipelines[0].reads.tuser.next = self.s_axis.tuser.val();
            self.pipelines[0].reads.tvalid.next = self.admitted.val();
            self.room.next = self.pipelines[0].reads.tready.val();
            Stream::join(&mut self.pipelines[0].sectors, &mut self.m_axis);
        } else {
            Bus::join(&mut self.s_axis.tdata, &mut self.dealer[0].reads.tdata);
            self.dealer[0].reads.tlast.next = self.s_axis.tlast.val();
            self.dealer[0].reads.tuser.next = self.s_axis.tuser.val();
            self.dealer[0].reads.tvalid.next = self.admitted.val();
            self.room.next = self.dealer[0].reads.tready.val();
            for p in 0..self.pipelines.len() {
                Stream::join(&mut self.dealer[0].dealt[p], &mut self.pipelines[p].reads);
                Stream::join(&mut self.pipelines[p].sectors, &mut self.dealer[0].read[p]);
            }
            Stream::join(&mut self.dealer[0].sectors, &mut self.m_axis);
        }
        self.control.count.next =
            self.m_axis.tvalid.val() && self.m_axis.tready.val() && self.m_axis.tlast.val();
        self.control.status.next = self.m_axis.tuser.val();

        comment!("After a setting is written, the next frame waits for the pipeline to empty.");
        self.open.next = self.in_frame.val() || self.current.val();
        self.admitted.next = self.s_axis.tvalid.val() && self.open.val();
        self.s_axis.tready.next = self.room.val() && self.open.val();
        self.frame_began.next = false;
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.frame_began.next = !self.in_frame.val();
            self.in_frame.next = !self.s_axis.tlast.val();
        }
        self.sector_left.next = self.control.count.val();
        self.in_flight.next = self.in_flight.val() + self.frame_began.val().to_bits()
            - self.sector_left.val().to_bits();
        if !self.open.val() && !self.frame_began.val() && self.in_flight.val() == 0 {
            self.current.next = true;
            for i in 0..self.in_force.len() {
                self.in_force[i].next = self.control.values[i].val();
            }
        }
        if self.control.changed.val() || self.reset.val() {
            self.current.next = false;
        }
        self.controls.iterations.next = self.in_force[self.iterations.index()].val();
        self.controls.candidates.next = self.in_force[self.candidates.index()].val();
        self.controls.relearn.next = self.in_force[self.relearn.index()].val();
        self.controls.hard.next = self.in_force[self.hard.index()].val() & 1 == 1;
        self.controls.threshold_mode.next = self.in_force[self.threshold_mode.index()].val();
        self.controls.threshold.next = self.in_force[self.threshold.index()].val();
        for p in 0..self.pipelines.len() {
            Controls::join(&mut self.controls, &mut self.pipelines[p].controls);
        }
    }
}

#[cfg(test)]
mod tests;
