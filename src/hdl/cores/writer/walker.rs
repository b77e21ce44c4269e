//! The inversion order, word by word.

use crate::code::Walk;
use crate::hdl::kit::*;
use crate::hdl::parts::Cursor;

pipe! {
    struct Stages() {
        issue,
        looked_up = issue + 1,
        wrapped = looked_up + 1,
    }
}

/// Gives the places of a block's words, in inversion order.
#[derive(LogicBlock, Default)]
pub(super) struct Walker {
    title: Title,
    pub advance: Flag<In>,
    /// The step that `advance` takes is the block's last.
    pub last: Flag<Out>,
    /// [`Self::latency`] clocks after `advance`.
    pub place: Wire<Out>,
    column: Cursor,
    round: Cursor,
    /// The column's first word.
    origin: Stages<Wire>,
    /// How far into the column the word is, before and after wrapping round.
    reach: Reg,
    depth: Reg,
    word: Reg,
    origins: Table,
    starts: Table,
    rounds: Param,
    interleaved: Param,
}

impl Walker {
    pub(super) fn new(walk: &Walk) -> Self {
        let (columns, rounds) = (walk.starts.len(), walk.words_per_column);
        let place_bits = bits_for(columns * rounds - 1);
        Self {
            title: Title::new("walker", "Gives a block's words in inversion order."),
            place: Wire::new(place_bits),
            column: Cursor::counting("walk", columns),
            round: Cursor::counting("round", rounds),
            origin: Stages::new(&Wire::new(place_bits)),
            reach: Wire::new(bits_for(2 * rounds - 1)),
            depth: Wire::new(bits_for(rounds - 1)),
            word: Wire::new(place_bits),
            origins: Table::new((0..columns).map(|column| column * rounds)),
            starts: Table::new(walk.starts.iter().copied()),
            rounds: Param::new(rounds),
            interleaved: Param::new(walk.interleaved.into()),
            ..Self::default()
        }
    }

    pub(super) fn latency() -> usize {
        Stages::depths().wrapped + 1
    }
}

impl Logic for Walker {
    #[hdl_gen]
    fn update(&mut self) {
        self.column.advance.next =
            self.advance.val() && (self.interleaved.val() == 1 || self.round.last.val());
        self.round.advance.next =
            self.advance.val() && (self.interleaved.val() == 0 || self.column.last.val());
        self.last.next = self.column.last.val() && self.round.last.val();
        self.origin.issue.next = self.origins[self.column.step.index()].val();
        self.reach.next = self.starts[self.column.step.index()].val() + self.round.step.val();
        self.depth.next = self.reach.val();
        if self.reach.val() >= self.rounds.val() {
            self.depth.next = self.reach.val() - self.rounds.val();
        }
        self.word.next = self.origin.wrapped.val() + self.depth.val();
        self.place.next = self.word.val();
    }
}
