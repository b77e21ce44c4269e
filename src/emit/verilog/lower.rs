//! rust-hdl's syntax tree with its names resolved to slices of signals.

use std::ops::Range;

use rust_hdl::prelude::ast::{
    VerilogBlockOrConditional as Else, VerilogExpression as Source, VerilogLink, VerilogLiteral,
    VerilogLoop, VerilogOp, VerilogOpUnary, VerilogStatement,
};

use super::expression::{Expr, Slice};
use super::index::Index;
use super::scope::{Scope, Signal};
use crate::hdl::kit::bits_for;

#[derive(Clone)]
pub(super) enum Statement {
    Comment(String),
    Assign(Slice, Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    For(String, Range<usize>, Vec<Statement>),
}

impl Statement {
    pub(super) fn copy(from: &Signal, to: &Signal) -> Self {
        Self::Assign(Slice::whole(to), Expr::Bits(Slice::whole(from)))
    }

    pub(super) fn zero(signal: &Signal) -> Self {
        Self::Assign(Slice::whole(signal), Expr::Number(0))
    }
}

/// A loop variable picks from a `Vec` of signals or blocks, so its loop must be unrolled.
struct NeedsUnrolling;

type Lowered<T> = Result<T, NeedsUnrolling>;

pub(super) struct Lowering<'a> {
    scope: &'a Scope,
    signals: &'a [Signal],
    /// Open loops: the variable, its value if unrolled, and its bound.
    loops: Vec<(String, Index, usize)>,
    /// The registers that have clocks of their own, and those clocks.
    pub clocks: Vec<(String, String)>,
}

fn number(literal: &VerilogLiteral) -> i128 {
    let text = format!("{literal:x}");
    i128::from_str_radix(text.split_once("'h").map_or("", |(_, digits)| digits), 16)
        .expect("a literal is hexadecimal")
}

/// A loop whose whole body is `if variable < constant` becomes a shorter loop.
fn shortened(variable: &str, range: Range<usize>, body: Vec<Statement>) -> Statement {
    if let [Statement::If(Expr::Binary(left, VerilogOp::Lt, right), then, otherwise)] = &body[..]
        && let (Expr::Bits(slice), Expr::Number(bound), []) =
            (&**left, &right.unnamed(), &otherwise[..])
        && slice.name == variable
        && slice.width == bits_for(range.end)
    {
        return Statement::For(
            variable.to_owned(),
            range.start..range.end.min(*bound as usize),
            then.clone(),
        );
    }
    Statement::For(variable.to_owned(), range, body)
}

impl<'a> Lowering<'a> {
    pub(super) fn new(scope: &'a Scope, signals: &'a [Signal]) -> Self {
        Self {
            scope,
            signals,
            loops: Vec::new(),
            clocks: Vec::new(),
        }
    }

    pub(super) fn run(&mut self, code: &[VerilogStatement]) -> Vec<Statement> {
        self.block(code)
            .unwrap_or_else(|_| unreachable!("unrolling every loop makes every index known"))
    }

    fn block(&mut self, code: &[VerilogStatement]) -> Lowered<Vec<Statement>> {
        let mut out = Vec::new();
        for statement in code {
            self.statement(statement, &mut out)?;
        }
        Ok(out)
    }

    fn statement(&mut self, statement: &VerilogStatement, out: &mut Vec<Statement>) -> Lowered<()> {
        match statement {
            VerilogStatement::Assignment(Source::Signal(target), value) => {
                let target = target.trim_end_matches("$next");
                let value = self.expression(value)?;
                let owner = target
                    .strip_suffix("$clock")
                    .map(|owner| self.resolve(owner))
                    .transpose()?;
                match owner
                    .and_then(|(path, _)| self.find(&path))
                    .filter(|signal| signal.register)
                {
                    Some(register) => self.clocks.push((register.name(), value.print(1))),
                    None => out.push(Statement::Assign(self.slice(target)?, value)),
                }
            }
            VerilogStatement::If(branch) => {
                let test = self.expression(&branch.test)?;
                let otherwise = match &branch.otherwise {
                    Else::Block(block) => &block[..],
                    Else::Conditional(statement) => std::slice::from_ref(&**statement),
                    Else::None => &[],
                };
                match test {
                    Expr::Truth(truth) => {
                        out.extend(self.block(if truth { &branch.then } else { otherwise })?)
                    }
                    _ => out.push(Statement::If(
                        test,
                        self.block(&branch.then)?,
                        self.block(otherwise)?,
                    )),
                }
            }
            VerilogStatement::Loop(repeat) => self.repeat(repeat, out)?,
            VerilogStatement::Link(links) => {
                for link in links {
                    let VerilogLink::Forward(link) = link else {
                        panic!("{}: unsupported link", self.scope.title)
                    };
                    self.join(&link.owner_name, &link.other_name, out)?;
                }
            }
            VerilogStatement::Macro(block) => out.extend(self.block(block)?),
            VerilogStatement::Comment(text) => {
                let text = text
                    .split_once('"')
                    .and_then(|(_, rest)| rest.rsplit_once('"'))
                    .map_or(text.as_str(), |(inner, _)| inner);
                out.push(Statement::Comment(
                    text.rsplit('"').next().unwrap_or(text).to_owned(),
                ));
            }
            other => panic!("{}: unsupported statement {other:?}", self.scope.title),
        }
        Ok(())
    }

    /// Copies each field. One that cannot be assigned in `to` flows back.
    fn join(&self, from: &str, to: &str, out: &mut Vec<Statement>) -> Lowered<()> {
        let (from, to, title) = (
            self.resolve(from)?.0,
            self.resolve(to)?.0,
            &self.scope.title,
        );
        let before = out.len();
        for source in self.signals {
            let Some(field) = source.below(&from) else {
                continue;
            };
            let target = self.find(&format!("{to}{field}"));
            let target = target.filter(|target| target.bits() == source.bits());
            let target =
                target.unwrap_or_else(|| panic!("{title}: {to} has no match for {}", source.path));
            out.push(match target.is_driven_outside() {
                true => Statement::copy(target, source),
                false => Statement::copy(source, target),
            });
        }
        assert!(out.len() > before, "{title}: there is no signal {from}");
        Ok(())
    }

    fn repeat(&mut self, repeat: &VerilogLoop, out: &mut Vec<Statement>) -> Lowered<()> {
        let range = repeat.from.as_usize()..repeat.to.as_usize();
        let mut body = |value: Index| {
            self.loops.push((repeat.index.clone(), value, range.end));
            let body = self.block(&repeat.block);
            self.loops.pop();
            body
        };
        if range.len() > 1
            && let Ok(rolled) = body(Index::Text(repeat.index.clone()))
        {
            out.push(shortened(&repeat.index, range, rolled));
            return Ok(());
        }
        for value in range.clone() {
            out.extend(body(Index::Known(value as i64))?);
        }
        Ok(())
    }

    fn expression(&self, source: &Source) -> Lowered<Expr> {
        if let Source::Signal(name) = source
            && let Some(lookup) = self.lookup(&name.replace('\n', ""))
        {
            return lookup;
        }
        Ok(match source {
            Source::Signal(name) if name == "true" || name == "false" => {
                Expr::Truth(name == "true")
            }
            Source::Signal(name) => match self.constant(name)? {
                Some((Index::Known(value), 0)) if value >= 0 => {
                    Expr::Named(Slice::constant(&self.resolve(name)?.0, value), value.into())
                }
                Some((Index::Known(value), _)) => Expr::Number(value.into()),
                Some((Index::Text(name), bound)) => Expr::Bits(Slice {
                    name,
                    total: 32,
                    low: Index::Known(0),
                    width: bits_for(bound),
                    signed: false,
                    flag: false,
                }),
                None => Expr::Bits(self.slice(name)?),
            },
            Source::Literal(literal) if literal.to_string().starts_with("1'") => {
                Expr::Truth(number(literal) == 1)
            }
            Source::Literal(literal) => Expr::Number(number(literal)),
            Source::Paren(inner) => self.expression(inner)?,
            Source::Binary(a, op, b) => self.expression(a)?.binary(op, self.expression(b)?),
            Source::Unary(VerilogOpUnary::Not, inner) => self.expression(inner)?.not(),
            Source::Unary(VerilogOpUnary::Any, inner) => self
                .expression(inner)?
                .binary(&VerilogOp::Ne, Expr::Number(0)),
            Source::Unary(VerilogOpUnary::Neg, inner) => {
                Expr::Number(0).binary(&VerilogOp::Sub, self.expression(inner)?)
            }
            other => panic!("{}: unsupported expression {other:?}", self.scope.title),
        })
    }

    /// `table[signal.index()]`, if `name` is of that form.
    fn lookup(&self, name: &str) -> Option<Lowered<Expr>> {
        let (table, argument) = name.strip_suffix("$index()]")?.split_once('[')?;
        let table = self.scope.tables.iter().find(|other| other.name == table)?;
        Some(self.slice(argument).map(|argument| {
            Expr::Lookup(
                table.name.clone(),
                table.widths,
                Box::new(Expr::Bits(argument)),
            )
        }))
    }

    /// The value of a loop variable, with its bound, or of a parameter.
    fn constant(&self, name: &str) -> Lowered<Option<(Index, usize)>> {
        if let Some((_, value, bound)) = self.loops.iter().rfind(|(variable, ..)| variable == name)
        {
            return Ok(Some((value.clone(), *bound)));
        }
        let (path, _) = self.resolve(name)?;
        Ok(self
            .scope
            .params
            .iter()
            .find(|(param, _)| *param == path)
            .map(|(_, value)| (Index::Known(*value), 0)))
    }

    fn find(&self, path: &str) -> Option<&'a Signal> {
        self.signals.iter().find(|signal| signal.path == path)
    }

    /// Splits `stage[k]$data[i]` into the path `stage$2$data` and the lane `i`.
    fn resolve(&self, name: &str) -> Lowered<(String, Option<Index>)> {
        let mut path = name.replace('\n', "");
        while let Some(open) = path.find('[') {
            let mut depth = 0;
            let closes = |&(_, symbol): &(usize, char)| {
                depth += i32::from(symbol == '[') - i32::from(symbol == ']');
                depth == 0
            };
            let close = path
                .char_indices()
                .skip(open)
                .find(closes)
                .expect("brackets match")
                .0;
            let stuck = std::cell::Cell::new(false);
            let index = Index::parse(&path[open + 1..close], &|name| match self.constant(name) {
                Ok(Some((value, _))) => value,
                Ok(None) => panic!(
                    "{}: {name} in an index is neither a loop variable nor a parameter",
                    self.scope.title
                ),
                Err(NeedsUnrolling) => {
                    stuck.set(true);
                    Index::Text(String::new())
                }
            });
            match index {
                _ if stuck.get() => return Err(NeedsUnrolling),
                _ if self.find(&path[..open]).is_some() => {
                    return Ok((path[..open].to_owned(), Some(index)));
                }
                Index::Known(value) => path.replace_range(open..=close, &format!("${value}")),
                Index::Text(_) => return Err(NeedsUnrolling),
            }
        }
        Ok((path, None))
    }

    fn slice(&self, name: &str) -> Lowered<Slice> {
        let (path, lane) = self.resolve(name)?;
        let signal = self
            .find(&path)
            .unwrap_or_else(|| panic!("{}: there is no signal {path}", self.scope.title));
        let (low, width) = match lane {
            Some(lane) => (
                lane.apply('*', Index::Known(signal.width as i64)),
                signal.width,
            ),
            None => (Index::Known(0), signal.bits()),
        };
        Ok(Slice {
            low,
            width,
            ..Slice::whole(signal)
        })
    }
}
