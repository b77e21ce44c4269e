//! VCD traces of the rust-hdl simulation.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use rust_hdl::core::vcd_probe::VCDProbe;
use rust_hdl::prelude::{Atom, AtomKind, Block, Logic, Probe, write_vcd_change, write_vcd_header};

use crate::io::Output;

/// A trace shows the top, the pipeline and its stages, without the wide datapaths, which would
/// add some hundred megabytes a block.
pub(super) const DEPTH: usize = 3;
pub(super) const WIDEST: usize = 128;
const HALF_PERIOD_PS: u64 = 5000;

pub(super) struct Trace {
    /// rust-hdl's writer takes the probe by value, so it is absent during a sample.
    probe: Option<VCDProbe<Sink>>,
    file: Rc<RefCell<io::Result<Output>>>,
    picoseconds: u64,
}

impl Trace {
    pub(super) fn new(path: &Path, top: &dyn Block) -> Result<Self> {
        let file = Rc::new(RefCell::new(Ok(Output::create(path)?)));
        Ok(Self {
            probe: Some(write_vcd_header(Sink(file.clone()), &Outline(top))),
            file,
            picoseconds: 0,
        })
    }

    /// Records half a clock.
    pub(super) fn sample(&mut self, top: &dyn Block) {
        self.picoseconds += HALF_PERIOD_PS;
        self.probe = self.probe.take().map(|mut probe| {
            let _never_fails = probe.timestamp(self.picoseconds);
            write_vcd_change(probe, &Outline(top))
        });
    }

    pub(super) fn commit(self) -> Result<()> {
        self.file
            .replace(Err(io::ErrorKind::Other.into()))?
            .commit()
    }
}

/// Keeps the first write error for `commit`, because rust-hdl would panic on it.
struct Sink(Rc<RefCell<io::Result<Output>>>);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut file = self.0.borrow_mut();
        if let Ok(Err(error)) = file.as_mut().map(|output| output.write_all(bytes)) {
            *file = Err(error);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A block that shows a probe only what belongs in a trace.
struct Outline<'a>(&'a dyn Block);

impl Logic for Outline<'_> {
    fn update(&mut self) {}
}

impl Block for Outline<'_> {
    fn connect_all(&mut self) {}

    fn update_all(&mut self) {}

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, _name: &str, probe: &mut dyn Probe) {
        self.0.accept(
            "balmod_reader",
            &mut Filter {
                probe,
                depth: 0,
                namespaces: Vec::new(),
            },
        );
    }
}

struct Filter<'a> {
    probe: &'a mut dyn Probe,
    depth: usize,
    namespaces: Vec<String>,
}

impl Probe for Filter<'_> {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.depth += 1;
        if self.depth <= DEPTH {
            self.probe.visit_start_scope(name, node);
        }
    }

    fn visit_end_scope(&mut self, name: &str, node: &dyn Block) {
        if self.depth <= DEPTH {
            self.probe.visit_end_scope(name, node);
        }
        self.depth -= 1;
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.namespaces.push(format!("{name}_"));
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.namespaces.pop();
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        if self.depth <= DEPTH && atom.kind() != AtomKind::Constant && atom.bits() <= WIDEST {
            self.probe
                .visit_atom(&(self.namespaces.concat() + name), atom);
        }
    }
}
