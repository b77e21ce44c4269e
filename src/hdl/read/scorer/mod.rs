//! The lambda scorer.

mod peaks;
mod place;
mod ranker;
mod row;

use super::records::{Candidates, SoftStream, Tag};
use crate::design::Design;
use crate::design::grades::{GRADE_BITS, MAX_GRADE, weight};
use crate::hdl::fifo::Fifo;
use crate::hdl::kit::*;
use crate::hdl::parts::{AddTree, Step, Sweep};
use peaks::{Maxima, Peaks};
use ranker::Ranker;
use row::{CheckRow, SIZE_BITS, Score, Scoring, WEIGHT_BITS, Weigh, Weighing};

/// For each word in inversion order, row by row and lane by lane: whether the cut has already
/// passed an odd number of the cells of that check.
fn flips(design: &Design) -> Vec<Vec<usize>> {
    let (code, lanes) = (design.format.code(), design.lanes());
    let mut odd = vec![0; code.matrix().m()];
    let word_flips = |cells: &[u32]| {
        let mut word = vec![0; design.qc.rows() * lanes];
        for (lane, &cell) in cells.iter().enumerate() {
            for &check in &code.matrix().columns()[cell as usize] {
                let check = check as usize;
                word[check / design.qc.z * lanes + lane] = odd[check];
                odd[check] ^= 1;
            }
        }
        word
    };
    let words = code.inversion_order().chunks(lanes);
    words.map(word_flips).collect()
}

pipe! {
    /// The second pass.
    struct Stages(design: &Design) {
        issued,
        placed = issued + Scoring::depths(design).placed,
        turned = issued + Scoring::depths(design).turned,
        /// The table of flips is addressed.
        sought = turned - 2,
        summed = Scoring::depths(design).signed + AddTree::latency(design.qc.rows(), WEIGHT_BITS),
        peaked = summed + Peaks::latency(design),
    }
}

/// Scores every inversion point, a word of them a clock, and ranks the best local maxima. One pass
/// weighs each check as the soft values arrive. A second pass, on the block before, moves the cut
/// through the cells; each cell negates its checks, so the score falls by their weights. Weights
/// are kept in two banks, which blocks take in turn.
#[derive(LogicBlock, Default)]
pub(crate) struct Scorer {
    title: Title,
    pub values: SoftStream<In>,
    pub bank_freed: Flag<Out>,
    pub candidates: Candidates<Out>,

    weigh_sweep: Sweep<Tag>,
    weighing: Weighing<Step<Tag>>,
    weigh: Weigh<Local>,
    weighed: Fifo<Tag>,
    score_sweep: Sweep<Tag>,
    scoring: Stages<Step<Tag>>,
    score: Score<Local>,
    freed: Flag<Cleared>,
    flips: Rom,
    held_flips: RegBus,
    rows: Vec<CheckRow>,
    falls: Vec<AddTree>,
    peaks: Peaks,
    ranker: Ranker,

    clip: Table,
    /// An interleaved walk visits a run of words in each column in turn.
    column_of: Table,
    in_run: Table,
    run: Param,
    interleaved: Param,
    lanes: Param,
    freeing_step: Param,
}

impl Scorer {
    pub(crate) fn new(design: &Design) -> Self {
        let clip = |bin: usize| {
            bin >> GRADE_BITS << SIZE_BITS | usize::from(weight((bin & MAX_GRADE) as u8))
        };
        let (lanes, words, qc) = (design.lanes(), design.words(), &design.qc);
        let (per_column, run, tag) = (qc.z / lanes, design.walk.lanes / lanes, Tag::new(design));
        // A bank is written only as each row's last column passes, so the next block can start
        // that much before the second pass has finished with it.
        let last_columns = (0..qc.rows()).filter_map(|row| qc.row(row).last());
        let head_start = last_columns.map(|(column, _)| column * per_column).min();
        let minors = match design.walk.interleaved {
            true => qc.columns() * run,
            false => per_column,
        };
        let weigh_sweep = Sweep::new(words, per_column, 0, &tag);
        let score_sweep = Sweep::new(words, minors, Ranker::period(design), &tag);
        let tree = |_| AddTree::new(qc.rows(), WEIGHT_BITS, true);
        Self {
            title: Title::new("scorer", "Scores every inversion point and ranks the best."),
            values: SoftStream::new(design),
            candidates: Candidates::new(design),
            weighing: Weighing::new(weigh_sweep.payload(), design),
            weigh_sweep,
            weigh: Weigh::new(design),
            weighed: Fifo::new(2, &tag),
            scoring: Stages::new(score_sweep.payload(), design),
            score_sweep,
            score: Score::new(design),
            flips: Rom::of_lanes(
                "flips",
                "For each word in inversion order, the checks that the cut has negated.",
                flips(design),
            ),
            held_flips: Bus::new(qc.rows() * lanes, 1),
            rows: (0..qc.rows())
                .map(|row| CheckRow::new(design, row))
                .collect(),
            falls: (0..lanes).map(tree).collect(),
            peaks: Peaks::new(
                design,
                WEIGHT_BITS + AddTree::latency(qc.rows(), WEIGHT_BITS),
            ),
            ranker: Ranker::new(design),
            clip: Table::new((0..2 << GRADE_BITS).map(clip)),
            column_of: Table::new((0..minors).map(|minor| minor / run)),
            in_run: Table::new((0..minors).map(|minor| minor % run)),
            run: Param::new(run),
            interleaved: Param::new(design.walk.interleaved.into()),
            lanes: Param::new(lanes),
            freeing_step: Param::new(words - 1 - head_start.unwrap_or(0)),
            ..Self::default()
        }
    }
}

impl Logic for Scorer {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The first pass.");
        self.weigh_sweep.start.next = self.values.opening.val();
        Tag::join(&mut self.values.tag, &mut self.weigh_sweep.tag);
        Step::join(&mut self.weigh_sweep.now, &mut self.weighing.issued);
        self.weigh.expected_column.next = self.weighing.expected.major.val();
        for i in 0..self.lanes.index() {
            self.weigh.arrived_word[i].next = self.clip[self.values.bins[i].index()].val();
        }
        self.weigh.placing_column.next = self.weighing.placing.major.val();
        self.weigh.placing_round.next = self.weighing.placing.minor.val();
        self.weigh.marking_column.next = self.weighing.marking.major.val();
        self.weigh.folded_active.next = self.weighing.folded.active.val();
        self.weigh.folded_bank.next = self.weighing.folded.tag.slot.val();
        self.weighed.in_valid.next = self.weighing.folded.last.val();
        Tag::join(&mut self.weighing.folded.tag, &mut self.weighed.in_data);

        comment!("The second pass.");
        self.weighed.out_ready.next = self.score_sweep.ready.val();
        self.score_sweep.start.next = self.weighed.out_valid.val() && self.score_sweep.ready.val();
        Tag::join(&mut self.weighed.out_data, &mut self.score_sweep.tag);
        Step::join(&mut self.score_sweep.now, &mut self.scoring.issued);
        self.freed.next = self.scoring.issued.active.val()
            && self.scoring.issued.step.val() == self.freeing_step.val();
        self.bank_freed.next = self.freed.val();
        if self.interleaved.val() == 1 {
            self.score.issued_column.next = self.column_of[self.scoring.issued.minor.index()].val();
            self.score.issued_round.next = self.scoring.issued.major.val() * self.run.val()
                + self.in_run[self.scoring.issued.minor.index()].val();
        } else {
            self.score.issued_column.next = self.scoring.issued.major.val();
            self.score.issued_round.next = self.scoring.issued.minor.val();
        }
        self.score.placed_bank.next = self.scoring.placed.tag.slot.val();
        self.flips.address.next = self.scoring.sought.step.val();
        Bus::join(&mut self.flips.data, &mut self.held_flips);
        for r in 0..self.rows.len() {
            Weigh::join(&mut self.weigh, &mut self.rows[r].weigh);
            Score::join(&mut self.score, &mut self.rows[r].score);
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
        self.peaks.first.next = self.scoring.summed.first.val();
        self.peaks.last.next = self.scoring.summed.last.val();
        self.ranker.start.next = self.scoring.peaked.last.val();
        Tag::join(&mut self.scoring.peaked.tag, &mut self.ranker.tag);
        Maxima::join(&mut self.peaks.maxima, &mut self.ranker.maxima);
        Candidates::join(&mut self.ranker.candidates, &mut self.candidates);
    }
}
