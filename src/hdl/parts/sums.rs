//! Pipelined reductions over the lanes of a bus.

use crate::hdl::kit::*;

/// The sum of all lanes. The first clock counts single bits in sixes, or adds pairs; each
/// later clock adds pairs.
#[derive(LogicBlock, Default)]
pub(crate) struct AddTree {
    title: Title,
    pub terms: Bus<In>,
    pub sum: Wire<Out>,
    padded: Bus<Local>,
    group_sums: Bus<Local>,
    /// A level with an odd number of sums has a spare lane, which stays zero.
    level: Vec<RegBus>,
    count: Vec<Param>,
    group: Param,
    last: Param,
}

impl AddTree {
    pub(crate) fn new(lanes: usize, bits: usize, signed: bool) -> Self {
        let (group, latency) = (Self::group(bits), Self::latency(lanes, bits));
        let groups = lanes.div_ceil(group);
        let width = |level: usize| {
            if bits == 1 {
                bits_for(lanes.min(group << level))
            } else {
                bits + 1 + level
            }
        };
        let bus = |lanes, bits| {
            if signed {
                Bus::signed(lanes, bits)
            } else {
                Bus::new(lanes, bits)
            }
        };
        let registers = if signed { Bus::signed } else { Bus::new };
        let wire = if signed { Wire::signed } else { Wire::new };
        Self {
            title: Title::new(format!("add_tree_{lanes}x{bits}"), "The sum of all lanes."),
            terms: if signed {
                Bus::signed(lanes, bits)
            } else {
                Bus::new(lanes, bits)
            },
            sum: wire(width(latency - 1)),
            padded: bus(groups * group, bits),
            group_sums: bus(groups, width(0)),
            level: (0..latency)
                .map(|level| {
                    registers(
                        groups.div_ceil(1 << level).next_multiple_of(2),
                        width(level),
                    )
                })
                .collect(),
            count: (0..latency)
                .map(|level| Param::new(groups.div_ceil(1 << level)))
                .collect(),
            group: Param::new(group),
            last: Param::new(latency - 1),
        }
    }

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

/// For each lane, the sum of the signed lanes up to and including it.
#[derive(LogicBlock, Default)]
pub(crate) struct PrefixSums {
    title: Title,
    pub terms: Bus<In>,
    pub sums: Bus<Out>,
    source: Vec<Bus<Local>>,
    level: Vec<RegBus>,
    span: Vec<Param>,
    lanes: Param,
    last: Param,
}

impl PrefixSums {
    pub(crate) fn new(lanes: usize, bits: usize) -> Self {
        let latency = Self::latency(lanes);
        Self {
            title: Title::new(
                format!("prefix_sums_{lanes}x{bits}"),
                "For each lane, the sum of the signed lanes up to and including it.",
            ),
            terms: Bus::signed(lanes, bits),
            sums: Bus::signed(lanes, bits + latency),
            source: (0..latency)
                .map(|level| Bus::signed(lanes, bits + level))
                .collect(),
            level: (0..latency)
                .map(|level| Bus::signed(lanes, bits + level + 1))
                .collect(),
            span: (0..latency).map(|level| Param::new(1 << level)).collect(),
            lanes: Param::new(lanes),
            last: Param::new(latency - 1),
        }
    }

    pub(crate) fn latency(lanes: usize) -> usize {
        bits_for(lanes - 1)
    }
}

impl Logic for PrefixSums {
    #[hdl_gen]
    fn update(&mut self) {
        Bus::join(&mut self.terms, &mut self.source[0]);
        for s in 1..self.level.len() {
            Bus::join(&mut self.level[s - 1], &mut self.source[s]);
        }
        comment!("The upper half of each pair of spans adds the total of the lower half.");
        for s in 0..self.level.len() {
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
        Bus::join(&mut self.level[self.last.index()], &mut self.sums);
    }
}

/// Whether any lane is set, two clocks later.
#[derive(LogicBlock, Default)]
pub(crate) struct AnyOf {
    title: Title,
    pub lanes: Bus<In>,
    pub any: Flag<Out>,
    groups: Bus<Local>,
    held_groups: RegBus,
    merged: Flag<Local>,
    held: RegFlag,
}

impl AnyOf {
    pub(crate) const LATENCY: usize = 2;

    pub(crate) fn new(lanes: usize) -> Self {
        Self {
            title: Title::new(
                format!("any_of_{lanes}"),
                "Whether any lane is set, two clocks later.",
            ),
            lanes: Bus::new(lanes, 1),
            groups: Bus::new(lanes.div_ceil(12), 1),
            held_groups: Bus::new(lanes.div_ceil(12), 1),
            ..Self::default()
        }
    }
}

impl Logic for AnyOf {
    #[hdl_gen]
    fn update(&mut self) {
        self.merged.next = false;
        for g in 0..self.groups.len() {
            self.groups[g].next = 0;
            self.merged.next = self.merged.val() || self.held_groups[g].any();
        }
        for i in 0..self.lanes.len() {
            self.groups[i / 12].next = self.groups[i / 12].val() | self.lanes[i].val();
        }
        Bus::join(&mut self.groups, &mut self.held_groups);
        self.held.next = self.merged.val();
        self.any.next = self.held.val();
    }
}
