//! Complete search: depth-first branch and bound (thesis, Algorithms 1 to 3).

use std::collections::VecDeque;

pub use slotfarm_search::Improvement;

use crate::construct::CheckRates;
use crate::values::least_error::ERR_LOW;
use crate::{Exam, Problem, Slot, SlotCount};

const TAKEN: u64 = u64::MAX;

/// The order in which an exam tries its free slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotOrder {
    /// As ERR-LOW: least added cost first, then lowest.
    Cheapest,
    /// As LOW: lowest first.
    Lowest,
}

/// A complete search over some exams. It can be run in stretches.
pub struct BranchAndBound {
    /// For each depth, the neighbours at lesser depths and their edges' weights.
    earlier: Vec<Vec<(usize, u64)>>,
    /// What one student costs in each slot with an exam in the middle of this table.
    profile: Vec<u64>,
    slots: usize,
    slot_order: SlotOrder,
    rate: u64,
    /// The exams from this depth on share no edge (thesis, 3.2.2).
    stable_from: usize,
    keep: usize,

    rows: Vec<u64>,
    path: Vec<Slot>,
    /// The cost of the path above each depth.
    costs: Vec<u64>,
    finished: bool,
    /// Consistency checks so far.
    pub checks: u64,
    /// Every improvement so far.
    pub improvements: Vec<Improvement>,
    /// The slots of the latest improvements, oldest first, each in the order of the exams given.
    pub latest: VecDeque<Vec<Slot>>,
}

impl BranchAndBound {
    /// Searches over `exams` alone, in that order, and keeps the last `keep` timetables.
    pub fn new(
        problem: &Problem,
        slots: SlotCount,
        exams: &[Exam],
        slot_order: SlotOrder,
        keep: usize,
    ) -> Self {
        let mut depths = vec![usize::MAX; problem.exam_count()];
        exams.iter().enumerate().for_each(|(depth, exam)| depths[exam.index()] = depth);
        let earlier_than = |(depth, &exam): (usize, &Exam)| {
            let all = problem
                .neighbours(exam)
                .iter()
                .map(|n| (depths[n.exam.index()], u64::from(n.weight)));
            all.filter(|&(other, _)| other < depth).collect::<Vec<_>>()
        };
        let earlier: Vec<_> = exams.iter().enumerate().map(earlier_than).collect();
        // The jump is sound only because the first slot tried is the cheapest.
        let stable_from = match slot_order {
            SlotOrder::Cheapest => {
                earlier.iter().flatten().map(|&(depth, _)| depth + 1).max().unwrap_or(0)
            }
            SlotOrder::Lowest => exams.len(),
        };
        let mut search = Self {
            earlier,
            profile: (0..2 * slots.get())
                .map(|at| problem.proximity().at(at.abs_diff(slots.get())))
                .collect(),
            slots: slots.get(),
            slot_order,
            rate: CheckRates::new(problem, slots, &ERR_LOW).scoring,
            stable_from,
            keep,
            rows: vec![0; exams.len().max(1) * slots.get()],
            path: Vec::new(),
            costs: vec![0; exams.len() + 1],
            finished: false,
            checks: 0,
            improvements: Vec::new(),
            latest: VecDeque::new(),
        };
        if exams.is_empty() {
            search.record();
        }
        search
    }

    /// The least cost found.
    pub fn best_cost(&self) -> Option<u64> {
        self.improvements.last().map(|improvement| improvement.cost)
    }

    /// Whether the whole tree is searched: the best cost is optimal, or no timetable exists.
    pub fn proved(&self) -> bool {
        self.finished
    }

    /// Searches on until the tree is exhausted or the checks have reached `budget`.
    pub fn run_until(&mut self, budget: u64) {
        while !self.finished && self.checks < budget {
            let depth = self.path.len();
            let Some((slot, cost)) = self.take_slot(depth) else {
                self.backtrack();
                continue;
            };
            self.path.push(slot);
            self.costs[depth + 1] = cost;
            if self.path.len() == self.earlier.len() {
                self.record();
            } else {
                self.score(depth + 1);
            }
        }
    }

    /// The next slot to try at a depth that could still beat the best, with the path's cost.
    fn take_slot(&mut self, depth: usize) -> Option<(Slot, u64)> {
        let room = self.best_cost().unwrap_or(TAKEN).checked_sub(self.costs[depth])?;
        let row = &mut self.rows[depth * self.slots..][..self.slots];
        let limit = match self.slot_order {
            SlotOrder::Cheapest => {
                row.iter().copied().fold(TAKEN, u64::min).saturating_add(1).min(room)
            }
            SlotOrder::Lowest => room,
        };
        let slot = row.iter().position(|&cost| cost < limit)?;
        Some((Slot(slot as u16), self.costs[depth] + std::mem::replace(&mut row[slot], TAKEN)))
    }

    fn score(&mut self, depth: usize) {
        let row = &mut self.rows[depth * self.slots..][..self.slots];
        row.fill(0);
        for &(other, weight) in &self.earlier[depth] {
            let profile = &self.profile[self.slots - self.path[other].index()..];
            // Both factors fit 32 bits, and saying so lets the loop use vector multiplication.
            row.iter_mut().zip(profile).for_each(|(cost, &unit)| {
                *cost += u64::from(weight as u32) * u64::from(unit as u32)
            });
        }
        self.earlier[depth].iter().for_each(|&(other, _)| row[self.path[other].index()] = TAKEN);
        // An exam with no placed neighbour still counts one, so that every budget runs out.
        self.checks =
            self.checks.saturating_add((self.rate * self.earlier[depth].len() as u64).max(1));
    }

    fn record(&mut self) {
        self.improvements
            .push(Improvement { effort: self.checks, cost: self.costs[self.path.len()] });
        self.latest.push_back(self.path.clone());
        if self.latest.len() > self.keep {
            self.latest.pop_front();
        }
        self.backtrack();
    }

    fn backtrack(&mut self) {
        self.path.truncate(self.stable_from);
        self.finished = self.path.pop().is_none();
    }
}
