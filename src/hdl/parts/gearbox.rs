//! A change of stream width.

use super::Cursor;
use crate::hdl::kit::*;
use crate::hdl::stream::Stream;

/// Regroups a stream of items. The beats that come hold as many items as one list says, round and
/// round, and the pieces that leave as many as another. A piece is padded with zeros, and its
/// list's last has `tlast`. An item can leave one clock after it came, both handshakes come from
/// registers, and the narrower side never waits.
#[derive(LogicBlock, Default)]
pub(crate) struct Gearbox {
    title: Title,
    pub source: Stream<In>,
    pub pieces: Stream<Out>,
    /// In units: the largest number of items that divides every size, which keeps multiplexers small.
    beat: Cursor,
    piece: Cursor,
    /// New items enter at the top, so the oldest is `count` units down.
    held: RegBus,
    count: Wire<Cleared>,
    pushing: Flag<Local>,
    /// The different sizes of beat.
    sizes: Vec<Param>,
    unit: Param,
    room: Param,
    in_units: Param,
    out_units: Param,
    room_units: Param,
}

impl Gearbox {
    /// `lanes` are the widths of the two ports, in items of `bits` bits.
    pub(crate) fn new(
        name: &str,
        bits: usize,
        [in_lanes, out_lanes]: [usize; 2],
        beats: &[usize],
        pieces: &[usize],
    ) -> Self {
        let all = [beats, pieces, &[in_lanes, out_lanes]].concat();
        let divides = |unit: &usize| all.iter().all(|size| size % unit == 0);
        let unit = (1..=in_lanes).rev().find(divides).unwrap_or(1);
        let room = in_lanes + out_lanes + in_lanes.min(out_lanes) - unit;
        let units = |sizes: &[usize]| Vec::from_iter(sizes.iter().map(|size| size / unit));
        let mut sizes = units(beats);
        sizes.sort_unstable();
        sizes.dedup();
        let beats = if sizes.len() == 1 { &beats[..1] } else { beats };
        Self {
            title: Title::new(format!("{name}_gearbox"), "Regroups a stream of items."),
            source: Stream::new(in_lanes, bits, 1),
            pieces: Stream::new(out_lanes, bits, 1),
            beat: Cursor::new(&format!("{name}_source"), &units(beats)),
            piece: Cursor::new(name, &units(pieces)),
            held: Bus::new(room, bits),
            count: Wire::new(bits_for(room / unit)),
            sizes: sizes.into_iter().map(Param::new).collect(),
            unit: Param::new(unit),
            room: Param::new(room),
            in_units: Param::new(in_lanes / unit),
            out_units: Param::new(out_lanes / unit),
            room_units: Param::new(room / unit),
            ..Self::default()
        }
    }
}

impl Logic for Gearbox {
    #[hdl_gen]
    fn update(&mut self) {
        self.source.tready.next = self.count.val() <= self.room_units.val() - self.in_units.val();
        self.pieces.tvalid.next = self.count.val() >= self.piece.value.val();
        self.pieces.tlast.next = self.piece.last.val();
        self.pieces.tuser.next = 0;
        self.pushing.next = self.source.tvalid.val() && self.source.tready.val();
        self.beat.advance.next = self.pushing.val();
        self.piece.advance.next = self.pieces.tvalid.val() && self.pieces.tready.val();
        for i in 0..self.pieces.tdata.len() {
            self.pieces.tdata[i].next = 0;
            for k in 0..self.room_units.index() {
                if self.count.index() == k + 1 {
                    self.pieces.tdata[i].next = self.held
                        [(self.room.index() - (k + 1) * self.unit.index() + i) % self.room.index()]
                    .val();
                }
            }
        }
        for k in 0..self.out_units.index() {
            for i in 0..self.unit.index() {
                if k >= self.piece.value.index() {
                    self.pieces.tdata[k * self.unit.index() + i].next = 0;
                }
            }
        }
        for s in 0..self.sizes.len() {
            if self.pushing.val() && self.beat.value.val() == self.sizes[s].val() {
                for i in 0..self.held.len() {
                    if i < self.room.index() - self.sizes[s].index() * self.unit.index() {
                        self.held[i].next = self.held
                            [(i + self.sizes[s].index() * self.unit.index()) % self.room.index()]
                        .val();
                    } else {
                        self.held[i].next = self.source.tdata[(i + self.sizes[s].index()
                            * self.unit.index())
                            % self.room.index()
                            % (self.in_units.index() * self.unit.index())]
                        .val();
                    }
                }
            }
        }
        if self.pushing.val() && self.piece.advance.val() {
            self.count.next = self.count.val() + self.beat.value.val() - self.piece.value.val();
        } else if self.pushing.val() {
            self.count.next = self.count.val() + self.beat.value.val();
        } else if self.piece.advance.val() {
            self.count.next = self.count.val() - self.piece.value.val();
        }
    }
}
