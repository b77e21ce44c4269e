//! The codes that `plan` may choose: those that the hardware takes, from the weakest down.

use std::sync::OnceLock;

use super::Request;
use crate::code::construct::{MAX_Z, Shape};
use crate::code::{MAX_CELLS, Planes};
use crate::design::Design;
use crate::{Code, Crc, Format};

/// Neighbouring rungs differ in length by about this share, or by a fortieth of their parity.
const STEP: f64 = 0.004;
/// Below this loss rate, no check could see the error floor that light columns may bring.
const LIGHT_DOWN_TO: f64 = 1e-4;

pub(super) struct Rung {
    pub shape: Shape,
    pub bits_per_cell: f64,
    format: OnceLock<Option<Format>>,
}

/// The codes for one number of levels and one sector size, most bits a cell first.
pub(super) struct Ladder {
    pub levels: u32,
    pub rungs: Vec<Rung>,
    sector_bytes: usize,
}

impl Ladder {
    pub(super) fn new(levels: u32, request: &Request) -> Self {
        let (sector_bytes, light) = (request.sector_bytes, request.target >= LIGHT_DOWN_TO);
        let stored = sector_bytes + Crc::Crc32.bytes();
        let holds = |bits: usize| match levels {
            2 => bits / 8 >= stored,
            _ => Planes::within(bits, levels).data_bytes() >= stored,
        };
        // Below half rate, fewer levels do better.
        let most_parity = if levels == 2 { 3 } else { 1 };
        let mut shapes = Vec::new();
        for z in (8..=MAX_Z).step_by(8) {
            let Some(info) = (8 * stored / z..MAX_CELLS / z).find(|info| holds(info * z)) else {
                continue;
            };
            let all = (1..=most_parity * info).map(|rows| Shape {
                z,
                rows,
                columns: info + rows,
                light: if light && z >= 64 && rows >= 7 {
                    info / 3
                } else {
                    0
                },
            });
            shapes
                .extend(all.filter(|shape| shape.check().is_ok() && (z >= 64 || shape.rows <= 12)));
        }
        shapes.sort_by_key(|shape| (shape.n(), shape.rows));

        // Parity is strength. Small circulants make a slow decoder, and huge ones a large one.
        let merit = |shape: &Shape| {
            let clumsy = (shape.z as f64 / 128.0).log2().abs();
            (shape.z * shape.rows) as f64 - shape.n() as f64 * (0.9 + 0.004 * clumsy)
        };
        let (mut rungs, mut rest, mut parity) = (Vec::new(), &shapes[..], 0);
        while let Some(first) = rest.first() {
            let step = (STEP * first.n() as f64).max((first.z * first.rows) as f64 / 40.0);
            let near;
            (near, rest) =
                rest.split_at(rest.partition_point(|s| s.n() <= first.n() + step as usize));
            let stronger = near.iter().filter(|shape| shape.z * shape.rows > parity);
            if let Some(&shape) = stronger.max_by(|a, b| merit(a).total_cmp(&merit(b))) {
                parity = shape.z * shape.rows;
                let cells = shape.n().div_ceil(levels.ilog2() as usize);
                rungs.push(Rung {
                    shape,
                    bits_per_cell: (8 * sector_bytes) as f64 / cells as f64,
                    format: OnceLock::new(),
                });
            }
        }
        Self {
            levels,
            rungs,
            sector_bytes,
        }
    }

    /// Constructs the code on first use. `None` if there is none, or the hardware refuses it.
    pub(super) fn format(&self, rung: usize) -> Option<&Format> {
        let rung = &self.rungs[rung];
        let build = || {
            let code = Code::load(&rung.shape.to_string()).ok()?;
            let format = match self.levels {
                2 => Format::new(code, Crc::Crc32)
                    .and_then(|f| f.with_sector_bytes(self.sector_bytes)),
                levels => Format::planes(code, levels, Crc::Crc32, Some(self.sector_bytes)),
            };
            format
                .ok()
                .filter(|format| Design::new(format, 8, 8).is_ok())
        };
        rung.format.get_or_init(build).as_ref()
    }
}
