//! Lists of numbers without named columns: titles, separators and row numbers.

use anyhow::{Context, Result, bail, ensure};

use super::excerpt;
use super::fields::{Fields, Separator};
use super::input::Input;
use super::number::{DecimalMark, Notation, Spelling, is_digits, is_number};
use super::text::{Line, MAX_PREAMBLE, Text};

/// The lines of numbers in a file, from the first after its titles.
pub(crate) struct List {
    pub(super) text: Text,
    separator: Separator,
    pub(super) notation: Notation,
    /// The last line of the titles, which may be a header.
    pub(super) title: Option<Line>,
    /// The title before that, which is the header if the last is a row of units.
    pub(super) upper_title: Option<Line>,
    /// The first title that is mostly numbers.
    pub(super) doubtful_title: Option<Line>,
    index: Option<Index>,
    addresses: Option<Addresses>,
    line: Line,
}

/// A first column that only numbers the rows.
#[derive(Clone, Copy)]
pub(crate) struct Index {
    pub first: f64,
    step: f64,
    next: f64,
    /// How many rows at the start of the file show it.
    pub rows: usize,
    /// The fields after it on the first row.
    pub width: usize,
}

/// The `@1f00` marks of a Verilog memory file, which must leave no gap.
#[derive(Default)]
struct Addresses {
    next: Option<u64>,
}

impl Addresses {
    /// Checks the mark that `fields` may start with, and counts the values after it.
    fn follow(&mut self, mut fields: Fields) -> Result<u64> {
        if let Some(found) = fields.clone().next().and_then(address) {
            fields.next();
            let due = *self.next.get_or_insert(found);
            ensure!(
                found == due,
                "the address is @{found:x} where @{due:x} is due; the values must follow each other without a gap"
            );
        }
        let count = fields.count() as u64;
        self.next = Some(self.next.unwrap_or(0).wrapping_add(count));
        Ok(count)
    }
}

fn address(field: &str) -> Option<u64> {
    u64::from_str_radix(field.strip_prefix('@')?, 16).ok()
}

fn has_address(line: &str) -> bool {
    line.split_whitespace().next().and_then(address).is_some()
}

pub(crate) struct Row<'a> {
    pub line: u64,
    /// This is a later piece of a very long line.
    pub continued: bool,
    pub(super) fields: Fields<'a>,
    pub(super) notation: Notation,
}

impl Row<'_> {
    /// Appends the row's numbers to `values`.
    pub(crate) fn numbers(mut self, values: &mut Vec<f64>) -> Result<()> {
        let mut taken = 0;
        if self.notation.radix == 10 {
            taken = self.fields.take_plain(|value| {
                values.push(value.into());
                true
            });
        }
        for (position, field) in (taken..).zip(self.fields) {
            values.push(self.notation.parse(field).with_context(|| {
                if self.continued {
                    format!("line {}", self.line)
                } else {
                    format!("line {}, value {}", self.line, position + 1)
                }
            })?);
        }
        Ok(())
    }
}

impl List {
    pub(crate) fn open(input: Input) -> Result<Self> {
        Self::new(Text::open(input)?, Spelling::default())
    }

    pub(super) fn new(mut text: Text, mut spelling: Spelling) -> Result<Self> {
        let addressed = text.head.iter().any(|line| has_address(&line.text));
        let binary = !spelling.hex && is_binary(&text);
        spelling.hex |= addressed || is_bare_hex(&text);
        let lines = || text.head.iter().map(|line| line.text.as_str());
        let start = (lines().zip(lines().skip(1).chain([""])))
            .take(MAX_PREAMBLE)
            .position(|(line, next)| is_data(line, spelling.hex) && !numbers_columns(line, next));
        let mut titles: Vec<Line> = match (start, text.head.front()) {
            (Some(start), _) => text.head.drain(..start).collect(),
            (None, Some(first)) => bail!(
                "found no line of numbers; line {} is {}",
                first.number,
                excerpt(&first.text)
            ),
            (None, None) => bail!("the file is empty"),
        };
        let doubtful_title = titles.iter().find(|line| is_doubtful(&line.text)).cloned();
        let (title, upper_title) = (titles.pop(), titles.pop());
        let separator = separator(&text, title.as_ref(), spelling)?;
        let fields = text.head.iter().flat_map(|l| separator.values(&l.text));
        let tabs = text.head.iter().any(|line| line.text.contains('\t'));
        let commas = separator == Separator::Spaces && !tabs;
        let mut notation = Notation::detect(fields, commas, spelling);
        if binary {
            notation.radix = 2;
        }
        Ok(Self {
            text,
            separator,
            notation,
            title,
            upper_title,
            doubtful_title,
            index: None,
            addresses: addressed.then(Addresses::default),
            line: Line::default(),
        })
    }

    /// The numbers on the first `rows` rows, as far as they parse.
    pub(super) fn preview(&self, rows: usize) -> Vec<Vec<f64>> {
        let parse = |line: &Line| {
            let fields = self.separator.values(&line.text);
            fields.map_while(|f| self.notation.parse(f).ok()).collect()
        };
        self.text.head.iter().take(rows).map(parse).collect()
    }

    /// If the first column counts rows or values and `believe` agrees that this is no
    /// coincidence, leaves it out from now on.
    pub(crate) fn skip_index(&mut self, believe: impl Fn(&Index) -> bool) -> bool {
        let rows = self.preview(32);
        let Some([first, values @ ..]) = rows.first().map(Vec::as_slice) else {
            return false;
        };
        let second = rows.get(1).and_then(|row| row.first());
        let step = second.map_or(1.0, |second| second - first);
        let counted = (0..)
            .zip(&rows)
            .take_while(|(at, row)| row.first() == Some(&(first + step * f64::from(*at))));
        let index = Index {
            first: *first,
            step,
            next: *first,
            rows: counted.count(),
            width: values.len(),
        };
        let counts = (step == 1.0 || step == values.len() as f64) && first.fract() == 0.0;
        let shown = index.rows == rows.len() || index.rows >= 8;
        self.index = (counts && shown && index.width > 0 && believe(&index)).then_some(index);
        self.index.is_some()
    }

    pub(crate) fn next(&mut self) -> Result<Option<Row<'_>>> {
        loop {
            if !self.text.next(&mut self.line)? {
                return Ok(None);
            }
            if let Some(addresses) = &mut self.addresses {
                let values = addresses.follow(self.separator.values(&self.line.text));
                if values.with_context(|| format!("line {}", self.line.number))? == 0 {
                    continue;
                }
            }
            // Joined files repeat their header.
            if (self.title.as_ref()).is_none_or(|title| title.text != self.line.text) {
                break;
            }
        }
        let line = self.line.number;
        let mut fields = self.separator.values(&self.line.text);
        if self.addresses.is_some() && fields.clone().next().and_then(address).is_some() {
            fields.next();
        }
        if let Some(index) = self.index.as_mut().filter(|_| !self.line.continued) {
            let found = self.notation.parse(fields.next().unwrap_or_default());
            let found = found.with_context(|| format!("line {line}"))?;
            ensure!(
                found == index.next || found == index.first,
                "line {line}: the first column counts the rows, but has {found} where {} is due",
                index.next
            );
            index.next = found + index.step;
            ensure!(
                fields.clone().next().is_some(),
                "line {line}: a value is missing"
            );
        }
        Ok(Some(Row {
            line,
            continued: self.line.continued,
            fields,
            notation: self.notation,
        }))
    }
}

fn is_hex_digits(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether the file is hexadecimal without `0x`, as `$writememh` leaves it. One stray letter
/// is a typing error instead.
fn is_bare_hex(text: &Text) -> bool {
    let later = text.head.iter().skip(text.head.len() / 2);
    let fields = later.flat_map(|line| Separator::SpacesOrCommas.values(&line.text));
    let (mut all, mut lettered) = (0, 0);
    for field in fields.take(4096) {
        if field.len() > 4 || !is_hex_digits(field) {
            return false;
        }
        all += 1;
        lettered += usize::from(!is_number(field));
    }
    lettered >= 8 && 10 * lettered >= all
}

/// Whether the file is strings of 6 to 16 bits, as `$writememb` leaves it.
fn is_binary(text: &Text) -> bool {
    let later = text.head.iter().skip(text.head.len() / 2);
    let fields = later.flat_map(|line| Separator::SpacesOrCommas.values(&line.text));
    let fields: Vec<&str> = fields.filter(|f| address(f).is_none()).take(4096).collect();
    let bits =
        |field: &&str| field.len() == fields[0].len() && field.bytes().all(|b| b | 1 == b'1');
    fields.len() >= 8 && (6..=16).contains(&fields[0].len()) && fields.iter().all(bits)
}

/// Whether a title may as well be data with words beside it.
fn is_doubtful(line: &str) -> bool {
    let fields = || {
        Separator::SpacesOrCommas
            .values(line)
            .filter(|f| !f.is_empty())
    };
    let worded = !fields().all(is_number);
    worded && 2 * fields().filter(|field| is_number(field)).count() > fields().count()
}

/// Whether `line` is meant as numbers. One with a typing error must count, so that it is
/// reported and not skipped as a title.
fn is_data(line: &str, hex: bool) -> bool {
    let fields: Vec<&str> = Separator::SpacesOrCommas.values(line).take(64).collect();
    let numeric = |field: &str| {
        let digits = is_hex_digits(field) && !field.eq_ignore_ascii_case("adc");
        is_number(field)
            || digits && (hex || field.len() > 8 || field.len() == 1 && fields.len() > 8)
    };
    let count = fields.iter().filter(|field| numeric(field)).count();
    match fields[..] {
        [] => false,
        _ if has_address(line) => true,
        [only] => numeric(only) || only.starts_with(|c: char| c.is_ascii_digit()),
        // A whole block of an instrument's "OVLD".
        [first, ..] if fields.len() >= 16 && fields.iter().all(|field| *field == first) => true,
        [first, ..] => 2 * count > fields.len() && (numeric(first) || count > 8),
    }
}

/// Whether `line` is the `,0,1,2` that pandas writes above columns without names.
fn numbers_columns(line: &str, next: &str) -> bool {
    let indented = |line: &str| line.starts_with([',', ';', '\t']) || line.starts_with("\"\"");
    let mut fields = Separator::SpacesOrCommas.values(line).enumerate();
    indented(line) && !indented(next) && fields.all(|(at, field)| field.parse() == Ok(at))
}

/// Decides whether commas part the numbers or lie within them.
fn separator(text: &Text, title: Option<&Line>, spelling: Spelling) -> Result<Separator> {
    let lines = || text.head.iter().map(|line| line.text.as_str());
    let words = || lines().flat_map(|line| Separator::Spaces.values(line));
    if spelling.decimal == Some(DecimalMark::Comma) {
        return Ok(Separator::Spaces);
    }
    let with_comma = || words().filter(|word| word.contains(','));
    let quoted = lines().any(|line| {
        Separator::SpacesOrCommas
            .values(line)
            .any(|f| f.contains(','))
    });
    if quoted || !with_comma().all(|word| is_number(word) && word.trim_matches(',') == word) {
        return Ok(Separator::SpacesOrCommas);
    }
    let parted = |mark: char| lines().any(|line| line.trim().contains(mark));
    let pairs: Vec<(&str, &str)> = with_comma().filter_map(|w| w.split_once(',')).collect();
    if parted(';') || parted('\t') && !pairs.is_empty() {
        return Ok(Separator::Spaces);
    }
    if spelling.decimal.is_some() || pairs.len() < 8 {
        return Ok(Separator::SpacesOrCommas);
    }

    // Each `a,b` is either one number or two. Two reads would look alike.
    let size = |text: &str| text.parse::<f64>().map_or(0.0, f64::abs);
    if (pairs[..8].windows(2)).all(|two| size(two[1].0) == size(two[0].0) + 1.0) {
        return Ok(Separator::SpacesOrCommas);
    }
    let padded = |text: &str| text.len() > 1 && text.starts_with('0') && is_digits(text);
    let fractions = pairs.iter().all(|(_, b)| size(b) == 0.0)
        || pairs.iter().any(|(_, b)| padded(b)) && !pairs.iter().any(|(a, _)| padded(a));
    let [left, right] = pairs.iter().fold([0.0f64; 2], |[left, right], (a, b)| {
        [left.max(size(a)), right.max(size(b))]
    });
    let unlike = left > 2.0 * right || right > 2.0 * left;
    let names = title.map_or(0, |line| Separator::Only(b',').values(&line.text).count());
    if fractions && names != 2 || unlike && names == 1 {
        return Ok(Separator::Spaces);
    }
    ensure!(
        !unlike || names == 2,
        "line {}: {} may be one number or two; pass --decimal comma or --decimal point",
        text.head[0].number,
        excerpt(&format!("{},{}", pairs[0].0, pairs[0].1))
    );
    Ok(Separator::SpacesOrCommas)
}
