//! What the tests of the cores share.

use std::collections::VecDeque;

use rand::Rng;

use crate::hdl::kit::{In, Out};
use crate::hdl::stream::Stream;

/// Drives a stream, with idle clocks that carry noise.
#[derive(Default)]
pub(crate) struct Source {
    /// Each beat's lanes, `tuser` and `tlast`.
    beats: VecDeque<(Vec<i64>, i64, bool)>,
    offered: bool,
}

impl Source {
    /// Queues a frame. Lane i of a beat sets bit i of `tuser` if `marks` holds for its item.
    pub(crate) fn send(&mut self, items: &[i64], lanes: usize, marks: impl Fn(usize) -> bool) {
        for (beat, chunk) in items.chunks(lanes).enumerate() {
            let user = (0..chunk.len()).map(|i| i64::from(marks(beat * lanes + i)) << i);
            let last = (beat + 1) * lanes >= items.len();
            self.beats
                .push_back((chunk.to_vec(), user.fold(0, |all, bit| all | bit), last));
        }
    }

    /// Call before settling.
    pub(crate) fn drive(&mut self, port: &mut Stream<In>, eagerness: f64, random: &mut impl Rng) {
        if self.offered {
            return;
        }
        port.tdata.set(std::iter::repeat_with(|| random.random()));
        (port.tuser.next, port.tlast.next) = random.random();
        if let Some((lanes, user, last)) =
            self.beats.front().filter(|_| random.random_bool(eagerness))
        {
            port.tdata.set(lanes.iter().copied());
            (port.tuser.next, port.tlast.next, self.offered) = (*user, *last, true);
        }
        port.tvalid.next = self.offered;
    }

    /// Call between settling and the clock edge.
    pub(crate) fn observe(&mut self, port: &Stream<In>) {
        if self.offered && port.tready.val() {
            self.offered = false;
            self.beats.pop_front();
        }
    }
}

/// Collects frames, and insists that a stalled beat holds.
#[derive(Default)]
pub(crate) struct Sink {
    /// Each frame's lanes, and `tuser` on its last beat.
    pub frames: Vec<(Vec<i64>, i64)>,
    open: Vec<i64>,
    stalled: Option<(Vec<i64>, i64, bool)>,
}

impl Sink {
    /// Call between settling and the clock edge. Tells whether a frame ends.
    pub(crate) fn observe(&mut self, port: &Stream<Out>) -> bool {
        let beat = || {
            (
                port.tdata.values().collect(),
                port.tuser.val(),
                port.tlast.val(),
            )
        };
        let beat = port.tvalid.val().then(beat);
        assert!(
            self.stalled.is_none() || self.stalled == beat,
            "a stalled beat changed"
        );
        self.stalled = beat.clone().filter(|_| !port.tready.val());
        let Some((lanes, user, last)) = beat.filter(|_| port.tready.val()) else {
            return false;
        };
        self.open.extend(lanes);
        if last {
            self.frames.push((std::mem::take(&mut self.open), user));
        }
        last
    }
}
