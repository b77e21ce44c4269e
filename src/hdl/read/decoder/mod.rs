//! The layered min-sum decoder.

mod lanes;
mod schedule;

use super::records::{ColumnRead, Decisions, ITERATION_BITS, Job, Load, Outcome};
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::Rotator;
use crate::hdl::stream::Pulse;
use lanes::{Checks, Datapath, MESSAGE_BITS, Stored};
use schedule::{Visit, schedule};

pipe! {
    /// A column's way from its bank and back.
    struct Stages(design: &Design) {
        issued,
        addressed = issued + 1,
        /// What the column last told a check is at the memory's output.
        fetched = addressed + 1,
        /// That check's state is at its memory's output.
        recalled = fetched + 1,
        chosen = recalled + 1,
        answered = chosen + 1,
        /// The cells' sums enter the rotator; a load enters here.
        summed = answered + 1,
        compared = summed + 2,
        turned = summed + Rotator::latency(design.qc.z),
        /// The new check's old answers are asked for.
        sought = turned - 2,
        heard = turned + 1,
        sized = heard + 1,
        checked = sized + 1,
    }
}

record! {
    /// A visit to a circulant.
    struct Turn(step_bits: usize) {
        live: Flag,
        first_iteration: Flag,
        opens_layer: Flag,
        step: Wire = Wire::new(step_bits),
    }

    /// The column of a visit or a load.
    struct Column(design: &Design) {
        loading: Flag,
        bank: Wire = Wire::new(design.bank_bits()),
        column: Wire = Wire::new(design.column_bits()),
    }
}

/// Layered min-sum, one circulant a clock, in an order that keeps the pipeline full. Loading a
/// column of the next job borrows one clock. It stops when as many layers in a row as the code
/// has are satisfied with no decision changed between them, or at the iteration limit. The
/// decisions stay in a memory, each column turned as its last circulant left it.
#[derive(LogicBlock, Default)]
pub(crate) struct Decoder {
    title: Title,
    pub most_iterations: Wire<In>,
    pub load: Load<In>,
    /// A job has ended. The banks that jobs take keep the queue behind this from filling.
    pub decoded: Pulse<Outcome, Out>,
    pub column: ColumnRead<In>,

    cells: Ram<Stored>,
    answers: Ram,
    checks: LutRam<Checks>,
    decisions: Ram<Decisions>,
    lanes: Datapath,
    jobs: Fifo<Job>,
    running: Flag<Cleared>,
    stopping: Flag<Cleared>,
    outcome: Outcome<Held>,
    step: Reg,
    first_iteration: RegFlag,
    at_limit: RegFlag,
    quiet_layers: Reg,
    visit: Stages<Turn>,
    place: Stages<Column>,
    changed: Delay<Flag>,
    /// Each of these is looked up for the one stage that uses it.
    previous_row: Reg,
    previous_silent: RegFlag,
    previous_step: Reg,
    turn: Reg,
    old_silent: RegFlag,
    storing: Flag<Cleared>,
    row: Reg,
    turn_back: Reg,
    closes: Flag<Cleared>,
    ends_iteration: RegFlag,
    layer_changed: RegFlag,

    is_visit: Table,
    column_of: Table,
    row_of: Table,
    previous_row_of: Table,
    previous_step_of: Table,
    opens_column: Table,
    opens_layer: Table,
    closes_layer: Table,
    turn_of: Table,
    turn_back_of: Table,
    /// A column is loaded turned as its last circulant would leave it.
    load_turn_of: Table,
    rows: Param,
    last_step: Param,
    column_bits: Param,
}

impl Decoder {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, z, stages) = (&design.qc, design.qc.z, Stages::depths(design));
        let (steps, columns) = (Self::steps(design), design.banks() << design.column_bits());
        let [step_bits, turn_bits, row_bits] =
            [steps.len(), z, qc.rows()].map(|count| bits_for(count - 1));
        let table = |value: &dyn Fn(usize, &Visit) -> usize| {
            let at = |step: usize| steps[step].as_ref().map_or(0, |visit| value(step, visit));
            Table::new((0..steps.len()).map(at))
        };
        let misses_row = |steps: &[Option<Visit>], row: usize| {
            usize::from(steps.iter().flatten().all(|visit| visit.row != row))
        };
        let step_of = |row, column| {
            let is_it = |visit: &Visit| (visit.row, visit.column) == (row, column);
            steps
                .iter()
                .position(|visit| visit.as_ref().is_some_and(is_it))
        };
        let last_shift = |column| qc.column(column).last().map_or(0, |(_, shift)| shift);
        Self {
            title: Title::new("decoder", "Layered min-sum, one circulant a clock."),
            most_iterations: Wire::new(ITERATION_BITS),
            load: Load::new(design),
            decoded: Pulse::new(&Outcome::new(design)),
            column: ColumnRead::new(design),
            cells: Ram::new(columns, &Stored::new(design)),
            answers: Ram::new(steps.len(), &Bus::new(z, MESSAGE_BITS)),
            checks: LutRam::new(qc.rows(), &Checks::new(z)),
            decisions: Ram::new(columns, &Decisions::new(design)),
            lanes: Datapath::new(design),
            jobs: Fifo::new(design.banks(), &Job::new(design)),
            outcome: Outcome::new(design),
            step: Wire::new(step_bits),
            quiet_layers: Wire::new(bits_for(qc.rows())),
            visit: Stages::new(&Turn::new(step_bits), design),
            place: Stages::new(&Column::new(design), design),
            changed: Delay::new(&Flag::default(), stages.sized - stages.compared),
            previous_row: Wire::new(row_bits),
            previous_step: Wire::new(step_bits),
            turn: Wire::new(turn_bits),
            row: Wire::new(row_bits),
            turn_back: Wire::new(turn_bits),
            is_visit: table(&|_, _| 1),
            column_of: table(&|_, visit| visit.column),
            row_of: table(&|_, visit| visit.row),
            previous_row_of: table(&|_, visit| visit.previous_row),
            previous_step_of: table(&|_, it| step_of(it.previous_row, it.column).unwrap_or(0)),
            opens_column: table(&|_, visit| (visit.previous_row >= visit.row).into()),
            opens_layer: table(&|step, visit| misses_row(&steps[..step], visit.row)),
            closes_layer: table(&|step, visit| misses_row(&steps[step + 1..], visit.row)),
            turn_of: table(&|_, visit| (visit.shift + z - visit.previous_shift) % z),
            turn_back_of: table(&|_, visit| (z - visit.shift) % z),
            load_turn_of: Table::new((0..qc.columns()).map(last_shift)),
            rows: Param::new(qc.rows()),
            last_step: Param::new(steps.len() - 1),
            column_bits: Param::new(design.column_bits()),
            ..Self::default()
        }
    }

    /// Whether this clock completes a circulant that counts: no load, idle clock or overshoot.
    pub(crate) fn is_working(&self) -> bool {
        self.decisions.write.val()
    }

    /// Clocks from a load's `coming` to its `values`.
    pub(super) fn load_lead(design: &Design) -> usize {
        Stages::depths(design).summed
    }

    /// Clocks from a load's `coming` until the column is written to its bank.
    pub(super) fn load_latency(design: &Design) -> usize {
        Stages::depths(design).heard
    }

    /// One iteration. A check is read only after it has been written, and so is a column.
    pub(crate) fn steps(design: &Design) -> Vec<Option<Visit>> {
        let stages = Stages::depths(design);
        let gap = (stages.checked - stages.recalled).max(stages.heard - stages.addressed);
        schedule(&design.qc, gap + 1)
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.jobs.in_valid.next = self.load.done.val();
        Job::join(&mut self.load.job, &mut self.jobs.in_data);
        self.jobs.out_ready.next = !self.running.val();

        comment!("Issue a load, a visit or nothing.");
        self.visit.issued.live.next = self.running.val()
            && !self.load.coming.val()
            && self.is_visit[self.step.index()].val() == 1;
        self.visit.issued.first_iteration.next = self.first_iteration.val();
        self.visit.issued.opens_layer.next = self.opens_layer[self.step.index()].val() == 1;
        self.visit.issued.step.next = self.step.val();
        self.place.issued.loading.next = self.load.coming.val();
        if self.load.coming.val() {
            self.place.issued.bank.next = self.load.bank.val();
            self.place.issued.column.next = self.load.column.val();
        } else {
            self.place.issued.bank.next = self.outcome.job.bank.val();
            self.place.issued.column.next = self.column_of[self.step.index()].val();
            if self.step.val() == self.last_step.val() {
                self.step.next = 0;
                self.first_iteration.next = false;
            } else {
                self.step.next = self.step.val() + 1;
            }
        }

        comment!("Feed the datapath.");
        self.cells.read.next = self.visit.addressed.live.val();
        self.cells.read_address.next = (self.place.addressed.bank.val() << self.column_bits.val())
            | self.place.addressed.column.val();
        Stored::join(&mut self.cells.read_data, &mut self.lanes.stored);
        self.previous_row.next = self.previous_row_of[self.visit.fetched.step.index()].val();
        self.previous_silent.next = self.visit.fetched.first_iteration.val()
            && self.opens_column[self.visit.fetched.step.index()].val() == 1;
        self.checks.read_address.next = self.previous_row.val();
        Checks::join(&mut self.checks.read_data, &mut self.lanes.previous_checks);
        self.lanes.previous_silent.next = self.previous_silent.val();
        self.previous_step.next = self.previous_step_of[self.visit.chosen.step.index()].val();
        self.answers.write.next = self.visit.answered.live.val();
        self.answers.write_address.next = self.previous_step.val();
        Bus::join(&mut self.lanes.answers, &mut self.answers.write_data);
        if self.place.answered.loading.val() {
            self.turn.next = self.load_turn_of[self.place.answered.column.index()].val();
        } else {
            self.turn.next = self.turn_of[self.visit.answered.step.index()].val();
        }
        self.lanes.turn.next = self.turn.val();
        self.lanes.loading.next = self.place.summed.loading.val();
        Bus::join(&mut self.load.values, &mut self.lanes.soft_word);
        self.answers.read.next = self.visit.sought.live.val();
        self.answers.read_address.next = self.visit.sought.step.val();
        Bus::join(&mut self.answers.read_data, &mut self.lanes.old_answers);
        self.old_silent.next =
            self.visit.sought.first_iteration.val() || self.place.sought.loading.val();
        self.lanes.old_silent.next = self.old_silent.val();
        self.lanes.parity_live.next = self.visit.turned.live.val();
        self.lanes.parity_opens.next = self.visit.turned.opens_layer.val();
        self.lanes.check_live.next = self.visit.sized.live.val();
        self.lanes.check_opens.next = self.visit.sized.opens_layer.val();

        comment!("Store its results. Visits after the last layer must not touch the decisions.");
        self.storing.next = self.visit.turned.live.val() || self.place.turned.loading.val();
        self.cells.write.next = self.storing.val();
        self.cells.write_address.next =
            (self.place.heard.bank.val() << self.column_bits.val()) | self.place.heard.column.val();
        Stored::join(&mut self.lanes.to_store, &mut self.cells.write_data);
        self.row.next = self.row_of[self.visit.sized.step.index()].val();
        self.turn_back.next = self.turn_back_of[self.visit.sized.step.index()].val();
        self.closes.next = self.visit.sized.live.val()
            && self.closes_layer[self.visit.sized.step.index()].val() == 1;
        self.ends_iteration.next = self.visit.sized.step.val() == self.last_step.val();
        self.checks.write.next = self.closes.val();
        self.checks.write_address.next = self.row.val();
        Checks::join(&mut self.lanes.checks, &mut self.checks.write_data);
        self.decisions.write.next = self.visit.checked.live.val() && !self.stopping.val();
        self.decisions.write_address.next = (self.place.checked.bank.val()
            << self.column_bits.val())
            | self.place.checked.column.val();
        Bus::join(
            &mut self.lanes.decisions,
            &mut self.decisions.write_data.bits,
        );
        self.decisions.write_data.turn.next = self.turn_back.val();
        self.decisions.read.next = self.column.valid.val();
        self.decisions.read_address.next =
            (self.column.bank.val() << self.column_bits.val()) | self.column.column.val();
        Decisions::join(&mut self.decisions.read_data, &mut self.column.decisions);

        comment!("Decide, at the end of each layer, whether to stop.");
        self.changed.now.next = self.lanes.changed.val();
        if self.visit.sized.live.val() {
            self.layer_changed.next = self.changed.later.val()
                || (self.layer_changed.val() && !self.visit.sized.opens_layer.val());
        }
        self.at_limit.next = self.outcome.iterations.val() >= self.most_iterations.val();
        if self.closes.val() && !self.stopping.val() {
            if self.lanes.unsatisfied.val() {
                self.quiet_layers.next = 0;
            } else if self.layer_changed.val() {
                self.quiet_layers.next = 1;
            } else {
                self.quiet_layers.next = self.quiet_layers.val() + 1;
            }
            if !self.lanes.unsatisfied.val()
                && (self.rows.val() == 1
                    || (!self.layer_changed.val()
                        && self.quiet_layers.val() == self.rows.val() - 1))
            {
                self.outcome.good.next = true;
                self.stopping.next = true;
            } else if self.ends_iteration.val() {
                if self.at_limit.val() {
                    self.stopping.next = true;
                } else {
                    self.outcome.iterations.next = self.outcome.iterations.val() + 1;
                }
            }
        }
        self.decoded.valid.next = self.stopping.val();
        Outcome::join(&mut self.outcome, &mut self.decoded.data);

        comment!("Between jobs. A refused block stops at once.");
        if !self.running.val() {
            self.running.next = self.jobs.out_valid.val();
            Job::join(&mut self.jobs.out_data, &mut self.outcome.job);
            self.stopping.next = self.jobs.out_valid.val() && self.jobs.out_data.tag.refused.val();
            self.outcome.iterations.next = (!self.jobs.out_data.tag.refused.val()).to_bits();
            self.outcome.good.next = false;
            self.quiet_layers.next = 0;
            self.step.next = 0;
            self.first_iteration.next = true;
        }
        self.visit.flush.next = self.stopping.val();
        if self.stopping.val() {
            self.running.next = false;
            self.stopping.next = false;
            self.closes.next = false;
        }
    }
}
