//! The decoder's input for one attempt.

use super::learner::Meaning;
use super::records::{Fetched, Job, Load, NEAR_BITS};
use crate::design::grades::{GRADE_BITS, MAX_GRADE, cap};
use crate::design::{Design, SOFTEN_REACH};
use crate::hdl::kit::*;

/// Larger tables of meanings go to block RAM, which takes one clock more.
fn in_block_ram(design: &Design) -> bool {
    design.bin_bits() > GRADE_BITS + 1
}

pipe! {
    struct Stages(design: &Design) {
        fetched,
        looked_up = fetched + 1 + usize::from(in_block_ram(design)),
        meant = looked_up + 1,
        capped = meant + 1,
        gathered = capped + 1,
    }
}

/// Gives each bin its soft value, a word a clock: from the fixed table or the learned one. Undoes
/// the inversion up to the candidate, caps the magnitudes beside it, and hands the decoder one block
/// column at a time.
#[derive(LogicBlock, Default)]
pub(crate) struct Loader {
    title: Title,
    pub fetched: Fetched<In>,
    pub meaning: Meaning<In>,
    pub load: Load<Out>,

    at: Stages<Fetched>,
    /// A copy of the learned table for each lane, in one kind of memory or the other.
    small_tables: Vec<LutRam<Wire>>,
    large_tables: Vec<Ram<Wire>>,
    learned: RegBus,
    /// A retry above the grade, and a wide attempt above the distance from the point.
    size_key: Bus<Local>,
    cap_key: Bus<Local>,
    one: RegBus,
    size: RegBus,
    cap: RegBus,
    /// The cap above the magnitude.
    sizes: Bus<Local>,
    /// A sign above a magnitude.
    capped: RegBus,
    column: RegBus,

    magnitudes: Table,
    caps: Table,
    smaller: Table,
    twos_complement: Table,
    size_bits: Param,
    grade_bits: Param,
    max_grade: Param,
    near_bits: Param,
    lanes: Param,
    last_word: Param,
}

impl Loader {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, z, size_bits) = (design.lanes(), design.qc.z, design.soft_bits() - 1);
        let (bins, value) = (1 << design.bin_bits(), Wire::new(design.soft_bits()));
        let large = if in_block_ram(design) { lanes } else { 0 };
        let magnitude = |key: usize| design.magnitude(key & MAX_GRADE).max(key >> GRADE_BITS);
        let cap = |key: usize| {
            let near = key % (1 << NEAR_BITS);
            match near.min((1 << NEAR_BITS) - 1 - near) {
                SOFTEN_REACH.. => design.max_soft(),
                between => cap(key >> NEAR_BITS == 1, between).min(design.max_soft()),
            }
        };
        let sizes = 1 << size_bits;
        Self {
            title: Title::new(
                "loader",
                "Turns bins into soft values, and loads the decoder.",
            ),
            fetched: Fetched::new(design),
            meaning: Meaning::new(design),
            load: Load::new(design),
            at: Stages::new(&Fetched::new(design), design),
            small_tables: (large..lanes).map(|_| LutRam::new(bins, &value)).collect(),
            large_tables: (0..large).map(|_| Ram::new(bins, &value)).collect(),
            learned: Bus::new(lanes, size_bits + 1),
            size_key: Bus::new(lanes, GRADE_BITS + 1),
            cap_key: Bus::new(lanes, NEAR_BITS + 1),
            one: Bus::new(lanes, 1),
            size: Bus::new(lanes, size_bits),
            cap: Bus::new(lanes, size_bits),
            sizes: Bus::new(lanes, 2 * size_bits),
            capped: Bus::new(lanes, size_bits + 1),
            column: Bus::signed(z, size_bits + 1),
            magnitudes: Table::new((0..2 << GRADE_BITS).map(magnitude)),
            caps: Table::new((0..2 << NEAR_BITS).map(cap)),
            smaller: Table::new((0..sizes * sizes).map(|pair| (pair % sizes).min(pair / sizes))),
            twos_complement: Table::twos_complement(size_bits),
            size_bits: Param::new(size_bits),
            grade_bits: Param::new(GRADE_BITS),
            max_grade: Param::new(MAX_GRADE),
            near_bits: Param::new(NEAR_BITS),
            lanes: Param::new(lanes),
            last_word: Param::new(z - lanes),
        }
    }
}

impl Logic for Loader {
    #[hdl_gen]
    fn update(&mut self) {
        Fetched::join(&mut self.fetched, &mut self.at.fetched);
        for i in 0..self.small_tables.len() {
            self.small_tables[i].write.next = self.meaning.valid.val();
            self.small_tables[i].write_address.next = self.meaning.bin.val();
            self.small_tables[i].write_data.next = self.meaning.value.val();
            self.small_tables[i].read_address.next = self.fetched.bins[i].val();
            self.learned[i].next = self.small_tables[i].read_data.val();
        }
        for i in 0..self.large_tables.len() {
            self.large_tables[i].write.next = self.meaning.valid.val();
            self.large_tables[i].write_address.next = self.meaning.bin.val();
            self.large_tables[i].write_data.next = self.meaning.value.val();
            self.large_tables[i].read.next = self.fetched.valid.val();
            self.large_tables[i].read_address.next = self.fetched.bins[i].val();
            self.learned[i].next = self.large_tables[i].read_data.val();
        }
        for i in 0..self.cap.len() {
            comment!("The soft value, inverted if its cell lies before the point.");
            self.size_key[i].next = ((!self.at.looked_up.job.wide.val()).to_bits()
                << self.grade_bits.val())
                | (self.at.looked_up.bins[i].val() & self.max_grade.val());
            if self.at.looked_up.relearned.val() {
                self.size[i].next = self.learned[i].val();
                self.one[i].next = (self.learned[i].val() >> self.size_bits.val())
                    ^ (self.at.looked_up.near[i].val() < 0).to_bits();
            } else {
                self.size[i].next = self.magnitudes[self.size_key[i].index()].val();
                self.one[i].next = (self.at.looked_up.bins[i].val() >> self.grade_bits.val())
                    ^ (self.at.looked_up.near[i].val() < 0).to_bits();
            }
            comment!("Cap it, and shift it into the column.");
            self.cap_key[i].next = (self.at.looked_up.job.wide.val().to_bits()
                << self.near_bits.val())
                | (self.at.looked_up.near[i].val() & ((1 << self.near_bits.val()) - 1));
            self.cap[i].next = self.caps[self.cap_key[i].index()].val();
            self.sizes[i].next = (self.cap[i].val() << self.size_bits.val()) | self.size[i].val();
            self.capped[i].next = (self.one[i].val() << self.size_bits.val())
                | self.smaller[self.sizes[i].index()].val();
            self.column[self.last_word.index() + i].next =
                self.twos_complement[self.capped[i].index()].val();
        }
        for i in 0..self.last_word.index() {
            self.column[i].next = self.column[i + self.lanes.index()].val();
        }
        self.load.write.next = self.at.gathered.ends_column.val();
        self.load.column.next = self.at.gathered.column.val();
        Bus::join(&mut self.column, &mut self.load.values);
        self.load.done.next = self.at.gathered.last.val();
        Job::join(&mut self.at.gathered.job, &mut self.load.job);
    }
}
