//! Random moves at one temperature.

use slotfarm_search::cooling::{QUANTILES, SLACK};

use super::board::{Board, ClashPrice};
use super::chains::Chains;
use super::ejections::Ejections;
use super::focus::Focus;
use super::schedule::{Mix, StageSettings};
use crate::kernel::wide::BLOCK;
use crate::kernel::{Job, Vector};
use crate::{Exam, Slot, Stream, bits};

/// An ejection chain gets this share of a move's slack. It has so many ways to spend it that the
/// whole would heat the timetable.
const EJECTION_SLACK: f32 = 0.6;

/// A board with the means to move on it.
pub(super) struct Walk<'a> {
    pub board: Board<'a>,
    chains: Chains,
    ejections: Ejections,
    mix: Mix,
    pub focus: Focus,
    slack: &'static [f32; QUANTILES],
    pub stage: StageSettings,
    /// Exams to draw from. A light one occurs less often while it would only rattle about.
    visits: Vec<u32>,
    prices: Vec<[f32; BLOCK]>,
    allowed: Vec<usize>,
}

impl<'a> Walk<'a> {
    pub fn new(board: Board<'a>, mix: Mix, stage: StageSettings) -> Self {
        let prices = vec![[0.0; BLOCK]; board.slot_count.get().div_ceil(BLOCK)];
        let mut walk = Self {
            chains: Chains::new(&board),
            ejections: Ejections::new(&board),
            mix,
            focus: Focus::new(board.slots.len(), mix.focus),
            slack: &SLACK,
            board,
            stage,
            visits: Vec::new(),
            prices,
            allowed: Vec::new(),
        };
        walk.enter_stage(stage);
        walk
    }

    pub fn enter_stage(&mut self, stage: StageSettings) {
        let (problem, focus) = (self.board.problem, &self.focus);
        let rate = |exam: Exam| {
            (problem.weighted_degree(exam) as f64 / f64::from(stage.full_rate_weight)).min(1.0)
                * focus.rate(exam.index())
        };
        let copies = 4.0 * problem.exam_count() as f64 / problem.exams().map(rate).sum::<f64>();
        self.visits.clear();
        for exam in problem.exams() {
            self.visits
                .extend(std::iter::repeat_n(exam.0, ((rate(exam) * copies + 0.5) as usize).max(1)));
        }
        self.stage = stage;
    }

    #[inline(always)]
    fn draw_exam(&self, stream: &mut Stream) -> usize {
        self.visits[stream.below(self.visits.len())] as usize
    }

    /// How much worse a move may make the timetable, from the low bits of a random word.
    #[inline(always)]
    fn slack(&self, word: usize) -> f32 {
        self.stage.temperature * self.slack[word % QUANTILES]
    }

    /// Puts one exam into any slot that is within the slack of its own: a slice sampling step,
    /// which weighs every slot at once.
    #[inline(always)]
    fn move_one<V: Vector>(
        &mut self,
        vector: V,
        exam: usize,
        clash: ClashPrice,
        stream: &mut Stream,
    ) {
        let (own, word) = (self.board.slots[exam], stream.word() as usize);
        self.board.price(vector, exam, clash, &mut self.prices);
        self.board.moves += 1;
        let limit = self.prices.as_flattened()[own.index()] + self.slack(word);
        let slots = self.board.slot_count.get();
        let pick = |count: u32| ((word / QUANTILES) * count as usize) >> (32 - QUANTILES.ilog2());
        let slot = if slots <= 64 {
            let mut allowed = 0;
            for (block, &prices) in self.prices.iter().enumerate() {
                allowed |=
                    u64::from(vector.at_most(vector.reals(prices), limit)) << (block * BLOCK);
            }
            allowed &= u64::MAX >> (64 - slots) & !(u64::from(self.mix.must_leave) << own.index());
            if allowed == 0 {
                return;
            }
            vector.nth_one(allowed, pick(allowed.count_ones()))
        } else {
            self.allowed.clear();
            for (block, &prices) in self.prices.iter().enumerate() {
                let allowed = bits::ones(vector.at_most(vector.reals(prices), limit).into());
                self.allowed
                    .extend(allowed.map(|lane| block * BLOCK + lane).filter(|&slot| slot < slots));
            }
            if self.mix.must_leave {
                self.allowed.retain(|&slot| slot != own.index());
            }
            let Some(&slot) = self.allowed.get(pick(self.allowed.len() as u32)) else { return };
            slot
        };
        if slot != own.index() {
            self.board.carry(exam, Slot(slot as u16));
        }
    }

    #[inline(always)]
    fn eject_from<V: Vector>(
        &mut self,
        vector: V,
        exam: usize,
        clash: ClashPrice,
        stream: &mut Stream,
    ) {
        let slack = EJECTION_SLACK * self.slack(stream.word() as usize);
        self.ejections.attempt(vector, &mut self.board, (exam, slack), clash, stream);
    }

    #[inline(always)]
    fn move_chains<V: Vector>(&mut self, vector: V, stream: &mut Stream) {
        let slots = self.board.slot_count.get();
        let first = stream.below(slots);
        let is_adjacent = self.mix.adjacent > 0 && stream.percent(self.mix.adjacent);
        let second = (first + 1 + if is_adjacent { 0 } else { stream.below(slots - 1) }) % slots;
        self.board.moves +=
            1 + self.chains.start(&self.board, [Slot(first as u16), Slot(second as u16)]);
        while self.chains.find_next(vector, &self.board) {
            let word = stream.word() as usize;
            // A chain is found from its heaviest exam.
            let weight = self.board.problem.weighted_degree(Exam(self.chains.chain[0])) as f32;
            let is_due = (word / QUANTILES) as f32 * self.stage.full_rate_weight
                <= weight * (u32::MAX as usize / QUANTILES) as f32;
            if is_due && self.chains.price(vector, &self.board) <= self.slack(word) {
                self.chains.exchange(&mut self.board);
            }
        }
    }
}

/// Some ejection chains, some single moves, then some Kempe chains.
pub(super) struct Burst<'a, 'b> {
    pub walk: &'a mut Walk<'b>,
    pub moves: u64,
    pub stream: &'a mut Stream,
}

impl Job for Burst<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) {
        let Self { walk, moves, stream } = self;
        let (mix, clash, end) = (walk.mix, walk.stage.clash, walk.board.moves + moves);
        let rest = moves - moves * mix.ejections / 100;
        let chains = if walk.board.slot_count.get() > 1 { rest * mix.chains / 100 } else { 0 };
        while walk.board.moves < end - rest {
            walk.eject_from(vector, walk.draw_exam(stream), clash, stream);
        }
        while walk.board.moves < end - chains {
            walk.move_one(vector, walk.draw_exam(stream), clash, stream);
        }
        while walk.board.moves < end {
            walk.move_chains(vector, stream);
        }
    }
}
