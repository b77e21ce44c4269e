//! Files: cells, reads and measurements as people save them, and outputs that appear whole.
//!
//! Text passes through `input` (gzip), `text` (encodings, lines, comments), `fields` and `number`,
//! and is then laid out as a `list` or a `table`. The file formats are built on those two.

mod block;
pub(crate) mod cells;
mod fields;
mod filter;
#[cfg(test)]
mod fuzz;
mod header;
mod input;
mod list;
pub(crate) mod measurements;
mod number;
mod output;
mod quantiser;
pub(crate) mod reads;
mod sample;
mod table;
mod text;

pub(crate) use input::{Input, extension};
pub(crate) use list::List;
pub(crate) use output::{
    Output, Packed, all_apart, clean_up_on_interrupt, pipe_closed, write_file,
};
pub(crate) use quantiser::{Quantiser, Scale};
pub(crate) use text::each_line;

/// Names or values from the user's file, quoted and cut short for a message.
pub(crate) fn listed(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MOST: usize = 16;
    let shown = items.into_iter().take(MOST + 1).enumerate();
    let shown = shown.map(|(at, item)| match at {
        MOST => "...".to_owned(),
        _ => excerpt(item.as_ref()),
    });
    shown.collect::<Vec<_>>().join(", ")
}

/// A piece of the user's file, quoted and cut short for a message.
pub(crate) fn excerpt(text: &str) -> String {
    excerpt_of(text, 40)
}

fn excerpt_of(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
