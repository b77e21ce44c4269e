//! The text of one module: each wire gets a process of its own, and each clock one for its registers.

use std::collections::{BTreeSet, HashSet};

use num_bigint::BigUint;
use rust_hdl::prelude::{AtomKind, Verilog};

use super::expression::{Expr, Slice};
use super::keywords::is_keyword;
use super::lower::{Lowering, Statement};
use super::pipe;
use super::scope::{Scope, Signal, Table};

/// Everything between a module's name and `endmodule`. `children` are its instances' module names.
pub(super) fn body(scope: &Scope, children: &[String]) -> String {
    let mut signals: Vec<Signal> = scope.signals.iter().cloned().chain(scope.stubs()).collect();
    let mut text = Text::default();
    scope.tables.iter().for_each(|table| text.table(table));
    let mut constants = String::new();
    match &scope.code {
        Verilog::Combinatorial(code) => {
            let mut lowering = Lowering::new(scope, &signals);
            let mut statements = lowering.run(code);
            let clocks = lowering.clocks;
            let (written, read) = uses(&statements);
            for pipe in &scope.pipes {
                statements.extend(pipe::expand(pipe, &mut signals, &read, &written));
            }
            if let Some(reset) = scope.implicit("reset") {
                let cleared = signals.iter().filter(|signal| signal.cleared);
                let zeros = cleared.map(Statement::zero).collect();
                statements.push(Statement::If(
                    Expr::Bits(Slice::whole(reset)),
                    zeros,
                    Vec::new(),
                ));
            }
            for (path, value) in &scope.params {
                let Slice { name, width, .. } = Slice::constant(path, *value);
                if read.contains(&name) {
                    constants += &format!(
                        "    localparam [{}:0] {name} = {width}'d{value};\n",
                        width - 1
                    );
                }
            }
            text.wires(scope, &signals, &statements);
            text.registers(scope, &signals, &statements, clocks);
            text.invariants(scope);
        }
        Verilog::Custom(code) => code.lines().for_each(|line| text.line(1, line)),
        _ => panic!(
            "{}: a block has an #[hdl_gen] update or custom Verilog",
            scope.title
        ),
    }
    let mut names = HashSet::new();
    let tables = scope.tables.iter().map(|table| table.name.clone());
    for name in signals.iter().map(Signal::name).chain(tables) {
        let title = &scope.title;
        assert!(!is_keyword(&name), "{title}: {name} is a Verilog keyword");
        assert!(
            names.insert(name.clone()),
            "{title}: two things are named {name}"
        );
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
    let mut out = parameters(scope, "", |table| {
        let bits = table.values.len() * table.widths[1].next_power_of_two();
        format!(
            "parameter [{}:0] {} = {bits}'d0",
            bits - 1,
            table.name.to_uppercase()
        )
    }) + "(\n";
    let mut ports = scope.ports().peekable();
    while let Some(port) = ports.next() {
        let (direction, comma) = (
            if port.is_input() { "input " } else { "output" },
            if ports.peek().is_some() { "," } else { "" },
        );
        out += &attributes(scope, port);
        out += &format!("    {direction} {}{comma}{}\n", declare(port), note(port));
    }
    out += ");\n";
    out += &constants;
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
            let wire = match scope.implicit(&port.path) {
                Some(own) if scope.hands_down(child, port) => own.name(),
                _ => {
                    text.connection(&format!("{instance}_{}", port.path.replace('$', "_")))
                        .0
                }
            };
            format!("        .{}({wire})", port.name())
        };
        let values = parameters(child, "    ", |table| {
            let stride = table.widths[1].next_power_of_two();
            let packed = table.values.iter().rev();
            let packed = packed.fold(BigUint::ZERO, |all, &value| (all << stride) + value as u64);
            let bits = table.values.len() * stride;
            format!(".{}({bits}'h{packed:x})", table.name.to_uppercase())
        });
        out += &format!(
            "\n    {module} {values}u_{instance} (\n{}\n    );\n",
            child.ports().map(connect).collect::<Vec<_>>().join(",\n")
        );
    }
    out + &text.text
}

/// A list of the module's parameters, if it has any, with `item` for each.
fn parameters(scope: &Scope, indent: &str, item: impl Fn(&Table) -> String) -> String {
    let tables = scope.tables.iter().filter(|table| table.is_parameter);
    match &Vec::from_iter(tables.map(|table| format!("{indent}    {}", item(table))))[..] {
        [] => String::new(),
        items => format!("#(\n{}\n{indent}) ", items.join(",\n")),
    }
}

/// Tells Vivado which buses a core's clock drives, and that its reset is active high.
fn attributes(scope: &Scope, port: &Signal) -> String {
    let buses: BTreeSet<&str> = scope
        .ports()
        .filter_map(|port| Some(port.path.split_once('$')?.0))
        .collect();
    let (kind, pin, parameter) = match port.implicit {
        Some("clk") => {
            let buses = Vec::from_iter(buses).join(":");
            (
                "clock",
                "clk CLK",
                format!("ASSOCIATED_BUSIF {buses}, ASSOCIATED_RESET rst"),
            )
        }
        Some("rst") => ("reset", "rst RST", "POLARITY ACTIVE_HIGH".into()),
        _ => return String::new(),
    };
    format!(
        "    (* X_INTERFACE_INFO = \"xilinx.com:signal:{kind}:1.0 {pin}\" *)\n    \
         (* X_INTERFACE_PARAMETER = \"{parameter}\" *)\n"
    )
}

/// The names that are assigned, in order, and those that are read.
fn uses(statements: &[Statement]) -> (Vec<String>, HashSet<String>) {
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
    (written, read)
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

    fn table(&mut self, table: &Table) {
        let (Table { name, values, .. }, [argument, result]) = (table, table.widths);
        self.line(0, "");
        self.line(
            1,
            &format!(
                "function [{}:0] {name}(input [{}:0] key);",
                result - 1,
                argument - 1
            ),
        );
        if table.is_parameter {
            let low = match result.next_power_of_two().ilog2() {
                0 => "key".to_owned(),
                zeros => format!("{{key, {zeros}'d0}}"),
            };
            self.line(
                2,
                &format!("{name} = {}[{low} +: {result}];", name.to_uppercase()),
            );
            return self.line(1, "endfunction");
        }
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
        let (written, read) = uses(statements);
        for signal in signals.iter().filter(|signal| !signal.register) {
            let assigned = written.contains(&signal.name());
            let idle = signal.kind == AtomKind::LocalSignal && !read.contains(&signal.name());
            assert!(
                signal.is_driven_outside() != assigned || idle,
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
                    Statement::Assign(_, Expr::Number(_) | Expr::Named(..) | Expr::Truth(_))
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
        mut clocks: Vec<(String, String)>,
    ) {
        for register in signals.iter().filter(|signal| signal.register) {
            let name = register.name();
            if scope.clocked.contains(&register.path) {
                assert!(
                    !register.cleared && clocks.iter().any(|(other, _)| *other == name),
                    "{}: {name} needs a clock, and cannot have a reset",
                    scope.title
                );
            } else {
                clocks.extend(scope.implicit("clock").map(|clock| (name, clock.name())));
            }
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

    fn invariants(&mut self, scope: &Scope) {
        let domain = scope.implicit("clock").zip(scope.implicit("reset"));
        let Some((clock, reset)) = domain.filter(|_| !scope.faults.is_empty()) else {
            return;
        };
        let (clock, reset) = (clock.name(), reset.name());
        self.line(1, "`ifndef SYNTHESIS");
        self.line(1, "// synthesis translate_off");
        for (flag, fault) in &scope.faults {
            self.line(
                1,
                &format!("always @(posedge {clock}) if ({flag} && !{reset}) begin"),
            );
            self.line(2, &format!("$fdisplay(32'h80000002, \"%m: {fault}\");"));
            self.line(2, "$stop;");
            self.line(1, "end");
        }
        self.line(1, "// synthesis translate_on");
        self.line(1, "`endif");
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
