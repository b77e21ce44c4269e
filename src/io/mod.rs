//! Files: cells, reads and measurements as people save them, and outputs that appear whole.

mod fields;
mod input;
pub(crate) mod measurements;
mod number;
mod output;
mod quantiser;
mod table;
mod text;

pub(crate) use output::{Output, pipe_closed, write_file};
pub(crate) use quantiser::{Quantiser, Scale};

/// A piece of the user's file, quoted and cut short for a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
