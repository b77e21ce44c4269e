//! Number formats, and how our signals show themselves to rust-hdl's probes.

use rust_hdl::prelude::{
    Atom, AtomKind, PinConstraint, Probe, TypeDescriptor, TypeKind, VCDValue, VerilogLiteral,
};

/// A number format. The default has no bits, and the printer refuses it.
#[derive(Clone, Copy, Default)]
pub(super) struct Width {
    mask: i64,
    sign: i64,
}

impl Width {
    pub(super) fn new(bits: usize, signed: bool) -> Self {
        assert!(
            (1..=64).contains(&bits),
            "a signal has 1 to 64 bits, not {bits}"
        );
        Self {
            mask: (u64::MAX >> (64 - bits)) as i64,
            sign: i64::from(signed) << (bits - 1),
        }
    }

    #[inline(always)]
    pub(super) fn wrap(self, value: i64) -> i64 {
        ((value & self.mask) ^ self.sign).wrapping_sub(self.sign)
    }

    pub(super) fn bits(self) -> usize {
        self.mask.count_ones() as usize
    }
}

/// What an atom is. It reaches the Verilog emitter as the name in the atom's type descriptor.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Role {
    Signal {
        register: bool,
        cleared: bool,
        flag: bool,
        lanes: Option<usize>,
    },
    Param(Option<i64>),
    /// With a width, the values are a parameter of the module.
    Table(Vec<i64>, Option<usize>),
    Title {
        name: String,
        purpose: String,
        core: bool,
    },
    /// The block reads its clock, or its reset.
    Clock,
    Reset,
    /// The field of this name has a clock and a reset of its own.
    Clocked,
    /// The flag of this name must never be high.
    Never(String),
    /// The stages of the pipe of this name, and their depths.
    Pipe(Vec<(String, usize)>),
}

impl Role {
    /// Tells a probe of something that is not a signal.
    pub(crate) fn show(self, name: &str, probe: &mut dyn Probe) {
        let view = View {
            id: 0,
            kind: AtomKind::Constant,
            role: self,
            width: Width::new(1, false),
            lane: &|_| 0,
        };
        probe.visit_atom(name, &view);
    }
}

/// Makes a field of a type that only has a [`Role`] to show.
macro_rules! role_only {
    ($type:ident, $role:expr) => {
        impl Logic for $type {
            fn update(&mut self) {}
        }

        impl block::Block for $type {
            fn connect_all(&mut self) {}

            fn update_all(&mut self) {}

            fn has_changed(&self) -> bool {
                false
            }

            fn accept(&self, name: &str, probe: &mut dyn probe::Probe) {
                $role(self).show(name, probe);
            }
        }
    };
}
pub(super) use role_only;

/// A signal as rust-hdl's probes see it.
pub(super) struct View<'a> {
    pub id: usize,
    pub kind: AtomKind,
    pub role: Role,
    pub width: Width,
    pub lane: &'a dyn Fn(usize) -> i64,
}

impl Atom for View<'_> {
    fn bits(&self) -> usize {
        match self.role {
            Role::Signal {
                lanes: Some(lanes), ..
            } => lanes * self.width.bits(),
            _ => self.width.bits(),
        }
    }

    fn connected(&self) -> bool {
        true
    }

    fn changed(&self) -> bool {
        false
    }

    fn kind(&self) -> AtomKind {
        self.kind
    }

    fn descriptor(&self) -> TypeDescriptor {
        let kind = if self.width.sign == 0 {
            TypeKind::Bits(self.bits())
        } else {
            TypeKind::Signed(self.bits())
        };
        TypeDescriptor {
            name: serde_json::json!(self.role).to_string(),
            kind,
        }
    }

    fn vcd(&self) -> VCDValue {
        let width = self.width.bits();
        let bit = |index: usize| ((self.lane)(index / width) >> (index % width) & 1 == 1).into();
        VCDValue::Vector((0..self.bits()).rev().map(bit).collect())
    }

    fn id(&self) -> usize {
        self.id
    }

    fn verilog(&self) -> VerilogLiteral {
        ((self.lane)(0) as u64).into()
    }

    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}
