//! Files: cells, reads and measurements as people save them, and outputs that appear whole.
//!
//! Text passes through `input` (gzip), `text` (encodings, lines, comments), `fields` and `number`,
//! and is then laid out as a `list` or a `table`. The file formats are built on those two.

pub(crate) mod cells;
mod fields;
#[cfg(test)]
mod fuzz;
mod input;
mod list;
pub(crate) mod measurements;
mod number;
mod output;
mod quantiser;
pub(crate) mod reads;
mod table;
mod text;

pub(crate) use input::{Input, extension};
pub(crate) use list::List;
pub(crate) use output::{
    Output, Packed, all_apart, clean_up_on_interrupt, pipe_closed, write_file,
};
pub(crate) use quantiser::{Quantiser, Scale};
pub(crate) use text::each_line;

/// A piece of the user's file, quoted and cut short for a message.
fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
