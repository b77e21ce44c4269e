//! Cyclic shifts.

use crate::hdl::kit::*;

/// A way to build one digit of a turn: how many values it has, from how many copies of the word.
///
/// A register that is cleared unless it is wanted takes no LUT, and a LUT that ORs such copies needs
/// fewer select inputs. So a 6-input LUT can choose among five or six lanes instead of four.
#[derive(Clone, Copy)]
struct Digit {
    radix: usize,
    copies: usize,
}

impl Digit {
    /// The last digit leaves one input of its LUT to the adder that may follow.
    fn new(radix: usize, last: bool) -> Option<Self> {
        let inputs = if last { 5 } else { 6 };
        let selects = |copies: usize| radix.div_ceil(copies).next_power_of_two().ilog2() as usize;
        let copies = (1..=radix).find(|&copies| radix + selects(copies) <= inputs)?;
        Some(Self { radix, copies })
    }

    /// The select and the copy for a value. Both run in Gray order: otherwise lanes would have
    /// halves of their multiplexers in common, and synthesis would spend a second LUT to share them.
    fn way(self, value: usize) -> (usize, usize) {
        let (group, copy) = (value / self.copies, value % self.copies);
        let copy = if group % 2 == 1 {
            self.copies - 1 - copy
        } else {
            copy
        };
        (group ^ (group >> 1), copy)
    }

    /// The cheapest digits that reach every turn, the last first, and their cost in registers.
    fn cheapest(lanes: usize, last: bool) -> (usize, Vec<Self>) {
        /// A LUT is scarcer than this many registers.
        const LUT: usize = 6;
        if lanes == 1 && !last {
            return (0, Vec::new());
        }
        let with = |digit: Self| {
            let (cost, others) = Self::cheapest(lanes.div_ceil(digit.radix), false);
            (cost + LUT + digit.copies, [vec![digit], others].concat())
        };
        let digits = (2..=6).filter_map(|radix| Self::new(radix, last));
        let choices = digits.map(with).min_by_key(|(cost, _)| *cost);
        choices.expect("two lanes always fit a LUT")
    }
}

/// Turns a word of any number of lanes: lane i of the result is lane i + turn of the input, modulo
/// the size. Each clock handles one digit of the turn, the largest first. The word goes straight to
/// registers, and the result comes from logic.
#[derive(LogicBlock, Default)]
pub(super) struct Turner {
    title: Title,
    /// One clock before its word.
    pub turn: Wire<In>,
    pub word: Bus<In>,
    pub turned: Bus<Out>,
    /// What enters each stage; then the result.
    source: Vec<Bus<Local>>,
    copy: Vec<RegBus>,
    /// The controls of every stage, as they follow their word.
    control: RegBus,
    select: Bus<Local>,
    control_of: Table,
    /// Bit c of a control clears copy c. The selects follow, two bits for each stage.
    copy_stage: Vec<Param>,
    select_bit: Vec<Param>,
    /// The ways through each stage.
    way_stage: Vec<Param>,
    way_select: Vec<Param>,
    way_copy: Vec<Param>,
    way_turn: Vec<Param>,
    lanes: Param,
    latency: Param,
}

impl Turner {
    /// `latency`, from `word` to `turned`, is at least [`Self::latency`].
    pub(super) fn new(word: &Bus, latency: usize) -> Self {
        let (lanes, mut digits) = (word.len(), Digit::cheapest(word.len(), true).1);
        digits.resize(
            latency,
            Digit {
                radix: 1,
                copies: 1,
            },
        );
        digits.reverse();
        let first_copy = |stage: usize| {
            digits[..stage]
                .iter()
                .map(|digit| digit.copies)
                .sum::<usize>()
        };
        let unit = |stage: usize| {
            digits[stage + 1..]
                .iter()
                .map(|digit| digit.radix)
                .product::<usize>()
        };
        let select_bit = |stage: usize| first_copy(latency) + 2 * stage;
        let stages = || digits.iter().enumerate();
        let control = |turn: usize| {
            let of_stage = |(stage, digit): (usize, &Digit)| {
                let (select, copy) = digit.way(turn / unit(stage) % digit.radix);
                let cleared = (1 << digit.copies) - 1 - (1 << copy);
                (cleared << first_copy(stage)) + (select << select_bit(stage))
            };
            stages().map(of_stage).sum::<usize>()
        };
        let ways = |number: &dyn Fn(usize, Digit, usize) -> usize| {
            let of_stage = |(stage, &digit): (usize, &Digit)| {
                (0..digit.radix).map(move |value| Param::new(number(stage, digit, value)))
            };
            stages().flat_map(of_stage).collect()
        };
        Self {
            title: Title::new("decoder_turner", "Turns a word of any number of lanes."),
            turn: Wire::new(bits_for(lanes - 1)),
            word: word.like(),
            turned: word.like(),
            source: (0..=latency).map(|_| word.like()).collect(),
            copy: (0..first_copy(latency)).map(|_| word.like()).collect(),
            control: Bus::new(latency + 1, select_bit(latency)),
            select: Bus::new(latency, 2),
            control_of: Table::new((0..lanes).map(control)),
            copy_stage: stages()
                .flat_map(|(stage, digit)| (0..digit.copies).map(move |_| Param::new(stage)))
                .collect(),
            select_bit: (0..latency)
                .map(|stage| Param::new(select_bit(stage)))
                .collect(),
            way_stage: ways(&|stage, _, _| stage),
            way_select: ways(&|_, digit, value| digit.way(value).0),
            way_copy: ways(&|stage, digit, value| first_copy(stage) + digit.way(value).1),
            way_turn: ways(&|stage, _, value| value * unit(stage) % lanes),
            lanes: Param::new(lanes),
            latency: Param::new(latency),
        }
    }

    pub(super) fn latency(lanes: usize) -> usize {
        Digit::cheapest(lanes, true).1.len()
    }
}

impl Logic for Turner {
    #[hdl_gen]
    fn update(&mut self) {
        self.control[0].next = self.control_of[self.turn.index()].val();
        Bus::join(&mut self.word, &mut self.source[0]);
        for s in 0..self.select_bit.len() {
            self.control[s + 1].next = self.control[s].val();
            self.select[s].next = self.control[s + 1].val() >> self.select_bit[s].val();
            for i in 0..self.word.len() {
                self.source[s + 1][i].next = 0;
            }
            for w in 0..self.way_stage.len() {
                if self.way_stage[w].index() == s
                    && self.select[s].val() == self.way_select[w].val()
                {
                    for i in 0..self.word.len() {
                        self.source[s + 1][i].next = self.source[s + 1][i].val()
                            | self.copy[self.way_copy[w].index()]
                                [(i + self.way_turn[w].index()) % self.lanes.index()]
                            .val();
                    }
                }
            }
        }
        for c in 0..self.copy.len() {
            if (self.control[self.copy_stage[c].index()].val() >> c) & 1 == 1 {
                for i in 0..self.word.len() {
                    self.copy[c][i].next = 0;
                }
            } else {
                Bus::join(
                    &mut self.source[self.copy_stage[c].index()],
                    &mut self.copy[c],
                );
            }
        }
        Bus::join(&mut self.source[self.latency.index()], &mut self.turned);
    }
}
