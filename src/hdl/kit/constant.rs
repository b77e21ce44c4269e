//! What is fixed when a block is built: numbers, tables and its name.

use std::ops::Index;

use super::atom::{Role, role_only};
use super::{Logic, block, probe};

/// A constant chosen at run time; a `localparam` in the Verilog.
#[derive(Default)]
pub(crate) struct Param {
    value: i64,
    given: bool,
}

impl Param {
    pub(crate) fn new(value: usize) -> Self {
        let value = value as i64;
        Self { value, given: true }
    }

    #[inline(always)]
    pub(crate) fn val(&self) -> i64 {
        self.value
    }

    #[inline(always)]
    pub(crate) fn index(&self) -> usize {
        self.value as usize
    }
}

/// A function given by its values, built from logic. It looks at as many low bits of an index as
/// its length needs, and gives zero past its last value.
#[derive(Default)]
pub(crate) struct Table(Vec<Param>, Option<usize>);

impl Table {
    pub(crate) fn new(values: impl IntoIterator<Item = usize>) -> Self {
        let mut values: Vec<Param> = values.into_iter().map(Param::new).collect();
        values.resize_with(values.len().next_power_of_two().max(2), Param::default);
        Self(values, None)
    }

    /// From a sign above a magnitude of `size_bits` to two's complement.
    pub(crate) fn twos_complement(size_bits: usize) -> Self {
        let sign = 1 << size_bits;
        Self::new((0..sign).chain((0..sign).map(|size| (2 * sign - size) % (2 * sign))))
    }

    /// A table of `bits`-wide values that is a parameter of the module, so that blocks which
    /// differ only in such tables share their Verilog.
    pub(crate) fn parameter(bits: usize, values: impl IntoIterator<Item = usize>) -> Self {
        Self(Self::new(values).0, Some(bits))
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
#[derive(Default)]
pub(crate) struct Title {
    name: String,
    purpose: String,
    core: bool,
}

impl Title {
    pub(crate) fn new(name: impl Into<String>, purpose: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            purpose: purpose.into(),
            core: false,
        }
    }

    /// For a block that users instantiate: its clock and reset are called `clk` and `rst`.
    pub(crate) fn core(name: impl Into<String>, purpose: impl Into<String>) -> Self {
        Self {
            core: true,
            ..Self::new(name, purpose)
        }
    }
}

role_only!(Param, |param: &Param| Role::Param(
    param.given.then_some(param.value)
));
role_only!(Table, |table: &Table| Role::Table(
    table.0.iter().map(Param::val).collect(),
    table.1
));
role_only!(Title, |title: &Title| Role::Title {
    name: title.name.clone(),
    purpose: title.purpose.clone(),
    core: title.core
});
