//! Index expressions, which rust-hdl passes on as text.

/// A number, or Verilog text over loop variables.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Index {
    Known(i64),
    Text(String),
}

impl std::fmt::Display for Index {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Known(value) => value.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Index {
    /// Parses sums, products and parentheses; `lookup` gives the value of a name.
    pub(super) fn parse(text: &str, lookup: &dyn Fn(&str) -> Self) -> Self {
        Self::term(&text.replace("$index()", ""), lookup)
    }

    fn term(text: &str, lookup: &dyn Fn(&str) -> Self) -> Self {
        for operators in ["+-", "*/%"] {
            let mut depth = 0;
            for (at, symbol) in text.char_indices().rev() {
                depth += i32::from(symbol == ')') - i32::from(symbol == '(');
                if depth == 0 && operators.contains(symbol) {
                    return Self::term(&text[..at], lookup)
                        .apply(symbol, Self::term(&text[at + 1..], lookup));
                }
            }
        }
        match text
            .strip_prefix('(')
            .and_then(|inner| inner.strip_suffix(')'))
        {
            Some(inner) => Self::term(inner, lookup),
            None => text.parse().map_or_else(|_| lookup(text), Self::Known),
        }
    }

    pub(super) fn apply(self, operator: char, other: Self) -> Self {
        match (self, operator, other) {
            (Self::Known(a), _, Self::Known(b)) => Self::Known(match operator {
                '+' => a + b,
                '-' => a - b,
                '*' => a * b,
                '/' => a / b,
                _ => a % b,
            }),
            (same, '+' | '-', Self::Known(0))
            | (same, '*' | '/', Self::Known(1))
            | (Self::Known(0), '+', same) => same,
            (a, '+', b) => Self::Text(format!("{a} + {b}")),
            (a, _, b) => Self::Text(format!("{}{operator}{}", a.grouped(), b.grouped())),
        }
    }

    fn grouped(&self) -> String {
        match self {
            Self::Text(text)
                if !text
                    .chars()
                    .all(|symbol| symbol.is_alphanumeric() || symbol == '_') =>
            {
                format!("({text})")
            }
            _ => self.to_string(),
        }
    }
}
