//! The only parts through which a signal passes from one clock to another.

use rust_hdl::prelude::Verilog;

use crate::hdl::kit::*;

/// Whether `clock` is high and was low when last seen.
fn rose(clock: &Flag<In>, last: &mut bool) -> bool {
    !std::mem::replace(last, clock.val()) && clock.val()
}

/// Two flip-flops in a row. `foreign` comes straight from a register or a pin, and changes
/// one bit at a time.
#[derive(LogicBlock, Default)]
pub(super) struct Synchronizer {
    title: Title,
    clock: Clock,
    pub foreign: Wire<In>,
    pub value: Wire<Out>,
    _first: i64,
    _bits: usize,
}

impl Synchronizer {
    pub(super) fn new(bits: usize) -> Self {
        Self {
            title: Title::new(
                format!("synchronizer_{bits}"),
                "Two flip-flops against metastability.",
            ),
            clock: Clock,
            foreign: Wire::new(bits),
            value: Wire::new(bits),
            _first: 0,
            _bits: bits,
        }
    }
}

impl Logic for Synchronizer {
    fn update(&mut self) {
        if self.clock.rose() {
            self.value.next = std::mem::replace(&mut self._first, self.foreign.val());
        }
    }

    fn hdl(&self) -> Verilog {
        let (bits, top) = (self._bits, self._bits - 1);
        // Without the attributes, ISE packs both flip-flops into one shift-register LUT.
        let stage = format!("(* ASYNC_REG = \"TRUE\", SHREG_EXTRACT = \"NO\" *) reg [{top}:0]");
        Verilog::Custom(format!(
            "{stage} first = {bits}'d0;\n\
             {stage} second = {bits}'d0;\n\
             always @(posedge clock) {{second, first}} <= {{first, foreign}};\n\
             assign value = second;"
        ))
    }
}

/// A counter that another clock can read. `seen` trails `count` and never passes it.
#[derive(LogicBlock, Default)]
pub(super) struct CrossingCounter {
    title: Title,
    pub step: Flag<In>,
    pub count: Wire<Out>,
    pub far_clock: Flag<In>,
    pub seen: Wire<Out>,
    binary: Reg,
    gray: Reg,
    arrived: Clocked<Synchronizer>,
    decoding: Wire<Local>,
    decoded: Clocked<Reg>,
    bits: Param,
}

impl CrossingCounter {
    pub(super) fn new(bits: usize) -> Self {
        Self {
            title: Title::new(
                format!("crossing_counter_{bits}"),
                "A counter that another clock can read.",
            ),
            count: Wire::new(bits),
            seen: Wire::new(bits),
            binary: Wire::new(bits),
            gray: Wire::new(bits),
            arrived: Synchronizer::new(bits).into(),
            decoding: Wire::new(bits),
            decoded: Wire::new(bits).into(),
            bits: Param::new(bits),
            ..Self::default()
        }
    }
}

impl Logic for CrossingCounter {
    #[hdl_gen]
    fn update(&mut self) {
        self.arrived.clock.next = self.far_clock.val();
        self.decoded.clock.next = self.far_clock.val();
        if self.step.val() {
            self.binary.next = self.binary.val() + 1;
        }
        self.count.next = self.binary.val();
        self.gray.next = self.binary.val() ^ (self.binary.val() >> 1);
        self.arrived.foreign.next = self.gray.val();
        self.decoding.next = 0;
        for k in 0..self.bits.index() {
            self.decoding.next = self.decoding.val() ^ (self.arrived.value.val() >> k);
        }
        self.decoded.next = self.decoding.val();
        self.seen.next = self.decoded.val();
    }
}

/// Block RAM with a clock for each port. `read_data` comes one clock after `read`, and holds.
#[derive(LogicBlock, Default)]
pub(super) struct CrossingRam<R: Record> {
    title: Title,
    pub write_clock: Flag<In>,
    pub write: Flag<In>,
    pub write_address: Wire<In>,
    pub write_data: R::As<In>,
    pub read_clock: Flag<In>,
    pub read: Flag<In>,
    pub read_address: Wire<In>,
    pub read_data: R::As<Out>,
    _words: Words,
    _clocks: [bool; 2],
}

impl<R: Record> CrossingRam<R> {
    pub(super) fn new(depth: usize, word: &R) -> Self {
        let words = Words::new(depth, word);
        Self {
            title: Title::new(
                format!("crossing_ram_{depth}x{}", words.bits),
                "Block RAM with a clock for each port. A word is never read while it is written.",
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

impl<R: Record> Logic for CrossingRam<R> {
    fn update(&mut self) {
        if rose(&self.read_clock, &mut self._clocks[0]) && self.read.val() {
            self._words
                .read::<R>(self.read_address.index(), &mut self.read_data);
        }
        if rose(&self.write_clock, &mut self._clocks[1]) && self.write.val() {
            self._words
                .write::<R>(self.write_address.index(), &self.write_data);
        }
    }

    fn hdl(&self) -> Verilog {
        let (top, last) = (self._words.bits - 1, self._words.depth - 1);
        let [written, read] = ["write_data", "read_data"].map(|port| self._words.packed(port));
        Verilog::Custom(format!(
            "(* ram_style = \"block\", no_rw_check *) reg [{top}:0] words [0:{last}];\n\
             reg [{top}:0] word;\n\
             always @(posedge write_clock) if (write) words[write_address] <= {written};\n\
             always @(posedge read_clock) if (read) word <= words[read_address];\n\
             assign {read} = word;"
        ))
    }
}
