//! The registers of a pipe: each field is carried as far as the last stage that reads it.

use std::collections::HashSet;

use super::expression::{Expr, Slice};
use super::lower::Statement;
use super::scope::{Pipe, Signal};

/// Replaces the stages of `pipe` in `signals` by the registers that are needed, and returns the
/// statements that drive them. `read` and `written` are the names that the block uses.
pub(super) fn expand(
    pipe: &Pipe,
    signals: &mut Vec<Signal>,
    read: &HashSet<String>,
    written: &[String],
) -> Vec<Statement> {
    let path = |stage: &str| format!("{}${stage}", pipe.path);
    let is_later = |signal: &mut Signal| {
        let mut later = pipe.stages[1..].iter();
        later.any(|(stage, _)| signal.below(&path(stage)).is_some())
    };
    for signal in signals.extract_if(.., is_later) {
        let name = signal.name();
        assert!(!written.contains(&name), "{name} is driven by its pipe");
    }
    let [stall, flush] = ["stall", "flush"].map(|control| {
        let at = signals.iter().position(|it| it.path == path(control))?;
        match written.contains(&signals[at].name()) {
            true => Some(Expr::Bits(Slice::whole(&signals[at]))),
            false => Some(signals.remove(at)).and(None),
        }
    });
    let (mut moves, mut clears, mut out) = (Vec::new(), Vec::new(), Vec::new());
    for entry in signals.clone() {
        let Some(field) = entry.below(&path(&pipe.stages[0].0)) else {
            continue;
        };
        let at = |stage: &str, register: bool| Signal {
            path: path(stage) + field,
            register,
            cleared: register && entry.flag,
            ..entry.clone()
        };
        let is_read = |stage: &str| read.contains(&at(stage, false).name());
        let wanted = || pipe.stages[1..].iter().filter(|(stage, _)| is_read(stage));
        let mut holder = entry.clone();
        for depth in 0..=wanted().map(|(_, depth)| *depth).max().unwrap_or(0) {
            if depth > 0 {
                let before = pipe.stages.iter().filter(|(_, other)| *other <= depth);
                let (stage, other) = before
                    .max_by_key(|(stage, other)| (*other, is_read(stage)))
                    .expect("the entry has depth 0");
                let register = match depth - other {
                    0 => at(stage, true),
                    after => at(&format!("{stage}_plus{after}"), true),
                };
                moves.push(Statement::copy(&holder, &register));
                if register.flag {
                    clears.push(Statement::zero(&register));
                }
                signals.push(register.clone());
                holder = register;
            }
            for (stage, _) in wanted().filter(|(_, other)| *other == depth) {
                let alias = at(stage, false);
                if alias.path != holder.path {
                    out.push(Statement::copy(&holder, &alias));
                    signals.push(alias);
                }
            }
        }
    }
    match stall {
        Some(stall) => out.push(Statement::If(stall.not(), moves, Vec::new())),
        None => out.extend(moves),
    }
    out.extend(flush.map(|flush| Statement::If(flush, clears, Vec::new())));
    out
}
