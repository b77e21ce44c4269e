//! A test bench that runs a block in rust-hdl, and can replay the run on its Verilog.

use std::fmt::Write;
use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::process::Command;

use rust_hdl::prelude::{Atom, Block, Probe, VCDValue};

use super::kit::{Clocked, Flag, In, settle};
use crate::emit::verilog::{self, Scope};

/// Where a test runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum On {
    Rust,
    /// In Rust, and then in Icarus, where every output must match at every step, without X.
    Verilog,
}

/// Defines `name::in_rust` and the ignored `name::in_verilog` from `fn name(on: On)`.
macro_rules! both_ways {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn in_rust() {
                super::$name(crate::hdl::bench::On::Rust);
            }

            #[test]
            #[ignore = "needs Icarus and Verilator"]
            fn in_verilog() {
                super::$name(crate::hdl::bench::On::Verilog);
            }
        }
    )*};
}
pub(crate) use both_ways;

/// Set inputs, `settle`, look at outputs, `tick`; then `finish`.
pub(crate) struct Bench<B> {
    block: Clocked<B>,
    /// The value of every port after each step, one line a step.
    trace: Option<String>,
    /// Whether the Verilog has a port for the clock, and for the reset.
    domain: [bool; 2],
}

impl<B: Block> Bench<B> {
    pub(crate) fn new(on: On, block: B) -> Self {
        let scope = (on == On::Verilog).then(|| Scope::of(&block));
        let has = |path| {
            scope
                .iter()
                .flat_map(Scope::ports)
                .any(|port| port.implicit.is_some() && port.path == path)
        };
        let ports = ["clock", "reset"].map(has);
        Self {
            trace: (on == On::Verilog).then(String::new),
            domain: ports,
            block: block.into(),
        }
    }

    pub(crate) fn settle(&mut self) {
        settle(&mut self.block);
        if let Some(trace) = &mut self.trace {
            let levels = [self.block.clock.val(), self.block.reset.val()];
            for (level, _) in levels.into_iter().zip(self.domain).filter(|(_, has)| *has) {
                trace.push(if level { '1' } else { '0' });
            }
            self.block
                .accept("top", &mut PortValues { depth: 0, trace });
            trace.push('\n');
        }
    }

    /// One rising edge. Outputs are settled afterwards.
    pub(crate) fn tick(&mut self) {
        self.tick_clock(|block| &mut block.clock);
    }

    pub(crate) fn tick_clock(&mut self, clock: fn(&mut Clocked<B>) -> &mut Flag<In>) {
        self.settle();
        clock(&mut self.block).next = true;
        self.settle();
        clock(&mut self.block).next = false;
    }

    /// For a run on Verilog: lints the block's file and replays the run on it.
    pub(crate) fn finish(self) {
        if let Some(trace) = &self.trace {
            replay(&self.block, &verilog::file(&self.block), trace)
                .unwrap_or_else(|log| panic!("{log}"));
        }
    }
}

impl<B> Deref for Bench<B> {
    type Target = Clocked<B>;

    fn deref(&self) -> &Clocked<B> {
        &self.block
    }
}

impl<B> DerefMut for Bench<B> {
    fn deref_mut(&mut self) -> &mut Clocked<B> {
        &mut self.block
    }
}

struct PortValues<'a> {
    depth: usize,
    trace: &'a mut String,
}

impl Probe for PortValues<'_> {
    fn visit_start_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth += 1;
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth -= 1;
    }

    fn visit_atom(&mut self, _name: &str, atom: &dyn Atom) {
        if self.depth == 1
            && atom.kind().is_parameter()
            && let VCDValue::Vector(bits) = atom.vcd()
        {
            self.trace.extend(
                bits.iter()
                    .map(|&bit| if bit == vcd::Value::V1 { '1' } else { '0' }),
            );
        }
    }
}

fn replay(block: &dyn Block, design: &str, trace: &str) -> Result<(), String> {
    let scope = Scope::of(block);
    let (steps, total) = (
        trace.lines().count(),
        scope.ports().map(|port| port.bits()).sum::<usize>(),
    );
    let (mut wires, mut ports, mut checks, mut high) =
        (String::new(), Vec::new(), String::new(), total);
    for port in scope.ports() {
        let (name, recorded) = (
            port.name(),
            format!("now[{}:{}]", high - 1, high - port.bits()),
        );
        high -= port.bits();
        if port.is_input() {
            ports.push(format!(".{name}({recorded})"));
        } else {
            ports.push(format!(".{name}(got_{name})"));
            writeln!(wires, "wire [{}:0] got_{name};", port.bits() - 1).unwrap();
            writeln!(checks, "if (got_{name} !== {recorded}) $fatal(1, \"step %0d: {name} is %h, not %h\", step, got_{name}, {recorded});").unwrap();
        }
    }
    let bench = format!(
        "`timescale 1ns / 1ps\nmodule bench;\nreg [{top}:0] trace [0:{steps}-1];\nreg [{top}:0] now;\ninteger step;\n{wires}\
         balmod_{} dut({});\ninitial begin\n$readmemb(\"trace.txt\", trace);\n\
         for (step = 0; step < {steps}; step = step + 1) begin\nnow = trace[step];\n#1;\n{checks}end\n$finish;\nend\nendmodule\n",
        scope.title,
        ports.join(", "),
        top = total - 1,
    );
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("design.v", design),
        ("bench.v", &bench),
        ("trace.txt", trace),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    run(folder.path(), "verilator --lint-only -Wall design.v")?;
    run(folder.path(), "iverilog -g2005 -o bench bench.v design.v")?;
    run(folder.path(), "vvp -n bench")
}

fn run(folder: &Path, line: &str) -> Result<(), String> {
    let mut words = line.split(' ');
    let output = Command::new(words.next().unwrap())
        .args(words)
        .current_dir(folder)
        .output()
        .expect(line);
    let log = [output.stdout, output.stderr].concat();
    output
        .status
        .success()
        .then_some(())
        .ok_or_else(|| format!("{line}\n{}", String::from_utf8_lossy(&log)))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::hdl::kit::*;

    /// The constructs for which rust-hdl's own Verilog differs from its simulation.
    #[derive(LogicBlock, Default)]
    struct Traps {
        title: Title,
        a: Wire<In>,
        b: Wire<In>,
        s: Wire<In>,
        truths: Bus<Out>,
        numbers: Bus<Out>,
        total: Wire<Out>,
        sum: Reg,
        three: Param,
    }

    impl Logic for Traps {
        #[hdl_gen]
        fn update(&mut self) {
            self.truths[0].next = (self.a.val() + self.b.val() > 20).to_bits();
            self.truths[1].next = (self.a.val() & 3 == self.b.val()).to_bits();
            self.truths[2].next = (self.s.val() < -self.three.val()).to_bits();
            self.truths[3].next = (self.a.val() - self.b.val() >= self.s.val()).to_bits();
            self.truths[4].next = (!self.a.val() == self.s.val()).to_bits();
            self.numbers[0].next = self.s.val() >> 2;
            self.numbers[1].next = -self.s.val() * self.three.val();
            self.numbers[2].next = (self.a.val() << self.three.val()) - (self.b.val() >> 1) - 1;
            self.numbers[3].next = self.a.val() - (self.b.val() - self.s.val());
            self.sum.next = self.sum.val() + self.s.val();
            self.total.next = self.sum.val();
        }
    }

    #[test]
    #[ignore = "needs Icarus and Verilator"]
    fn arithmetic_matches_and_a_planted_fault_is_caught() {
        let traps = Traps {
            title: Title::new("traps", "Arithmetic that needs care."),
            a: Wire::new(4),
            b: Wire::new(4),
            s: Wire::signed(5),
            truths: Bus::new(5, 1),
            numbers: Bus::signed(4, 7),
            total: Wire::signed(9),
            sum: Wire::signed(6),
            three: Param::new(3),
        };
        let mut bench = Bench::new(On::Verilog, traps);
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..2000 {
            [bench.a.next, bench.b.next, bench.s.next] = random.random();
            bench.tick();
        }
        let faulty = verilog::file(&bench.block).replace("5'd20", "5'd21");
        assert!(
            replay(&bench.block, &faulty, bench.trace.as_ref().unwrap())
                .unwrap_err()
                .contains("truths is")
        );
        bench.finish();
    }
}
