//! Expressions with exact integer values, printed with every width stated.

use rust_hdl::prelude::ast::VerilogOp as Op;

use super::index::Index;
use super::scope::Signal;

/// Neighbouring bits of a named signal.
#[derive(Clone, Debug)]
pub(super) struct Slice {
    pub name: String,
    /// The width of the whole signal.
    pub total: usize,
    pub low: Index,
    pub width: usize,
    pub signed: bool,
    pub flag: bool,
}

impl Slice {
    pub(super) fn whole(signal: &Signal) -> Self {
        Self {
            name: signal.name(),
            total: signal.bits(),
            low: Index::Known(0),
            width: signal.bits(),
            signed: signal.signed,
            flag: signal.flag,
        }
    }

    /// The `localparam` that holds a constant.
    pub(super) fn constant(path: &str, value: i64) -> Self {
        let width = if value >> 32 == 0 { 32 } else { 64 };
        Self {
            name: path.replace('$', "_").to_uppercase(),
            total: width,
            low: Index::Known(0),
            width,
            signed: false,
            flag: false,
        }
    }

    fn part(&self, low: usize, width: usize) -> Self {
        Self {
            low: self.low.clone().apply('+', Index::Known(low as i64)),
            width,
            signed: false,
            ..self.clone()
        }
    }

    pub(super) fn text(&self) -> String {
        let Self {
            name, low, width, ..
        } = self;
        match low {
            _ if *width == self.total => name.clone(),
            _ if *width == 1 => format!("{name}[{low}]"),
            Index::Known(low) => format!("{name}[{}:{low}]", low + *width as i64 - 1),
            Index::Text(low) => format!("{name}[{low} +: {width}]"),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Expr {
    Number(i128),
    /// A number that keeps its name unless it is folded into something else.
    Named(Slice, i128),
    Truth(bool),
    Bits(Slice),
    /// A table's name, the widths of its argument and its result, and the argument.
    Lookup(String, [usize; 2], Box<Expr>),
    Not(Box<Expr>),
    Binary(Box<Expr>, Op, Box<Expr>),
}

fn symbol(op: &Op) -> &'static str {
    match op {
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
        Op::LogicalAnd => "&&",
        Op::LogicalOr => "||",
        Op::BitXor => "^",
        Op::BitAnd => "&",
        Op::BitOr => "|",
        Op::Shl => "<<",
        Op::Shr => ">>",
        Op::Eq => "==",
        Op::Lt => "<",
        Op::Le => "<=",
        Op::Ne => "!=",
        Op::Ge => ">=",
        Op::Gt => ">",
    }
}

fn is_comparison(op: &Op) -> bool {
    matches!(op, Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::Gt | Op::Ge)
}

/// The width that holds a range, in two's complement if it reaches below zero.
fn width_of((low, high): (i128, i128)) -> usize {
    let bits = |value: i128| (128 - value.max(0).leading_zeros()) as usize;
    if low < 0 {
        bits(high).max(bits(!low)) + 1
    } else {
        bits(high).max(1)
    }
}

fn range_of(width: usize, signed: bool) -> (i128, i128) {
    if signed {
        (-1 << (width - 1), (1 << (width - 1)) - 1)
    } else {
        (0, (1 << width) - 1)
    }
}

/// The outcome of a comparison that the operands' ranges already decide.
fn decided(a: (i128, i128), op: &Op, b: (i128, i128)) -> Option<bool> {
    let below = |a: (i128, i128), b: (i128, i128)| {
        if a.1 < b.0 {
            Some(true)
        } else {
            (a.0 >= b.1).then_some(false)
        }
    };
    let equal = if a.1 < b.0 || b.1 < a.0 {
        Some(false)
    } else {
        (a == b && a.0 == a.1).then_some(true)
    };
    match op {
        Op::Lt => below(a, b),
        Op::Gt => below(b, a),
        Op::Ge => below(a, b).map(|truth| !truth),
        Op::Le => below(b, a).map(|truth| !truth),
        Op::Eq => equal,
        Op::Ne => equal.map(|truth| !truth),
        _ => None,
    }
}

impl Expr {
    pub(super) fn unnamed(&self) -> Self {
        match self {
            Self::Named(_, value) => Self::Number(*value),
            other => other.clone(),
        }
    }

    pub(super) fn not(self) -> Self {
        match self.unnamed() {
            Self::Number(value) => Self::Number(!value),
            Self::Truth(truth) => Self::Truth(!truth),
            other => Self::Not(Box::new(other)),
        }
    }

    /// Builds `self op other`, folding constants and turning shifts and masks into slices.
    pub(super) fn binary(self, op: &Op, other: Self) -> Self {
        use Expr::{Bits, Number, Truth};
        if is_comparison(op)
            && let Some(truth) = decided(self.range(), op, other.range())
        {
            return Truth(truth);
        }
        match (self.unnamed(), op, other.unnamed()) {
            (Number(a), _, Number(b)) => Number(match op {
                Op::Add => a + b,
                Op::Sub => a - b,
                Op::Mul => a * b,
                Op::BitXor => a ^ b,
                Op::BitAnd => a & b,
                Op::BitOr => a | b,
                Op::Shl => a << b,
                _ => a >> b,
            }),
            (Truth(known), Op::LogicalAnd | Op::LogicalOr, rest)
            | (rest, Op::LogicalAnd | Op::LogicalOr, Truth(known)) => {
                if known == matches!(op, Op::LogicalAnd) {
                    rest
                } else {
                    Truth(known)
                }
            }
            (same, Op::Add | Op::Sub | Op::Shl | Op::Shr | Op::BitOr | Op::BitXor, Number(0))
            | (same, Op::Mul, Number(1)) => same,
            (Bits(slice), Op::Shr, Number(by)) if !slice.signed && by as usize >= slice.width => {
                Number(0)
            }
            (Bits(slice), Op::Shr, Number(by)) => {
                let by = (by as usize).min(slice.width - 1);
                Bits(Slice {
                    signed: slice.signed,
                    ..slice.part(by, slice.width - by)
                })
            }
            (Bits(slice), Op::BitAnd, Number(mask))
                if mask > 0
                    && mask & (mask + 1) == 0
                    && mask.count_ones() as usize <= slice.width =>
            {
                Bits(slice.part(0, mask.count_ones() as usize))
            }
            (Bits(slice), Op::Lt | Op::Ge, Number(0)) => {
                let sign = Bits(Slice {
                    flag: true,
                    ..slice.part(slice.width - 1, 1)
                });
                if matches!(op, Op::Lt) {
                    sign
                } else {
                    sign.not()
                }
            }
            (Bits(slice), Op::Eq, Number(1)) | (Bits(slice), Op::Ne, Number(0))
                if slice.width == 1 =>
            {
                Bits(Slice {
                    flag: true,
                    ..slice
                })
            }
            (a, Op::Shl | Op::Shr, b) => Self::Binary(Box::new(a), op.clone(), Box::new(b)),
            _ => Self::Binary(Box::new(self), op.clone(), Box::new(other)),
        }
    }

    fn is_flag(&self) -> bool {
        match self {
            Self::Number(_) | Self::Named(..) | Self::Lookup(..) => false,
            Self::Truth(_) => true,
            Self::Bits(slice) => slice.flag,
            Self::Not(inner) => inner.is_flag(),
            Self::Binary(a, Op::BitAnd | Op::BitOr | Op::BitXor, b) => a.is_flag() && b.is_flag(),
            Self::Binary(_, op, _) => {
                is_comparison(op) || matches!(op, Op::LogicalAnd | Op::LogicalOr)
            }
        }
    }

    /// Bounds on the value.
    fn range(&self) -> (i128, i128) {
        match self {
            Self::Number(value) | Self::Named(_, value) => (*value, *value),
            Self::Truth(truth) => (i128::from(*truth), i128::from(*truth)),
            _ if self.is_flag() => (0, 1),
            Self::Bits(slice) => range_of(slice.width, slice.signed),
            Self::Lookup(_, [_, result], _) => range_of(*result, false),
            Self::Not(inner) => (!inner.range().1, !inner.range().0),
            Self::Binary(a, op, b) => {
                let (a, b) = (a.range(), b.range());
                let corners = |f: fn(i128, i128) -> i128| {
                    let values = [f(a.0, b.0), f(a.0, b.1), f(a.1, b.0), f(a.1, b.1)];
                    values
                        .into_iter()
                        .fold((i128::MAX, i128::MIN), |(low, high), value| {
                            (low.min(value), high.max(value))
                        })
                };
                match op {
                    Op::Add => corners(|a, b| a + b),
                    Op::Sub => corners(|a, b| a - b),
                    Op::Mul => corners(|a, b| a * b),
                    Op::Shl => corners(|a, b| a << b.clamp(0, 63)),
                    Op::Shr => corners(|a, b| a >> b.clamp(0, 63)),
                    Op::BitAnd if b.0 >= 0 => (0, b.1),
                    _ => range_of(width_of((a.0.min(b.0), a.1.max(b.1))), a.0.min(b.0) < 0),
                }
            }
        }
    }

    /// Calls `visit` with the name of each signal that is read.
    pub(super) fn reads(&self, visit: &mut dyn FnMut(&str)) {
        match self {
            Self::Bits(slice) | Self::Named(slice, _) => visit(&slice.name),
            Self::Not(inner) | Self::Lookup(.., inner) => inner.reads(visit),
            Self::Binary(a, _, b) => [a, b].iter().for_each(|side| side.reads(visit)),
            Self::Number(_) | Self::Truth(_) => {}
        }
    }

    /// Verilog of exactly `width` bits that equals the value modulo 2 to the `width`.
    pub(super) fn print(&self, width: usize) -> String {
        let text = self.operand(width);
        match self {
            Self::Binary(..) if text.starts_with('(') => text[1..text.len() - 1].to_owned(),
            _ => text,
        }
    }

    fn operand(&self, width: usize) -> String {
        let mask = i128::MAX >> 127usize.saturating_sub(width);
        match self {
            Self::Number(value) if *value < 0 => format!("(-{width}'d{})", -value & mask),
            Self::Number(value) => format!("{width}'d{}", value & mask),
            Self::Named(slice, _) => Self::Bits(slice.clone()).operand(width),
            Self::Truth(truth) => format!("{width}'b{}", u8::from(*truth)),
            Self::Bits(slice) if slice.width >= width => slice.part(0, width).text(),
            Self::Bits(slice) if slice.signed => {
                format!(
                    "{{{{{}{{{}}}}}, {}}}",
                    width - slice.width,
                    slice.part(slice.width - 1, 1).text(),
                    slice.text()
                )
            }
            Self::Bits(slice) => format!("{{{}'d0, {}}}", width - slice.width, slice.text()),
            Self::Lookup(name, [argument, result], inner) => {
                assert!(
                    *result <= width,
                    "the result of {name} does not fit {width} bits"
                );
                let call = format!("{name}({})", inner.print(*argument));
                if *result == width {
                    call
                } else {
                    format!("{{{}'d0, {call}}}", width - result)
                }
            }
            _ if self.is_flag() && width > 1 => {
                format!("{{{}'d0, {}}}", width - 1, self.operand(1))
            }
            Self::Not(inner) if matches!(**inner, Self::Not(_)) => {
                format!("~({})", inner.operand(width))
            }
            Self::Not(inner) => format!(
                "{}{}",
                if self.is_flag() { '!' } else { '~' },
                inner.operand(width)
            ),
            Self::Binary(a, op, b) if is_comparison(op) => {
                let span = (a.range().0.min(b.range().0), a.range().1.max(b.range().1));
                let side = |side: &Self| match span.0 < 0 && !matches!(op, Op::Eq | Op::Ne) {
                    true => format!("$signed({})", side.print(width_of(span))),
                    false => side.operand(width_of(span)),
                };
                format!("({} {} {})", side(a), symbol(op), side(b))
            }
            Self::Binary(a, Op::Shl, b) if matches!(**b, Self::Number(_)) => {
                match b.range().0 as usize {
                    by if by >= width => format!("{width}'d0"),
                    by => format!("{{{}, {by}'d0}}", a.operand(width - by)),
                }
            }
            Self::Binary(a, op @ (Op::Shl | Op::Shr), b) => {
                let fits = a.range().0 >= 0 && width_of(a.range()) <= width;
                assert!(
                    fits || matches!(op, Op::Shl),
                    "give the operand or the result of this >> a wire of its own: {self:?}"
                );
                format!(
                    "({} {} {})",
                    a.operand(width),
                    symbol(op),
                    b.operand(width_of(b.range()))
                )
            }
            Self::Binary(a, op, b) => {
                let chained =
                    matches!(&**a, Self::Binary(_, inner, _) if symbol(inner) == symbol(op));
                format!(
                    "({} {} {})",
                    if chained {
                        a.print(width)
                    } else {
                        a.operand(width)
                    },
                    symbol(op),
                    b.operand(width)
                )
            }
        }
    }
}
