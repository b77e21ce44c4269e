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

hardware! {
    /// The verdict's first pass, a word a clock in cell order: rights the decisions, counts their
    /// ones, gathers the sector's bytes, and checks the CRC.
    pub(crate) struct Unpack("unpack");
    fn new(design: &Design) {
        let (lanes, z, bytes) = (design.lanes(), design.qc.z, design.format.sector_bytes());
        let [turn_bits, column_bits, step_bits, byte_bits] = [z, design.qc.columns(), design.words(), bytes].map(|count| bits_for(count - 1));
        let (righted, count_bits) = (3 + Rotator::latency(z), bits_for(design.n()) + 1);
        let counted = righted + AddTree::latency(lanes, 1);
        let ended = righted + 4;
    }
    pub clock: Flag<In>,
    pub reset: Flag<In>,
    pub decoded: Flag<In>,
    pub decoded_tag: Wire<In> = Wire::new(JOB_TAG_BITS),
    pub decoded_converged: Flag<In>,
    pub decoded_iterations: Wire<In> = Wire::new(8),
    pub column_read: Flag<Out>,
    pub column_address: Wire<Out> = Wire::new(column_bits + 2),
    pub column: Bus<In> = Bus::new(z + turn_bits, 1),
    pub decoder_freed: Flag<Out>,
    /// The decoded word, for the second pass, which has banks of its own.
    pub word_write: Flag<Out>,
    pub word_address: Wire<Out> = Wire::new(step_bits + 2),
    pub word: Bus<Out> = Bus::new(lanes, 1),
    pub bank_freed: Flag<In>,
    /// A slot, then the byte's place.
    pub byte_write: Flag<Out>,
    pub byte_address: Wire<Out> = Wire::new(byte_bits + 3),
    pub byte_data: Wire<Out> = Wire::new(8),
    pub done: Flag<Out>,
    pub done_result: Wire<Out> = Wire::new(RESULT_BITS),
    /// The word's ones beyond half.
    pub done_excess: Wire<Out> = Wire::signed(count_bits),

    jobs: Fifo = Fifo::new(BANKS, 1, RESULT_BITS),
    banks: Credits = Credits::new(BANKS),
    sweep: Sweep = Sweep::new(design.words(), z / lanes, 0, RESULT_BITS, ended + 1),
    fetched: RegBus = RegBus::new(z + turn_bits, 1),
    turn_back: Wire<Local> = Wire::new(turn_bits),
    word_start: Reg = Reg::new(turn_bits),
    unwrapped: Wire<Local> = Wire::new(turn_bits + 1),
    turn: Reg = Reg::new(turn_bits),
    held: RegBus = RegBus::new(z, 1),
    rotator: Rotator = Rotator::new(z, 1),
    ones: AddTree = AddTree::new(lanes, 1, false),
    excess: Reg = Reg::signed(count_bits),
    final_excess: Reg = Reg::signed(count_bits),
    wanted: Reg = Reg::new(4),
    masked: Wire<Local> = Wire::new(8),
    bits: Reg = Reg::new(8),
    bit_count: Reg = Reg::new(4),
    /// Bits short of a byte, and those with this clock's added.
    spare: Reg = Reg::new(7),
    spare_count: Reg = Reg::new(3),
    joined: Wire<Local> = Wire::new(15),
    joined_count: Wire<Local> = Wire::new(4),
    byte_valid: RegFlag,
    octet: Reg = Reg::new(8),
    byte_index: Reg = Reg::new(bits_for(bytes + 4)),
    in_sector: RegFlag,
    crc: Reg = Reg::new(32),
    crc_steps: Bus<Local> = Bus::new(9, 32),
    crc_holds: RegFlag,

    starts: Table = Table::new((0..z).step_by(lanes)),
    stored_bits: Table = Table::new(stored_bits(design)),
    z: Param = Param::new(z),
    half: Param = Param::new(design.n() / 2),
    bytes: Param = Param::new(bytes),
    has_crc: Param = Param::new(design.format.crc().bytes().min(1)),
    residue: Param = Param::new(RESIDUE),
    polynomial: Param = Param::new(Crc::POLYNOMIAL),
    column_bits: Param = Param::new(column_bits),
    step_bits: Param = Param::new(step_bits),
    byte_bits: Param = Param::new(byte_bits),
    righted: Param = Param::new(righted),
    counted: Param = Param::new(counted),
    ended: Param = Param::new(ended),
}

impl Logic for Unpack {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            jobs,
            banks,
            sweep,
            fetched,
            word_start,
            turn,
            held,
            rotator,
            ones,
            excess,
            final_excess
        );
        clock!(
            self,
            clock,
            wanted,
            bits,
            bit_count,
            spare,
            spare_count,
            byte_valid,
            octet,
            byte_index,
            in_sector,
            crc,
            crc_holds
        );
        self.jobs.reset.next = self.reset.val();
        self.banks.reset.next = self.reset.val();
        self.sweep.reset.next = self.reset.val();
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
        Lanes::join(&mut self.column, &mut self.fetched);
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
        Lanes::join(&mut self.held, &mut self.rotator.word);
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
        if self.reset.val() {
            self.wanted.next = 0;
            self.bits.next = 0;
            self.bit_count.next = 0;
            self.spare.next = 0;
            self.spare_count.next = 0;
            self.byte_valid.next = false;
        }
    }
}
