//! Pipes, and what the printer refuses.

use rand::Rng;

use super::*;
use crate::emit::verilog;
use crate::hdl::bench::{Bench, On, both_ways};
use crate::samples::random;

record! {
    struct Item() {
        live: Flag,
        number: Wire = Wire::signed(5),
    }
}

pipe! {
    struct Stages() {
        entered,
        far = entered + 4,
        near = far - 2,
        twin = near,
    }
}

#[derive(LogicBlock, Default)]
struct Carrier {
    title: Title,
    item: Item<In>,
    stall: Flag<In>,
    flush: Flag<In>,
    seen: [Item<Out>; 3],
    at: Stages<Item>,
}

impl Logic for Carrier {
    #[hdl_gen]
    fn update(&mut self) {
        Item::join(&mut self.item, &mut self.at.entered);
        self.at.stall.next = self.stall.val();
        self.at.flush.next = self.flush.val();
        Item::join(&mut self.at.near, &mut self.seen[0]);
        Item::join(&mut self.at.twin, &mut self.seen[1]);
        Item::join(&mut self.at.far, &mut self.seen[2]);
    }
}

fn a_pipe_carries_stalls_and_flushes(on: On) {
    let carrier = Carrier {
        title: Title::new("carrier", "A pipe."),
        item: Item::new(),
        seen: std::array::from_fn(|_| Item::new()),
        at: Stages::new(&Item::new()),
        ..Carrier::default()
    };
    let (mut bench, mut random) = (Bench::new(on, carrier), random(1));
    let mut held = [(false, 0); 5];
    for _ in 0..300 {
        held[0] = (random.random(), random.random_range(-16..16));
        (bench.item.live.next, bench.item.number.next) = held[0];
        let [stall, flush, reset] = [0.2, 0.05, 0.05].map(|chance| random.random_bool(chance));
        (bench.stall.next, bench.flush.next, bench.reset.next) = (stall, flush, reset);
        bench.tick();
        if !stall {
            held.rotate_right(1);
        }
        held.iter_mut().for_each(|item| item.0 &= !flush && !reset);
        let seen = bench
            .seen
            .each_ref()
            .map(|item| (item.live.val(), item.number.val()));
        assert_eq!(seen, [held[2], held[2], held[4]]);
    }
    bench.finish();
}

both_ways!(a_pipe_carries_stalls_and_flushes);

#[derive(LogicBlock, Default)]
struct Careless {
    title: Title,
    small: Wire<Out>,
}

impl Logic for Careless {
    #[hdl_gen]
    fn update(&mut self) {
        self.small.next = 1;
    }
}

fn print_careless(small: Wire<Out>) {
    let title = Title::new("careless", "Breaks a rule.");
    verilog::file(&Careless { title, small });
}

#[test]
#[should_panic(expected = "small is a Verilog keyword")]
fn a_keyword_is_no_name() {
    print_careless(Wire::new(2));
}

#[test]
#[should_panic(expected = "small has no width")]
fn a_forgotten_width_is_caught() {
    print_careless(Wire::default());
}
