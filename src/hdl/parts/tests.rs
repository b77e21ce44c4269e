//! Each part against plain arithmetic, on random inputs.

use std::collections::VecDeque;

use rand::Rng;

use super::*;
use crate::hdl::bench::{Bench, On, both_ways};
use crate::hdl::cores::testing::{Sink, Source};
use crate::hdl::kit::*;
use crate::samples::random;

/// Feeds a block new lanes every clock, and compares its output `latency` clocks later.
fn streams<B: block::Block>(
    mut bench: Bench<B>,
    latency: usize,
    mut feed: impl FnMut(&mut B) -> Vec<i64>,
    result: impl Fn(&B) -> Vec<i64>,
) {
    let mut expected = VecDeque::new();
    for clock in 0..60 {
        expected.push_back(feed(&mut bench));
        bench.settle();
        if clock >= latency {
            assert_eq!(Some(result(&bench)), expected.pop_front(), "clock {clock}");
        }
        bench.tick();
    }
    bench.finish();
}

fn trees_add_their_lanes(on: On) {
    let mut random = random(1);
    for (lanes, bits, signed) in [(1, 4, false), (13, 1, false), (5, 3, true), (8, 8, false)] {
        let feed = |tree: &mut AddTree| {
            tree.terms.set(std::iter::repeat_with(|| random.random()));
            vec![tree.terms.values().sum()]
        };
        let bench = Bench::new(on, AddTree::new(lanes, bits, signed));
        streams(bench, AddTree::latency(lanes, bits), feed, |tree| {
            vec![tree.sum.val()]
        });
    }
}

fn prefix_sums_add_the_lanes_so_far(on: On) {
    let mut random = random(2);
    for lanes in [1, 2, 7, 8] {
        let feed = |block: &mut PrefixSums| {
            block.terms.set(std::iter::repeat_with(|| random.random()));
            (1..=lanes)
                .map(|count| block.terms.values().take(count).sum())
                .collect()
        };
        let bench = Bench::new(on, PrefixSums::new(lanes, 4));
        streams(bench, PrefixSums::latency(lanes), feed, |block| {
            block.sums.values().collect()
        });
    }
}

fn any_of_sees_one_lane(on: On) {
    let mut random = random(3);
    let feed = |block: &mut AnyOf| {
        let set = random.random_range(0..50);
        block.lanes.set((0..29).map(|lane| i64::from(lane == set)));
        vec![i64::from(set < 29)]
    };
    streams(Bench::new(on, AnyOf::new(29)), 2, feed, |block| {
        vec![block.any.val().into()]
    });
}

fn rotators_turn_any_number_of_lanes(on: On) {
    let mut random = random(4);
    for lanes in [1, 2, 8, 27] {
        let feed = |rotator: &mut Rotator| {
            rotator.word.set(std::iter::repeat_with(|| random.random()));
            rotator.turn.next = random.random_range(0..lanes) as i64;
            let mut turned: Vec<i64> = rotator.word.values().collect();
            turned.rotate_left(rotator.turn.index());
            turned
        };
        let bench = Bench::new(on, Rotator::new(lanes, 3));
        streams(bench, Rotator::latency(lanes), feed, |rotator| {
            rotator.turned.values().collect()
        });
    }
}

fn a_deep_ram_keeps_its_banks_apart(on: On) {
    let mut ram = Bench::new(on, DeepRam::<Wire>::new(4200, &Wire::new(13)));
    let addresses = [0, 7, 2047, 2048, 2055, 4095, 4096, 4103, 4199];
    for address in addresses {
        (ram.write.next, ram.write_address.next, ram.write_data.next) = (true, address, !address);
        ram.tick();
    }
    let mut random = random(5);
    let feed = |ram: &mut DeepRam<Wire>| {
        (ram.write.next, ram.read.next) = (false, true);
        ram.read_address.next = addresses[random.random_range(0..addresses.len())];
        vec![8191 - ram.read_address.val()]
    };
    streams(ram, DEEP_RAM_LATENCY, feed, |ram| vec![ram.read_data.val()]);
}

fn a_divider_divides(on: On) {
    let (mut divider, mut random) = (Bench::new(on, Divider::new(7, 5)), random(6));
    for _ in 0..40 {
        let denominator = random.random_range(1..128);
        let numerator = random.random_range(0..32 * denominator);
        (divider.numerator.next, divider.denominator.next) = (numerator, denominator);
        for clock in 0..=5 {
            divider.start.next = clock == 0;
            divider.tick();
            assert_eq!(divider.busy.val(), clock < 5);
        }
        assert_eq!(divider.quotient.val(), numerator / denominator);
    }
    divider.finish();
}

fn crc_steps_give_the_checksum_and_the_residue(on: On) {
    let mut step = Bench::new(on, CrcStep::new());
    let mut after = |bytes: &[u8]| {
        bytes.iter().fold(0xffff_ffff, |crc, &octet| {
            (step.crc.next, step.octet.next) = (crc, octet.into());
            step.settle();
            step.updated.val()
        })
    };
    assert_eq!(!after(b"123456789") as u32, 0xcbf4_3926);
    assert_eq!(
        after(b"123456789\x26\x39\xf4\xcb") as usize,
        CrcStep::RESIDUE
    );
    step.finish();
}

fn credits_go_round(on: On) {
    let (mut credits, mut random) = (Bench::new(on, Credits::new(6)), random(7));
    let (mut taken, mut given) = (0, 0);
    for _ in 0..200 {
        credits.settle();
        assert_eq!(
            (credits.available.val(), credits.slot.val()),
            (taken - given < 6, taken % 6)
        );
        credits.take.next = taken - given < 6 && random.random();
        credits.give.next = taken > given && random.random();
        taken += i64::from(credits.take.val());
        given += i64::from(credits.give.val());
        credits.tick();
    }
    credits.finish();
}

#[test]
#[should_panic(expected = "taken while none is free")]
fn overdrawn_credits_stop_the_simulation() {
    let mut credits = Bench::new(On::Rust, Credits::new(2));
    credits.take.next = true;
    (0..3).for_each(|_| credits.tick());
}

fn a_cursor_follows_its_list(on: On) {
    let values = [3, 3, 0, 5, 5];
    let (mut cursor, mut random) = (Bench::new(on, Cursor::new("test", &values)), random(8));
    let mut at = 0;
    for _ in 0..60 {
        cursor.advance.next = random.random();
        cursor.settle();
        let shown = (cursor.step.index(), cursor.value.index(), cursor.last.val());
        assert_eq!(shown, (at, values[at], at == 4));
        at = (at + usize::from(cursor.advance.val())) % 5;
        cursor.tick();
    }
    cursor.finish();
}

fn a_sweep_counts_each_block_and_keeps_its_tag(on: On) {
    for period in [7, 9] {
        let mut sweep = Bench::new(on, Sweep::<Wire>::new(7, 3, period, &Wire::new(8)));
        sweep.settle();
        for clock in 0..4 * period as i64 {
            (sweep.start.next, sweep.tag.next) = (sweep.ready.val(), clock);
            sweep.tick();
            let (now, step) = (&sweep.now, clock % period as i64);
            let flags = [&now.active, &now.first, &now.last].map(Flag::val);
            assert_eq!(flags, [step < 7, step == 0, step == 6]);
            let numbers = [&now.step, &now.major, &now.minor, &now.tag].map(Wire::val);
            assert!(step >= 7 || numbers == [step, step / 3, step % 3, clock - step]);
        }
        sweep.finish();
    }
}

fn a_fitter_pads_and_cuts(on: On) {
    let (mut fitter, mut random) = (Bench::new(on, Fitter::new(3, 1, 4, 1)), random(9));
    let (mut source, mut sink, mut misfits) = (Source::default(), Sink::default(), Vec::new());
    for length in [3, 1, 4, 2, 7, 3] {
        source.send(&Vec::from_iter(1..=length), 1, |_| false);
    }
    for _ in 0..120 {
        source.drive(&mut fitter.raw, 0.7, &mut random);
        fitter.fitted.tready.next = random.random();
        fitter.settle();
        source.observe(&fitter.raw);
        if sink.observe(&fitter.fitted) {
            misfits.push(fitter.misfit.val());
        }
        fitter.tick();
    }
    let frames = Vec::from_iter(sink.frames.into_iter().map(|(items, _)| items));
    assert_eq!(
        frames,
        [
            [1, 2, 3],
            [1, 0, 0],
            [1, 2, 3],
            [1, 2, 0],
            [1, 2, 3],
            [1, 2, 3]
        ]
    );
    assert_eq!(misfits, [false, true, true, true, true, false]);
    fitter.finish();
}

fn a_gearbox_keeps_every_item_in_order(on: On) {
    let mut random = random(10);
    let shapes: [(_, &[usize], &[usize]); 3] = [
        ([8, 3], &[8], &[3, 3, 1]),
        ([3, 8], &[3, 0, 2], &[8]),
        ([4, 2], &[4, 4, 2], &[2]),
    ];
    for (lanes, beats, pieces) in shapes {
        let mut gearbox = Bench::new(on, Gearbox::new("test", 5, lanes, beats, pieces));
        let (mut items, mut came, mut left) = (VecDeque::new(), 0, 0);
        for _ in 0..200 {
            gearbox
                .source
                .tdata
                .set(std::iter::repeat_with(|| random.random()));
            (gearbox.source.tvalid.next, gearbox.pieces.tready.next) = random.random();
            gearbox.settle();
            let size = pieces[left % pieces.len()];
            assert_eq!(gearbox.pieces.tvalid.val(), items.len() >= size);
            if gearbox.pieces.tvalid.val() && gearbox.pieces.tready.val() {
                let padded = items.drain(..size).chain([0; 8]).take(lanes[1]);
                assert!(gearbox.pieces.tdata.values().eq(padded));
                left += 1;
                assert_eq!(gearbox.pieces.tlast.val(), left % pieces.len() == 0);
            }
            if gearbox.source.tvalid.val() && gearbox.source.tready.val() {
                items.extend(
                    gearbox
                        .source
                        .tdata
                        .values()
                        .take(beats[came % beats.len()]),
                );
                came += 1;
            }
            gearbox.tick();
        }
        assert!(left > 10);
        gearbox.finish();
    }
}

fn a_deep_fifo_fills_and_drains_in_order(on: On) {
    let (mut fifo, mut random) = (
        Bench::new(on, DeepFifo::<Wire>::new(7, &Wire::new(9))),
        random(11),
    );
    let (mut queue, mut fullest) = (VecDeque::new(), 0);
    for clock in 0..420 {
        fifo.source.data.next = clock;
        fifo.source.valid.next = clock < 400 && random.random_bool(0.7);
        fifo.sink.ready.next =
            clock >= 400 || random.random_bool([0.2, 0.9][clock as usize / 50 % 2]);
        fifo.settle();
        if fifo.sink.valid.val() && fifo.sink.ready.val() {
            assert_eq!(Some(fifo.sink.data.val()), queue.pop_front());
        }
        if fifo.source.valid.val() && fifo.source.ready.val() {
            queue.push_back(clock);
        }
        fullest = fullest.max(queue.len());
        fifo.tick();
    }
    assert!(queue.is_empty() && fullest >= 7);
    fifo.finish();
}

fn a_bisection_finds_the_nearest_split(on: On) {
    let (mut search, mut random) = (Bench::new(on, Bisection::new(4, 3)), random(12));
    for _ in 0..40 {
        let reads: [i64; 8] = std::array::from_fn(|_| random.random_range(0..16));
        let excess = |level| reads.iter().filter(|&&read| read >= level).count() as i64 - 4;
        search.start.next = true;
        search.tick();
        search.start.next = false;
        let mut more = true;
        while more {
            search.excess.next = excess(search.probe.val());
            search.tick();
            (more, search.decide.next) = (search.more.val(), true);
            search.tick();
            search.decide.next = false;
        }
        let least = (1..16).map(|level| excess(level).abs()).min();
        assert_eq!(Some(excess(search.best.val()).abs()), least);
        assert_eq!(Some(search.best_miss.val()), least);
    }
    search.finish();
}

both_ways!(
    trees_add_their_lanes,
    prefix_sums_add_the_lanes_so_far,
    any_of_sees_one_lane,
    rotators_turn_any_number_of_lanes,
    a_deep_ram_keeps_its_banks_apart,
    a_divider_divides,
    crc_steps_give_the_checksum_and_the_residue,
    credits_go_round,
    a_cursor_follows_its_list,
    a_sweep_counts_each_block_and_keeps_its_tag,
    a_fitter_pads_and_cuts,
    a_gearbox_keeps_every_item_in_order,
    a_deep_fifo_fills_and_drains_in_order,
    a_bisection_finds_the_nearest_split,
);
