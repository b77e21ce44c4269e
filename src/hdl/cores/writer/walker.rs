//! The inversion order, word by word.

use crate::design::Design;
use crate::hdl::cores::cursor::Cursor;
use crate::hdl::kit::*;

hardware! {
    /// Gives a block's words in inversion order. `place` comes three clocks after `advance`.
    pub(super) struct Walker("walker");
    fn new(design: &Design) {
        let (walk, place_bits) = (&design.walk, bits_for(design.words() - 1));
        let (columns, rounds) = (walk.starts.len(), walk.words_per_column);
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub advance: Flag<In>,
    /// The step that `advance` takes is the block's last.
    pub last: Flag<Out>,
    pub place: Wire<Out> = Wire::new(place_bits),
    column: Cursor = Cursor::counting("walk", columns),
    round: Cursor = Cursor::counting("round", rounds),
    /// By stage: the column's first word, and how far into the column the word is.
    origin: RegBus = RegBus::new(2, place_bits),
    depth: RegBus = RegBus::new(2, bits_for(2 * rounds - 1)),
    word: Reg = Reg::new(place_bits),
    origins: Table = Table::new((0..columns).map(|column| column * rounds)),
    starts: Table = Table::new(walk.starts.iter().copied()),
    rounds: Param = Param::new(rounds),
    interleaved: Param = Param::new(walk.interleaved.into()),
}

impl Logic for Walker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, column, round, origin, depth, word);
        self.column.reset.next = self.reset.val();
        self.round.reset.next = self.reset.val();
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
