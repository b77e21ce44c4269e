//! Numbers as people write them: `117`, `117.0`, `117,0`, `1.17e2`, `0x75`.

use anyhow::{Result, anyhow, bail, ensure};

use super::excerpt;
use super::fields::is_spreadsheet_error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DecimalMark {
    /// 0.5; commas part numbers, or group thousands inside a field
    Point,
    /// 0,5; points group thousands
    Comma,
}

/// What the user says about how numbers are written, where a file alone cannot tell.
#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub(crate) struct Spelling {
    /// The decimal mark, for a file that leaves it in doubt
    #[arg(long, value_enum, value_name = "MARK")]
    pub decimal: Option<DecimalMark>,
    /// Reads are hexadecimal even without 0x
    #[arg(long)]
    pub hex: bool,
}

/// How one file writes its numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Notation {
    decimal: char,
    /// The user named the decimal mark, so the other mark may be taken to group thousands.
    stated: bool,
    /// The base of numbers without a prefix.
    pub radix: u32,
}

impl Notation {
    /// Judges by `fields`. Failing evidence, `commas_likely` decides, as in a file with semicolons.
    pub(super) fn detect<'a>(
        fields: impl Iterator<Item = &'a str> + Clone,
        commas_likely: bool,
        spelling: Spelling,
    ) -> Self {
        let evidence = || fields.clone().find_map(certain_decimal_mark);
        let decimal = match spelling.decimal {
            Some(DecimalMark::Point) => '.',
            Some(DecimalMark::Comma) => ',',
            None => evidence().unwrap_or(if commas_likely { ',' } else { '.' }),
        };
        Self {
            decimal,
            stated: spelling.decimal.is_some(),
            radix: if spelling.hex { 16 } else { 10 },
        }
    }

    #[inline]
    pub(super) fn parse(self, field: &str) -> Result<f64> {
        if self.radix == 10 && (1..10).contains(&field.len()) && is_digits(field) {
            let digits = field.bytes().map(|byte| u32::from(byte - b'0'));
            return Ok(digits.fold(0, |sum, digit| 10 * sum + digit).into());
        }
        self.parse_any(field)
    }

    /// The value of a field that may as well be a name.
    pub(super) fn number(self, field: &str) -> Option<f64> {
        let numeric = self.radix == 16 || field.starts_with(|c: char| !c.is_alphabetic());
        numeric.then(|| self.parse(field).ok())?
    }

    fn parse_any(self, field: &str) -> Result<f64> {
        ensure!(!field.is_empty(), "a value is missing");
        let value = if self.radix == 16 || has_hex_prefix(field) {
            hexadecimal(field)
        } else if self.radix != 10 {
            u32::from_str_radix(field, self.radix).ok().map(f64::from)
        } else if !field.contains([',', '.']) {
            field.parse().ok()
        } else {
            match certain_decimal_mark(field) {
                Some(mark) => with_mark(field, mark),
                None if self.stated || field.contains(self.decimal) => {
                    with_mark(field, self.decimal)
                }
                None if is_number(field) => bail!(
                    "{} may be a fraction or have its thousands grouped; write it plainly, or pass --decimal point or --decimal comma",
                    excerpt(field)
                ),
                None => None,
            }
        };
        value
            .filter(|value: &f64| value.is_finite())
            .ok_or_else(|| match self.radix == 10 && is_bare_hex(field) {
                true => anyhow!(
                    "{} is not a number; for hexadecimal reads pass --hex",
                    excerpt(field)
                ),
                false => anyhow!("{} is not a number", excerpt(field)),
            })
    }
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `field` could be an ADC code in hexadecimal without `0x`.
pub(super) fn is_bare_hex(field: &str) -> bool {
    (1..=4).contains(&field.len()) && field.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub(super) fn has_hex_prefix(field: &str) -> bool {
    let unsigned = field.strip_prefix('-').unwrap_or(field);
    unsigned.starts_with("0x") || unsigned.starts_with("0X")
}

fn hexadecimal(field: &str) -> Option<f64> {
    let (sign, unsigned) = field
        .strip_prefix('-')
        .map_or((1.0, field), |rest| (-1.0, rest));
    let digits = &unsigned[if has_hex_prefix(field) { 2 } else { 0 }..];
    Some(sign * f64::from(u32::from_str_radix(digits, 16).ok()?))
}

/// Whether `field` is a number in some notation, or stands where one is missing.
pub(super) fn is_number(field: &str) -> bool {
    const MISSING: [&str; 4] = ["na", "n/a", "null", "none"];
    with_mark(field, '.').is_some()
        || with_mark(field, ',').is_some()
        || has_hex_prefix(field)
        || is_spreadsheet_error(field)
        || MISSING.iter().any(|word| field.eq_ignore_ascii_case(word))
}

/// The decimal mark of `field`, if it is a number under only one of the two.
fn certain_decimal_mark(field: &str) -> Option<char> {
    if !field.contains([',', '.']) {
        return None;
    }
    match (with_mark(field, '.'), with_mark(field, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// Parses with `decimal` as the decimal mark; the other mark may only group thousands.
fn with_mark(field: &str, decimal: char) -> Option<f64> {
    let group = if decimal == '.' { ',' } else { '.' };
    if field.contains(group) {
        let (whole, fraction) = field.split_once(decimal).unwrap_or((field, "0"));
        let (first, rest) = whole.trim_start_matches(['-', '+']).split_once(group)?;
        let grouped = first.len() <= 3
            && is_digits(first)
            && !first.starts_with('0')
            && is_digits(fraction)
            && rest.split(group).all(|g| g.len() == 3 && is_digits(g));
        if !grouped {
            return None;
        }
    } else if decimal == '.' {
        return field.parse().ok();
    }
    field.replace(group, "").replace(',', ".").parse().ok()
}

/// Whether `fields` are two or more whole numbers that count up by one.
pub(super) fn counts_up<'a>(fields: impl Iterator<Item = &'a str>) -> bool {
    let mut numbers = fields.map(|field| {
        with_mark(field, '.')
            .or_else(|| with_mark(field, ','))
            .or_else(|| hexadecimal(field).filter(|_| has_hex_prefix(field)))
    });
    let Some(Some(first)) = numbers.next() else {
        return false;
    };
    let last = numbers.try_fold(first, |last, next| next.filter(|&next| next == last + 1.0));
    last.is_some_and(|last| last > first && last.fract() == 0.0)
}
