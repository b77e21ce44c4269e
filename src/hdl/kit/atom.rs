//! Number formats, and how our signals show themselves to rust-hdl's probes.

use rust_hdl::prelude::{
    Atom, AtomKind, PinConstraint, TypeDescriptor, TypeKind, VCDValue, VerilogLiteral,
};

/// A number format.
#[derive(Clone, Copy)]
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
        flag: bool,
        lanes: Option<usize>,
    },
    Param(i64),
    Table(Vec<i64>),
    Title {
        name: String,
        purpose: String,
    },
}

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
