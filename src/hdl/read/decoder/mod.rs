//! The layered min-sum decoder.

mod lanes;
mod program;
mod referee;
#[cfg(test)]
mod tests;
mod turner;

use std::ops::Range;

use super::records::{ColumnRead, ITERATION_BITS, Job, Load, Outcome};
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::stream::Pulse;
use lanes::{Cells, Checks, Datapath, answers, told_bits};
pub(crate) use program::iteration_clocks;
use program::{Stages, Visit, edges, lanes, program};
use referee::{Progress, Referee};

record! {
    /// One part's share of a column's decisions, and the turn that rights the column.
    struct Share(design: &Design) {
        ones: Bus = Bus::new(lanes(design), 1),
        turn_back: Wire = Wire::new(bits_for(design.qc.z - 1)),
    }
}

/// Layered min-sum, a circulant in each clock or, if folded, in several. A column's soft values
/// enter at its first visit, so loading costs no time. The decisions stay in a memory, each column
/// turned as its last circulant left it.
#[derive(LogicBlock, Default)]
pub(crate) struct Decoder {
    title: Title,
    pub most_iterations: Wire<In>,
    pub load: Load<In>,
    /// A job has ended. The banks that it took keep the queue behind this from filling.
    pub decoded: Pulse<Outcome, Out>,
    pub column: ColumnRead<In>,

    visit_list: Rom<Visit>,
    visits: Stages<Visit>,
    soft_values: Ram,
    /// The two fields of [`Cells`]. Each memory of the first has a share of the lanes.
    told: Vec<Ram>,
    decided: Ram,
    answers: Ram,
    soft_values_on_wire: Delay<Bus>,
    answers_on_wire: Delay<Bus>,
    checks: LutRam<Checks>,
    decisions: Vec<Ram<Share>>,
    lanes: Datapath,
    referee: Referee,
    progress: Progress,
    jobs: Fifo<Job>,
    busy: Flag<Cleared>,
    ended: Flag<Cleared>,
    outcome: Outcome<Held>,
    step: Reg,
    at_limit: RegFlag,
    /// Counted a clock late, when `busy` says whether another iteration follows.
    iterated: RegFlag,
    unwanted: RegBus,

    first_lanes: Vec<Param>,
    lane_counts: Vec<Param>,
    /// The steps of the repeated iteration.
    first_step: Param,
    last_step: Param,
    column_bits: Param,
    fold_bits: Param,
    fold: Param,
}

impl Decoder {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, fold, clocks) = (&design.qc, design.fold(), iteration_clocks(design));
        let cells: Cells = Cells::new(design);
        let in_luts = design.lanes_in_luts();
        let mut shares = vec![(0..in_luts, true), (in_luts..lanes(design), false)];
        shares.retain(|share| !share.0.is_empty());
        let told = |(lanes, in_luts): &(Range<usize>, bool)| {
            let word = Bus::signed(lanes.len(), told_bits(design));
            Ram::new(qc.columns() * fold, &word).in_luts(*in_luts)
        };
        let soft_values = Bus::signed(qc.z, design.soft_bits());
        let columns = design.banks() << design.column_bits();
        Self {
            title: Title::new(
                "decoder",
                "Layered min-sum, in an order that keeps the pipeline full.",
            ),
            most_iterations: Wire::new(ITERATION_BITS),
            load: Load::new(design),
            decoded: Pulse::new(&Outcome::new(design)),
            column: ColumnRead::new(design),
            visit_list: program(design),
            visits: Stages::new(&Visit::new(design), design),
            soft_values: Ram::new(columns, &soft_values),
            told: shares.iter().map(told).collect(),
            first_lanes: Vec::from_iter(shares.iter().map(|share| Param::new(share.0.start))),
            lane_counts: Vec::from_iter(shares.iter().map(|share| Param::new(share.0.len()))),
            decided: Ram::new(qc.columns() * fold, &cells.decision),
            answers: Ram::new(edges(design), &answers(design)),
            soft_values_on_wire: Delay::new(&soft_values, design.wire_clocks()),
            answers_on_wire: Delay::new(&answers(design), design.wire_clocks()),
            checks: LutRam::new(qc.rows() * fold, &Checks::new(design)),
            decisions: (0..fold)
                .map(|_| Ram::new(columns, &Share::new(design)))
                .collect(),
            lanes: Datapath::new(design),
            referee: Referee::new(design),
            progress: Progress::new(design),
            jobs: Fifo::new(design.banks(), &Job::new(design)),
            outcome: Outcome::new(design),
            step: Wire::new(bits_for(2 * clocks - 1)),
            unwanted: Bus::new(fold, 1),
            first_step: Param::new(clocks),
            last_step: Param::new(2 * clocks - 1),
            column_bits: Param::new(design.column_bits()),
            fold_bits: Param::new(fold.ilog2() as usize),
            fold: Param::new(fold),
            ..Self::default()
        }
    }

    /// The edges that this clock completes: none in an idle clock, or past the last layer.
    pub(crate) fn edges_done(&self) -> usize {
        let parts = self.decisions.iter().filter(|part| part.write.val());
        parts.map(|part| part.write_data.ones.len()).sum()
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.soft_values.write.next = self.load.write.val();
        self.soft_values.write_address.next =
            (self.load.job.bank.val() << self.column_bits.val()) | self.load.column.val();
        Bus::join(&mut self.load.values, &mut self.soft_values.write_data);
        self.jobs.in_valid.next = self.load.done.val();
        Job::join(&mut self.load.job, &mut self.jobs.in_data);
        self.jobs.out_ready.next = !self.busy.val();

        comment!("Between jobs, the first visit stands ready.");
        if self.busy.val() {
            self.visit_list.address.next = self.step.val();
            if self.step.val() == self.last_step.val() {
                self.step.next = self.first_step.val();
            } else {
                self.step.next = self.step.val() + 1;
            }
        } else {
            self.visit_list.address.next = 0;
            self.step.next = 1;
        }
        Visit::join(&mut self.visit_list.data, &mut self.visits.listed);
        self.visits.flush.next = !self.busy.val();

        comment!("Feed the datapath.");
        self.decided.read.next = self.visits.fetch.live.val() && !self.visits.fetch.fresh.val();
        self.decided.read_address.next = (self.visits.fetch.column.val() << self.fold_bits.val())
            | self.visits.fetch.slice.val();
        Bus::join(
            &mut self.decided.read_data,
            &mut self.lanes.fetched.decision,
        );
        self.checks.read_address.next = (self.visits.told.previous_row.val()
            << self.fold_bits.val())
            | self.visits.told.previous_part.val();
        Checks::join(&mut self.checks.read_data, &mut self.lanes.previous);
        self.soft_values.read.next = self.visits.load.live.val() && self.visits.load.fresh.val();
        self.soft_values.read_address.next =
            (self.outcome.job.bank.val() << self.column_bits.val()) | self.visits.load.column.val();
        Bus::join(
            &mut self.soft_values.read_data,
            &mut self.soft_values_on_wire.now,
        );
        Bus::join(
            &mut self.soft_values_on_wire.later,
            &mut self.lanes.soft_values,
        );
        for s in 0..self.unwanted.len() {
            self.unwanted[s].next = (self.visits.sized.slice.index() != s).to_bits();
        }
        Bus::join(&mut self.unwanted, &mut self.lanes.unwanted);
        self.answers.read.next = self.visits.recall.live.val() && !self.visits.recall.silent.val();
        self.answers.read_address.next = self.visits.recall.edge.val();
        Bus::join(&mut self.answers.read_data, &mut self.answers_on_wire.now);
        Bus::join(&mut self.answers_on_wire.later, &mut self.lanes.recalled);
        self.lanes.sized_fresh.next = self.visits.sized.fresh.val();
        self.lanes.matched_fresh.next = self.visits.matched.fresh.val();
        self.lanes.matched_turn.next = self.visits.matched.turn.val();
        self.lanes.answered_fresh.next = self.visits.answered.fresh.val();
        self.lanes.recalled_silent.next = self.visits.recalled.silent.val();
        self.lanes.turned_opens.next = self.visits.turned.opens_part.val();
        self.lanes.ended.next = self.ended.val();
        self.lanes.heard_opens.next = self.visits.heard.opens_part.val();
        self.lanes.weighed_opens.next = self.visits.weighed.opens_part.val();

        comment!(
            "Store its results. Visits that follow the last layer must not touch the decisions."
        );
        self.answers.write.next = self.visits.answered.live.val();
        self.answers.write_address.next = self.visits.answered.previous_edge.val();
        Bus::join(&mut self.lanes.answered, &mut self.answers.write_data);
        self.decided.write.next = self.visits.heard.live.val();
        self.decided.write_address.next = (self.visits.heard.column.val() << self.fold_bits.val())
            | self.visits.heard.slice.val();
        Bus::join(&mut self.lanes.heard.decision, &mut self.decided.write_data);
        for m in 0..self.told.len() {
            self.told[m].read.next = self.decided.read.val();
            self.told[m].read_address.next = self.decided.read_address.val();
            self.told[m].write.next = self.decided.write.val();
            self.told[m].write_address.next = self.decided.write_address.val();
            for i in 0..self.lanes.parity.len() {
                if i < self.lane_counts[m].index() {
                    self.lanes.fetched.inverse[self.first_lanes[m].index() + i].next =
                        self.told[m].read_data[i].val();
                    self.told[m].write_data[i].next =
                        self.lanes.heard.inverse[self.first_lanes[m].index() + i].val();
                }
            }
        }
        self.checks.write.next = self.visits.checked.closes_part.val();
        self.checks.write_address.next = (self.visits.checked.row.val() << self.fold_bits.val())
            | self.visits.checked.part.val();
        Checks::join(&mut self.lanes.checked, &mut self.checks.write_data);
        for p in 0..self.decisions.len() {
            self.decisions[p].write.next = self.busy.val()
                && self.visits.checked.live.val()
                && self.visits.checked.part.index() == p;
            self.decisions[p].write_address.next = (self.outcome.job.bank.val()
                << self.column_bits.val())
                | self.visits.checked.column.val();
            Bus::join(
                &mut self.lanes.checked_decisions,
                &mut self.decisions[p].write_data.ones,
            );
            self.decisions[p].write_data.turn_back.next = self.visits.checked.turn_back.val();
            self.decisions[p].read.next = self.column.valid.val();
            self.decisions[p].read_address.next =
                (self.column.bank.val() << self.column_bits.val()) | self.column.column.val();
            for i in 0..self.lanes.parity.len() {
                self.column.decisions.bits[i * self.fold.index() + p].next =
                    self.decisions[p].read_data.ones[i].val();
            }
        }
        self.column.decisions.turn.next = self.decisions[0].read_data.turn_back.val();

        comment!("Decide, at the end of each layer, whether to stop.");
        self.referee.busy.next = self.busy.val();
        self.referee.hasty.next = self.outcome.job.wide.val();
        Visit::join(&mut self.visits.summed, &mut self.referee.summed);
        Visit::join(&mut self.visits.changed, &mut self.referee.changed);
        Visit::join(&mut self.visits.heard, &mut self.referee.heard);
        Visit::join(&mut self.visits.checked, &mut self.referee.checked);
        Bus::join(&mut self.lanes.flipped, &mut self.referee.flips);
        Bus::join(&mut self.lanes.parity, &mut self.referee.parity);
        self.progress.busy.next = self.busy.val();
        Bus::join(&mut self.lanes.parity, &mut self.progress.parity);
        self.progress.counted_closes_part.next = self.visits.counted.closes_part.val();
        self.progress.totalled_closes_iteration.next = self.visits.totalled.closes_iteration.val();
        self.at_limit.next = self.outcome.iterations.val() >= self.most_iterations.val();
        self.iterated.next = self.visits.checked.closes_iteration.val();
        self.ended.next = false;
        if self.busy.val() {
            self.outcome.good.next = self.referee.converged.val();
            self.outcome.far.next = self.progress.far.val() && !self.referee.converged.val();
            if self.referee.converged.val()
                || (self.visits.checked.closes_iteration.val()
                    && (self.at_limit.val() || self.progress.far.val()))
            {
                self.busy.next = false;
                self.ended.next = true;
            }
            if self.iterated.val() {
                self.outcome.iterations.next = self.outcome.iterations.val() + 1;
            }
        } else {
            comment!("A refused block ends at once.");
            Job::join(&mut self.jobs.out_data, &mut self.outcome.job);
            self.outcome.iterations.next = (!self.jobs.out_data.tag.refused.val()).to_bits();
            self.outcome.good.next = false;
            self.outcome.far.next = false;
            self.busy.next = self.jobs.out_valid.val() && !self.jobs.out_data.tag.refused.val();
            self.ended.next = self.jobs.out_valid.val() && self.jobs.out_data.tag.refused.val();
        }
        self.decoded.valid.next = self.ended.val();
        Outcome::join(&mut self.outcome, &mut self.decoded.data);
    }
}
