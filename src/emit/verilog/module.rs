//! The text of one module: each wire gets a process of its own, and each clock one for its registers.

use std::collections::{BTreeSet, HashSet};

use rust_hdl::prelude::{AtomKind, Verilog};

use super::expression::Expr;
use super::lower::{Lowering, Statement, table_widths};
use super::scope::{Scope, Signal};

/// Everything between a module's name and `endmodule`. `children` are its instances' module names.
pub(super) fn body(scope: &Scope, children: &[String]) -> String {
    let signals: Vec<Signal> = scope.signals.iter().cloned().chain(scope.stubs()).collect();
    let mut names = HashSet::new();
    for name in signals.iter().map(Signal::name) {
        assert!(
            names.insert(name.clone()),
            "{}: two things are named {name}",
            scope.title
        );
    }
    let mut text = Text::default();
    for (name, values) in &scope.tables {
        text.table(name, values);
    }
    match &scope.code {
        Verilog::Combinatorial(code) => {
            let mut lowering = Lowering::new(scope, &signals);
            let statements = lowering.run(code);
            text.wires(scope, &signals, &statements);
            text.registers(scope, &signals, &statements, &lowering.clocks);
        }
        Verilog::Custom(code) => code.lines().for_each(|line| text.line(1, line)),
        _ => panic!(
            "{}: a block has an #[hdl_gen] update or custom Verilog",
            scope.title
        ),
    }
    let declare = |signal: &Signal| {
        let class = if signal.register || text.procedural.contains(&signal.name()) {
            "reg "
        } else {
            "wire"
        };
        let range = if signal.bits() > 1 {
            format!("[{}:0] ", signal.bits() - 1)
        } else {
            String::new()
        };
        format!("{class} {range}{}", signal.name())
    };
    let note = |signal: &Signal| match (
        signal.lanes.filter(|&lanes| lanes > 1 && signal.width > 1),
        signal.signed,
    ) {
        (Some(lanes), signed) => format!(
            "  // {lanes} x {} bits{}",
            signal.width,
            if signed { ", signed" } else { "" }
        ),
        (None, true) => "  // signed".to_owned(),
        (None, false) => String::new(),
    };
    let mut out = String::from("(\n");
    let mut ports = scope.ports().peekable();
    while let Some(port) = ports.next() {
        let (direction, comma) = (
            if port.is_input() { "input " } else { "output" },
            if ports.peek().is_some() { "," } else { "" },
        );
        out += &format!("    {direction} {}{comma}{}\n", declare(port), note(port));
    }
    out += ");\n";
    for signal in signals
        .iter()
        .filter(|signal| !signal.kind.is_parameter() && !text.connection(&signal.name()).1)
    {
        // SystemVerilog sets a value in a declaration without waking `always @*`, which leaves X.
        let initial = if signal.register {
            format!("; initial {} = {}'d0", signal.name(), signal.bits())
        } else {
            String::new()
        };
        out += &format!("    {}{initial};{}\n", declare(signal), note(signal));
    }
    for (child, module) in scope.children.iter().zip(children) {
        let instance = child.instance.replace('$', "_");
        let connect = |port: &Signal| {
            format!(
                "        .{}({})",
                port.name(),
                text.connection(&format!("{instance}_{}", port.name())).0
            )
        };
        out += &format!(
            "\n    {module} u_{instance} (\n{}\n    );\n",
            child.ports().map(connect).collect::<Vec<_>>().join(",\n")
        );
    }
    out + &text.text
}

/// The statements that assign a signal for which `keep` holds, with the comments just above them.
fn project(statements: &[Statement], keep: &dyn Fn(&str) -> bool) -> Vec<Statement> {
    let (mut out, mut comments) = (Vec::new(), Vec::new());
    for statement in statements {
        let kept = match statement {
            Statement::Comment(_) => {
                comments.push(statement.clone());
                continue;
            }
            Statement::Assign(target, _) => keep(&target.name).then(|| statement.clone()),
            Statement::If(test, then, otherwise) => {
                let (then, otherwise) = (project(then, keep), project(otherwise, keep));
                (!then.is_empty() || !otherwise.is_empty())
                    .then(|| Statement::If(test.clone(), then, otherwise))
            }
            Statement::For(variable, range, body) => {
                let body = project(body, keep);
                (!body.is_empty()).then(|| Statement::For(variable.clone(), range.clone(), body))
            }
        };
        if let Some(kept) = kept {
            out.append(&mut comments);
            out.push(kept);
        }
        comments.clear();
    }
    out
}

/// Calls `visit` for every statement, outer before inner.
fn walk<'a>(statements: &'a [Statement], visit: &mut dyn FnMut(&'a Statement)) {
    for statement in statements {
        visit(statement);
        match statement {
            Statement::If(_, then, otherwise) => [then, otherwise]
                .iter()
                .for_each(|branch| walk(branch, visit)),
            Statement::For(_, _, body) => walk(body, visit),
            Statement::Assign(..) | Statement::Comment(_) => {}
        }
    }
}

#[derive(Default)]
struct Text {
    text: String,
    /// Wires assigned in an `always` block, which Verilog declares as `reg`.
    procedural: HashSet<String>,
    /// Inputs of instances that take an expression directly and need no wire.
    direct: Vec<(String, String)>,
}

impl Text {
    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{}{line}\n", "    ".repeat(depth));
    }

    /// What an instance's port connects to, and whether that is an expression.
    fn connection(&self, stub: &str) -> (String, bool) {
        self.direct
            .iter()
            .find(|(name, _)| name == stub)
            .map_or((stub.to_owned(), false), |(_, text)| (text.clone(), true))
    }

    fn table(&mut self, name: &str, values: &[i64]) {
        let [argument, result] = table_widths(values);
        self.line(0, "");
        self.line(
            1,
            &format!(
                "function [{}:0] {name}(input [{}:0] key);",
                result - 1,
                argument - 1
            ),
        );
        self.line(2, "case (key)");
        for value in values
            .iter()
            .filter(|&&value| value != 0)
            .collect::<BTreeSet<_>>()
        {
            let keys: Vec<String> = (0..values.len())
                .filter(|&key| values[key] == *value)
                .map(|key| format!("{argument}'d{key}"))
                .collect();
            let lines: Vec<String> = keys.chunks(10).map(|keys| keys.join(", ")).collect();
            for line in format!("{}: {name} = {result}'d{value};", lines.join(",\n")).lines() {
                self.line(3, line);
            }
        }
        self.line(3, &format!("default: {name} = {result}'d0;"));
        self.line(2, "endcase");
        self.line(1, "endfunction");
    }

    fn wires(&mut self, scope: &Scope, signals: &[Signal], statements: &[Statement]) {
        let (mut written, mut read) = (Vec::new(), HashSet::new());
        walk(statements, &mut |statement| {
            if let Statement::Assign(_, value) | Statement::If(value, ..) = statement {
                value.reads(&mut |name| read.extend([name.to_owned()]));
            }
            if let Statement::Assign(target, _) = statement
                && !written.contains(&target.name)
            {
                written.push(target.name.clone());
            }
        });
        for signal in signals.iter().filter(|signal| !signal.register) {
            let driven_outside = matches!(
                signal.kind,
                AtomKind::InputParameter | AtomKind::StubOutputSignal
            );
            let assigned = written.contains(&signal.name());
            let idle = signal.kind == AtomKind::LocalSignal && !read.contains(&signal.name());
            assert!(
                driven_outside != assigned || idle,
                "{}: {} needs exactly one driver",
                scope.title,
                signal.name()
            );
        }
        self.line(0, "");
        let mut said = HashSet::new();
        for signal in written.iter().filter_map(|name| {
            signals
                .iter()
                .find(|signal| signal.name() == *name && !signal.register)
        }) {
            let name = signal.name();
            let mut own = project(statements, &|target| target == name);
            own.retain(|statement| match statement {
                Statement::Comment(text) => said.insert(text.clone()),
                _ => true,
            });
            let (comments, code) = own.split_at(
                own.iter()
                    .take_while(|statement| matches!(statement, Statement::Comment(_)))
                    .count(),
            );
            let mut constant = true;
            walk(code, &mut |statement| {
                constant &= matches!(
                    statement,
                    Statement::Assign(_, Expr::Number(_) | Expr::Truth(_))
                )
            });
            match code {
                [Statement::Assign(target, value)]
                    if signal.kind == AtomKind::StubInputSignal && !read.contains(&name) =>
                {
                    self.direct.push((name, value.print(target.width)));
                }
                _ if constant || matches!(code, [Statement::Assign(..)]) => {
                    self.statements(1, &own, ("assign ", "="))
                }
                _ => {
                    self.statements(1, comments, ("", ""));
                    self.process(&format!("always @* begin : {name}_logic"), code, "=");
                    self.procedural.insert(name);
                }
            }
        }
    }

    fn registers(
        &mut self,
        scope: &Scope,
        signals: &[Signal],
        statements: &[Statement],
        clocks: &[(String, String)],
    ) {
        for register in signals
            .iter()
            .filter(|signal| signal.register)
            .map(Signal::name)
        {
            assert!(
                clocks.iter().any(|(name, _)| *name == register),
                "{}: {register} has no clock",
                scope.title
            );
        }
        for clock in clocks
            .iter()
            .map(|(_, clock)| clock)
            .collect::<BTreeSet<_>>()
        {
            let own = project(statements, &|target| {
                clocks
                    .iter()
                    .any(|(name, other)| name == target && other == clock)
            });
            self.line(0, "");
            self.process(
                &format!("always @(posedge {clock}) begin : {clock}_registers"),
                &own,
                "<=",
            );
        }
    }

    fn process(&mut self, head: &str, statements: &[Statement], operator: &str) {
        let mut variables = BTreeSet::new();
        walk(statements, &mut |statement| {
            if let Statement::For(variable, ..) = statement {
                variables.insert(variable.as_str());
            }
        });
        self.line(1, head);
        if !variables.is_empty() {
            self.line(
                2,
                &format!("integer {};", Vec::from_iter(variables).join(", ")),
            );
        }
        self.statements(2, statements, ("", operator));
        self.line(1, "end");
    }

    /// `form` is what goes before an assignment, and its operator.
    fn statements(&mut self, depth: usize, statements: &[Statement], form: (&str, &str)) {
        for statement in statements {
            match statement {
                Statement::Comment(text) => self.line(depth, &format!("// {text}")),
                Statement::Assign(target, value) => {
                    self.line(
                        depth,
                        &format!(
                            "{}{} {} {};",
                            form.0,
                            target.text(),
                            form.1,
                            value.print(target.width)
                        ),
                    );
                }
                Statement::For(variable, range, body) => {
                    self.line(depth, &format!("for ({variable} = {}; {variable} < {}; {variable} = {variable} + 1) begin", range.start, range.end));
                    self.statements(depth + 1, body, form);
                    self.line(depth, "end");
                }
                Statement::If(..) => {
                    let (mut rest, mut lead) = (std::slice::from_ref(statement), "");
                    while let [Statement::If(test, then, otherwise)] = rest {
                        self.line(depth, &format!("{lead}if ({}) begin", test.print(1)));
                        self.statements(depth + 1, then, form);
                        (rest, lead) = (otherwise, "end else ");
                    }
                    if !rest.is_empty() {
                        self.line(depth, "end else begin");
                        self.statements(depth + 1, rest, form);
                    }
                    self.line(depth, "end");
                }
            }
        }
    }
}
