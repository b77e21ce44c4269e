//! A read channel for non-volatile memory whose cell levels drift.
//!
//! [`Format`] turns a sector into a block with as many ones as zeros. [`Reader`] turns the ADC's
//! reads of that block back into the sector, with the very arithmetic of the Verilog that
//! `balmod generate` writes. [`Memory`] stands in for a chip.
//!
//! ```
//! use balmod::{Code, Crc, Format, Memory, Reader, Settings};
//!
//! let format = Format::new(Code::load("sector512")?, Crc::Crc32)?;
//! let (sector, mut cells) = ([7; 512], vec![0; format.cells()]);
//! format.encode(&sector, &mut cells)?;
//!
//! let mut reads = vec![0; cells.len()];
//! Memory::new("drift:sigma=0.15,t=0.3", &format, 8)?.read(&cells, 1, 0, &mut reads)?;
//!
//! let mut back = [0; 512];
//! let status = Reader::new(&format, 8, Settings::default())?.read(&reads, &mut back)?;
//! assert!(status.ok && status.corrected > 0 && back == sector);
//! # anyhow::Ok(())
//! ```
//!
//! | [`Code::load`] | Sector bytes | Cells |
//! |---|---|---|
//! | `sector512` | 512 | 4,704 |
//! | `sector512-strong` | 512 | 5,472 |
//! | `sector4k` | 4,096 | 36,400 |
//! | `tiny` | 16 | 256 |
//! | `mlc512`, with 4 levels | 512 | 2,268 |
//! | `tlc512`, with 8 | 512 | 1,750 |
//! | `tlc4k`, with 8 | 4,096 | 13,248 |
//! | An `.alist` or `.qc` file, or `gallager:N,A,B` | What fits | Its length |
//!
//! [`reference`](mod@reference) has the paper's algorithms in floating point, and [`balance`] its
//! balancing codes.

pub mod balance;
mod board;
#[doc(hidden)]
pub mod cli;
mod code;
mod design;
mod emit;
mod engine;
mod hdl;
mod io;
mod memory;
mod model;
pub mod reference;
#[cfg(test)]
mod samples;
mod settings;
mod simd;
mod study;

pub use code::{Code, Crc, Format};
pub use memory::Memory;
pub use model::Reader;
pub use settings::{Settings, Status, ThresholdMode};
