//! The lambda scorer.

mod peaks;
mod place;
mod ranker;
mod row;

use super::job::BLOCK_TAG_BITS;
use crate::design::{Design, MAX_WEIGHT};
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Sweep};
use peaks::Peaks;
pub(crate) use ranker::Candidates;
use ranker::Ranker;
use row::CheckRow;

/// For each word in inversion order, row by row and lane by lane: whether the cut has already
/// passed an odd number of the cells of that check.
fn flips(design: &Design) -> Vec<Vec<usize>> {
    let (code, lanes) = (design.format.code(), design.lanes());
    let mut odd = vec![0; code.matrix().m()];
    let word_flips = |cells: &[u32]| {
        let mut word = vec![0; design.qc.rows() * lanes];
        for (lane, &cell) in cells.iter().enumerate() {
            for check in code.matrix().columns()[cell as usize]
                .iter()
                .map(|&check| check as usize)
            {
                word[check / design.qc.z * lanes + lane] = odd[check];
                odd[check] ^= 1;
            }
        }
        word
    };
    code.inversion_order()
        .chunks(lanes)
        .map(word_flips)
        .collect()
}

/// Scores every inversion point, a word of them a clock, and ranks the best local maxima.
/// One pass weighs each check as the soft values arrive. A second pass, on the block before,
/// moves the cut through the cells; each cell negates its checks, so the score falls by
/// their weights. Weights are kept in two banks, chosen by bit 0 of the tag.
#[derive(LogicBlock, Default)]
pub(crate) struct Scorer {
    title: Title,
    reset: Reset,
    /// A block's words follow one a clock, from 3 clocks after this.
    pub opening: Flag<In>,
    pub tag: Wire<In>,
    pub values: Bus<In>,
    pub bank_freed: Flag<Out>,
    pub candidates: Candidates<Out>,

    weigh: Sweep,
    clipped: Bus<Local>,
    weighed_blocks: Fifo,
    score: Sweep,
    freed: RegFlag,
    flips: Rom,
    held_flips: RegBus,
    rows: Vec<CheckRow>,
    falls: Vec<AddTree>,
    peaks: Peaks,
    ranker: Ranker,

    clip: Table,
    lanes: Param,
    interleaved: Param,
    freeing_step: Param,
    weighed: Param,
    scored: Param,
    summed: Param,
    ranked: Param,
}

impl Scorer {
    pub(crate) fn new(design: &Design) -> Self {
        let (lanes, words, qc, walk) = (design.lanes(), design.words(), &design.qc, &design.walk);
        let (weighed, scored, tree) = (
            CheckRow::weighed(design),
            CheckRow::scored(design),
            AddTree::latency(qc.rows(), 3),
        );
        let ranked = scored + tree + Peaks::latency(design);
        // A bank is written only as each row's last column passes, so the next block can start
        // that much before the second pass has finished with it.
        let last_columns = (0..qc.rows()).filter_map(|row| qc.row(row).last());
        let head_start = last_columns
            .map(|(column, _)| column * walk.words_per_column)
            .min()
            .unwrap_or(0);
        let minors = if walk.interleaved {
            qc.columns()
        } else {
            walk.words_per_column
        };
        Self {
            title: Title::new(
                "scorer",
                "Scores every inversion point, a word of them a clock, and ranks the best local \
                 maxima.",
            ),
            tag: Wire::new(BLOCK_TAG_BITS),
            values: Bus::new(lanes, 4),
            candidates: Candidates::new(design),
            weigh: Sweep::new(words, walk.words_per_column, 0, BLOCK_TAG_BITS, weighed + 1),
            clipped: Bus::new(lanes, 3),
            weighed_blocks: Fifo::new(2, &Bus::new(1, BLOCK_TAG_BITS)),
            score: Sweep::new(
                words,
                minors,
                Ranker::period(design),
                BLOCK_TAG_BITS,
                ranked + 1,
            ),
            flips: Rom::of_lanes(
                "flips",
                "For each word in inversion order, the checks that the cut has negated.",
                flips(design),
            ),
            held_flips: Bus::new(qc.rows() * lanes, 1),
            rows: (0..qc.rows())
                .map(|row| CheckRow::new(design, row))
                .collect(),
            falls: (0..lanes)
                .map(|_| AddTree::new(qc.rows(), 3, true))
                .collect(),
            peaks: Peaks::new(design, 3 + tree),
            ranker: Ranker::new(design),
            clip: Table::new((0..16).map(|soft| ((soft >> 3) << 2) | (soft & 7).min(MAX_WEIGHT))),
            lanes: Param::new(lanes),
            interleaved: Param::new(walk.interleaved.into()),
            freeing_step: Param::new(words - 1 - head_start),
            weighed: Param::new(weighed),
            scored: Param::new(scored),
            summed: Param::new(scored + tree),
            ranked: Param::new(ranked),
            ..Self::default()
        }
    }
}

impl Logic for Scorer {
    #[hdl_gen]
    fn update(&mut self) {
        self.weigh.start.next = self.opening.val();
        self.weigh.start_tag.next = self.tag.val();
        for i in 0..self.clipped.len() {
            self.clipped[i].next = self.clip[self.values[i].index()].val();
        }
        self.weighed_blocks.in_valid.next = self.weigh.last[self.weighed.index()].any();
        self.weighed_blocks.in_data[0].next = self.weigh.tag[self.weighed.index()].val();
        self.weighed_blocks.out_ready.next = self.score.ready.val();
        self.score.start.next = self.weighed_blocks.out_valid.val() && self.score.ready.val();
        self.score.start_tag.next = self.weighed_blocks.out_data[0].val();
        self.freed.next = self.score.active[0].any()
            && self.score.step[0].val() == self.freeing_step.val()
            && !self.reset.val();
        self.bank_freed.next = self.freed.val();
        self.flips.address.next = self.score.step[self.scored.index() - 3].val();
        Bus::join(&mut self.flips.data, &mut self.held_flips);
        for r in 0..self.rows.len() {
            Bus::join(&mut self.weigh.major, &mut self.rows[r].weigh_column);
            self.rows[r].weigh_round.next = self.weigh.minor[self.weighed.index() - 3].val();
            Bus::join(&mut self.clipped, &mut self.rows[r].weigh_word);
            self.rows[r].weigh_active.next = self.weigh.active[self.weighed.index()].any();
            self.rows[r].weigh_bank.next = self.weigh.tag[self.weighed.index()].val();
            if self.interleaved.val() == 1 {
                self.rows[r].score_column.next = self.score.minor[0].val();
                self.rows[r].score_round.next = self.score.major[0].val();
            } else {
                self.rows[r].score_column.next = self.score.major[0].val();
                self.rows[r].score_round.next = self.score.minor[0].val();
            }
            self.rows[r].score_bank.next = self.score.tag[3].val();
            for i in 0..self.lanes.index() {
                self.rows[r].flips[i].next = self.held_flips[r * self.lanes.index() + i].val();
            }
        }
        for i in 0..self.falls.len() {
            for r in 0..self.rows.len() {
                self.falls[i].terms[r].next = self.rows[r].weights[i].val();
            }
            self.peaks.falls[i].next = self.falls[i].sum.val();
        }
        for k in 0..self.peaks.first.len() {
            self.peaks.first[k].next = self.score.first[self.summed.index() + k].val();
        }
        self.peaks.last.next = self.score.last[self.summed.index()].any();
        self.ranker.start.next = self.score.last[self.ranked.index()].any();
        self.ranker.tag.next = self.score.tag[self.ranked.index()].val();
        Bus::join(&mut self.peaks.found, &mut self.ranker.found);
        Bus::join(&mut self.peaks.scores, &mut self.ranker.scores);
        Bus::join(&mut self.peaks.steps, &mut self.ranker.steps);
        Candidates::join(&mut self.ranker.candidates, &mut self.candidates);
    }
}
