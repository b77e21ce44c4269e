//! From a multi-level codeword's bytes to the bytes that were written.

use crate::code::Planes;
use crate::hdl::kit::*;
use crate::hdl::parts::CrcStep;

record! {
    /// A codeword's next byte, if `valid`. `opens` comes on a clock before its first.
    pub(super) struct Octet() {
        opens: Flag,
        valid: Flag,
        value: Wire = Wire::new(8),
    }

    /// Eight cells fill as many bytes as a cell has bits; `phase` counts those, and `round` the eights.
    struct Place(planes: &Planes) {
        octet: Octet = Octet::new(),
        in_header: Flag,
        phase: Wire = Wire::new(2),
        round: Wire = Wire::new(planes.index_bits - 3),
    }
}

pipe! {
    struct Stages() {
        entered,
        /// Each bit's group is known.
        grouped = entered + 1,
        indexed = grouped + 1,
        compared = indexed + 1,
        restored = compared + 1,
    }
}

/// Keeps the header, and in the data undoes each group's inversion and then the scrambling.
/// Takes a byte a clock.
#[derive(LogicBlock, Default)]
pub(super) struct Unbalance {
    title: Title,
    pub stored: Octet<In>,
    pub written: Octet<Out>,
    /// The top plane's index, with each written byte and until the next block's first.
    pub inversion: Wire<Out>,
    places: Stages<Place>,
    header_left: Reg,
    phase: Reg,
    round: Reg,
    /// The last three bits of the byte before, and those below this byte.
    carried: Reg,
    window: Wire<Local>,
    header: RegBus,
    indices: Bus<Local>,
    /// For each bit: its number above the phase, at two stages; and its plane above the three
    /// bits before it.
    entered_key: Bus<Local>,
    grouped_key: Bus<Local>,
    ancestry: Bus<Local>,
    group: RegBus,
    index: RegBus,
    position: RegBus,
    inverted: RegBus,
    mask: Wire<Local>,
    scrambler: CrcStep,
    keystream: Reg,
    restored: Reg,
    top_index: Reg,
    plane_of: Table,
    cell_of: Table,
    group_of: Table,
    bits: Vec<Param>,
    last_phase: Param,
    index_bits: Param,
    header_bytes: Param,
}

impl Unbalance {
    pub(super) fn new(planes: &Planes) -> Self {
        let (width, groups) = (planes.width, planes.levels() - 1);
        let header_bytes = planes.header_cells * width / 8;
        let place = |key: usize| 8 * (key & 3) + (key >> 2);
        let group = |context: usize| {
            let higher = (3 - (context >> 3)..3).map(|bit| context >> bit & 1);
            (higher.fold(1, |group, bit| 2 * group + bit) - 1).min(groups - 1)
        };
        Self {
            title: Title::new(
                "unbalance",
                "Undoes the balancing and the scrambling of the planes.",
            ),
            stored: Octet::new(),
            written: Octet::new(),
            inversion: Wire::new(planes.index_bits),
            places: Stages::new(&Place::new(planes)),
            header_left: Wire::new(bits_for(header_bytes)),
            phase: Wire::new(2),
            round: Wire::new(planes.index_bits - 3),
            carried: Wire::new(3),
            window: Wire::new(11),
            header: Bus::new(8 * header_bytes, 1),
            indices: Bus::new(groups, planes.index_bits),
            entered_key: Bus::new(8, 5),
            grouped_key: Bus::new(8, 5),
            ancestry: Bus::new(8, 5),
            group: Bus::new(8, bits_for(groups - 1)),
            index: Bus::new(8, planes.index_bits),
            position: Bus::new(8, planes.index_bits),
            inverted: Bus::new(8, 1),
            mask: Wire::new(8),
            scrambler: CrcStep::new(),
            keystream: Wire::new(32),
            restored: Wire::new(8),
            top_index: Wire::new(planes.index_bits),
            plane_of: Table::new((0..32).map(|key| place(key) % width)),
            cell_of: Table::new((0..32).map(|key| place(key) / width % 8)),
            group_of: Table::new((0..32).map(group)),
            bits: (0..8).map(Param::new).collect(),
            last_phase: Param::new(width - 1),
            index_bits: Param::new(planes.index_bits),
            header_bytes: Param::new(header_bytes),
        }
    }

    pub(super) fn latency() -> usize {
        Stages::depths().restored
    }
}

impl Logic for Unbalance {
    #[hdl_gen]
    fn update(&mut self) {
        Octet::join(&mut self.stored, &mut self.places.entered.octet);
        self.places.entered.in_header.next = self.header_left.val() != 0;
        self.places.entered.phase.next = self.phase.val();
        self.places.entered.round.next = self.round.val();
        if self.stored.opens.val() {
            self.header_left.next = self.header_bytes.val();
            self.phase.next = 0;
            self.round.next = 0;
        } else if self.stored.valid.val() {
            self.carried.next = self.stored.value.val() >> 5;
            if self.header_left.val() != 0 {
                self.header_left.next = self.header_left.val() - 1;
            } else if self.phase.val() == self.last_phase.val() {
                self.phase.next = 0;
                self.round.next = self.round.val() + 1;
            } else {
                self.phase.next = self.phase.val() + 1;
            }
        }

        comment!("The header shifts in where it is used, so it serves a block to its last byte.");
        if self.places.grouped.octet.valid.val() && self.places.grouped.in_header.val() {
            for i in 8..self.header.len() {
                self.header[i - 8].next = self.header[i].val();
            }
            for i in 0..self.bits.len() {
                self.header[8 * self.header_bytes.index() - 8 + i].next =
                    self.places.grouped.octet.value.val() >> self.bits[i].val();
            }
        }
        for g in 0..self.indices.len() {
            self.indices[g].next = 0;
            for k in 0..self.index_bits.index() {
                self.indices[g].next = self.indices[g].val()
                    | (self.header[g * self.index_bits.index() + k].val() << k);
            }
        }

        comment!("A bit was inverted if its cell lies before its group's index.");
        self.window.next = (self.stored.value.val() << 3) | self.carried.val();
        self.mask.next = 0;
        for i in 0..self.bits.len() {
            self.entered_key[i].next = (self.bits[i].val() << 2) | self.phase.val();
            self.ancestry[i].next = (self.plane_of[self.entered_key[i].index()].val() << 3)
                | ((self.window.val() >> self.bits[i].val()) & 7);
            self.group[i].next = self.group_of[self.ancestry[i].index()].val();
            self.grouped_key[i].next = (self.bits[i].val() << 2) | self.places.grouped.phase.val();
            self.position[i].next = (self.places.grouped.round.val() << 3)
                | self.cell_of[self.grouped_key[i].index()].val();
            for g in 0..self.indices.len() {
                if self.group[i].index() == g {
                    self.index[i].next = self.indices[g].val();
                }
            }
            self.inverted[i].next = (self.position[i].val() < self.index[i].val()).to_bits();
            self.mask.next = self.mask.val() | (self.inverted[i].val() << self.bits[i].val());
        }
        if self.places.grouped.octet.valid.val() && !self.places.grouped.in_header.val() {
            self.top_index.next = self.indices[0].val();
        }

        self.scrambler.crc.next = self.keystream.val();
        self.scrambler.octet.next = 0;
        if self.places.indexed.octet.opens.val() {
            self.keystream.next = -1;
        } else if self.places.indexed.octet.valid.val() && !self.places.indexed.in_header.val() {
            self.keystream.next = self.scrambler.updated.val();
        }
        self.restored.next =
            self.places.compared.octet.value.val() ^ self.mask.val() ^ self.keystream.val();
        self.written.opens.next = self.places.restored.octet.opens.val();
        self.written.valid.next =
            self.places.restored.octet.valid.val() && !self.places.restored.in_header.val();
        self.written.value.next = self.restored.val();
        self.inversion.next = self.top_index.val();
    }
}
