//! Tabu search after Di Gaspero and Schaerf (2000), the thesis's strongest rival.
//!
//! Each iteration makes the best move of one exam among a sample, even if it is worse, and that
//! exam then rests. Clashes are allowed at a price that rises while they last and falls while there
//! is none.

use super::LocalSearch;
use super::board::{Board, ClashPrice};
use super::checkpoint::{Reader, Writer};
use crate::kernel::RunJob;
use crate::kernel::wide::BLOCK;
use crate::kernel::{Job, Vector};
use crate::{Parameter, Problem, Settings, Simd, Slot, SlotCount, Stream, check};

const SAMPLE: usize = 100;
const ITERATIONS_A_STEP: usize = 16;
/// The price of a clash changes by this factor at each iteration.
const PRICE_STEP: f32 = 1.01;

/// A tabu search in progress.
pub struct Tabu<'a> {
    board: Board<'a>,
    tenure: usize,
    simd: Simd,
    stream: Stream,
    iteration: u64,
    resting_until: Vec<u64>,
    clash_price: f32,
    best: Vec<Slot>,
    best_cost: u64,
    prices: Vec<[f32; BLOCK]>,
}

impl<'a> Tabu<'a> {
    /// How long an exam rests.
    pub const TENURE: Parameter = Parameter {
        name: "tenure",
        about: "the mean iterations for which a moved exam rests, in per cent of the exams",
        default: 30,
        min: 1,
        max: 100,
    };

    /// Starts from a timetable without clashes.
    pub fn new(
        problem: &'a Problem,
        slots: SlotCount,
        start: &[Slot],
        settings: &Settings,
        stream: Stream,
        simd: Simd,
    ) -> Self {
        let board = Board::new(problem, slots, 1, start);
        Self {
            tenure: (start.len() * settings.get(&Self::TENURE) as usize).div_ceil(100),
            simd,
            stream,
            iteration: 0,
            resting_until: vec![0; start.len()],
            clash_price: problem.proximity().heaviest().max(1) as f32 * 100.0,
            best: start.to_vec(),
            best_cost: board.cost,
            prices: vec![[0.0; BLOCK]; slots.get().div_ceil(BLOCK)],
            board,
        }
    }

    #[inline(always)]
    fn iterate<V: Vector>(&mut self, vector: V) {
        let (exams, slots) = (self.best.len(), self.board.slot_count.get());
        let clash = ClashPrice { per_student: self.clash_price / 4.0, per_point: self.clash_price };
        let mut best: Option<(f32, usize, Slot)> = None;
        for _ in 0..SAMPLE.min(exams) {
            let exam = self.stream.below(exams);
            self.board.moves += 1;
            self.board.price(vector, exam, clash, &mut self.prices);
            let prices = &mut self.prices.as_flattened_mut()[..slots];
            let own = std::mem::replace(&mut prices[self.board.slots[exam].index()], f32::INFINITY);
            // No price is negative, so their bits sort as they do.
            let least = prices.iter().map(|price| price.to_bits()).fold(u32::MAX, u32::min);
            let change = f32::from_bits(least) - own;
            // An exam that costs nothing would only fill the search with moves that change nothing.
            if own > 0.0 && change < best.map_or(f32::INFINITY, |best| best.0) {
                let slot =
                    Slot(prices.iter().position(|price| price.to_bits() == least).unwrap_or(0)
                        as u16);
                let sets_a_record = self.board.clashing == 0
                    && self.board.shared(exam, slot) == 0
                    && (self.board.cost as f64 + f64::from(change)) < self.best_cost as f64;
                if self.resting_until[exam] <= self.iteration || sets_a_record {
                    best = Some((change, exam, slot));
                }
            }
        }
        self.iteration += 1;
        if let Some((_, exam, slot)) = best {
            self.board.carry(exam, slot);
            self.resting_until[exam] =
                self.iteration + (self.tenure / 2 + self.stream.below(self.tenure + 1)) as u64;
        }
        self.clash_price = if self.board.clashing > 0 {
            self.clash_price * PRICE_STEP
        } else {
            self.clash_price / PRICE_STEP
        }
        .clamp(1.0, 1e20);
        if self.board.clashing == 0 && self.board.cost < self.best_cost {
            self.best_cost = self.board.cost;
            self.best.clone_from(&self.board.slots);
        }
    }
}

impl Job for &mut Tabu<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) {
        for _ in 0..ITERATIONS_A_STEP {
            self.iterate(vector);
        }
    }
}

impl LocalSearch for Tabu<'_> {
    fn step(&mut self, _: f64) {
        let simd = self.simd;
        simd.run(self);
    }

    fn moves(&self) -> u64 {
        self.board.moves
    }

    fn best_cost(&self) -> u64 {
        self.best_cost
    }

    fn best(&self) -> Vec<Slot> {
        self.best.clone()
    }

    fn save(&self, state: &mut Writer) {
        state.numbers([
            self.stream.position(),
            self.iteration,
            self.board.moves,
            self.clash_price.to_bits().into(),
        ]);
        state.numbers(self.resting_until.iter().copied());
        state.slots(&self.board.slots);
        state.slots(&self.best);
    }

    fn load(&mut self, state: &mut Reader) -> Option<()> {
        let (exams, slots) = (self.best.len(), self.board.slot_count);
        self.stream.seek(state.count()?);
        (self.iteration, self.board.moves) = (state.count()?, state.count()?);
        self.clash_price = Some(f32::from_bits(state.number()? as u32))
            .filter(|price| (1.0..=1e20).contains(price))?;
        self.resting_until = (0..exams).map(|_| state.number()).collect::<Option<_>>()?;
        self.board.reset(&state.slots(exams, slots)?);
        self.best = state.slots(exams, slots)?;
        self.best_cost = Some(check(self.board.problem, slots, &self.best))
            .filter(|verdict| verdict.feasible())?
            .cost;
        Some(())
    }
}
