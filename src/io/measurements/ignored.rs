//! Naming the columns that are not used, and might have changed the answer.

use crate::io::header::Header;
use crate::io::table::Row;
use crate::io::{excerpt, listed};

/// A column with more values than this is no condition of the experiment.
const FEW: usize = 16;

/// The first different values of each unused column.
pub(super) struct Ignored(Vec<(usize, Vec<String>)>);

impl Ignored {
    pub(super) fn new(columns: &[usize]) -> Self {
        Self(columns.iter().map(|&at| (at, Vec::new())).collect())
    }

    pub(super) fn add(&mut self, row: &Row) {
        for (column, values) in &mut self.0 {
            let field = row.field(*column);
            if values.len() <= FEW && !values.iter().any(|value| value == field) {
                values.push(field.to_owned());
            }
        }
    }

    pub(super) fn notes(&self, header: &Header) -> Vec<String> {
        let (mut notes, mut many) = (Vec::new(), Vec::new());
        for (column, values) in &self.0 {
            let label = header.label(*column);
            match values.len() {
                0 | 1 => {}
                count @ 2..=FEW => notes.push(format!(
                    "the column {}, with {count} values, is ignored and its rows are pooled; --where {} chooses among them",
                    excerpt(&label),
                    excerpt(&format!("{label}={}", values[0]))
                )),
                _ => many.push(label),
            }
        }
        if !many.is_empty() {
            notes.push(format!(
                "ignored, with many values: the column{} {}; --where, --time-column and --count-column can use them",
                if many.len() == 1 { "" } else { "s" },
                listed(many)
            ));
        }
        notes
    }
}
