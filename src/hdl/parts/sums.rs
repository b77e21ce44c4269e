//! Pipelined reductions over the lanes of a bus.

use crate::hdl::kit::*;

hardware! {
    /// The sum of all lanes. The first clock counts single bits in sixes, or adds pairs; each
    /// later clock adds pairs.
    pub(crate) struct AddTree(format!("add_tree_{lanes}x{bits}"));
    fn new(lanes: usize, bits: usize, signed: bool) {
        let (group, latency) = (Self::group(bits), Self::latency(lanes, bits));
        let groups = lanes.div_ceil(group);
        let width = |level: usize| if bits == 1 { bits_for(lanes.min(group << level)) } else { bits + 1 + level };
        let bus = |lanes, bits| if signed { Bus::signed(lanes, bits) } else { Bus::new(lanes, bits) };
        let registers = if signed { RegBus::signed } else { RegBus::new };
        let wire = if signed { Wire::signed } else { Wire::new };
    }
    pub clock: Flag<In>,
    pub terms: Bus<In> = if signed { Bus::signed(lanes, bits) } else { Bus::new(lanes, bits) },
    pub sum: Wire<Out> = wire(width(latency - 1)),
    padded: Bus<Local> = bus(groups * group, bits),
    group_sums: Bus<Local> = bus(groups, width(0)),
    /// A level with an odd number of sums has a spare lane, which stays zero.
    level: Vec<RegBus> = (0..latency).map(|level| registers(groups.div_ceil(1 << level).next_multiple_of(2), width(level))).collect(),
    count: Vec<Param> = (0..latency).map(|level| Param::new(groups.div_ceil(1 << level))).collect(),
    group: Param = Param::new(group),
    last: Param = Param::new(latency - 1),
}

impl AddTree {
    fn group(bits: usize) -> usize {
        if bits == 1 { 6 } else { 2 }
    }

    pub(crate) fn latency(lanes: usize, bits: usize) -> usize {
        1 + lanes
            .div_ceil(Self::group(bits))
            .next_power_of_two()
            .ilog2() as usize
    }
}

impl Logic for AddTree {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.terms.len() {
            self.padded[i].next = self.terms[i].val();
        }
        for i in self.terms.len()..self.padded.len() {
            self.padded[i].next = 0;
        }
        for s in 0..self.level.len() {
            self.level[s].clock.next = self.clock.val();
            if self.count[s].val() & 1 == 1 {
                self.level[s][self.count[s].index()].next = 0;
            }
        }
        for i in 0..self.group_sums.len() {
            self.group_sums[i].next = self.padded[i * self.group.index()].val();
            for j in 1..self.group.index() {
                self.group_sums[i].next =
                    self.group_sums[i].val() + self.padded[i * self.group.index() + j].val();
            }
            self.level[0][i].next = self.group_sums[i].val();
        }
        for s in 1..self.level.len() {
            for i in 0..self.group_sums.len() {
                if i < self.count[s].index() {
                    self.level[s][i].next =
                        self.level[s - 1][2 * i].val() + self.level[s - 1][2 * i + 1].val();
                }
            }
        }
        self.sum.next = self.level[self.last.index()][0].val();
    }
}

hardware! {
    /// For each lane, the sum of the signed lanes up to and including it.
    pub(crate) struct PrefixSums(format!("prefix_sums_{lanes}x{bits}"));
    fn new(lanes: usize, bits: usize) {
        let latency = Self::latency(lanes);
    }
    pub clock: Flag<In>,
    pub terms: Bus<In> = Bus::signed(lanes, bits),
    pub sums: Bus<Out> = Bus::signed(lanes, bits + latency),
    source: Vec<Bus<Local>> = (0..latency).map(|level| Bus::signed(lanes, bits + level)).collect(),
    level: Vec<RegBus> = (0..latency).map(|level| RegBus::signed(lanes, bits + level + 1)).collect(),
    span: Vec<Param> = (0..latency).map(|level| Param::new(1 << level)).collect(),
    lanes: Param = Param::new(lanes),
    last: Param = Param::new(latency - 1),
}

impl PrefixSums {
    pub(crate) fn latency(lanes: usize) -> usize {
        bits_for(lanes - 1)
    }
}

impl Logic for PrefixSums {
    #[hdl_gen]
    fn update(&mut self) {
        Lanes::join(&mut self.terms, &mut self.source[0]);
        for s in 1..self.level.len() {
            Lanes::join(&mut self.level[s - 1], &mut self.source[s]);
        }
        comment!("The upper half of each pair of spans adds the total of the lower half.");
        for s in 0..self.level.len() {
            self.level[s].clock.next = self.clock.val();
            for i in 0..self.terms.len() {
                if (i >> s) & 1 == 1 {
                    self.level[s][i].next = self.source[s][i].val()
                        + self.source[s][(i - i % self.span[s].index() + self.lanes.index() - 1)
                            % self.lanes.index()]
                        .val();
                } else {
                    self.level[s][i].next = self.source[s][i].val();
                }
            }
        }
        Lanes::join(&mut self.level[self.last.index()], &mut self.sums);
    }
}

hardware! {
    /// Whether any lane is set, two clocks later.
    pub(crate) struct AnyOf(format!("any_of_{lanes}"));
    fn new(lanes: usize) {}
    pub clock: Flag<In>,
    pub lanes: Bus<In> = Bus::new(lanes, 1),
    pub any: Flag<Out>,
    groups: Bus<Local> = Bus::new(lanes.div_ceil(12), 1),
    held_groups: RegBus = RegBus::new(lanes.div_ceil(12), 1),
    merged: Flag<Local>,
    held: RegFlag,
}

impl Logic for AnyOf {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, held_groups, held);
        self.merged.next = false;
        for g in 0..self.groups.len() {
            self.groups[g].next = 0;
            self.merged.next = self.merged.val() || self.held_groups[g].any();
        }
        for i in 0..self.lanes.len() {
            self.groups[i / 12].next = self.groups[i / 12].val() | self.lanes[i].val();
        }
        Lanes::join(&mut self.groups, &mut self.held_groups);
        self.held.next = self.merged.val();
        self.any.next = self.held.val();
    }
}
