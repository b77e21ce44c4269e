//! The layered min-sum decoder.

mod lanes;
mod schedule;

use super::job::{BANKS, JOB_TAG_BITS};
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::Rotator;
use lanes::{Datapath, heard_bits};
use schedule::{Visit, schedule};

/// Clocks from `coming` to `values` in a load.
pub(super) const LOAD_LEAD: usize = 6;

record! { pub(crate) struct Load(design: &Design) { coming: Flag, bank: Wire = Wire::new(2), column: Wire = Wire::new(bits_for(design.qc.columns() - 1)), values: Bus = Bus::signed(design.qc.z, 4), done: Flag, tag: Wire = Wire::new(JOB_TAG_BITS), } }
/// Layered min-sum, one circulant a clock, in an order that keeps the pipeline full. Loading
/// a column of the next job borrows one clock. It stops when as many layers in a row as the
/// code has are satisfied with no decision changed between them, or at the iteration limit.
/// The decisions stay in a memory, each column turned as its last circulant left it.
#[derive(LogicBlock, Default)]
pub(crate) struct Decoder {
    title: Title,
    reset: Reset,
    pub most_iterations: Wire<In>,
    pub load: Load<In>,
    /// A job has ended. The banks that it took keep the queue behind this from filling.
    pub done: Flag<Out>,
    pub done_tag: Wire<Out>,
    pub done_converged: Flag<Out>,
    pub done_iterations: Wire<Out>,
    /// A bank and column; a clock later, its decisions, then the bits of the turn that rights them.
    pub word_read: Flag<In>,
    pub word_address: Wire<In>,
    pub word: Bus<Out>,

    cells: Ram,
    answers: Ram,
    checks: LutRam,
    decisions: Ram,
    lanes: Datapath,
    jobs: Fifo,
    running: RegFlag,
    stopping: RegFlag,
    converged: RegFlag,
    tag: Reg,
    iteration: Reg,
    at_limit: RegFlag,
    quiet_layers: Reg,
    /// By stage.
    step: RegBus,
    address: RegBus,
    live: RegBus,
    loading: RegBus,
    first_iteration: RegBus,
    opens: RegBus,
    changes: RegBus,
    /// Each of these is looked up for the one stage that uses it.
    previous_row: Reg,
    previous_silent: RegFlag,
    previous_step: Reg,
    turn: Reg,
    old_silent: RegFlag,
    storing: Flag<Cleared>,
    row: Reg,
    turn_back: Reg,
    closes: RegFlag,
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
    z: Param,
    rows: Param,
    last_step: Param,
    column_bits: Param,
    t: Param,
}

impl Decoder {
    pub(crate) fn new(design: &Design) -> Self {
        let (qc, z, turned) = (&design.qc, design.qc.z, Self::turned(design));
        let (steps, stages) = (Self::steps(design), turned + 4);
        let [step_bits, column_bits, turn_bits, row_bits] =
            [steps.len(), qc.columns(), z, qc.rows()].map(|count| bits_for(count - 1));
        let address_bits = column_bits + bits_for(BANKS - 1);
        let table = |value: &dyn Fn(usize, &Visit) -> usize| {
            Table::new(
                steps
                    .iter()
                    .enumerate()
                    .map(|(step, visit)| visit.as_ref().map_or(0, |visit| value(step, visit))),
            )
        };
        let in_row = |steps: &[Option<Visit>], row: usize| {
            steps.iter().flatten().any(|visit| visit.row == row)
        };
        let step_of = |row, column| {
            steps.iter().position(|visit| {
                visit
                    .as_ref()
                    .is_some_and(|visit| (visit.row, visit.column) == (row, column))
            })
        };
        Self {
            title: Title::new(
                "decoder",
                "Layered min-sum, one circulant a clock, in an order that keeps the pipeline \
                 full.",
            ),
            most_iterations: Wire::new(8),
            load: Load::new(design),
            done_tag: Wire::new(JOB_TAG_BITS),
            done_iterations: Wire::new(8),
            word_address: Wire::new(address_bits),
            word: Bus::new(z + turn_bits, 1),
            cells: Ram::new(BANKS << column_bits, &Bus::new(z, heard_bits(design) + 1)),
            answers: Ram::new(steps.len(), &Bus::new(z, 4)),
            checks: LutRam::new(qc.rows(), &Bus::new(z, 7)),
            decisions: Ram::new(BANKS << column_bits, &Bus::new(z + turn_bits, 1)),
            lanes: Datapath::new(design),
            jobs: Fifo::new(BANKS, &Bus::new(1, JOB_TAG_BITS)),
            tag: Wire::new(JOB_TAG_BITS),
            iteration: Wire::new(8),
            quiet_layers: Wire::new(bits_for(qc.rows())),
            step: Bus::new(stages, step_bits),
            address: Bus::new(stages, address_bits),
            live: Bus::new(stages, 1),
            loading: Bus::new(stages, 1),
            first_iteration: Bus::new(stages, 1),
            opens: Bus::new(stages, 1),
            changes: Bus::new(stages, 1),
            previous_row: Wire::new(row_bits),
            previous_step: Wire::new(step_bits),
            turn: Wire::new(turn_bits),
            row: Wire::new(row_bits),
            turn_back: Wire::new(turn_bits),
            is_visit: table(&|_, _| 1),
            column_of: table(&|_, visit| visit.column),
            row_of: table(&|_, visit| visit.row),
            previous_row_of: table(&|_, visit| visit.previous_row),
            previous_step_of: table(&|_, visit| {
                step_of(visit.previous_row, visit.column).unwrap_or(0)
            }),
            opens_column: table(&|_, visit| (visit.previous_row >= visit.row).into()),
            opens_layer: table(&|step, visit| (!in_row(&steps[..step], visit.row)).into()),
            closes_layer: table(&|step, visit| (!in_row(&steps[step + 1..], visit.row)).into()),
            turn_of: table(&|_, visit| (visit.shift + z - visit.previous_shift) % z),
            turn_back_of: table(&|_, visit| (z - visit.shift) % z),
            load_turn_of: Table::new(
                (0..qc.columns())
                    .map(|column| qc.column(column).last().map_or(0, |(_, shift)| shift)),
            ),
            z: Param::new(z),
            rows: Param::new(qc.rows()),
            last_step: Param::new(steps.len() - 1),
            column_bits: Param::new(column_bits),
            t: Param::new(turned),
            ..Self::default()
        }
    }

    /// Whether this clock completes a circulant that counts: no load, idle clock or overshoot.
    pub(crate) fn is_working(&self) -> bool {
        self.decisions.write.val()
    }

    /// The stage that holds the turned sums.
    fn turned(design: &Design) -> usize {
        LOAD_LEAD + Rotator::latency(design.qc.z)
    }

    /// The stage that writes a column to its bank.
    pub(super) fn written(design: &Design) -> usize {
        Self::turned(design) + 1
    }

    /// One iteration. Checks are written at stage T + 3 and read at 3; columns at T + 1 and 1.
    pub(crate) fn steps(design: &Design) -> Vec<Option<Visit>> {
        schedule(&design.qc, Self::turned(design) + 1)
    }
}

impl Logic for Decoder {
    #[hdl_gen]
    fn update(&mut self) {
        self.jobs.in_valid.next = self.load.done.val();
        self.jobs.in_data[0].next = self.load.tag.val();
        self.jobs.out_ready.next = !self.running.val();

        comment!("Issue a load, a visit or nothing.");
        self.live[0].next = 0;
        self.loading[0].next = 0;
        for k in 1..self.step.len() {
            self.step[k].next = self.step[k - 1].val();
            self.address[k].next = self.address[k - 1].val();
            self.live[k].next = self.live[k - 1].val();
            self.loading[k].next = self.loading[k - 1].val();
            self.first_iteration[k].next = self.first_iteration[k - 1].val();
            self.opens[k].next = self.opens[k - 1].val();
            self.changes[k].next = self.changes[k - 1].val();
        }
        if self.load.coming.val() {
            self.loading[1].next = 1;
            self.address[1].next =
                (self.load.bank.val() << self.column_bits.val()) | self.load.column.val();
        } else {
            self.live[1].next =
                self.running.val().to_bits() & self.is_visit[self.step[0].index()].val();
            self.address[1].next = ((self.tag.val() >> 4) << self.column_bits.val())
                | self.column_of[self.step[0].index()].val();
            if self.step[0].val() == self.last_step.val() {
                self.step[0].next = 0;
                self.first_iteration[0].next = 0;
            } else {
                self.step[0].next = self.step[0].val() + 1;
            }
        }

        comment!("Feed the datapath.");
        self.cells.read.next = self.live[1].any();
        self.cells.read_address.next = self.address[1].val();
        Bus::join(&mut self.cells.read_data, &mut self.lanes.stored);
        self.previous_row.next = self.previous_row_of[self.step[2].index()].val();
        self.previous_silent.next =
            self.first_iteration[2].any() && self.opens_column[self.step[2].index()].val() == 1;
        self.checks.read_address.next = self.previous_row.val();
        Bus::join(&mut self.checks.read_data, &mut self.lanes.previous_checks);
        self.lanes.previous_silent.next = self.previous_silent.val();
        self.previous_step.next = self.previous_step_of[self.step[4].index()].val();
        self.answers.write.next = self.live[5].any();
        self.answers.write_address.next = self.previous_step.val();
        Bus::join(&mut self.lanes.answers, &mut self.answers.write_data);
        if self.loading[5].any() {
            self.turn.next = self.load_turn_of[self.address[5].index()].val();
        } else {
            self.turn.next = self.turn_of[self.step[5].index()].val();
        }
        self.lanes.turn.next = self.turn.val();
        self.lanes.loading.next = self.loading[6].any();
        Bus::join(&mut self.load.values, &mut self.lanes.soft_word);
        self.answers.read.next = self.live[self.t.index() - 2].any();
        self.answers.read_address.next = self.step[self.t.index() - 2].val();
        Bus::join(&mut self.answers.read_data, &mut self.lanes.old_answers);
        self.old_silent.next = self.first_iteration[self.t.index() - 2].any()
            || self.loading[self.t.index() - 2].any();
        self.lanes.old_silent.next = self.old_silent.val();
        self.opens[self.t.index() - 1].next =
            self.opens_layer[self.step[self.t.index() - 2].index()].val();
        self.lanes.parity_live.next = self.live[self.t.index()].any();
        self.lanes.parity_opens.next = self.opens[self.t.index()].any();
        self.lanes.check_live.next = self.live[self.t.index() + 2].any();
        self.lanes.check_opens.next = self.opens[self.t.index() + 2].any();

        comment!(
            "Store its results. Visits that follow the last layer must not touch the decisions."
        );
        self.storing.next = self.live[self.t.index()].any() || self.loading[self.t.index()].any();
        self.cells.write.next = self.storing.val();
        self.cells.write_address.next = self.address[self.t.index() + 1].val();
        Bus::join(&mut self.lanes.to_store, &mut self.cells.write_data);
        self.row.next = self.row_of[self.step[self.t.index() + 2].index()].val();
        self.turn_back.next = self.turn_back_of[self.step[self.t.index() + 2].index()].val();
        self.closes.next = self.live[self.t.index() + 2].any()
            && self.closes_layer[self.step[self.t.index() + 2].index()].val() == 1;
        self.ends_iteration.next = self.step[self.t.index() + 2].val() == self.last_step.val();
        self.checks.write.next = self.closes.val();
        self.checks.write_address.next = self.row.val();
        Bus::join(&mut self.lanes.checks, &mut self.checks.write_data);
        self.decisions.write.next = self.live[self.t.index() + 3].any() && !self.stopping.val();
        self.decisions.write_address.next = self.address[self.t.index() + 3].val();
        for i in 0..self.z.index() {
            self.decisions.write_data[i].next = self.lanes.decisions[i].val();
        }
        for i in self.z.index()..self.word.len() {
            self.decisions.write_data[i].next =
                (self.turn_back.val() & (1 << (i - self.z.index())) != 0).to_bits();
        }
        self.decisions.read.next = self.word_read.val();
        self.decisions.read_address.next = self.word_address.val();
        Bus::join(&mut self.decisions.read_data, &mut self.word);

        comment!("Decide, at the end of each layer, whether to stop.");
        self.changes[9].next = self.lanes.changed.val().to_bits();
        if self.live[self.t.index() + 2].any() {
            self.layer_changed.next = self.changes[self.t.index() + 2].any()
                || (self.layer_changed.val() && !self.opens[self.t.index() + 2].any());
        }
        self.at_limit.next = self.iteration.val() >= self.most_iterations.val();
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
                self.converged.next = true;
                self.stopping.next = true;
            } else if self.ends_iteration.val() {
                if self.at_limit.val() {
                    self.stopping.next = true;
                } else {
                    self.iteration.next = self.iteration.val() + 1;
                }
            }
        }
        self.done.next = self.stopping.val();
        self.done_tag.next = self.tag.val();
        self.done_converged.next = self.converged.val();
        self.done_iterations.next = self.iteration.val();

        comment!("Between jobs. A refused block stops at once.");
        if !self.running.val() {
            self.running.next = self.jobs.out_valid.val();
            self.tag.next = self.jobs.out_data[0].val();
            self.stopping.next =
                self.jobs.out_valid.val() && (self.jobs.out_data[0].val() >> 3) & 1 == 1;
            self.iteration.next = ((self.jobs.out_data[0].val() >> 3) & 1 == 0).to_bits();
            self.converged.next = false;
            self.quiet_layers.next = 0;
            self.step[0].next = 0;
            self.first_iteration[0].next = 1;
        }
        if self.stopping.val() || self.reset.val() {
            self.running.next = false;
            self.stopping.next = false;
            self.closes.next = false;
            for k in 1..self.live.len() {
                self.live[k].next = 0;
            }
        }
        if self.reset.val() {
            for k in 1..self.live.len() {
                self.loading[k].next = 0;
            }
        }
    }
}
