//! Simulated annealing over single moves and Kempe chains, after Bellio, Ceschia, Di Gaspero and
//! Schaerf (2021), with a population. The parts of a problem are annealed one by one.
//!
//! The search `eject` adds ejection chains, and anneals each part twice: a quick pilot shows what
//! exams pay in a good timetable, and that sets the temperatures for the rest of the budget.

use super::LocalSearch;
use super::checkpoint::{Reader, Writer};
use super::parts::{Part, Parts};
use super::pool::{Pool, Seat};
use super::population::Population;
use super::recipe::{self, Recipe};
use super::schedule::Schedule;
use super::temperatures::mean_payment;
use crate::{Parameter, Settings, Simd, Slot, Stream, check};

/// The share of a part's budget that goes to its pilot.
const PILOT: f64 = 0.02;

struct Best {
    slots: Vec<Slot>,
    cost: u64,
}

/// An annealing in progress.
pub struct Annealing<'a> {
    parts: &'a Parts,
    recipe: Recipe,
    simd: Simd,
    expected_moves: f64,
    stream: Stream,
    best: Vec<Best>,
    part: usize,
    /// What an exam paid in this part's pilot, once that is over.
    paid: Option<f64>,
    /// The share of the budget at which this part began, or its pilot ended.
    part_began: f64,
    /// The moves of earlier parts and pilots.
    moves_before: u64,
    population: Option<Population<'a>>,
    /// The pool that it shares with other searches, and its number there.
    pool: Option<(&'a Pool, u64)>,
}

impl<'a> Annealing<'a> {
    /// The first temperature.
    pub const HEAT: Parameter = recipe::HEAT;
    /// The size of the population.
    pub const REPLICAS: Parameter = recipe::REPLICAS;
    /// The mix of moves.
    pub const CHAINS: Parameter = recipe::CHAINS;

    /// Starts from a timetable without clashes. `expected_moves` sizes the population.
    pub fn new(
        parts: &'a Parts,
        start: &[Slot],
        settings: &Settings,
        expected_moves: u64,
        stream: Stream,
        simd: Simd,
    ) -> Self {
        Self::with_recipe(parts, start, Recipe::anneal(settings), expected_moves, stream, simd)
    }

    /// Makes its replicas part of a larger population.
    pub(crate) fn in_pool(self, pool: Option<(&'a Pool, u64)>) -> Self {
        Self { pool, ..self }
    }

    pub(crate) fn with_recipe(
        parts: &'a Parts,
        start: &[Slot],
        recipe: Recipe,
        expected_moves: u64,
        stream: Stream,
        simd: Simd,
    ) -> Self {
        let scored = |(slots, part): (Vec<Slot>, &Part)| Best {
            cost: check(&part.problem, parts.slots, &slots).cost,
            slots,
        };
        let best = parts.split(start).into_iter().zip(&parts.parts).map(scored).collect();
        let mut annealing = Self {
            parts,
            recipe,
            simd,
            expected_moves: expected_moves as f64,
            stream,
            best,
            part: 0,
            paid: None,
            part_began: 0.0,
            moves_before: 0,
            population: None,
            pool: None,
        };
        annealing.begin_part();
        annealing
    }

    fn is_piloting(&self) -> bool {
        self.recipe.ejecting.is_some() && self.paid.is_none()
    }

    /// The share of the budget that this part or its pilot gets: of what is left, by its edges.
    fn part_share(&self) -> f64 {
        let edges = |part: &Part| part.problem.edge_count() as f64 + 1.0;
        let share = (1.0 - self.part_began) * edges(&self.parts.parts[self.part])
            / self.parts.parts[self.part..].iter().map(edges).sum::<f64>();
        if self.is_piloting() { PILOT * share } else { share }
    }

    fn seat(&self) -> Option<Seat<'a>> {
        self.pool.map(|(pool, member)| Seat { pool, member, part: self.part })
    }

    fn begin_part(&mut self) {
        // Two boards at once would double the memory.
        self.population = None;
        let Some(part) = self.parts.parts.get(self.part) else { return };
        let moves = self.expected_moves * self.part_share();
        let schedule = Schedule::new(part, moves, self.recipe, self.paid);
        let start = &self.best[self.part].slots;
        self.population =
            Some(Population::new(&part.problem, part.slots, start, schedule, self.simd));
    }

    /// Goes on from a pilot to its part, or from a part to the next.
    fn end_part(&mut self, share: f64) {
        let Some(Population { mut walk, .. }) = self.population.take() else { return };
        self.moves_before += walk.board.moves;
        self.part_began = share.min(0.999);
        let best = &self.best[self.part];
        if self.is_piloting() && best.cost > 0 {
            walk.board.reset(&best.slots);
            let paid = mean_payment(&walk.board);
            self.paid = Some(self.seat().map_or(paid, |seat| seat.agree_on(paid)));
        } else {
            (self.part, self.paid) = (self.part + 1, None);
        }
    }
}

impl LocalSearch for Annealing<'_> {
    fn step(&mut self, share: f64) {
        if self.population.is_none() {
            return;
        }
        let progress = (share - self.part_began) / self.part_share();
        let seat = self.seat().filter(|_| !self.is_piloting());
        let Some(population) = &mut self.population else { return };
        let best = &mut self.best[self.part];
        population.burst(&best.slots, &mut self.stream);
        let board = &population.walk.board;
        if board.clashing == 0 && board.cost < best.cost {
            best.cost = board.cost;
            best.slots.clone_from(&board.slots);
        }
        population.keep_pace(progress, seat);
        if population.is_over() || best.cost == 0 {
            self.end_part(share);
            self.begin_part();
        }
    }

    fn is_over(&self) -> bool {
        self.population.is_none()
    }

    fn moves(&self) -> u64 {
        self.moves_before
            + self.population.as_ref().map_or(0, |population| population.walk.board.moves)
    }

    fn best_cost(&self) -> u64 {
        self.best.iter().map(|best| best.cost).sum()
    }

    fn best(&self) -> Vec<Slot> {
        self.parts.join(self.best.iter().map(|best| best.slots.as_slice()))
    }

    fn save(&self, state: &mut Writer) {
        state.numbers([
            self.stream.position(),
            self.part as u64,
            self.part_began.to_bits(),
            self.moves_before,
        ]);
        self.best.iter().for_each(|best| state.slots(&best.slots));
        if self.recipe.ejecting.is_some() {
            state.number(self.paid.unwrap_or(0.0).to_bits());
        }
        if let Some(population) = &self.population {
            population.save(state);
        }
    }

    fn load(&mut self, state: &mut Reader) -> Option<()> {
        let slot_count = self.parts.slots;
        self.stream.seek(state.count()?);
        self.part = state.below(self.best.len() + 1)?;
        self.part_began =
            Some(f64::from_bits(state.number()?)).filter(|share| (0.0..1.0).contains(share))?;
        self.moves_before = state.count()?;
        for (best, part) in self.best.iter_mut().zip(&self.parts.parts) {
            best.slots = state.slots(best.slots.len(), slot_count)?;
            best.cost = Some(check(&part.problem, slot_count, &best.slots))
                .filter(|verdict| verdict.feasible())?
                .cost;
        }
        if self.recipe.ejecting.is_some() {
            let paid = f64::from_bits(state.number()?);
            (paid == 0.0 || (1.0..1e20).contains(&paid)).then_some(())?;
            self.paid = Some(paid).filter(|&paid| paid > 0.0);
        }
        self.begin_part();
        self.population.as_mut().map_or(Some(()), |population| population.load(state))
    }
}
