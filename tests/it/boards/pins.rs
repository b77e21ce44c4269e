use super::{refused, text};
use crate::common::Scratch;

const GENERATE: &str = "generate -o out --code tiny --board ulx3s --pins my.pins";

#[test]
fn a_pin_file_moves_the_ports_that_it_names() {
    let scratch = Scratch::new();
    for file in [
        "\u{feff}# Header J2\r\nadc_clock l16\r\n\r\nadc_data[3]\tC18 LVCMOS25\r\nadc_data[12] D17\r\n",
        "Port;Ball;Standard\rADC_CLOCK;L16;\radc_data[3];C18;LVCMOS25\r",
        "LOCATE COMP \"adc_clock\" SITE \"L16\"; LOCATE COMP \"adc_data[3]\" SITE \"C18\";\n\
         IOBUF PORT \"adc_data[3]\" IO_TYPE=LVCMOS25;",
        "NET \"adc_clock\" LOC=L16;\nNET \"adc_data<3>\" LOC = \"C18\" | IOSTANDARD = LVCMOS25; // moved",
    ] {
        scratch.write("my.pins", file);
        scratch.ok(GENERATE);
        let constraints = text(&scratch, "out/balmod_ulx3s.lpf");
        for line in [
            "\"adc_clock\" SITE \"L16\"",
            "\"adc_data[3]\" SITE \"C18\"",
            "\"adc_data[3]\" IO_TYPE=LVCMOS25",
            "\"adc_valid\" SITE \"A10\"",
        ] {
            assert!(constraints.contains(line), "{line} from {file}");
        }
        scratch.write("my.pins", scratch.read("out/balmod_ulx3s.pins"));
        scratch.ok(GENERATE);
        assert_eq!(text(&scratch, "out/balmod_ulx3s.lpf"), constraints);
    }
}

#[test]
fn a_bad_pin_file_is_refused_with_its_place() {
    let scratch = Scratch::new();
    refused(&scratch, GENERATE, "my.pins");
    for (file, cause) in [
        ("# nothing", "my.pins: it names no pin"),
        (
            "\nadc_clk L16",
            "my.pins: line 2: there is no port \"adc_clk\"",
        ),
        ("adc_clock", "line 1: expected a port"),
        ("adc_clock 16", "\"16\" is not the name of a ball"),
        ("adc_clock L16 $(id)", "is not the name of an I/O standard"),
        (
            "adc_clock L16\nadc_clock L17",
            "line 2: adc_clock is placed a second time",
        ),
        ("adc_clock G2", "adc_clock and clk_25mhz are both on G2"),
        ("IOBUF PORT \"adc_clock\" DRIVE=4;", "not \"DRIVE 4\""),
    ] {
        scratch.write("my.pins", file);
        refused(&scratch, GENERATE, cause);
    }
}

#[test]
#[cfg(feature = "xem6010")]
fn the_xem6010_keeps_its_own_balls() {
    let (scratch, generate) = (Scratch::new(), GENERATE.replace("ulx3s", "xem6010"));
    scratch.write("my.pins", "adc_valid AB13");
    refused(
        &scratch,
        &generate,
        "adc_valid is on AB13, which the board itself uses",
    );
    scratch.write("my.pins", "adc_data[1] L15");
    scratch.ok(&format!("{generate} --adc-bits 5"));
    assert!(text(&scratch, "out/balmod_xem6010.ucf").contains("NET \"adc_data<1>\" LOC=L15"));
    let top = text(&scratch, "out/balmod_xem6010.v");
    assert!(top.contains("[4:0] adc_data;") && top.contains("[4:0] station$adc_data;"));
    assert_eq!(top.matches("KEEP").count(), 2);
    assert!(top.contains("module balmod_xem6010(") && !top.contains("module okHost"));
}
