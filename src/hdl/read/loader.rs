//! The decoder's input for one guess at the inversion point.

use super::records::{Attempt, Load, SoftStream, SoftWord, Tag};
use crate::design::{Design, SOFTEN_REACH};
use crate::hdl::kit::*;
use crate::hdl::parts::{Credits, DEEP_RAM_LATENCY, DeepRam, Step, Sweep};
use crate::hdl::stream::Offer;

/// The width of a cell's position minus the point, once that has been clipped.
const NEAR_BITS: usize = 6;

/// The cap on a magnitude, from that difference in two's complement.
fn cap(near: usize, wide: bool, design: &Design) -> usize {
    let between = near.min((1 << NEAR_BITS) - 1 - near);
    let cap = if wide { 1 + between / 2 } else { 2 + between };
    cap.min(design.max_soft())
}

record! {
    struct Banked(design: &Design) {
        attempt: Attempt = Attempt::new(design),
        bank: Wire = Wire::new(design.bank_bits()),
    }
}

pipe! {
    struct Stages() {
        issued,
        based = issued + 1,
        addressed = based + 1,
        fetched = addressed + DEEP_RAM_LATENCY,
        inverted = fetched + 1,
        capped = inverted + 1,
        gathered = capped + 1,
    }
}

/// Keeps the soft values of every slot. For an attempt it reads them a word a clock, undoes the
/// inversion up to the candidate, caps the magnitudes beside it, and hands the decoder one block
/// column at a time.
#[derive(LogicBlock, Default)]
pub(crate) struct Loader {
    title: Title,
    pub values: SoftStream<In>,
    pub attempt: Offer<Attempt, In>,
    pub bank_freed: Flag<In>,
    pub load: Load<Out>,

    store: DeepRam<SoftWord>,
    banks: Credits,
    sweep: Sweep<Banked>,
    at: Stages<Step<Banked>>,
    slot_base: Reg,
    address: Reg,
    positions: Rom,
    position: Reg,
    /// How far the word lies after the point; that clipped; and that for each cell.
    offset: Reg,
    near: Reg,
    cell_near: RegBus,
    inverted: SoftWord<Held>,
    cap: RegBus,
    /// The cap above the magnitude.
    sizes: Bus<Local>,
    /// A sign above a magnitude.
    capped: RegBus,
    column: RegBus,

    bases: Table,
    wide_caps: Table,
    narrow_caps: Table,
    smaller: Table,
    twos_complement: Table,
    size_bits: Param,
    lanes: Param,
    last_word: Param,
    last_minor: Param,
    reach: Param,
}

impl Loader {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, words, z) = (design.lanes(), design.words(), design.qc.z);
        let (address_bits, point_bits) =
            (bits_for(design.slots() * words - 1), design.point_bits());
        let (size_bits, sizes) = (design.soft_bits() - 1, design.max_soft() + 1);
        let mut positions = vec![0; words];
        for (step, word) in design.words_in_inversion_order().enumerate() {
            positions[word] = step * lanes;
        }
        let sweep = Sweep::new(words, z / lanes, 0, &Banked::new(design));
        let caps = |wide| Table::new((0..1 << NEAR_BITS).map(|near| cap(near, wide, design)));
        Self {
            title: Title::new(
                "loader",
                "Keeps soft values, and loads attempts into the decoder.",
            ),
            values: SoftStream::new(design),
            attempt: Offer::new(&Attempt::new(design)),
            load: Load::new(design),
            store: DeepRam::new(design.slots() * words, &SoftWord::new(design)),
            banks: Credits::new(design.banks()),
            at: Stages::new(sweep.payload()),
            sweep,
            slot_base: Wire::new(address_bits),
            address: Wire::new(address_bits),
            positions: Rom::new(
                "positions",
                "The place of each word's first cell in the inversion order.",
                positions,
            ),
            position: Wire::new(point_bits),
            offset: Wire::signed(point_bits + 1),
            near: Wire::signed(NEAR_BITS),
            cell_near: Bus::signed(lanes, NEAR_BITS),
            inverted: SoftWord::new(design),
            cap: Bus::new(lanes, size_bits),
            sizes: Bus::new(lanes, 2 * size_bits),
            capped: Bus::new(lanes, size_bits + 1),
            column: Bus::signed(z, size_bits + 1),
            bases: Table::new((0..design.slots()).map(|slot| slot * words)),
            wide_caps: caps(true),
            narrow_caps: caps(false),
            smaller: Table::new((0..sizes * sizes).map(|pair| (pair % sizes).min(pair / sizes))),
            twos_complement: Table::twos_complement(size_bits),
            size_bits: Param::new(size_bits),
            lanes: Param::new(lanes),
            last_word: Param::new(z - lanes),
            last_minor: Param::new(z / lanes - 1),
            reach: Param::new(SOFTEN_REACH),
            ..Self::default()
        }
    }
}

impl Logic for Loader {
    #[hdl_gen]
    fn update(&mut self) {
        self.store.write.next = self.values.valid.val();
        self.store.write_address.next = self.values.address.val();
        SoftWord::join(&mut self.values.word, &mut self.store.write_data);
        self.attempt.ready.next = self.sweep.ready.val() && self.banks.available.val();
        self.sweep.start.next = self.attempt.valid.val() && self.attempt.ready.val();
        Attempt::join(&mut self.attempt.data, &mut self.sweep.tag.attempt);
        self.sweep.tag.bank.next = self.banks.slot.val();
        Step::join(&mut self.sweep.now, &mut self.at.issued);
        self.banks.take.next = self.at.issued.first.val();
        self.banks.give.next = self.bank_freed.val();

        comment!("Fetch the word, and find how far it lies after the point.");
        self.slot_base.next = self.bases[self.at.issued.tag.attempt.tag.slot.index()].val();
        self.address.next = self.slot_base.val() + self.at.based.step.val();
        self.store.read.next = self.at.addressed.active.val();
        self.store.read_address.next = self.address.val();
        self.positions.address.next = self.at.issued.step.val();
        self.position.next = self.positions.data[0].val();
        self.offset.next = self.position.val() - self.at.addressed.tag.attempt.point.val();
        if self.offset.val() > self.reach.val() {
            self.near.next = self.reach.val();
        } else if self.offset.val() < -self.reach.val() - self.lanes.val() {
            self.near.next = -self.reach.val() - self.lanes.val();
        } else {
            self.near.next = self.offset.val();
        }
        comment!("Invert, cap, and shift into the column.");
        Bus::join(&mut self.store.read_data.size, &mut self.inverted.size);
        for i in 0..self.cap.len() {
            self.cell_near[i].next = self.near.val() + i.to_bits();
            self.inverted.one[i].next =
                self.store.read_data.one[i].val() ^ (self.cell_near[i].val() < 0).to_bits();
            if self.at.fetched.tag.attempt.wide.val() {
                self.cap[i].next = self.wide_caps[self.cell_near[i].index()].val();
            } else {
                self.cap[i].next = self.narrow_caps[self.cell_near[i].index()].val();
            }
            self.sizes[i].next =
                (self.cap[i].val() << self.size_bits.val()) | self.inverted.size[i].val();
            self.capped[i].next = (self.inverted.one[i].val() << self.size_bits.val())
                | self.smaller[self.sizes[i].index()].val();
            self.column[self.last_word.index() + i].next =
                self.twos_complement[self.capped[i].index()].val();
        }
        for i in 0..self.last_word.index() {
            self.column[i].next = self.column[i + self.lanes.index()].val();
        }
        self.load.write.next =
            self.at.gathered.active.val() && self.at.gathered.minor.val() == self.last_minor.val();
        self.load.column.next = self.at.gathered.major.val();
        Bus::join(&mut self.column, &mut self.load.values);
        self.load.done.next = self.at.gathered.last.val();
        Tag::join(
            &mut self.at.gathered.tag.attempt.tag,
            &mut self.load.job.tag,
        );
        self.load.job.bank.next = self.at.gathered.tag.bank.val();
    }
}
