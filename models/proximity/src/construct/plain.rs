//! Construction written to read like its definition. It keeps nothing but the timetable, and works
//! everything else out when it is needed. Tests hold the tuned search to it.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::{CheckRates, Outcome, Sequence, unlabel_limit};
use crate::orderings::Waiting;
use crate::values::{Candidate, Scoring, ValueHeuristic};
use crate::{Exam, Problem, Settings, Slot, SlotCount, Stream};

/// One construction in progress.
pub struct Plain<'a> {
    problem: &'a Problem,
    slots: SlotCount,
    value: &'a ValueHeuristic,
    settings: &'a Settings,
    rates: CheckRates,
    /// The slot of each exam. Slots given before [`Plain::run`] are the start of the timetable.
    pub timetable: Vec<Option<Slot>>,
    displaced: BTreeSet<(Exam, Exam)>,
    outcome: Outcome,
}

impl<'a> Plain<'a> {
    /// An empty timetable.
    pub fn new(
        problem: &'a Problem,
        slots: SlotCount,
        value: &'a ValueHeuristic,
        settings: &'a Settings,
    ) -> Self {
        let rates = CheckRates::new(problem, slots, value);
        let timetable = vec![None; problem.exam_count()];
        Self {
            problem,
            slots,
            value,
            settings,
            rates,
            timetable,
            displaced: BTreeSet::new(),
            outcome: Outcome::default(),
        }
    }

    /// Places every exam that has no slot.
    pub fn run(&mut self, sequence: &Sequence, stream: &mut Stream) -> Outcome {
        let mut stranded = Vec::new();
        while let Some(exam) = stranded.pop().or_else(|| self.next_exam(sequence)) {
            if self.place(exam, stream) {
                continue;
            }
            let Some(slot) = self.slot_to_force(exam) else { return self.outcome };
            let displaced = self.neighbours_in(exam, slot);
            self.outcome.unlabels += displaced.len() as u64;
            if self.outcome.unlabels > unlabel_limit(self.problem) {
                return self.outcome;
            }
            for &other in &displaced {
                self.timetable[other.index()] = None;
                self.displaced.insert((exam, other));
            }
            self.timetable[exam.index()] = Some(slot);
            for other in displaced {
                if !self.place(other, stream) {
                    stranded.push(other);
                }
            }
        }
        let cost_of =
            |exam: Exam| self.timetable[exam.index()].map_or(0, |slot| self.added_cost(exam, slot));
        Outcome { cost: Some(self.problem.exams().map(cost_of).sum::<u64>() / 2), ..self.outcome }
    }

    /// What a dynamic ordering knows about an exam now.
    pub fn waiting(&self, exam: Exam) -> Waiting {
        let heaviest_into = |slot| {
            self.placed_neighbours(exam)
                .filter(|&(_, at, _)| at == slot)
                .map(|(.., weight)| weight)
                .max()
        };
        Waiting {
            free_slots: self.free_slots(exam).count() as u64,
            weighted_saturation: self.slots.iter().filter_map(heaviest_into).sum(),
            degree: self.problem.degree(exam),
            weighted_degree: self.problem.weighted_degree(exam),
        }
    }

    fn next_exam(&self, sequence: &Sequence) -> Option<Exam> {
        let unplaced = |exam: &Exam| self.timetable[exam.index()].is_none();
        match sequence {
            Sequence::Static(order) => order.iter().copied().find(unplaced),
            Sequence::Dynamic(key) => self
                .problem
                .exams()
                .filter(unplaced)
                .min_by_key(|&exam| Reverse(key(&self.waiting(exam)))),
        }
    }

    /// Each placed neighbour with its slot and the edge's weight.
    fn placed_neighbours(&self, exam: Exam) -> impl Iterator<Item = (Exam, Slot, u64)> + '_ {
        let neighbours = self.problem.neighbours(exam).iter();
        neighbours
            .filter_map(|n| Some((n.exam, self.timetable[n.exam.index()]?, u64::from(n.weight))))
    }

    fn neighbours_in(&self, exam: Exam, slot: Slot) -> Vec<Exam> {
        self.placed_neighbours(exam)
            .filter(|&(_, at, _)| at == slot)
            .map(|(other, ..)| other)
            .collect()
    }

    fn free_slots(&self, exam: Exam) -> impl Iterator<Item = Slot> + '_ {
        self.slots
            .iter()
            .filter(move |&slot| self.placed_neighbours(exam).all(|(_, at, _)| at != slot))
    }

    fn added_cost(&self, exam: Exam, slot: Slot) -> u64 {
        let proximity = self.problem.proximity();
        self.placed_neighbours(exam)
            .map(|(_, other, weight)| weight * proximity.at(slot.distance(other)))
            .sum()
    }

    /// Gives the exam a free slot by the value heuristic, if it has one.
    fn place(&mut self, exam: Exam, stream: &mut Stream) -> bool {
        let placed_neighbours = self.placed_neighbours(exam).count() as u64;
        self.outcome.checks += self.rates.scoring * placed_neighbours;
        let blind = matches!(self.value.scoring, Scoring::Blind);
        let score = |slot| Candidate {
            slot,
            stranded: 0,
            cost: if blind { 0 } else { self.added_cost(exam, slot) },
        };
        let mut candidates: Vec<Candidate> = self.free_slots(exam).map(score).collect();
        let horizon = self.value.horizon(self.settings);
        if horizon > 0 && (self.timetable.iter().flatten().count() as u64) < horizon {
            candidates.iter_mut().for_each(|candidate| self.look_ahead(exam, candidate));
        }
        self.timetable[exam.index()] =
            self.value.choice.choose(&candidates, placed_neighbours == 0, self.settings, stream);
        self.timetable[exam.index()].is_some()
    }

    fn look_ahead(&mut self, exam: Exam, candidate: &mut Candidate) {
        self.timetable[exam.index()] = Some(candidate.slot);
        for other in self.problem.neighbours(exam).iter().map(|neighbour| neighbour.exam) {
            if self.timetable[other.index()].is_none() {
                self.outcome.checks += self.rates.look_ahead;
                match self.free_slots(other).map(|slot| self.added_cost(other, slot)).min() {
                    Some(cheapest) => candidate.cost += cheapest,
                    None => candidate.stranded += 1,
                }
            }
        }
        self.timetable[exam.index()] = None;
    }

    /// The slot that strands the fewest neighbours, then displaces the fewest, then is lowest. An
    /// exam may not displace the same neighbour twice.
    fn slot_to_force(&mut self, exam: Exam) -> Option<Slot> {
        self.outcome.checks += self.rates.repair * self.placed_neighbours(exam).count() as u64;
        let allowed = |&slot: &Slot| {
            self.neighbours_in(exam, slot)
                .iter()
                .all(|&other| !self.displaced.contains(&(exam, other)))
        };
        self.slots.iter().filter(allowed).min_by_key(|&slot| {
            let displaced = self.neighbours_in(exam, slot);
            let stranded =
                displaced.iter().filter(|&&other| self.free_slots(other).all(|free| free == slot));
            (stranded.count(), displaced.len())
        })
    }
}
