//! Memories, written as the Verilog that synthesis tools recognise.

use std::fmt::Write;

use num_bigint::BigUint;
use rust_hdl::prelude::{Atom, Verilog};

use super::*;

/// The contents of a memory, and how its words lie in the Verilog.
#[derive(Default)]
pub(crate) struct Words {
    numbers: Vec<i64>,
    pub depth: usize,
    pub bits: usize,
    /// The paths of a word's fields, lowest first, each ready to follow a port's name.
    fields: Vec<String>,
    widths: Vec<usize>,
    open: Vec<String>,
}

impl probe::Probe for Words {
    fn visit_start_namespace(&mut self, name: &str, _: &dyn block::Block) {
        self.open.push(format!("{name}_"));
    }

    fn visit_end_namespace(&mut self, _: &str, _: &dyn block::Block) {
        self.open.pop();
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        self.fields.push(self.open.concat() + name);
        self.widths.push(atom.bits());
        self.bits += atom.bits();
    }
}

impl Words {
    pub(crate) fn new<R: Record>(depth: usize, word: &R) -> Self {
        let (word, mut words) = (word.like::<Local>(), Self::default());
        block::Block::accept(&word, "", &mut words);
        R::save::<Local>(&word, &mut |_, _| words.numbers.extend(vec![0; depth]));
        Self { depth, ..words }
    }

    fn at(&mut self, address: usize) -> std::slice::IterMut<'_, i64> {
        let size = self.numbers.len() / self.depth;
        self.numbers[address * size..][..size].iter_mut()
    }

    pub(crate) fn write<R: Record>(&mut self, address: usize, data: &R::As<In>) {
        let mut word = self.at(address);
        R::save::<In>(data, &mut |value, _| {
            word.next().into_iter().for_each(|number| *number = value)
        });
    }

    pub(crate) fn read<R: Record>(&mut self, address: usize, data: &mut R::As<Out>) {
        let mut word = self.at(address);
        R::load::<Out>(data, &mut || word.next().map_or(0, |number| *number));
    }

    /// A port's fields as one vector.
    pub(crate) fn packed(&self, port: &str) -> String {
        let fields = self.fields.iter().rev();
        match &Vec::from_iter(fields.map(|field| format!("{port}{field}")))[..] {
            [only] => only.clone(),
            fields => format!("{{{}}}", fields.join(", ")),
        }
    }

    /// `guard` stands before and after the loop that gives the first contents.
    fn verilog(&self, style: &str, guard: [&str; 2], read: &str) -> Verilog {
        let (Self { depth, bits, .. }, [before, after]) = (self, guard);
        Verilog::Custom(format!(
            "(* {style} *) reg [{}:0] words [0:{}];\n\
             {before}integer i;\n\
             initial for (i = 0; i < {depth}; i = i + 1) words[i] = {bits}'d0;\n{after}\
             always @(posedge clock) if (write) words[write_address] <= {};\n\
             {read}",
            bits - 1,
            depth - 1,
            self.packed("write_data")
        ))
    }
}

/// Block RAM: data comes one clock after `read`, and stays while that is low. Reading the word
/// that is being written is undefined on real parts, so the simulation forbids it.
#[derive(LogicBlock, Default)]
pub(crate) struct Ram<R: Record = Bus> {
    title: Title,
    clock: Clock,
    pub write: Flag<In>,
    pub write_address: Wire<In>,
    pub write_data: R::As<In>,
    pub read: Flag<In>,
    pub read_address: Wire<In>,
    pub read_data: R::As<Out>,
    _words: Words,
    _in_luts: bool,
}

impl<R: Record> Ram<R> {
    /// The same memory, in LUTs if `in_luts`: for a shallow one, where block RAM is scarcer.
    pub(crate) fn in_luts(mut self, in_luts: bool) -> Self {
        if in_luts {
            let name = format!("clocked_lut_ram_{}x{}", self._words.depth, self._words.bits);
            self.title = Title::new(name, "LUT RAM with a clocked read port.");
        }
        Self {
            _in_luts: in_luts,
            ..self
        }
    }

    pub(crate) fn new(depth: usize, word: &R) -> Self {
        let words = Words::new(depth.max(2), word);
        Self {
            title: Title::new(
                format!("ram_{}x{}", words.depth, words.bits),
                "Block RAM. The word being written is never read in the same clock.",
            ),
            write_address: Wire::new(bits_for(depth - 1)),
            write_data: word.like(),
            read_address: Wire::new(bits_for(depth - 1)),
            read_data: word.like(),
            _words: words,
            ..Self::default()
        }
    }
}

impl<R: Record> Logic for Ram<R> {
    fn update(&mut self) {
        let (read, write) = (self.read_address.index(), self.write_address.index());
        if self.clock.rose() && self.write.val() {
            debug_assert!(
                !(self.read.val() && read == write),
                "word {read} of a block RAM is read while written"
            );
            self._words.write::<R>(write, &self.write_data);
        }
        if self.clock.rose() && self.read.val() {
            self._words.read::<R>(read, &mut self.read_data);
        }
    }

    fn hdl(&self) -> Verilog {
        // yosys takes minutes over the first contents of a large memory, and Quartus and XST
        // refuse so long a loop.
        let guard = [
            "// Nothing depends on the first contents; this keeps X out of simulations.\n\
             `ifndef SYNTHESIS\n// synthesis translate_off\n",
            "// synthesis translate_on\n`endif\n",
        ];
        let (words, data) = (&self._words, self._words.packed("read_data"));
        let read = clocked_read(words.bits, "if (read) ", "read_address", &data);
        let style = if self._in_luts {
            "distributed"
        } else {
            "block"
        };
        words.verilog(
            &format!("ram_style = \"{style}\", no_rw_check"),
            guard,
            &read,
        )
    }
}

/// LUT RAM: `read_data` follows `read_address` without a clock.
#[derive(LogicBlock, Default)]
pub(crate) struct LutRam<R: Record = Bus> {
    title: Title,
    clock: Clock,
    pub write: Flag<In>,
    pub write_address: Wire<In>,
    pub write_data: R::As<In>,
    pub read_address: Wire<In>,
    pub read_data: R::As<Out>,
    _words: Words,
}

impl<R: Record> LutRam<R> {
    pub(crate) fn new(depth: usize, word: &R) -> Self {
        // It is read at any address, so every address must exist.
        let words = Words::new(1 << bits_for(depth - 1), word);
        Self {
            title: Title::new(
                format!("lut_ram_{}x{}", words.depth, words.bits),
                "LUT RAM with an unclocked read port.",
            ),
            write_address: Wire::new(bits_for(depth - 1)),
            write_data: word.like(),
            read_address: Wire::new(bits_for(depth - 1)),
            read_data: word.like(),
            _words: words,
            ..Self::default()
        }
    }
}

impl<R: Record> Logic for LutRam<R> {
    fn update(&mut self) {
        if self.clock.rose() && self.write.val() {
            self._words
                .write::<R>(self.write_address.index(), &self.write_data);
        }
        self._words
            .read::<R>(self.read_address.index(), &mut self.read_data);
    }

    fn hdl(&self) -> Verilog {
        let data = self._words.packed("read_data");
        let read = format!("assign {data} = words[read_address];");
        self._words
            .verilog("ram_style = \"distributed\"", ["", ""], &read)
    }
}

fn clocked_read(width: usize, condition: &str, address: &str, data: &str) -> String {
    format!(
        "reg [{}:0] word; initial word = {width}'d0;\n\
         always @(posedge clock) {condition}word <= words[{address}];\n\
         assign {data} = word;",
        width - 1
    )
}

/// A constant table: `data` comes one clock after `address`, and is zero past the last word.
#[derive(LogicBlock, Default)]
pub(crate) struct Rom<R: Record = Bus> {
    title: Title,
    clock: Clock,
    pub address: Wire<In>,
    pub data: R::As<Out>,
    _words: Vec<Vec<usize>>,
    /// The width of each number in a word, and `data` as one vector.
    _widths: Vec<usize>,
    _packed: String,
}

impl Rom {
    /// One number a word, in `data[0]`.
    pub(crate) fn new(name: &str, purpose: &str, words: impl IntoIterator<Item = usize>) -> Self {
        Self::of_lanes(
            name,
            purpose,
            words.into_iter().map(|word| vec![word]).collect(),
        )
    }

    /// Lanes are as wide as the largest number needs.
    pub(crate) fn of_lanes(name: &str, purpose: &str, words: Vec<Vec<usize>>) -> Self {
        let bits = bits_for(words.iter().flatten().copied().max().unwrap_or(0));
        let lanes = words[0].len();
        Self::of(
            name,
            purpose,
            &Bus::new(lanes, bits),
            vec![bits; lanes],
            words,
        )
    }
}

impl<R: Record<As<Local> = R>> Rom<R> {
    /// Each word is a record of flags and unsigned wires, whose `next` have been assigned.
    pub(crate) fn of_records(name: &str, purpose: &str, records: &[R]) -> Self {
        let numbers = |record: &R| {
            let mut numbers = Vec::new();
            R::save::<Local>(record, &mut |number, _| numbers.push(number as usize));
            numbers
        };
        let (words, widths) = (
            records.iter().map(numbers),
            Words::new(1, &records[0]).widths,
        );
        Self::of(name, purpose, &records[0], widths, words.collect())
    }

    fn of(
        name: &str,
        purpose: &str,
        word: &R,
        widths: Vec<usize>,
        mut words: Vec<Vec<usize>>,
    ) -> Self {
        let address_bits = bits_for(words.len() - 1);
        words.resize(1 << address_bits, vec![0; widths.len()]);
        Self {
            title: Title::new(format!("{name}_rom"), purpose),
            clock: Clock,
            address: Wire::new(address_bits),
            data: word.like::<Out>(),
            _words: words,
            _widths: widths,
            _packed: Words::new(1, word).packed("data"),
        }
    }
}

impl<R: Record> Logic for Rom<R> {
    fn update(&mut self) {
        if self.clock.rose() {
            let mut word = self._words[self.address.index()].iter();
            R::load::<Out>(&mut self.data, &mut || {
                word.next().map_or(0, |&number| number as i64)
            });
        }
    }

    fn hdl(&self) -> Verilog {
        /// Tables with more bits than this go to block RAM.
        const LUT_BITS: usize = 8192;
        let (depth, width) = (self._words.len(), self._widths.iter().sum::<usize>());
        let style = if depth * width > LUT_BITS && depth > 64 {
            "(* rom_style = \"block\" *) "
        } else {
            ""
        };
        let mut text = format!(
            "{style}reg [{}:0] words [0:{}];\ninitial begin",
            width - 1,
            depth - 1
        );
        let per_line = (100 / (width / 4 + 20)).max(1);
        for (address, lanes) in self._words.iter().enumerate() {
            let word = lanes
                .iter()
                .zip(&self._widths)
                .rev()
                .fold(BigUint::ZERO, |word, (&lane, &bits)| (word << bits) + lane);
            let gap = if address % per_line == 0 {
                "\n    "
            } else {
                " "
            };
            let _ = write!(text, "{gap}words[{address}] = {width}'h{word:x};");
        }
        Verilog::Custom(format!(
            "{text}\nend\n{}",
            clocked_read(width, "", "address", &self._packed)
        ))
    }
}
