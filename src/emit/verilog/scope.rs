//! The tree of blocks and their signals, collected through rust-hdl's probe interface.

use rust_hdl::prelude::{Atom, AtomKind, Block, Probe, TypeKind, Verilog};

use crate::hdl::kit::{Role, bits_for};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signal {
    /// As rust-hdl spells it, with `$` between the parts of a path.
    pub path: String,
    pub kind: AtomKind,
    pub register: bool,
    /// A register that reset zeroes.
    pub cleared: bool,
    /// For the block's own clock or reset: its name as a port.
    pub implicit: Option<&'static str>,
    pub flag: bool,
    pub signed: bool,
    pub lanes: Option<usize>,
    /// The width of one lane.
    pub width: usize,
}

impl Signal {
    fn flag(path: &str, kind: AtomKind) -> Self {
        Self {
            path: path.into(),
            kind,
            register: false,
            cleared: false,
            implicit: None,
            flag: true,
            signed: false,
            lanes: None,
            width: 1,
        }
    }

    pub(crate) fn name(&self) -> String {
        self.implicit.unwrap_or(&self.path).replace('$', "_")
    }

    /// The rest of the path, if this is the signal `path` or a field of it.
    pub(super) fn below(&self, path: &str) -> Option<&str> {
        let rest = self.path.strip_prefix(path)?;
        (rest.is_empty() || rest.starts_with('$')).then_some(rest)
    }

    /// Whether the block may only read it.
    pub(super) fn is_driven_outside(&self) -> bool {
        matches!(
            self.kind,
            AtomKind::InputParameter | AtomKind::StubOutputSignal
        )
    }

    pub(crate) fn bits(&self) -> usize {
        self.width * self.lanes.unwrap_or(1)
    }

    pub(crate) fn is_input(&self) -> bool {
        self.kind == AtomKind::InputParameter
    }
}

pub(crate) struct Pipe {
    pub path: String,
    pub stages: Vec<(String, usize)>,
}

pub(crate) struct Table {
    pub name: String,
    pub values: Vec<i64>,
    /// The widths of the argument and the result.
    pub widths: [usize; 2],
    pub is_parameter: bool,
}

#[derive(Default)]
pub(crate) struct Scope {
    pub instance: String,
    pub title: String,
    pub purpose: String,
    pub signals: Vec<Signal>,
    pub params: Vec<(String, i64)>,
    pub tables: Vec<Table>,
    pub pipes: Vec<Pipe>,
    /// Each invariant's flag, and what it means if high.
    pub faults: Vec<(String, String)>,
    /// The registers and children that have clocks of their own.
    pub clocked: Vec<String>,
    pub core: bool,
    reads_clock: bool,
    reads_reset: bool,
    pub children: Vec<Scope>,
    pub code: Verilog,
}

impl Scope {
    pub(crate) fn of(block: &dyn Block) -> Self {
        let mut collector = Collector {
            open: vec![Self::default()],
            namespaces: Vec::new(),
        };
        block.accept("top", &mut collector);
        collector.open.remove(0).children.remove(0)
    }

    pub(crate) fn ports(&self) -> impl Iterator<Item = &Signal> {
        self.signals
            .iter()
            .filter(|signal| signal.kind.is_parameter())
    }

    /// The block's clock or reset, if it has one.
    pub(super) fn implicit(&self, path: &str) -> Option<&Signal> {
        let mut signals = self.signals.iter();
        signals.find(|signal| signal.implicit.is_some() && signal.path == path)
    }

    /// Whether a port of `child` is this block's clock or reset.
    pub(super) fn hands_down(&self, child: &Scope, port: &Signal) -> bool {
        port.implicit.is_some() && !self.clocked.contains(&child.instance)
    }

    /// The children's other ports as signals of this block.
    pub(super) fn stubs(&self) -> impl Iterator<Item = Signal> {
        self.children.iter().flat_map(|child| {
            let ports = child.ports().filter(|port| !self.hands_down(child, port));
            ports.map(|port| Signal {
                path: format!("{}${}", child.instance, port.path),
                kind: if port.is_input() {
                    AtomKind::StubInputSignal
                } else {
                    AtomKind::StubOutputSignal
                },
                implicit: None,
                ..port.clone()
            })
        })
    }

    /// Adds the ports for the clock and reset, if anything in the block needs them.
    fn add_domain(&mut self) {
        let in_pipe = |signal: &Signal| {
            let mut entries = self.pipes.iter();
            entries.any(|pipe| {
                signal
                    .below(&format!("{}${}", pipe.path, pipe.stages[0].0))
                    .is_some()
            })
        };
        let own = |signal: &Signal| signal.register && !self.clocked.contains(&signal.path);
        let any = |test: &dyn Fn(&Signal) -> bool| self.signals.iter().any(test);
        let needs = [
            self.reads_reset || any(&|signal| signal.cleared || (signal.flag && in_pipe(signal))),
            self.reads_clock || any(&|signal| own(signal) || in_pipe(signal)),
        ];
        for ((path, short), needed) in [("reset", "rst"), ("clock", "clk")].into_iter().zip(needs) {
            let inherits = |child: &Scope| {
                let port = child.implicit(path);
                port.is_some_and(|port| self.hands_down(child, port))
            };
            if needed || !self.faults.is_empty() || self.children.iter().any(inherits) {
                let port = Signal {
                    implicit: Some(if self.core { short } else { path }),
                    ..Signal::flag(path, AtomKind::InputParameter)
                };
                self.signals.insert(0, port);
            }
        }
    }
}

struct Collector {
    open: Vec<Scope>,
    namespaces: Vec<String>,
}

impl Collector {
    fn current(&mut self) -> &mut Scope {
        self.open.last_mut().expect("the root scope stays open")
    }
}

impl Probe for Collector {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.open.push(Scope {
            instance: name.to_owned(),
            code: node.hdl(),
            ..Scope::default()
        });
    }

    fn visit_end_scope(&mut self, name: &str, _node: &dyn Block) {
        let mut scope = self.open.pop().expect("scopes nest");
        scope.add_domain();
        assert!(!scope.title.is_empty(), "block {name} has no title");
        self.current().children.push(scope);
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.namespaces.push(format!("{name}$"));
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.namespaces.pop();
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        let path = self.namespaces.concat() + name;
        let descriptor = atom.descriptor();
        let scope = self.current();
        match serde_json::from_str(&descriptor.name)
            .unwrap_or_else(|_| panic!("{path} is not a signal of hdl::kit"))
        {
            Role::Title {
                name,
                purpose,
                core,
            } => (scope.title, scope.purpose, scope.core) = (name, purpose, core),
            Role::Table(values, bits) => {
                let largest = values.iter().max();
                let largest = *largest.unwrap_or_else(|| panic!("table {path} has no values"));
                let result = bits.unwrap_or(bits_for(largest as usize));
                scope.tables.push(Table {
                    name: path,
                    widths: [bits_for(values.len() - 1), result],
                    values,
                    is_parameter: bits.is_some(),
                });
            }
            Role::Param(value) => {
                let value = value.unwrap_or_else(|| panic!("{}: {path} has no value", scope.title));
                scope.params.push((path, value));
            }
            Role::Clock => scope.reads_clock = true,
            Role::Reset => scope.reads_reset = true,
            Role::Clocked => scope.clocked.push(path),
            Role::Pipe(stages) => scope.pipes.push(Pipe { path, stages }),
            Role::Never(fault) => {
                let signal = Signal::flag(&path, AtomKind::LocalSignal);
                scope.faults.push((signal.name(), fault));
                scope.signals.push(signal);
            }
            Role::Signal {
                register,
                cleared,
                flag,
                lanes,
            } => {
                assert!(atom.bits() > 0, "{}: {path} has no width", scope.title);
                let signed = matches!(descriptor.kind, TypeKind::Signed(_));
                let width = atom.bits() / lanes.unwrap_or(1);
                scope.signals.push(Signal {
                    path,
                    kind: atom.kind(),
                    register,
                    cleared,
                    implicit: None,
                    flag,
                    signed,
                    lanes,
                    width,
                });
            }
        }
    }
}
