//! The named codes. Their tables are storage formats and never change.

use super::Qc;

pub(crate) struct Preset {
    pub name: &'static str,
    pub sector_bytes: usize,
    pub levels: u32,
    /// A `.qc` table: columns, rows and Z, then the shifts, with -1 for a block of zeros.
    table: &'static str,
}

pub(crate) const ALL: [Preset; 7] = [
    Preset {
        name: "sector512",
        sector_bytes: 512,
        levels: 2,
        table: include_str!("presets/sector512.qc"),
    },
    Preset {
        name: "sector512-strong",
        sector_bytes: 512,
        levels: 2,
        table: include_str!("presets/sector512-strong.qc"),
    },
    Preset {
        name: "sector4k",
        sector_bytes: 4096,
        levels: 2,
        table: include_str!("presets/sector4k.qc"),
    },
    Preset {
        name: "tiny",
        sector_bytes: 16,
        levels: 2,
        table: include_str!("presets/tiny.qc"),
    },
    Preset {
        name: "mlc512",
        sector_bytes: 512,
        levels: 4,
        table: include_str!("presets/mlc512.qc"),
    },
    Preset {
        name: "tlc512",
        sector_bytes: 512,
        levels: 8,
        table: include_str!("presets/tlc512.qc"),
    },
    Preset {
        name: "tlc4k",
        sector_bytes: 4096,
        levels: 8,
        table: include_str!("presets/tlc4k.qc"),
    },
];

pub(crate) fn names() -> Vec<&'static str> {
    ALL.iter().map(|preset| preset.name).collect()
}

pub(crate) fn find(name: &str) -> Option<&'static Preset> {
    ALL.iter().find(|preset| preset.name == name)
}

impl Preset {
    pub(crate) fn qc(&self) -> Qc {
        let numbers: Vec<Option<usize>> = self
            .table
            .split_whitespace()
            .map(|text| text.parse().ok())
            .collect();
        let [Some(columns), _, Some(z), shifts @ ..] = &numbers[..] else {
            unreachable!("a preset's table starts with its size");
        };
        Qc {
            z: *z,
            shifts: shifts.chunks(*columns).map(<[_]>::to_vec).collect(),
        }
    }
}
