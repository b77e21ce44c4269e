//! The tree of blocks and their signals, collected through rust-hdl's probe interface.

use rust_hdl::prelude::{Atom, AtomKind, Block, Probe, TypeKind, Verilog};

use crate::hdl::kit::Role;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signal {
    /// As rust-hdl spells it, with `$` between the parts of a path.
    pub path: String,
    pub kind: AtomKind,
    pub register: bool,
    pub flag: bool,
    pub signed: bool,
    pub lanes: Option<usize>,
    /// The width of one lane.
    pub width: usize,
}

impl Signal {
    pub(crate) fn name(&self) -> String {
        self.path.replace('$', "_")
    }

    pub(crate) fn bits(&self) -> usize {
        self.width * self.lanes.unwrap_or(1)
    }

    pub(crate) fn is_input(&self) -> bool {
        self.kind == AtomKind::InputParameter
    }
}

#[derive(Default)]
pub(crate) struct Scope {
    pub instance: String,
    pub title: String,
    pub purpose: String,
    pub signals: Vec<Signal>,
    pub params: Vec<(String, i64)>,
    pub tables: Vec<(String, Vec<i64>)>,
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

    /// The children's ports as signals of this block.
    pub(super) fn stubs(&self) -> impl Iterator<Item = Signal> {
        self.children.iter().flat_map(|child| {
            child.ports().map(|port| Signal {
                path: format!("{}${}", child.instance, port.path),
                kind: if port.is_input() {
                    AtomKind::StubInputSignal
                } else {
                    AtomKind::StubOutputSignal
                },
                ..port.clone()
            })
        })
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
        let scope = self.open.pop().expect("scopes nest");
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
            Role::Title { name, purpose } => (scope.title, scope.purpose) = (name, purpose),
            Role::Table(values) => scope.tables.push((path, values)),
            Role::Param(value) => scope.params.push((path, value)),
            Role::Signal {
                register,
                flag,
                lanes,
            } => {
                let signed = matches!(descriptor.kind, TypeKind::Signed(_));
                let width = atom.bits() / lanes.unwrap_or(1);
                scope.signals.push(Signal {
                    path,
                    kind: atom.kind(),
                    register,
                    flag,
                    signed,
                    lanes,
                    width,
                });
            }
        }
    }
}
