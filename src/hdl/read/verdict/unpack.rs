//! From the decoder's decisions to the sector's bytes.

use super::unbalance::{Octet, Unbalance};
use crate::design::Design;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, CrcStep, Credits, Gearbox, Rotator, Step, Sweep};
use crate::hdl::read::records::{
    ByteWrite, CodewordWrite, ColumnRead, Decisions, Job, Outcome, Unpacked,
};
use crate::hdl::stream::Pulse;

/// For each word, how many of its first cells hold the header, the sector or its checksum.
fn stored_bits(design: &Design) -> Vec<usize> {
    let format = &design.format;
    let mut counts = vec![0; design.words()];
    let header = format
        .layout()
        .map_or(0, |planes| planes.header_cells * planes.width);
    let stored = header + 8 * (format.sector_bytes() + format.crc().bytes());
    for &cell in &format.code().encoder().info_cells()[..stored] {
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

pipe! {
    struct Stages(design: &Design) {
        issued,
        read = issued + 1,
        fetched = read + 1,
        held = fetched + 1,
        righted = held + Rotator::latency(design.qc.z),
        counted = righted + AddTree::latency(design.lanes(), 1),
        totalled = counted + 1,
        gathered = righted + 1,
        written = gathered + 1 + design.format.layout().map_or(0, |_| Unbalance::latency()),
        ended = written + 2,
    }
}

/// The verdict's first pass, a word a clock in cell order: rights the decisions, counts their
/// ones, gathers the sector's bytes, and checks the CRC. Multi-level bytes are unbalanced on the way.
#[derive(LogicBlock, Default)]
pub(crate) struct Unpack {
    title: Title,
    pub decoded: Pulse<Outcome, In>,
    pub column: ColumnRead<Out>,
    pub decoder_freed: Flag<Out>,
    /// For the second pass, which has banks of its own.
    pub codeword: CodewordWrite<Out>,
    pub bank_freed: Flag<In>,
    pub sector: ByteWrite<Out>,
    pub unpacked: Pulse<Unpacked, Out>,

    jobs: Fifo<Outcome>,
    banks: Credits,
    sweep: Sweep<Outcome>,
    at: Stages<Step<Outcome>>,
    fetched: Decisions<Held>,
    word_start: Reg,
    unwrapped: Wire<Local>,
    held: Decisions<Held>,
    rotator: Rotator,
    ones: AddTree,
    excess: Reg,
    final_excess: Reg,
    gearbox: Gearbox,
    byte_valid: Flag<Cleared>,
    gathered: Wire<Local>,
    octet: Reg,
    /// None with two levels.
    unbalance: Vec<Unbalance>,
    written: Octet,
    inversion: Reg,
    place: Reg,
    in_sector: RegFlag,
    crc: Reg,
    crc_step: CrcStep,
    crc_holds: RegFlag,

    starts: Table,
    z: Param,
    half: Param,
    last_place: Param,
    has_crc: Param,
    residue: Param,
}

impl Unpack {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, z, bytes) = (design.lanes(), design.qc.z, design.format.sector_bytes());
        let (turn_bits, unpacked) = (bits_for(z - 1), Unpacked::new(design));
        let sweep = Sweep::new(design.words(), z / lanes, 0, &Outcome::new(design));
        Self {
            title: Title::new(
                "unpack",
                "The verdict's first pass: the sector and its CRC.",
            ),
            decoded: Pulse::new(&Outcome::new(design)),
            column: ColumnRead::new(design),
            codeword: CodewordWrite::new(design),
            sector: ByteWrite::new(design),
            unpacked: Pulse::new(&unpacked),
            jobs: Fifo::new(design.banks(), &Outcome::new(design)),
            banks: Credits::new(design.banks()),
            at: Stages::new(sweep.payload(), design),
            sweep,
            fetched: Decisions::new(design),
            word_start: Wire::new(turn_bits),
            unwrapped: Wire::new(turn_bits + 1),
            held: Decisions::new(design),
            rotator: Rotator::new(z, 1),
            ones: AddTree::new(lanes, 1, false),
            excess: unpacked.excess.like(),
            final_excess: unpacked.excess.like(),
            gearbox: Gearbox::new("byte", 1, [lanes, 8], &stored_bits(design), &[8]),
            octet: Wire::new(8),
            unbalance: design
                .format
                .layout()
                .map(Unbalance::new)
                .into_iter()
                .collect(),
            written: Octet::new(),
            inversion: unpacked.inversion.like(),
            place: Wire::new(bits_for(bytes - 1)),
            crc: Wire::new(32),
            crc_step: CrcStep::new(),
            starts: Table::new((0..z).step_by(lanes)),
            z: Param::new(z),
            half: Param::new(design.n() / 2),
            last_place: Param::new(bytes - 1),
            has_crc: Param::new(design.format.crc().bytes().min(1)),
            residue: Param::new(CrcStep::RESIDUE),
            gathered: Wire::new(8),
            ..Self::default()
        }
    }
}

impl Logic for Unpack {
    #[hdl_gen]
    fn update(&mut self) {
        self.jobs.in_valid.next = self.decoded.valid.val();
        Outcome::join(&mut self.decoded.data, &mut self.jobs.in_data);
        self.jobs.out_ready.next = self.sweep.ready.val() && self.banks.available.val();
        self.sweep.start.next = self.jobs.out_valid.val() && self.jobs.out_ready.val();
        Outcome::join(&mut self.jobs.out_data, &mut self.sweep.tag);
        Step::join(&mut self.sweep.now, &mut self.at.issued);
        self.banks.take.next = self.at.issued.first.val();
        self.banks.give.next = self.bank_freed.val();
        self.decoder_freed.next = self.at.read.last.val();

        comment!("Turn the column so that the wanted word comes first; other lanes are unused.");
        self.column.valid.next = self.at.issued.active.val();
        self.column.bank.next = self.at.issued.tag.job.bank.val();
        self.column.column.next = self.at.issued.major.val();
        Decisions::join(&mut self.column.decisions, &mut self.fetched);
        self.word_start.next = self.starts[self.at.read.minor.index()].val();
        self.unwrapped.next = self.fetched.turn.val() + self.word_start.val();
        if self.unwrapped.val() >= self.z.val() {
            self.held.turn.next = self.unwrapped.val() - self.z.val();
        } else {
            self.held.turn.next = self.unwrapped.val();
        }
        Bus::join(&mut self.fetched.bits, &mut self.held.bits);
        self.rotator.turn.next = self.held.turn.val();
        Bus::join(&mut self.held.bits, &mut self.rotator.word);
        for i in 0..self.codeword.bits.len() {
            self.codeword.bits[i].next = self.rotator.turned[i].val();
        }
        self.codeword.valid.next = self.at.righted.active.val();
        Job::join(&mut self.at.righted.tag.job, &mut self.codeword.job);
        self.codeword.step.next = self.at.righted.step.val();
        Bus::join(&mut self.codeword.bits, &mut self.ones.terms);
        if self.at.counted.first.val() {
            self.excess.next = self.ones.sum.val() - self.half.val();
        } else {
            self.excess.next = self.excess.val() + self.ones.sum.val();
        }
        if self.at.totalled.last.val() {
            self.final_excess.next = self.excess.val();
        }

        comment!("Gather bits into bytes. A block's stored bits are whole bytes.");
        Bus::join(&mut self.codeword.bits, &mut self.gearbox.source.tdata);
        self.gearbox.source.tvalid.next = self.at.righted.active.val();
        self.gearbox.source.tlast.next = false;
        self.gearbox.source.tuser.next = 0;
        self.gearbox.pieces.tready.next = true;
        self.byte_valid.next = self.gearbox.pieces.tvalid.val();
        self.gathered.next = 0;
        for i in 0..8 {
            self.gathered.next = self.gathered.val() | (self.gearbox.pieces.tdata[i].val() << i);
        }
        self.octet.next = self.gathered.val();
        self.written.opens.next = self.at.gathered.first.val();
        self.written.valid.next = self.byte_valid.val();
        self.written.value.next = self.octet.val();
        self.unpacked.data.excess.next = self.final_excess.val();
        self.unpacked.data.inversion.next = self.inversion.val();
        for k in 0..self.unbalance.len() {
            self.unbalance[k].stored.opens.next = self.at.gathered.first.val();
            self.unbalance[k].stored.valid.next = self.byte_valid.val();
            self.unbalance[k].stored.value.next = self.octet.val();
            Octet::join(&mut self.unbalance[k].written, &mut self.written);
            self.unpacked.data.excess.next = 0;
            if self.at.written.last.val() {
                self.inversion.next = self.unbalance[k].inversion.val();
            }
        }
        self.sector.valid.next = self.written.valid.val() && self.in_sector.val();
        self.sector.slot.next = self.at.written.tag.job.tag.slot.val();
        self.sector.place.next = self.place.val();
        self.sector.octet.next = self.written.value.val();
        self.crc_step.crc.next = self.crc.val();
        self.crc_step.octet.next = self.written.value.val();
        if self.written.valid.val() {
            self.crc.next = self.crc_step.updated.val();
            self.place.next = self.place.val() + 1;
            self.in_sector.next = self.in_sector.val() && self.place.val() != self.last_place.val();
        }
        comment!("A block's last word is only parity, so the CRC is complete a clock before it.");
        if self.at.written.last.val() {
            self.crc_holds.next = self.has_crc.val() == 0 || self.crc.val() == self.residue.val();
        }
        if self.written.opens.val() {
            self.crc.next = -1;
            self.place.next = 0;
            self.in_sector.next = true;
        }
        self.unpacked.valid.next = self.at.ended.last.val();
        Outcome::join(&mut self.at.ended.tag, &mut self.unpacked.data.outcome);
        self.unpacked.data.outcome.good.next = self.at.ended.tag.good.val() && self.crc_holds.val();
    }
}
