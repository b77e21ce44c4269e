//! What is fixed when a block is built: numbers, tables and its name.

use std::ops::Index;

use rust_hdl::prelude::{AtomKind, Block, Logic, Probe};

use super::atom::{Role, View, Width};

/// A constant chosen at run time; the Verilog holds its value.
pub(crate) struct Param(i64);

impl Param {
    pub(crate) fn new(value: usize) -> Self {
        Self(value as i64)
    }

    #[inline(always)]
    pub(crate) fn val(&self) -> i64 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn index(&self) -> usize {
        self.0 as usize
    }
}

/// A function given by its values, built from logic. It looks at as many low bits of an index as
/// its length needs, and gives zero past its last value.
pub(crate) struct Table(Vec<Param>);

impl Table {
    pub(crate) fn new(values: impl IntoIterator<Item = usize>) -> Self {
        let mut values: Vec<Param> = values.into_iter().map(Param::new).collect();
        values.resize_with(values.len().next_power_of_two().max(2), || Param(0));
        Self(values)
    }
}

impl Index<usize> for Table {
    type Output = Param;

    #[inline(always)]
    fn index(&self, index: usize) -> &Param {
        &self.0[index & (self.0.len() - 1)]
    }
}

/// A block's module name and the comment above it. Every block has one.
pub(crate) struct Title(Role);

impl Title {
    pub(crate) fn new(name: impl Into<String>, purpose: impl Into<String>) -> Self {
        Self(Role::Title {
            name: name.into(),
            purpose: purpose.into(),
        })
    }
}

macro_rules! constant {
    ($type:ident, $role:expr) => {
        impl Logic for $type {
            fn update(&mut self) {}
        }

        impl Block for $type {
            fn connect_all(&mut self) {}

            fn update_all(&mut self) {}

            fn has_changed(&self) -> bool {
                false
            }

            fn accept(&self, name: &str, probe: &mut dyn Probe) {
                let (kind, width) = (AtomKind::Constant, Width::new(1, false));
                probe.visit_atom(
                    name,
                    &View {
                        id: 0,
                        kind,
                        role: $role(self),
                        width,
                        lane: &|_| 0,
                    },
                );
            }
        }
    };
}
constant!(Param, |param: &Param| Role::Param(param.0));
constant!(Table, |table: &Table| Role::Table(
    table.0.iter().map(Param::val).collect()
));
constant!(Title, |title: &Title| title.0.clone());
