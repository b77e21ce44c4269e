//! Pipelines with named stages.

use std::collections::VecDeque;

use super::domain::Domain;
use super::*;

/// The simulation of a pipe's registers.
#[derive(Default)]
pub(crate) struct Line {
    /// The payload's numbers at each depth from 1, and which of them are flags.
    rows: VecDeque<Vec<i64>>,
    flags: Vec<bool>,
    pub depths: Vec<usize>,
}

impl Line {
    pub(crate) fn new<R: Record>(payload: &R, depths: Vec<usize>) -> Self {
        let mut flags = Vec::new();
        R::save::<Local>(&payload.like(), &mut |_, flag| flags.push(flag));
        let deepest = depths.iter().copied().max().unwrap_or(0);
        Self {
            rows: vec![vec![0; flags.len()]; deepest].into(),
            flags,
            depths,
        }
    }

    /// Moves the payloads on if the clock is rising, and shows them at the named stages.
    pub(crate) fn update<R: Record>(
        &mut self,
        entry: &mut R::As<Local>,
        stages: &mut [&mut R::As<Local>],
        [stall, flush]: [bool; 2],
    ) {
        let domain = Domain::current();
        if domain.edge
            && !stall
            && let Some(mut row) = self.rows.pop_back()
        {
            row.clear();
            R::save::<Local>(entry, &mut |value, _| row.push(value));
            self.rows.push_front(row);
        }
        if domain.edge && (domain.reset || flush) {
            for row in &mut self.rows {
                for (value, &flag) in row.iter_mut().zip(&self.flags) {
                    *value *= i64::from(!flag);
                }
            }
        }
        for (stage, &depth) in stages.iter_mut().zip(&self.depths[1..]) {
            if depth == 0 {
                R::join::<Local, Local>(entry, stage);
            } else if domain.edge {
                let mut row = self.rows[depth - 1].iter();
                R::load::<Local>(stage, &mut || row.next().copied().unwrap_or(0));
            }
        }
    }
}

/// Declares a pipe: registers that carry any record through named stages, one a clock.
///
/// ```text
/// pipe! {
///     struct Stages(design: &Design) {
///         issue,
///         fetch = issue + 1,
///         turned = fetch + Rotator::latency(design.qc.z),
///     }
/// }
/// ```
///
/// A field `visits: Stages<Visit>` is made by `Stages::new(&Visit::new(design), design)`. Assign
/// its first stage, and read the others: `self.visits.turned.live.val()`. `Stages::depths(design)`
/// gives each stage's distance from the first. Reset clears the payload's flags and leaves its
/// numbers, and so does `flush`; `stall` holds every stage. Those two may be left unassigned. The
/// Verilog carries each field only as far as it is read.
macro_rules! pipe {
    ($(
        $(#[$doc:meta])*
        $visibility:vis struct $name:ident($($argument:ident: $argument_type:ty),*) {
            $(#[$entry_doc:meta])* $entry:ident,
            $($(#[$stage_doc:meta])* $stage:ident = $depth:expr,)*
        }
    )*) => {$(
        $(#[$doc])*
        #[derive(Default)]
        $visibility struct $name<T = usize> {
            $(#[$entry_doc])* pub $entry: T,
            $($(#[$stage_doc])* pub $stage: T,)*
            pub stall: Flag,
            pub flush: Flag,
            line: Line,
        }

        impl $name {
            $visibility fn depths($($argument: $argument_type),*) -> Self {
                let $entry = 0;
                $(let $stage = $depth;)*
                Self { $entry, $($stage,)* ..Self::default() }
            }
        }

        impl<R: Record<As<Local> = R>> $name<R> {
            $visibility fn new(payload: &R, $($argument: $argument_type),*) -> Self {
                let depths = $name::depths($($argument),*);
                Self {
                    $entry: payload.like::<Local>(),
                    $($stage: payload.like::<Local>(),)*
                    line: Line::new(payload, vec![depths.$entry, $(depths.$stage),*]),
                    ..Self::default()
                }
            }
        }

        impl<R> Logic for $name<R> {
            fn update(&mut self) {}
        }

        impl<R: Record<As<Local> = R> + block::Block> block::Block for $name<R> {
            fn connect_all(&mut self) {}

            fn update_all(&mut self) {
                let controls = [self.stall.val(), self.flush.val()];
                self.line.update::<R>(&mut self.$entry, &mut [$(&mut self.$stage),*], controls);
                self.$entry.update_all();
            }

            fn has_changed(&self) -> bool {
                self.$entry.has_changed()
            }

            fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
                let names = [stringify!($entry), $(stringify!($stage)),*].map(String::from);
                Role::Pipe(names.into_iter().zip(self.line.depths.clone()).collect()).show(name, probe);
                probe.visit_start_namespace(name, self);
                self.$entry.accept(stringify!($entry), probe);
                $(self.$stage.accept(stringify!($stage), probe);)*
                self.stall.accept("stall", probe);
                self.flush.accept("flush", probe);
                probe.visit_end_namespace(name, self);
            }
        }
    )*};
}
pub(crate) use pipe;

pipe! {
    /// A plain delay.
    pub(crate) struct Delay(clocks: usize) {
        now,
        later = now + clocks,
    }
}
