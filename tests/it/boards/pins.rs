use super::{refused, text};
use crate::common::Scratch;

const GENERATE: &str = "generate -o out --code tiny --board ulx3s --pins my.pins";

#[test]
fn a_pin_file_moves_the_ports_that_it_names() {
    let scratch = Scratch::new();
    for file in [
        "\u{feff}# Header J2\r\nadc_clock l16\r\n\r\nadc_data[3]\tC18 LVCMOS25\r\nadc_data[12] D17\r\n",
        "Port;Ball;Standard\rADC_CLOCK;L16;\radc_data[3];C18;LVCMOS25\r",
        "sep=,\n,Note,I/O standard,Pin,Port\n,the clock,,L16,adc_clock\n,,LVCMOS25,C18,adc_data[3]\n",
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
        ("adc_clock ZZ99 BOGUS", "line 1: ZZ99 is not an I/O ball"),
        ("adc_clock K10", "line 1: K10 is not an I/O ball"),
        ("adc_clock L16 LVTTL", "line 1: \"LVTTL\" is not the name"),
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
fn a_doubtful_pin_gets_a_word() {
    let scratch = Scratch::new();
    scratch.write("my.pins", "adc_data[9] C18\nadc_valid F19");
    let notes = scratch.ok(GENERATE).stderr;
    assert!(notes.contains("8 bits has no adc_data[9]"), "{notes}");
    assert!(notes.contains("F19, which is not on header J1 or J2"));
    assert_eq!(
        scratch.ok(&GENERATE.replace(" --pins my.pins", "")).stderr,
        ""
    );
}

#[test]
fn each_revision_of_the_ulx3s_has_its_own_ball_for_the_esp32() {
    let scratch = Scratch::new();
    for (revision, ball) in [("3.0", "L2"), ("3.1", "F1")] {
        scratch.ok(&format!(
            "generate -o . --code tiny --board ulx3s --revision {revision}"
        ));
        let line = format!("\"wifi_gpio0\" SITE \"{ball}\"");
        assert!(text(&scratch, "balmod_ulx3s.lpf").contains(&line));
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
    for (file, cause) in [
        ("adc_valid Y9", "which the board itself uses"),
        ("adc_valid N3", "N3 is not a ball of the XC6SLX45"),
        (
            "adc_valid L15 LVTTL33",
            "is not the name of an I/O standard",
        ),
    ] {
        scratch.write("my.pins", file);
        refused(&scratch, &generate, cause);
    }
    scratch.write("my.pins", "adc_data[1] L15");
    scratch.ok(&format!("{generate} --adc-bits 5"));
    let constraints = text(&scratch, "out/balmod_xem6010.ucf");
    for line in [
        "NET \"adc_data<1>\" LOC=L15",
        "NET i2c_scl LOC=Y9 | IOSTANDARD=LVCMOS33 | PULLUP;",
        "<3> OFFSET = IN 14.13 ns",
        "<4> OFFSET = IN 13.33 ns",
    ] {
        assert!(constraints.contains(line), "{line}");
    }
    let top = text(&scratch, "out/balmod_xem6010.v");
    assert!(top.contains("[4:0] adc_data;") && top.contains("[4:0] station$adc_data;"));
    assert!(top.contains("(i2c_sda,i2c_scl,") && top.contains("assign i2c_sda = 1'bz;"));
    assert_eq!(top.matches("KEEP").count(), 2);
    assert!(top.contains("module balmod_xem6010(") && !top.contains("module okHost"));
}
