//! The header and the data cells of a multi-level block, as docs/multilevel.md lays them out.

use super::balancer::Balancer;
use super::flow::{Flow, SLACK_WORDS, Word};
use super::ring::Sorter;
use crate::Format;
use crate::code::Walk;
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{CrcStep, Cursor, Gearbox};
use crate::hdl::stream::Stream;

/// Cells in a word. Even with two bits each, these keep up with the encoder.
const LANES: usize = 4;

/// Pads the sector and its checksum with zeros, and xors each byte with its key.
#[derive(LogicBlock, Default)]
struct Scrambler {
    title: Title,
    plain: Stream<In>,
    scrambled: Stream<Out>,
    /// 1 for the bytes that are not padding.
    given: Cursor,
    /// The complement of a CRC register that is fed zeros.
    state: Wire<Cleared>,
    step: CrcStep,
}

impl Scrambler {
    fn new(given: usize, bytes: usize) -> Self {
        let given = (0..bytes).map(|byte| (byte < given).into());
        Self {
            title: Title::new("scrambler", "Pads a sector, and xors it with the keys."),
            plain: Stream::new(8, 1, 1),
            scrambled: Stream::new(8, 1, 1),
            given: Cursor::new("given", &Vec::from_iter(given)),
            state: Wire::new(32),
            step: CrcStep::new(),
        }
    }
}

impl Logic for Scrambler {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.plain, &mut self.scrambled);
        if self.given.value.val() == 0 {
            self.scrambled.tvalid.next = true;
            self.plain.tready.next = false;
        }
        self.step.crc.next = !self.state.val();
        self.step.octet.next = 0;
        for i in 0..8 {
            self.scrambled.tdata[i].next = (self.plain.tdata[i].val() & self.given.value.val())
                ^ (self.step.updated.val() & (1 << i) != 0).to_bits();
        }
        self.given.advance.next = self.scrambled.tvalid.val() && self.scrambled.tready.val();
        if self.given.advance.val() && self.given.last.val() {
            self.state.next = 0;
        } else if self.given.advance.val() {
            self.state.next = !self.step.updated.val();
        }
    }
}

/// Balances the data cells one plane after the other, and puts the indices before them.
#[derive(LogicBlock, Default)]
pub(super) struct PlaneBalancer {
    title: Title,
    pub bytes: Stream<In>,
    pub bits: Stream<Out>,
    scrambler: Scrambler,
    to_words: Gearbox,
    place: Cursor,
    entering: Word<Cleared>,
    planes: Vec<Balancer>,
    between: Vec<Word>,
    /// Each plane's indices wait here for the last plane's, and the data for the header.
    indices: Vec<Fifo>,
    data: Sorter,
    /// 1 for the words of the header.
    heading: Cursor,
    /// The indices by node, and bit by bit with zeros after them.
    fields: Bus<Local>,
    header: Bus<Local>,
    index_bits: Param,
    header_words: Param,
    word_bits: Param,
    last_plane: Param,
}

impl PlaneBalancer {
    /// At most `blocks` are inside at once.
    pub(super) fn new(format: &Format, blocks: usize) -> Self {
        let layout = format.layout().expect("the format has planes");
        let (bits, words) = (LANES * layout.width, layout.data_cells / LANES);
        let header_words = layout.header_cells / LANES;
        let heading = (0..header_words + words).map(|word| (word < header_words).into());
        let in_order = Walk {
            lanes: LANES,
            words_per_column: words,
            starts: vec![0],
            interleaved: false,
        };
        let planes = (0..layout.width).map(|plane| Balancer::new(&in_order, layout.width, plane));
        let planes: Vec<Balancer> = planes.collect();
        let indices = Bus::new(layout.levels() - 1, bits_for(layout.data_cells));
        let given = format.sector_bytes() + format.crc().bytes();
        Self {
            title: Title::new("planes", "Balances each plane, and writes the header."),
            bytes: Stream::new(8, 1, 1),
            bits: Stream::new(bits, 1, 1),
            scrambler: Scrambler::new(given, layout.data_bytes()),
            to_words: Gearbox::new("cell", 1, [8, bits], &[8], &[bits]),
            place: Cursor::counting("place", words),
            indices: planes.iter().map(|_| Fifo::new(blocks, &indices)).collect(),
            entering: Word::new(bits, words),
            planes,
            between: (1..layout.width).map(|_| Word::new(bits, words)).collect(),
            data: Sorter::new(bits, words, 1, words + SLACK_WORDS),
            heading: Cursor::new("heading", &Vec::from_iter(heading)),
            fields: Bus::new(indices.len(), layout.index_bits),
            header: Bus::new(header_words * bits, 1),
            index_bits: Param::new(layout.index_bits),
            header_words: Param::new(header_words),
            word_bits: Param::new(bits),
            last_plane: Param::new(layout.width - 1),
        }
    }
}

impl Logic for PlaneBalancer {
    #[hdl_gen]
    fn update(&mut self) {
        Stream::join(&mut self.bytes, &mut self.scrambler.plain);
        Stream::join(&mut self.scrambler.scrambled, &mut self.to_words.source);
        self.to_words.pieces.tready.next = self.planes[0].source.room.val();
        self.place.advance.next =
            self.to_words.pieces.tvalid.val() && self.planes[0].source.room.val();
        self.entering.live.next = self.place.advance.val();
        self.entering.last.next = self.place.advance.val() && self.place.last.val();
        self.entering.place.next = self.place.step.val();
        Bus::join(&mut self.to_words.pieces.tdata, &mut self.entering.bits);
        Word::join(&mut self.entering, &mut self.planes[0].source.word);
        for p in 1..self.planes.len() {
            Word::join(
                &mut self.planes[p - 1].balanced.word,
                &mut self.between[p - 1],
            );
            Word::join(&mut self.between[p - 1], &mut self.planes[p].source.word);
            self.planes[p - 1].balanced.room.next = self.planes[p].source.room.val();
        }
        Flow::join(
            &mut self.planes[self.last_plane.index()].balanced,
            &mut self.data.source,
        );
        for p in 0..self.planes.len() {
            self.indices[p].in_valid.next = self.planes[p].balanced.word.last.val();
            Bus::join(&mut self.planes[p].indices, &mut self.indices[p].in_data);
            self.indices[p].out_ready.next = self.heading.advance.val() && self.heading.last.val();
        }

        for i in 0..self.header.len() {
            self.header[i].next = 0;
        }
        for node in 0..self.fields.len() {
            self.fields[node].next = 0;
            for p in 0..self.planes.len() {
                self.fields[node].next =
                    self.fields[node].val() | self.indices[p].out_data[node].val();
            }
            for b in 0..self.index_bits.index() {
                self.header[node * self.index_bits.index() + b].next =
                    (self.fields[node].val() & (1 << b) != 0).to_bits();
            }
        }
        Stream::join(&mut self.data.words, &mut self.bits);
        if self.heading.value.val() == 1 {
            self.data.words.tready.next = false;
            self.bits.tvalid.next = self.indices[self.last_plane.index()].out_valid.val();
        }
        for w in 0..self.header_words.index() {
            for i in 0..self.word_bits.index() {
                if self.heading.step.index() == w {
                    self.bits.tdata[i].next = self.header[w * self.word_bits.index() + i].val();
                }
            }
        }
        self.heading.advance.next = self.bits.tvalid.val() && self.bits.tready.val();
    }
}
