use super::refused;
use crate::common::Scratch;

#[test]
fn a_board_that_cannot_be_reached_gets_advice() {
    let scratch = Scratch::new();
    scratch.write("reads.u8", [7; 256]);
    for (options, cause) in [
        ("xem6010 --frontpanel absent.so", "FrontPanel SDK"),
        (
            "xem6010 --frontpanel reads.u8",
            "cannot load the FrontPanel library",
        ),
        ("ulx3s", "--device"),
        (
            "ulx3s --device ./absent",
            "cannot open the serial port ./absent",
        ),
        ("ulx3s --bitstream top.bit", "openFPGALoader"),
    ] {
        refused(
            &scratch,
            &format!("decode reads.u8 -o out --code tiny --engine {options}"),
            cause,
        );
    }
}
