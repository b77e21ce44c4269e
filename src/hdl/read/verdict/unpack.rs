//! From the decoder's decisions to the sector's bytes.

use crate::Crc;
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Credits, Rotator, Sweep};
use crate::hdl::read::job::{BANKS, JOB_TAG_BITS};

/// What the CRC-32 register holds after a message and its own checksum.
const RESIDUE: usize = 0xdebb_20e3;

/// A job's tag, then whether it is still good, then its iterations.
pub(super) const RESULT_BITS: usize = JOB_TAG_BITS + 1 + 8;

/// For each word, how many of its first cells hold the sector or its checksum.
fn stored_bits(design: &Design) -> Vec<usize> {
    let format = &design.format;
    let mut counts = vec![0; design.words()];
    for &cell in
        &format.code().encoder().info_cells()[..8 * (format.sector_bytes() + format.crc().bytes())]
    {
        let count = &mut counts[cell as usize / design.lanes()];
        assert_eq!(
            *count,
            cell as usize % design.lanes(),
            "information cells start their block column"
        );
        *count += 1;
    }
    counts
}

/// The verdict's first pass, a word a clock in cell order: rights the decisions, counts their
/// ones, gathers the sector's bytes, and checks the CRC.
#[derive(LogicBlock, Default)]
pub(crate) struct Unpack {
    title: Title,
    pub decoded: Flag<In>,
    pub decoded_tag: Wire<In>,
    pub decoded_converged: Flag<In>,
    pub decoded_iterations: Wire<In>,
    pub column_read: Flag<Out>,
    pub column_address: Wire<Out>,
    pub column: Bus<In>,
    pub decoder_freed: Flag<Out>,
    /// The decoded word, for the second pass, which has banks of its own.
    pub word_write: Flag<Out>,
    pub word_address: Wire<Out>,
    pub word: Bus<Out>,
    pub bank_freed: Flag<In>,
    /// A slot, then the byte's place.
    pub byte_write: Flag<Out>,
    pub byte_address: Wire<Out>,
    pub byte_data: Wire<Out>,
    pub done: Flag<Out>,
    pub done_result: Wire<Out>,
    /// The word's ones beyond half.
    pub done_excess: Wire<Out>,

    jobs: Fifo,
    banks: Credits,
    sweep: Sweep,
    fetched: RegBus,
    turn_back: Wire<Local>,
    word_start: Reg,
    unwrapped: Wire<Local>,
    turn: Reg,
    held: RegBus,
    rotator: Rotator,
    ones: AddTree,
    excess: Reg,
    final_excess: Reg,
    wanted: Wire<Cleared>,
    masked: Wire<Local>,
    bits: Wire<Cleared>,
    bit_count: Wire<Cleared>,
    /// Bits short of a byte, and those with this clock's added.
    spare: Wire<Cleared>,
    spare_count: Wire<Cleared>,
    joined: Wire<Local>,
    joined_count: Wire<Local>,
    byte_valid: Flag<Cleared>,
    octet: Reg,
    byte_index: Reg,
    in_sector: RegFlag,
    crc: Reg,
    crc_steps: Bus<Local>,
    crc_holds: RegFlag,

    starts: Table,
    stored_bits: Table,
    z: Param,
    half: Param,
    bytes: Param,
    has_crc: Param,
    residue: Param,
    polynomial: Param,
    column_bits: Param,
    step_bits: Param,
    byte_bits: Param,
    righted: Param,
    counted: Param,
    ended: Param,
}

impl Unpack {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, z, bytes) = (design.lanes(), design.qc.z, design.format.sector_bytes());
        let [turn_bits, column_bits, step_bits, byte_bits] =
            [z, design.qc.columns(), design.words(), bytes].map(|count| bits_for(count - 1));
        let (righted, count_bits) = (3 + Rotator::latency(z), bits_for(design.n()) + 1);
        let counted = righted + AddTree::latency(lanes, 1);
        let ended = righted + 4;
        Self {
            title: Title::new(
                "unpack",
                "The verdict's first pass, a word a clock in cell order.",
            ),
            decoded_tag: Wire::new(JOB_TAG_BITS),
            decoded_iterations: Wire::new(8),
            column_address: Wire::new(column_bits + 2),
            column: Bus::new(z + turn_bits, 1),
            word_address: Wire::new(step_bits + 2),
            word: Bus::new(lanes, 1),
            byte_address: Wire::new(byte_bits + 3),
            byte_data: Wire::new(8),
            done_result: Wire::new(RESULT_BITS),
            done_excess: Wire::signed(count_bits),
            jobs: Fifo::new(BANKS, &Bus::new(1, RESULT_BITS)),
            banks: Credits::new(BANKS),
            sweep: Sweep::new(design.words(), z / lanes, 0, RESULT_BITS, ended + 1),
            fetched: Bus::new(z + turn_bits, 1),
            turn_back: Wire::new(turn_bits),
            word_start: Wire::new(turn_bits),
            unwrapped: Wire::new(turn_bits + 1),
            turn: Wire::new(turn_bits),
            held: Bus::new(z, 1),
            rotator: Rotator::new(z, 1),
            ones: AddTree::new(lanes, 1, false),
            excess: Wire::signed(count_bits),
            final_excess: Wire::signed(count_bits),
            wanted: Wire::new(4),
            masked: Wire::new(8),
            bits: Wire::new(8),
            bit_count: Wire::new(4),
            spare: Wire::new(7),
            spare_count: Wire::new(3),
            joined: Wire::new(15),
            joined_count: Wire::new(4),
            octet: Wire::new(8),
            byte_index: Wire::new(bits_for(bytes + 4)),
            crc: Wire::new(32),
            crc_steps: Bus::new(9, 32),
            starts: Table::new((0..z).step_by(lanes)),
            stored_bits: Table::new(stored_bits(design)),
            z: Param::new(z),
            half: Param::new(design.n() / 2),
            bytes: Param::new(bytes),
            has_crc: Param::new(design.format.crc().bytes().min(1)),
            residue: Param::new(RESIDUE),
            polynomial: Param::new(Crc::POLYNOMIAL),
            column_bits: Param::new(column_bits),
            step_bits: Param::new(step_bits),
            byte_bits: Param::new(byte_bits),
            righted: Param::new(righted),
            counted: Param::new(counted),
            ended: Param::new(ended),
            ..Self::default()
        }
    }
}

impl Logic for Unpack {
    #[hdl_gen]
    fn update(&mut self) {
        self.jobs.in_valid.next = self.decoded.val();
        self.jobs.in_data[0].next = self.decoded_tag.val()
            | (self.decoded_converged.val().to_bits() << 6)
            | (self.decoded_iterations.val() << 7);
        self.jobs.out_ready.next = self.sweep.ready.val() && self.banks.available.val();
        self.sweep.start.next = self.jobs.out_valid.val() && self.jobs.out_ready.val();
        self.sweep.start_tag.next = self.jobs.out_data[0].val();
        self.banks.take.next = self.sweep.first[0].any();
        self.banks.give.next = self.bank_freed.val();
        self.decoder_freed.next = self.sweep.last[1].any();

        comment!(
            "Turn the column so that the wanted word comes first; the other lanes are unused."
        );
        self.column_read.next = self.sweep.active[0].any();
        self.column_address.next = (((self.sweep.tag[0].val() >> 4) & 3) << self.column_bits.val())
            | self.sweep.major[0].val();
        Bus::join(&mut self.column, &mut self.fetched);
        self.word_start.next = self.starts[self.sweep.minor[1].index()].val();
        self.turn_back.next = 0;
        for i in self.z.index()..self.fetched.len() {
            self.turn_back.next =
                self.turn_back.val() | (self.fetched[i].val() << (i - self.z.index()));
        }
        self.unwrapped.next = self.turn_back.val() + self.word_start.val();
        if self.unwrapped.val() >= self.z.val() {
            self.turn.next = self.unwrapped.val() - self.z.val();
        } else {
            self.turn.next = self.unwrapped.val();
        }
        for i in 0..self.held.len() {
            self.held[i].next = self.fetched[i].val();
        }
        self.rotator.turn.next = self.turn.val();
        Bus::join(&mut self.held, &mut self.rotator.word);
        self.masked.next = 0;
        for i in 0..self.word.len() {
            self.word[i].next = self.rotator.turned[i].val();
            self.ones.terms[i].next = self.rotator.turned[i].val();
            self.masked.next = self.masked.val()
                | ((self.rotator.turned[i].any() && i < self.wanted.index()).to_bits() << i);
        }
        self.word_write.next = self.sweep.active[self.righted.index()].any();
        self.word_address.next = (((self.sweep.tag[self.righted.index()].val() >> 4) & 3)
            << self.step_bits.val())
            | self.sweep.step[self.righted.index()].val();
        if self.sweep.first[self.counted.index()].any() {
            self.excess.next = self.ones.sum.val() - self.half.val();
        } else {
            self.excess.next = self.excess.val() + self.ones.sum.val();
        }
        if self.sweep.last[self.counted.index() + 1].any() {
            self.final_excess.next = self.excess.val();
        }

        comment!("Gather bits into bytes. A block's stored bits are whole bytes.");
        self.wanted.next = 0;
        if self.sweep.active[self.righted.index() - 1].any() {
            self.wanted.next =
                self.stored_bits[self.sweep.step[self.righted.index() - 1].index()].val();
        }
        self.bits.next = self.masked.val();
        self.bit_count.next = self.wanted.val();
        self.joined.next = self.spare.val() | (self.bits.val() << self.spare_count.val());
        self.joined_count.next = self.spare_count.val() + self.bit_count.val();
        self.spare_count.next = self.joined_count.val();
        self.byte_valid.next = self.joined_count.val() >> 3 == 1;
        self.octet.next = self.joined.val();
        if self.joined_count.val() >> 3 == 1 {
            self.spare.next = self.joined.val() >> 8;
        } else {
            self.spare.next = self.joined.val();
        }
        self.byte_write.next = self.byte_valid.val() && self.in_sector.val();
        self.byte_address.next = ((self.sweep.tag[self.righted.index() + 2].val() & 7)
            << self.byte_bits.val())
            | (self.byte_index.val() & ((1 << self.byte_bits.val()) - 1));
        self.byte_data.next = self.octet.val();
        self.crc_steps[0].next = self.crc.val() ^ self.octet.val();
        for k in 0..8 {
            if self.crc_steps[k].val() & 1 == 1 {
                self.crc_steps[k + 1].next = (self.crc_steps[k].val() >> 1) ^ self.polynomial.val();
            } else {
                self.crc_steps[k + 1].next = self.crc_steps[k].val() >> 1;
            }
        }
        if self.byte_valid.val() {
            self.crc.next = self.crc_steps[8].val();
            self.byte_index.next = self.byte_index.val() + 1;
            self.in_sector.next =
                self.in_sector.val() && self.byte_index.val() != self.bytes.val() - 1;
        }
        comment!(
            "A block's last word holds only parity, so the CRC is complete a clock before it."
        );
        if self.sweep.last[self.righted.index() + 2].any() {
            self.crc_holds.next = self.has_crc.val() == 0 || self.crc.val() == self.residue.val();
        }
        if self.sweep.first[self.righted.index() + 1].any() {
            self.crc.next = -1;
            self.byte_index.next = 0;
            self.in_sector.next = true;
        }
        self.done.next = self.sweep.last[self.ended.index()].any();
        self.done_result.next =
            self.sweep.tag[self.ended.index()].val() & !((!self.crc_holds.val()).to_bits() << 6);
        self.done_excess.next = self.final_excess.val();
    }
}
