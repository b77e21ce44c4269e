//! The decoder's input for one guess at the inversion point.

use super::decoder::{Decoder, LOAD_LEAD, Load};
use super::job::{BANKS, BLOCK_TAG_BITS, JOB_TAG_BITS, SLOTS};
use crate::design::{Design, MAX_SOFT, SOFTEN_REACH};
use crate::hdl::kit::*;
use crate::hdl::parts::{Credits, DeepRam, Sweep};

/// The cap on a magnitude. Bit 6 of the key selects the wide softening; the bits below are the
/// cell's position minus the point, in two's complement.
fn cap(key: usize) -> usize {
    let between = if key & 32 == 0 { key & 31 } else { !key & 31 };
    MAX_SOFT.min(if key & 64 == 0 {
        2 + between
    } else {
        1 + between / 2
    })
}

/// Keeps the soft values of every slot. For an attempt it reads them a word a clock, undoes
/// the inversion up to the candidate, caps the magnitudes beside it, and hands the decoder
/// one block column at a time.
#[derive(LogicBlock, Default)]
pub(crate) struct Loader {
    title: Title,
    pub soft_valid: Flag<In>,
    pub soft_address: Wire<In>,
    pub soft_word: Bus<In>,
    pub job_valid: Flag<In>,
    pub job_ready: Flag<Out>,
    pub job_tag: Wire<In>,
    pub job_point: Wire<In>,
    pub job_wide: Flag<In>,
    pub bank_freed: Flag<In>,
    pub load: Load<Out>,

    store: DeepRam,
    banks: Credits,
    /// Its tag is the job's, then the wide flag, then the point.
    sweep: Sweep,
    slot_base: Reg,
    address: Reg,
    positions: Rom,
    position: Reg,
    offset: Reg,
    near: Reg,
    held: Bus<Local>,
    lane_offset: Bus<Local>,
    cap_key: RegBus,
    sign: RegBus,
    /// The cap above the magnitude.
    sizes: RegBus,
    capped: RegBus,
    column: RegBus,

    bases: Table,
    caps: Table,
    smaller: Table,
    twos_complement: Table,
    lanes: Param,
    last_word: Param,
    last_minor: Param,
    reach: Param,
    announced: Param,
    loaded: Param,
}

impl Loader {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, words, z, point_bits) = (
            design.lanes(),
            design.words(),
            design.qc.z,
            bits_for(design.n() - 1),
        );
        let address_bits = bits_for(SLOTS * words - 1);
        let mut positions = vec![0; words];
        design
            .walk
            .words()
            .enumerate()
            .for_each(|(step, word)| positions[word] = step * lanes);
        let loaded = 8 - LOAD_LEAD + Decoder::written(design);
        Self {
            title: Title::new("loader", "Keeps the soft values of every slot."),
            soft_address: Wire::new(address_bits),
            soft_word: Bus::new(lanes, 4),
            job_tag: Wire::new(BLOCK_TAG_BITS),
            job_point: Wire::new(point_bits),
            load: Load::new(design),
            store: DeepRam::new(SLOTS * words, lanes, 4),
            banks: Credits::new(BANKS),
            sweep: Sweep::new(
                words,
                z / lanes,
                0,
                JOB_TAG_BITS + 1 + point_bits,
                loaded + 1,
            ),
            slot_base: Wire::new(address_bits),
            address: Wire::new(address_bits),
            positions: Rom::new(
                "positions",
                "The place of each word's first cell in the inversion order.",
                positions,
            ),
            position: Wire::new(point_bits),
            offset: Wire::signed(point_bits + 1),
            near: Wire::signed(6),
            held: Bus::new(lanes, 4),
            lane_offset: Bus::signed(lanes, 6),
            cap_key: Bus::new(lanes, 7),
            sign: Bus::new(lanes, 1),
            sizes: Bus::new(lanes, 6),
            capped: Bus::new(lanes, 4),
            column: Bus::signed(z, 4),
            bases: Table::new((0..SLOTS).map(|slot| slot * words)),
            caps: Table::new((0..128).map(cap)),
            smaller: Table::new((0..64).map(|pair| (pair & 7).min(pair >> 3))),
            twos_complement: Table::new(
                (0..16).map(|soft| if soft < 8 { soft } else { (24 - soft) % 16 }),
            ),
            lanes: Param::new(lanes),
            last_word: Param::new(z - lanes),
            last_minor: Param::new(z / lanes - 1),
            reach: Param::new(SOFTEN_REACH),
            announced: Param::new(8 - LOAD_LEAD),
            loaded: Param::new(loaded),
            ..Self::default()
        }
    }
}

impl Logic for Loader {
    #[hdl_gen]
    fn update(&mut self) {
        self.store.write.next = self.soft_valid.val();
        self.store.write_address.next = self.soft_address.val();
        Bus::join(&mut self.soft_word, &mut self.store.write_data);
        self.job_ready.next = self.sweep.ready.val() && self.banks.available.val();
        self.sweep.start.next = self.job_valid.val() && self.job_ready.val();
        self.sweep.start_tag.next = self.job_tag.val()
            | (self.banks.slot.val() << 4)
            | (self.job_wide.val().to_bits() << 6)
            | (self.job_point.val() << 7);
        self.banks.take.next = self.sweep.first[0].any();
        self.banks.give.next = self.bank_freed.val();

        comment!("Stages 1 to 4: fetch the word, and find how far it lies after the point.");
        self.slot_base.next = self.bases[self.sweep.tag[0].index()].val();
        self.address.next = self.slot_base.val() + self.sweep.step[1].val();
        self.store.read.next = self.sweep.active[2].any();
        self.store.read_address.next = self.address.val();
        Bus::join(&mut self.store.read_data, &mut self.held);
        self.positions.address.next = self.sweep.step[0].val();
        self.position.next = self.positions.data[0].val();
        self.offset.next = self.position.val() - (self.sweep.tag[2].val() >> 7);
        if self.offset.val() > self.reach.val() {
            self.near.next = self.reach.val();
        } else if self.offset.val() < -self.reach.val() - self.lanes.val() {
            self.near.next = -self.reach.val() - self.lanes.val();
        } else {
            self.near.next = self.offset.val();
        }
        comment!("Stages 5 to 8: invert, cap, and shift into the column.");
        for i in 0..self.held.len() {
            self.lane_offset[i].next = self.near.val() + i.to_bits();
            self.cap_key[i].next =
                (self.lane_offset[i].val() & 63) | (((self.sweep.tag[4].val() >> 6) & 1) << 6);
            self.sign[i].next = (self.held[i].val() >> 3) ^ ((self.cap_key[i].val() >> 5) & 1);
            self.sizes[i].next =
                (self.caps[self.cap_key[i].index()].val() << 3) | (self.held[i].val() & 7);
            self.capped[i].next =
                (self.sign[i].val() << 3) | self.smaller[self.sizes[i].index()].val();
            self.column[self.last_word.index() + i].next =
                self.twos_complement[self.capped[i].index()].val();
        }
        for i in 0..self.last_word.index() {
            self.column[i].next = self.column[i + self.lanes.index()].val();
        }
        self.load.coming.next = self.sweep.active[self.announced.index()].any()
            && self.sweep.minor[self.announced.index()].val() == self.last_minor.val();
        self.load.column.next = self.sweep.major[self.announced.index()].val();
        self.load.bank.next = self.sweep.tag[self.announced.index()].val() >> 4;
        Bus::join(&mut self.column, &mut self.load.values);
        self.load.done.next = self.sweep.last[self.loaded.index()].any();
        self.load.tag.next = self.sweep.tag[self.loaded.index()].val();
    }
}
