//! When the decoder stops.

use super::program::{Stages, Visit, lanes};
use crate::design::{Design, PATIENCE};
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, AnyOf};

record! {
    /// What is known of a layer when its last decisions have been compared.
    struct Findings(design: &Design) {
        /// The shortest rest of a column whose decisions changed.
        nearest: Wire = Wire::new(bits_for(design.qc.rows())),
        residue: Flag,
    }
}

/// Tells when the decisions are a codeword. It counts the latest layers that they satisfy. For the
/// layer before those it keeps the unsatisfied checks, the residue, and follows them as that
/// layer's answers change decisions; so that layer need not be read again. A hasty attempt that
/// runs late needs fewer layers.
#[derive(LogicBlock, Default)]
pub(super) struct Referee {
    title: Title,
    pub busy: Flag<In>,
    pub hasty: Flag<In>,
    pub summed: Visit<In>,
    pub flips: Bus<In>,
    pub changed: Visit<In>,
    pub heard: Visit<In>,
    pub parity: Bus<In>,
    pub checked: Visit<In>,
    /// Checked: this visit completes a codeword.
    pub converged: Flag<Out>,

    any_flip: AnyOf,
    any_unsatisfied: AnyOf,
    any_residue: AnyOf,
    /// For each part: the parities as it closed, its residue, and whether to apply the flips.
    closed: Vec<RegBus>,
    residue: Vec<RegBus>,
    following: RegBus,
    taking: RegFlag,
    residue_row: Reg,
    mending: RegFlag,
    nearest: Reg,
    findings: Delay<Findings>,
    quiet: Reg,
    /// Layers that have closed, as far as that matters; and whether fewer are needed from now on.
    layers: Reg,
    hurried: RegFlag,
    needed: Wire<Local>,
    /// These say what follows if this layer is satisfied.
    intact: RegFlag,
    next_quiet: Reg,
    enough: RegFlag,
    earlier_part_failed: RegFlag,
    failed: Flag,
    rows: Param,
    haste_after: Param,
    hasty_layers: Param,
    lanes: Param,
}

impl Referee {
    pub(super) fn new(design: &Design) -> Self {
        let (lanes, rows, stages) = (lanes(design), design.qc.rows(), Stages::depths(design));
        let parts = || (0..design.fold()).map(|_| Bus::new(lanes, 1)).collect();
        // `nearest` is a register, and so is what is made of it.
        let waiting = stages.checked - stages.changed - 2;
        Self {
            title: Title::new(
                "decoder_referee",
                "Tells when the decisions are a codeword.",
            ),
            summed: Visit::new(design),
            flips: Bus::new(lanes, 1),
            changed: Visit::new(design),
            heard: Visit::new(design),
            parity: Bus::new(lanes, 1),
            checked: Visit::new(design),
            any_flip: AnyOf::new(lanes),
            any_unsatisfied: AnyOf::new(lanes),
            any_residue: AnyOf::new(design.qc.z),
            closed: parts(),
            residue: parts(),
            following: Bus::new(design.fold(), 1),
            residue_row: Wire::new(bits_for(rows - 1)),
            nearest: Wire::new(bits_for(rows)),
            findings: Delay::new(&Findings::new(design), waiting),
            quiet: Wire::new(bits_for(rows)),
            next_quiet: Wire::new(bits_for(rows)),
            layers: Wire::new(bits_for(design.haste_after())),
            needed: Wire::new(bits_for(rows)),
            rows: Param::new(rows),
            haste_after: Param::new(design.haste_after()),
            hasty_layers: Param::new(design.hasty_layers()),
            lanes: Param::new(lanes),
            ..Self::default()
        }
    }
}

impl Logic for Referee {
    #[hdl_gen]
    fn update(&mut self) {
        Bus::join(&mut self.flips, &mut self.any_flip.lanes);
        Bus::join(&mut self.parity, &mut self.any_unsatisfied.lanes);
        for p in 0..self.residue.len() {
            if self.heard.closes_part.val() && self.heard.part.index() == p {
                Bus::join(&mut self.parity, &mut self.closed[p]);
            }
            self.following[p].next = (self.summed.live.val()
                && self.summed.previous_row.val() == self.residue_row.val()
                && self.summed.previous_part.index() == p)
                .to_bits();
            for i in 0..self.flips.len() {
                if self.taking.val() {
                    self.residue[p][i].next = self.closed[p][i].val();
                } else {
                    self.residue[p][i].next =
                        self.residue[p][i].val() ^ (self.flips[i].val() & self.following[p].val());
                }
                self.any_residue.lanes[p * self.lanes.index() + i].next = self.residue[p][i].val();
            }
        }

        comment!("A changed decision spoils the layer that last read it, and those before.");
        if self.changed.opens_layer.val() {
            self.nearest.next = self.rows.val();
        }
        if self.any_flip.any.val()
            && self.changed.live.val()
            && (self.changed.opens_layer.val() || self.changed.rest.val() < self.nearest.val())
        {
            self.nearest.next = self.changed.rest.val();
        }
        self.findings.now.nearest.next = self.nearest.val();
        self.findings.now.residue.next = self.any_residue.any.val();
        self.needed.next = self.rows.val();
        if self.hurried.val() {
            self.needed.next = self.hasty_layers.val();
        }
        if self.quiet.val() < self.findings.later.nearest.val() {
            self.intact.next = true;
            self.next_quiet.next = self.quiet.val() + 1;
            self.enough.next = self.quiet.val() + 1 >= self.needed.val()
                || (self.quiet.val() + 2 == self.needed.val()
                    && self.mending.val()
                    && !self.findings.later.residue.val());
        } else {
            self.intact.next = false;
            self.next_quiet.next = self.findings.later.nearest.val();
            self.enough.next = self.findings.later.nearest.val() >= self.needed.val();
        }

        comment!("The end of a layer.");
        self.failed.next = self.any_unsatisfied.any.val() || self.earlier_part_failed.val();
        self.converged.next =
            self.checked.closes_layer.val() && self.enough.val() && !self.failed.val();
        self.taking.next = self.checked.closes_layer.val() && self.failed.val();
        if self.checked.closes_part.val() {
            self.earlier_part_failed.next = self.failed.val() && !self.checked.closes_layer.val();
        }
        if self.checked.closes_layer.val() {
            self.layers.next = self.layers.val() + 1;
            if self.layers.val() == self.haste_after.val() - 1 {
                self.hurried.next = self.hasty.val();
            }
            self.mending.next = self.failed.val() || (self.mending.val() && self.intact.val());
            if self.failed.val() {
                self.quiet.next = 0;
                self.residue_row.next = self.checked.row.val();
            } else {
                self.quiet.next = self.next_quiet.val();
            }
        }
        if !self.busy.val() {
            self.quiet.next = 0;
            self.layers.next = 0;
            self.hurried.next = false;
            self.mending.next = false;
            self.earlier_part_failed.next = false;
        }
    }
}

/// Tells when to give up, from each iteration's weight: the unsatisfied checks that it found.
#[derive(LogicBlock, Default)]
pub(super) struct Progress {
    title: Title,
    pub busy: Flag<In>,
    /// Heard.
    pub parity: Bus<In>,
    pub counted_closes_part: Flag<In>,
    pub totalled_closes_iteration: Flag<In>,
    /// It changes after an iteration's end has been checked, and before the next one's is.
    pub far: Flag<Out>,
    count: AddTree,
    weight: Reg,
    last_weight: Reg,
    /// Iterations in a row with a high weight, as far as that matters.
    high: Reg,
    is_far: RegFlag,
    far_weight: Param,
    patience: Param,
}

impl Progress {
    pub(super) fn new(design: &Design) -> Self {
        let weight_bits = bits_for(design.qc.rows() * design.qc.z);
        Self {
            title: Title::new(
                "decoder_progress",
                "Tells when the decoder is far from any codeword, and comes no nearer.",
            ),
            parity: Bus::new(lanes(design), 1),
            count: AddTree::new(lanes(design), 1, false),
            weight: Wire::new(weight_bits),
            last_weight: Wire::new(weight_bits),
            high: Wire::new(bits_for(PATIENCE - 1)),
            far_weight: Param::new(design.far_weight()),
            patience: Param::new(PATIENCE),
            ..Self::default()
        }
    }
}

impl Logic for Progress {
    #[hdl_gen]
    fn update(&mut self) {
        Bus::join(&mut self.parity, &mut self.count.terms);
        if self.counted_closes_part.val() {
            self.weight.next = self.weight.val() + self.count.sum.val();
        }
        if self.totalled_closes_iteration.val() {
            self.weight.next = 0;
            self.last_weight.next = self.weight.val();
            if self.weight.val() <= self.far_weight.val() {
                self.high.next = 0;
            } else if self.high.val() != self.patience.val() - 1 {
                self.high.next = self.high.val() + 1;
            } else if self.weight.val() >= self.last_weight.val() {
                self.is_far.next = true;
            }
        }
        if !self.busy.val() {
            self.weight.next = 0;
            self.high.next = 0;
            self.is_far.next = false;
        }
        self.far.next = self.is_far.val();
    }
}
