use super::*;
use crate::ThresholdMode;
use crate::hdl::bench::{Bench, On, both_ways};
use crate::hdl::cores::registers::*;
use crate::samples::preset;

/// The register's value, or `None` for SLVERR.
fn read(bench: &mut Bench<Control>, address: u32) -> Option<u32> {
    (bench.bus.araddr.next, bench.bus.arvalid.next) = (address.into(), true);
    bench.tick();
    assert!(bench.bus.arready.val());
    bench.tick();
    (bench.bus.araddr.next, bench.bus.arvalid.next) = (0, false);
    bench.tick();
    assert!(bench.bus.rvalid.val());
    let answer = (bench.bus.rresp.val() == 0).then_some(bench.bus.rdata.val() as u32);
    bench.bus.rready.next = true;
    bench.tick();
    bench.bus.rready.next = false;
    answer
}

/// Whether the write was accepted.
fn write(bench: &mut Bench<Control>, address: u32, value: u32) -> bool {
    (bench.bus.awaddr.next, bench.bus.wdata.next) = (address.into(), value.into());
    (bench.bus.awvalid.next, bench.bus.wvalid.next) = (true, true);
    bench.tick();
    assert!(bench.bus.awready.val() && bench.bus.wready.val());
    let changed = bench.changed.val();
    bench.tick();
    (bench.bus.awvalid.next, bench.bus.wvalid.next) = (false, false);
    bench.bus.bready.next = true;
    let accepted = bench.bus.bresp.val() == 0;
    assert!(bench.bus.bvalid.val());
    assert_eq!(changed, accepted && address < SECTORS);
    bench.tick();
    accepted
}

fn holds(bench: &mut Bench<Control>, settings: Settings) {
    for (address, value) in writes_for(settings) {
        assert_eq!(read(bench, address), Some(value), "at {address:#x}");
    }
}

fn registers_follow_the_table(on: On) {
    let design = preset("tiny");
    let mut control = Bench::new(on, Control::new(&design));
    let bench = &mut control;
    bench.bus.wstrb.next = 15;
    holds(bench, Settings::default());
    let identity = [VERSION, CELLS_PER_BLOCK, SECTOR_BYTES, ADC_BITS, 0x3C];
    assert_eq!(
        identity.map(|address| read(bench, address)),
        [Some(0xBA1D_0001), Some(256), Some(16), Some(8), None]
    );
    assert_eq!(read(bench, FINGERPRINT), Some(fingerprint(&design.format)));

    let settings = Settings {
        iterations: 255,
        candidates: 1,
        hard: true,
        threshold: ThresholdMode::Fixed(255),
        relearn: 6,
    };
    for (address, value) in writes_for(settings) {
        assert!(write(bench, address, value));
    }
    let refused = [
        (ITERATIONS, 0),
        (ITERATIONS, 257),
        (CANDIDATES, 0),
        (CANDIDATES, 9),
        (HARD, 2),
        (RELEARN, 7),
        (THRESHOLD_MODE, 3),
        (THRESHOLD, 1 << 31),
        (VERSION, 0),
        (SECTORS, 1),
        (0xFC, 1),
    ];
    for (address, value) in refused {
        assert!(!write(bench, address, value), "{value} at {address:#x}");
    }
    bench.bus.wstrb.next = 1;
    assert!(!write(bench, ITERATIONS, 7));
    bench.bus.wstrb.next = 15;
    holds(bench, settings);

    for (count, status) in [
        (true, 1),
        (true, -1 << 52),
        (false, -1),
        (true, 9),
        (true, 5 << 52),
    ] {
        (bench.count.next, bench.status.next) = (count, status);
        bench.tick();
    }
    bench.count.next = false;
    let counters = [SECTORS, LOSSES, CORRECTED, OVERFLOWS];
    assert_eq!(
        counters.map(|at| read(bench, at)),
        [4, 2, 4100, 1].map(Some)
    );
    assert!(write(bench, LOSSES, 0));
    assert_eq!(
        counters.map(|at| read(bench, at)),
        [4, 0, 4100, 1].map(Some)
    );

    bench.reset.next = true;
    bench.tick();
    bench.reset.next = false;
    holds(bench, Settings::default());
    assert_eq!(counters.map(|at| read(bench, at)), [Some(0); 4]);
    control.finish();
}

both_ways!(registers_follow_the_table);

#[test]
fn a_multi_level_reader_refuses_other_thresholds() {
    let bench = &mut Bench::new(On::Rust, Control::new(&preset("tlc512")));
    bench.bus.wstrb.next = 15;
    let accepted = [0, 1, 2].map(|mode| write(bench, THRESHOLD_MODE, mode));
    assert_eq!(accepted, [true, false, false]);
    assert_eq!(read(bench, LEVELS), Some(8));
}
