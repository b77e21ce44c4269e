//! Memories, written as the Verilog that synthesis tools recognise.

use std::fmt::Write;

use num_bigint::BigUint;
use rust_hdl::prelude::Verilog;

use super::*;

/// A memory with one write port and one read port. A word is `lanes` unsigned integers.
#[derive(LogicBlock)]
pub(crate) struct Ram {
    title: Title,
    pub clock: Flag<In>,
    pub write: Flag<In>,
    pub write_address: Wire<In>,
    pub write_data: Bus<In>,
    /// Block RAM keeps `read_data` while this is low; LUT RAM ignores it.
    pub read: Flag<In>,
    pub read_address: Wire<In>,
    pub read_data: Bus<Out>,
    _words: Vec<i64>,
    _bits: usize,
    _block: bool,
}

impl Ram {
    /// Block RAM: data comes one clock after `read`. Reading the word that is being written is
    /// undefined on real parts, so the simulation forbids it.
    pub(crate) fn block(depth: usize, lanes: usize, bits: usize) -> Self {
        Self::new(depth, lanes, bits, true)
    }

    /// LUT RAM: `read_data` follows `read_address` without a clock.
    pub(crate) fn luts(depth: usize, lanes: usize, bits: usize) -> Self {
        Self::new(depth, lanes, bits, false)
    }

    fn new(depth: usize, lanes: usize, bits: usize, block: bool) -> Self {
        let (name, purpose) = match block {
            true => (
                "ram",
                "Block RAM. The word being written is never read in the same clock.",
            ),
            false => ("lut_ram", "LUT RAM with an unclocked read port."),
        };
        let address_bits = bits_for(depth - 1);
        // LUT RAM is read at any address, so every address must exist.
        let depth = if block {
            depth.max(2)
        } else {
            1 << address_bits
        };
        Self {
            title: Title::new(format!("{name}_{depth}x{}", lanes * bits), purpose),
            clock: Flag::default(),
            write: Flag::default(),
            write_address: Wire::new(address_bits),
            write_data: Bus::new(lanes, bits),
            read: Flag::default(),
            read_address: Wire::new(address_bits),
            read_data: Bus::new(lanes, bits),
            _words: vec![0; depth * lanes],
            _bits: bits,
            _block: block,
        }
    }
}

impl Logic for Ram {
    fn update(&mut self) {
        let lanes = self.read_data.len();
        let edge = self.clock.rose();
        let (read, write) = (self.read_address.index(), self.write_address.index());
        if edge && self.write.val() {
            debug_assert!(
                !(self._block && self.read.val() && read == write),
                "word {read} of a block RAM is read while written"
            );
            self._words[write * lanes..][..lanes]
                .iter_mut()
                .zip(self.write_data.values())
                .for_each(|(word, value)| *word = value);
        }
        if !self._block || (edge && self.read.val()) {
            self.read_data
                .set(self._words[read * lanes..][..lanes].iter().copied());
        }
    }

    fn hdl(&self) -> Verilog {
        let (depth, width) = (
            self._words.len() / self.read_data.len(),
            self.read_data.len() * self._bits,
        );
        let (style, read) = match self._block {
            true => (
                "ram_style = \"block\", no_rw_check",
                clocked_read(width, "if (read) ", "read_address", "read_data"),
            ),
            false => (
                "ram_style = \"distributed\"",
                "assign read_data = words[read_address];".to_owned(),
            ),
        };
        let mut clear = format!(
            "integer i;\ninitial for (i = 0; i < {depth}; i = i + 1) words[i] = {width}'d0;"
        );
        // yosys takes minutes over the initial contents of large memories.
        if self._block {
            clear = format!(
                "// Nothing depends on the first contents; this keeps X out of simulations.\n\
                 `ifndef SYNTHESIS\n{clear}\n`endif"
            );
        }
        Verilog::Custom(format!(
            "(* {style} *) reg [{}:0] words [0:{}];\n\
             {clear}\n\
             always @(posedge clock) if (write) words[write_address] <= write_data;\n\
             {read}",
            width - 1,
            depth - 1
        ))
    }
}

fn clocked_read(width: usize, condition: &str, address: &str, data: &str) -> String {
    format!(
        "reg [{}:0] word = {width}'d0;\n\
         always @(posedge clock) {condition}word <= words[{address}];\n\
         assign {data} = word;",
        width - 1
    )
}

/// A constant table: `data` comes one clock after `address`, and is zero past the last word.
#[derive(LogicBlock)]
pub(crate) struct Rom {
    title: Title,
    pub clock: Flag<In>,
    pub address: Wire<In>,
    pub data: Bus<Out>,
    _words: Vec<Vec<usize>>,
    _bits: usize,
}

impl Rom {
    /// Tables with more bits than this go to block RAM.
    const LUT_BITS: usize = 8192;

    /// One number a word, in `data[0]`.
    pub(crate) fn new(name: &str, purpose: &str, words: impl IntoIterator<Item = usize>) -> Self {
        Self::of_lanes(
            name,
            purpose,
            words.into_iter().map(|word| vec![word]).collect(),
        )
    }

    /// Lanes are as wide as the largest number needs.
    pub(crate) fn of_lanes(name: &str, purpose: &str, mut words: Vec<Vec<usize>>) -> Self {
        let bits = bits_for(words.iter().flatten().copied().max().unwrap_or(0));
        let (lanes, address_bits) = (words[0].len(), bits_for(words.len() - 1));
        words.resize(1 << address_bits, vec![0; lanes]);
        Self {
            title: Title::new(format!("{name}_rom"), purpose),
            clock: Flag::default(),
            address: Wire::new(address_bits),
            data: Bus::new(lanes, bits),
            _words: words,
            _bits: bits,
        }
    }
}

impl Logic for Rom {
    fn update(&mut self) {
        if self.clock.rose() {
            self.data.set(
                self._words[self.address.index()]
                    .iter()
                    .map(|&lane| lane as i64),
            );
        }
    }

    fn hdl(&self) -> Verilog {
        let (depth, width) = (self._words.len(), self.data.len() * self._bits);
        let style = if depth * width > Self::LUT_BITS && depth > 64 {
            "block"
        } else {
            "logic"
        };
        let mut text = format!(
            "(* rom_style = \"{style}\" *) reg [{}:0] words [0:{}];\ninitial begin",
            width - 1,
            depth - 1
        );
        let per_line = (100 / (width / 4 + 20)).max(1);
        for (address, lanes) in self._words.iter().enumerate() {
            let word = lanes
                .iter()
                .rev()
                .fold(BigUint::ZERO, |word, &lane| (word << self._bits) + lane);
            let gap = if address % per_line == 0 {
                "\n    "
            } else {
                " "
            };
            let _ = write!(text, "{gap}words[{address}] = {width}'h{word:x};");
        }
        Verilog::Custom(format!(
            "{text}\nend\n{}",
            clocked_read(width, "", "address", "data")
        ))
    }
}
