//! What each board's FPGA and connectors allow in a pin file.

use anyhow::{Result, ensure};

/// Each list is of words separated by spaces. `A6-11` stands for A6 to A11.
pub(super) struct Part {
    name: &'static str,
    /// The balls that a port may take, and what they are.
    balls: (&'static str, &'static str),
    /// Those that reach a connector, and the connectors.
    outside: (&'static str, &'static str),
    standards: &'static str,
}

/// The balls are those of Project Trellis's database, and the headers those of the board's LPF.
pub(super) const ULX3S: Part = Part {
    name: "the LFE5U-85F",
    balls: (
        "A2-19 B1-6 B8-13 B15-20 C1-18 C20 D1-3 D5-20 E1-20 F1-5 F16-20 G1-3 G5 G16 G18-20 \
         H1-5 H16-18 H20 J1 J3-5 J16-20 K1-5 K16-20 L1-5 L16-20 M1 M3-5 M17-20 N1-5 N16-20 \
         P1-5 P16-20 R1-3 R16-18 R20 T1-3 T16-20 U1-2 U16-20 V1-2 W1-2 Y2",
        "an I/O ball of the LFE5U-85F in its CABGA381 package",
    ),
    outside: (
        "A2 A4-11 B1 B4 B6 B8-11 B13 B15 B17 C4 C6-8 C10-11 C13 C15-18 D13-14 D16-18 E3 E13-14 \
         E17 F3-4 F17 G3 G5 G18 H4 H17-18 L16-17 M17 N16-17 P16 U17-18",
        "header J1 or J2",
    ),
    standards: "LVCMOS33 LVCMOS25 LVCMOS18 LVCMOS15 LVCMOS12 LVTTL33 HSUL12 SSTL18_I SSTL18_II \
                SSTL15_I SSTL15_II SSTL135_I SSTL135_II LVCMOS33D LVCMOS25D LVCMOS18D LVCMOS15D \
                LVCMOS12D HSUL12D SSTL18D_I SSTL18D_II SSTL15D_I SSTL15D_II SSTL135D_I SSTL135D_II \
                LVDS LVDS25E BLVDS25 BLVDS25E MLVDS25 MLVDS25E LVPECL33 LVPECL33E SLVS SUBLVDS",
};

/// Connectors JP2 and JP3, and the two spare outputs of the clock chip.
#[cfg(any(test, feature = "xem6010"))]
const XEM6010_BALLS: &str = "A3-18 A20-21 B6 B8 B10 B12 B14 B16 B18 B21-22 C5-17 C20 C22 D6-11 \
    D14-15 D17 D19-22 E16 E20 E22 F16-22 G16-17 G19-20 G22 H18-22 J16-17 J19-20 J22 K16-22 L15 \
    L17 L19-20 L22 M16-18 M20-22 N16 N20 N22 P17-18 P21-22 R19-20 R22 T19-22 U19-20 U22 V20-22 \
    W20 W22 Y11 AB11";

/// The balls are those of Opal Kelly's `xem6010.ucf`. The top has no differential input buffers.
#[cfg(any(test, feature = "xem6010"))]
pub(super) const XEM6010: Part = Part {
    name: "a single-ended pin of the XC6SLX45",
    balls: (
        XEM6010_BALLS,
        "a ball of the XC6SLX45 that the XEM6010 leaves free, on connector JP2 or JP3",
    ),
    outside: (XEM6010_BALLS, "connector JP2 or JP3"),
    standards: "LVCMOS33 LVCMOS25 LVCMOS18 LVCMOS15 LVCMOS12 LVCMOS18_JEDEC LVCMOS15_JEDEC \
                LVCMOS12_JEDEC LVTTL PCI33_3 PCI66_3 I2C SMBUS SDIO MOBILE_DDR HSTL_I HSTL_II \
                HSTL_III HSTL_I_18 HSTL_II_18 HSTL_III_18 SSTL3_I SSTL3_II SSTL2_I SSTL2_II \
                SSTL18_I SSTL18_II SSTL15_II",
};

fn balls(list: &str) -> impl Iterator<Item = String> {
    list.split(' ').flat_map(|run| {
        let (row, columns) = run.split_at(run.bytes().take_while(u8::is_ascii_uppercase).count());
        let (first, last) = columns.split_once('-').unwrap_or((columns, columns));
        let [first, last] = [first, last].map(|column| column.parse().expect("a column"));
        (first..=last).map(move |column: u8| format!("{row}{column}"))
    })
}

impl Part {
    pub(super) fn check_ball(&self, ball: &str) -> Result<()> {
        let (list, what) = self.balls;
        ensure!(
            balls(list).any(|known| known == ball),
            "{ball} is not {what}"
        );
        Ok(())
    }

    pub(super) fn check_standard(&self, standard: &str) -> Result<()> {
        ensure!(
            self.standards.split(' ').any(|known| known == standard),
            "{standard:?} is not the name of an I/O standard for {}; it takes {}",
            self.name,
            self.standards.replace(' ', ", ")
        );
        Ok(())
    }

    /// The board's connectors, if `ball` is on none of them.
    pub(super) fn misses(&self, ball: &str) -> Option<&'static str> {
        let (list, connectors) = self.outside;
        balls(list).all(|known| known != ball).then_some(connectors)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_lists_have_as_many_balls_as_their_sources() {
        let set = |list| balls(list).collect::<BTreeSet<_>>();
        let (all, headers) = (set(ULX3S.balls.0), set(ULX3S.outside.0));
        assert_eq!((all.len(), headers.len()), (205, 56));
        assert!(headers.is_subset(&all));
        assert_eq!(set(XEM6010.balls.0).len(), 120 + 2);
    }
}
