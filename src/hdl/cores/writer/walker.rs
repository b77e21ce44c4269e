//! The inversion order, word by word.

use crate::design::Design;
use crate::hdl::kit::*;
use crate::hdl::parts::Cursor;

/// Gives a block's words in inversion order. `place` comes three clocks after `advance`.
#[derive(LogicBlock, Default)]
pub(super) struct Walker {
    title: Title,
    pub advance: Flag<In>,
    /// The step that `advance` takes is the block's last.
    pub last: Flag<Out>,
    pub place: Wire<Out>,
    column: Cursor,
    round: Cursor,
    /// By stage: the column's first word, and how far into the column the word is.
    origin: RegBus,
    depth: RegBus,
    word: Reg,
    origins: Table,
    starts: Table,
    rounds: Param,
    interleaved: Param,
}

impl Walker {
    pub(super) fn new(design: &Design) -> Self {
        let (walk, place_bits) = (&design.walk, bits_for(design.words() - 1));
        let (columns, rounds) = (walk.starts.len(), walk.words_per_column);
        Self {
            title: Title::new("walker", "Gives a block's words in inversion order."),
            place: Wire::new(place_bits),
            column: Cursor::counting("walk", columns),
            round: Cursor::counting("round", rounds),
            origin: Bus::new(2, place_bits),
            depth: Bus::new(2, bits_for(2 * rounds - 1)),
            word: Wire::new(place_bits),
            origins: Table::new((0..columns).map(|column| column * rounds)),
            starts: Table::new(walk.starts.iter().copied()),
            rounds: Param::new(rounds),
            interleaved: Param::new(walk.interleaved.into()),
            ..Self::default()
        }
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
        self.origin[0].next = self.origins[self.column.step.index()].val();
        self.depth[0].next = self.starts[self.column.step.index()].val() + self.round.step.val();
        self.origin[1].next = self.origin[0].val();
        if self.depth[0].val() >= self.rounds.val() {
            self.depth[1].next = self.depth[0].val() - self.rounds.val();
        } else {
            self.depth[1].next = self.depth[0].val();
        }
        self.word.next = self.origin[1].val() + self.depth[1].val();
        self.place.next = self.word.val();
    }
}
