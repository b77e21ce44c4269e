//! The algorithms of Zhou, Jiang and Bruck, "Balanced Modulation for Nonvolatile Memories", in
//! floating point.
//!
//! A log-likelihood ratio is positive for a 0, and exactly zero for an erased cell.
//!
//! ```
//! use balmod::reference::{Options, Reader};
//! use balmod::{Code, Crc, Format, Settings};
//!
//! let format = Format::new(Code::load("gallager:280,4,7")?, Crc::Crc32)?;
//! let mut cells = [0; 280];
//! format.encode(b"hello world", &mut cells)?;
//!
//! let mut reads = cells.map(|level| 40 + 50 * u16::from(level));
//! reads[7] = 130 - reads[7];
//!
//! let mut reader = Reader::new(&format, 8, Settings::default(), &Options::default())?;
//! let mut sector = [0; 11];
//! let status = reader.read(&reads, &mut sector)?;
//! assert_eq!((&sector, status.corrected), (b"hello world", 1));
//! # anyhow::Ok(())
//! ```

mod aging;
mod bch;
mod clusters;
mod encode;
mod erasure;
mod graph;
mod histogram;
mod mixture;
mod options;
mod partial;
mod planes;
mod propagation;
mod reader;
mod relearn;
mod score;
mod soft;
pub mod threshold;
mod two_levels;

pub use aging::Aging;
pub use bch::Bch;
pub(crate) use clusters::Clusters;
pub use encode::encode;
pub use erasure::{ErasureDecoder, Filled, Solution};
pub use mixture::Mixture;
pub use options::{Options, Rule, Schedule, Soft};
pub use partial::Partial;
pub(crate) use partial::balanced_symbols;
pub use reader::Reader;
pub use score::scores;
