//! Splitting a line into fields.

/// What parts the fields of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// Exactly this character, as in CSV: fields may be empty or hold spaces.
    Only(u8),
    /// Runs of white space and semicolons.
    Spaces,
    /// Runs of white space and semicolons, and commas.
    SpacesOrCommas,
}

impl Separator {
    /// What a table may use, the least ambiguous first.
    pub(super) const OF_TABLES: [Self; 5] = [
        Self::Only(b';'),
        Self::Only(b'\t'),
        Self::Only(b','),
        Self::Only(b'|'),
        Self::Spaces,
    ];

    /// The fields of `line`, trimmed and without their quotes.
    pub(super) fn split(self, line: &str) -> Fields<'_> {
        Fields {
            separator: self,
            rest: Some(line),
        }
    }

    /// The fields from the first to the last that is not empty, without a trailing comment.
    pub(super) fn values(self, line: &str) -> Fields<'_> {
        let padding = |c: char| matches!(c, ' ' | '\t' | ',' | ';' | '[' | ']');
        let mut line = without_comment(line).trim_matches(padding);
        while let Some(shorter) = line.strip_suffix("\"\"") {
            line = shorter.trim_end_matches(padding);
        }
        while let Some(shorter) = line.strip_prefix("\"\"") {
            line = shorter.trim_start_matches(padding);
        }
        Fields {
            separator: self,
            rest: Some(line).filter(|line| !line.is_empty()),
        }
    }

    fn ends_field(self, byte: u8) -> bool {
        match self {
            Self::Only(mark) => byte == mark,
            Self::Spaces => matches!(byte, b' ' | b'\t' | b';'),
            Self::SpacesOrCommas => matches!(byte, b' ' | b'\t' | b';' | b','),
        }
    }

    /// Whether `byte` is white space that belongs to no field.
    fn is_padding(self, byte: u8) -> bool {
        matches!(byte, b' ' | b'\t') && self != Self::Only(byte)
    }
}

#[derive(Clone)]
pub(super) struct Fields<'a> {
    separator: Separator,
    rest: Option<&'a str>,
}

impl Fields<'_> {
    /// The fast path for the bulk of a large file: gives `take` the leading fields that are a few
    /// decimal digits, one separator apart, until it declines one. Returns how many it took.
    pub(super) fn take_plain(&mut self, mut take: impl FnMut(u32) -> bool) -> usize {
        let Some(line) = self.rest else { return 0 };
        let bytes = line.as_bytes();
        let (mut start, mut value, mut count) = (0, 0, 0);
        for (at, &byte) in bytes.iter().enumerate() {
            if byte.is_ascii_digit() && at - start < 9 {
                value = 10 * value + u32::from(byte - b'0');
                continue;
            }
            let parted = at > start
                && self.separator.ends_field(byte)
                && bytes.get(at + 1).is_some_and(u8::is_ascii_digit);
            if !parted || !take(value) {
                break;
            }
            (start, value, count) = (at + 1, 0, count + 1);
        }
        self.rest = Some(&line[start..]);
        count
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let (line, separator) = (self.rest?, self.separator);
        let bytes = line.as_bytes();
        let skip_padding = |from: usize| {
            let padding = bytes[from..].iter();
            from + padding.take_while(|&&b| separator.is_padding(b)).count()
        };
        let start = skip_padding(0);
        let exact = matches!(separator, Separator::Only(_));
        if start == bytes.len() && !exact {
            return None;
        }
        let quoted = start + quoted_length(&bytes[start..]).unwrap_or(0);
        let unquoted = bytes[quoted..].iter();
        let end = quoted + unquoted.take_while(|&&b| !separator.ends_field(b)).count();
        let after = skip_padding(end);
        self.rest = bytes
            .get(after)
            .map(|&mark| &line[after + usize::from(separator.ends_field(mark))..]);
        let field = line[start..end].trim_ascii_end();
        Some(if quoted > start && start + field.len() == quoted {
            field[1..field.len() - 1].trim_ascii()
        } else {
            field
        })
    }
}

/// The length of the quoted text that `bytes` starts with, if any. A doubled quote is text.
#[inline]
fn quoted_length(bytes: &[u8]) -> Option<usize> {
    let quote = *bytes.first().filter(|&&b| b == b'"' || b == b'\'')?;
    let mut end = 1;
    loop {
        end += bytes[end..].iter().position(|&b| b == quote)? + 1;
        if bytes.get(end) != Some(&quote) {
            return Some(end);
        }
        end += 1;
    }
}

/// Whether a field of `line` opens a double quote that the line does not close.
pub(super) fn ends_inside_quotes(line: &str) -> bool {
    let (bytes, mut from) = (line.as_bytes(), 0);
    while let Some(offset) = line[from..].find('"') {
        let quote = from + offset;
        let opens = quote == 0 || matches!(bytes[quote - 1], b',' | b';' | b'\t');
        match quoted_length(&bytes[quote..]) {
            Some(length) if opens => from = quote + length,
            None if opens => return true,
            _ => from = quote + 1,
        }
    }
    false
}

/// Whether `text` starts with a value such as `#N/A`, which is no comment.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    const ERRORS: [&str; 6] = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?"];
    ERRORS.iter().any(|error| text.starts_with(error))
}

fn opens_comment(text: &str) -> bool {
    (text.starts_with(['#', '%']) || text.starts_with("//")) && !is_spreadsheet_error(text)
}

pub(super) fn is_comment(line: &str) -> bool {
    opens_comment(line.trim_start_matches([' ', '\t', '"']))
}

/// Whether `line` is empty, or a spreadsheet's row of empty cells.
pub(super) fn is_blank(line: &str) -> bool {
    line.bytes().all(|byte| b" \t\x0c,;\"[]".contains(&byte))
}

/// `line` up to its trailing comment.
pub(super) fn without_comment(line: &str) -> &str {
    let bytes = line.as_bytes();
    // `contains` is vectorised, and most lines have no comment.
    if !b"#/%".iter().any(|mark| bytes.contains(mark)) {
        return line;
    }
    let starts = |&at: &usize| match bytes[at] {
        b'#' | b'/' => opens_comment(&line[at..]),
        // Attached to a number, it is a per cent sign.
        b'%' => at > 0 && bytes[at - 1].is_ascii_whitespace() && at + 1 < bytes.len(),
        _ => false,
    };
    &line[..(0..bytes.len()).find(starts).unwrap_or(bytes.len())]
}
