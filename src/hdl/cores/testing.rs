//! What the tests of the cores share.

use crate::design::Design;
use crate::{Code, Crc, Format};

pub(super) fn design(code: &str, crc: Crc, cells_per_beat: usize) -> Design {
    let format = Format::new(Code::load(code).unwrap(), crc).unwrap();
    Design::new(&format, 8, cells_per_beat).unwrap()
}
