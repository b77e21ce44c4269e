//! `--where`: which rows of a table to use.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use anyhow::Result;

use super::number::Notation;

#[derive(clap::Args, Clone, Debug, Default)]
pub(crate) struct Filter {
    /// Use only the rows of a table that pass a test, such as temp=25, chip=A/B, cycles<=1000 or
    /// valid!=0. Repeat the option for more tests
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = Test::parse)]
    pub(super) tests: Vec<Test>,
}

impl Filter {
    pub(super) fn is_empty(&self) -> bool {
        self.tests.is_empty()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Test {
    pub text: String,
    pub column: String,
    /// How a row's field may compare with the value.
    passing: &'static [Ordering],
    value: String,
    /// The value's alternatives, each with its number if it is one.
    choices: Vec<(String, Option<f64>)>,
}

const SIGNS: [(&str, &[Ordering]); 7] = [
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("!=", &[Less, Greater]),
    ("==", &[Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
];

impl Test {
    fn parse(text: &str) -> Result<Self, &'static str> {
        const FORM: &str = "expected a column, one of = != < <= > >=, and a value, as in temp=25";
        let at = text.find(['<', '>', '!', '=']).filter(|&at| at > 0);
        let (column, rest) = text.split_at(at.ok_or(FORM)?);
        let signed = |&(sign, passing)| Some((rest.strip_prefix(sign)?.trim(), passing));
        let (value, passing) = SIGNS.iter().find_map(signed).ok_or(FORM)?;
        let choices = value.split('/').map(|v| (v.to_owned(), v.parse().ok()));
        let test = Self {
            text: text.to_owned(),
            column: column.trim().to_owned(),
            passing,
            value: value.to_owned(),
            choices: choices.collect(),
        };
        match test.choices[..] {
            [(_, Some(_))] => Ok(test),
            _ if test.orders() => Err("<, <=, > and >= compare with one number"),
            _ => Ok(test),
        }
    }

    fn orders(&self) -> bool {
        self.passing.contains(&Less) != self.passing.contains(&Greater)
    }

    pub(super) fn passes(&self, field: &str, notation: Notation) -> Result<bool> {
        if self.orders() {
            let order = Some(notation.parse(field)?).partial_cmp(&self.choices[0].1);
            return Ok(order.is_some_and(|order| self.passing.contains(&order)));
        }
        let is = |(text, number): &(String, Option<f64>)| {
            field.eq_ignore_ascii_case(text)
                || number.is_some() && notation.number(field) == *number
        };
        let equal = field == self.value || self.choices.iter().any(is);
        Ok(equal == self.passing.contains(&Equal))
    }
}
