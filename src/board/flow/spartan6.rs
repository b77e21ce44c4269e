//! Resource counts for Spartan-6 from yosys. No open tool places and routes that family.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};
use serde::Deserialize;

use super::tool::YOSYS;
use super::{Resources, read_report};

/// The XC6SLX45 of the XEM6010.
pub(crate) const LX45: Resources = Resources {
    luts: 27_288,
    flip_flops: 54_576,
    block_rams: 116,
    dsps: 58,
};

#[derive(Deserialize)]
pub(crate) struct Statistics {
    modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
struct Module {
    num_cells_by_type: BTreeMap<String, u64>,
}

/// Runs `synth_xilinx -family xc6s -flatten` on the module `top` of `verilog`.
pub(crate) fn count(verilog: &str, top: &str) -> Result<Resources> {
    count_modules(verilog, top, &[])?.resources(top)
}

/// Fails with an install command if yosys is missing.
pub(crate) fn check_tools() -> Result<()> {
    YOSYS.find().map(drop)
}

/// Like [`count`], but keeps the modules named in `kept` apart, so that each has its own count.
pub(crate) fn count_modules(verilog: &str, top: &str, kept: &[String]) -> Result<Statistics> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("design.v"), verilog)?;
    let keep = |module: &String| format!("setattr -mod -set keep_hierarchy 1 {module}; ");
    let keep = String::from_iter(kept.iter().map(keep));
    let script = format!(
        "read_verilog design.v; {keep}synth_xilinx -family xc6s -flatten -top {top}; tee -q -o cells.json stat -json"
    );
    YOSYS.run(folder.path(), &["-q".into(), "-p".into(), script])?;
    read_report(&folder.path().join("cells.json"))
}

impl Statistics {
    /// What a module takes, with all the modules inside it.
    pub(crate) fn resources(&self, module: &str) -> Result<Resources> {
        let mut cells = BTreeMap::new();
        let module = self
            .module(module)
            .with_context(|| format!("yosys reported nothing on {module}"))?;
        self.add_cells(module, 1, &mut cells);
        tally(&cells)
    }

    fn module(&self, name: &str) -> Option<&Module> {
        self.modules.get(&format!("\\{name}"))
    }

    fn add_cells(&self, module: &Module, copies: u64, cells: &mut BTreeMap<String, u64>) {
        for (cell, count) in &module.num_cells_by_type {
            match self.module(cell) {
                Some(inner) => self.add_cells(inner, copies * count, cells),
                None => *cells.entry(cell.clone()).or_default() += copies * count,
            }
        }
    }
}

fn tally(cells: &BTreeMap<String, u64>) -> Result<Resources> {
    let (mut total, mut half_rams) = (Resources::default(), 0);
    for (cell, count) in cells {
        match cell.as_str() {
            "INV" | "SRL16E" | "SRLC16E" | "SRLC32E" | "RAM32X1S" | "RAM64X1S" => {
                total.luts += count
            }
            "RAM32X1D" | "RAM64X1D" | "RAM128X1S" => total.luts += 2 * count,
            "RAM32M" | "RAM64M" | "RAM128X1D" | "RAM256X1S" => total.luts += 4 * count,
            "RAMB8BWER" => half_rams += count,
            "RAMB16BWER" => half_rams += 2 * count,
            // Newer releases of yosys leave one of these for each module that they flatten.
            "$scopeinfo" => {}
            "DSP48A1" => total.dsps += count,
            _ if cell.starts_with("LUT") => total.luts += count,
            _ if cell.starts_with("FD") => total.flip_flops += count,
            _ if ["RAM", "SRL", "LD", "$"]
                .iter()
                .any(|start| cell.starts_with(start)) =>
            {
                bail!("yosys left {count} cells of type {cell}, whose cost is not known")
            }
            _ => {}
        }
    }
    total.block_rams = half_rams.div_ceil(2);
    Ok(total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_module_counts_each_copy_of_the_modules_inside_it() {
        let statistics = serde_json::json!({"modules": {
            "\\top": {"num_cells_by_type": {"LUT2": 1, "stage": 2}},
            "\\stage": {"num_cells_by_type": {"LUT6": 10, "leaf": 3}},
            "\\leaf": {"num_cells_by_type": {"LUT3": 100}},
        }});
        let statistics: Statistics = serde_json::from_value(statistics).unwrap();
        assert_eq!(statistics.resources("top").unwrap().luts, 621);
        assert!(statistics.resources("absent").is_err());
    }

    #[test]
    fn memories_count_as_the_luts_that_hold_them() {
        let cells = [
            ("LUT6", 10),
            ("INV", 1),
            ("RAM32M", 2),
            ("SRL16E", 3),
            ("FDRE", 7),
            ("RAMB8BWER", 3),
            ("CARRY4", 5),
            ("$scopeinfo", 9),
        ];
        let mut cells = BTreeMap::from(cells.map(|(cell, count)| (cell.to_owned(), count)));
        assert_eq!(
            tally(&cells).unwrap(),
            Resources {
                luts: 22,
                flip_flops: 7,
                block_rams: 2,
                dsps: 0
            }
        );
        cells.insert("$mem_v2".into(), 1);
        assert!(tally(&cells).unwrap_err().to_string().contains("$mem_v2"));
    }
}
