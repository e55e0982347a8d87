//! Squeaky-wheel optimisation (Joslin and Clements, 1999; thesis 2.3.3.3).
//!
//! It constructs again and again. After each round the exams that cost the most move up the order.

use super::LocalSearch;
use super::checkpoint::{Reader, Writer};
use crate::construct::Sequence;
use crate::{Exam, Job, Parameter, Slot, Stream, check};

/// A squeaky-wheel search in progress.
pub struct SqueakyWheel<'a> {
    job: &'a Job,
    stream: Stream,
    order: Vec<Exam>,
    moves: u64,
    best: Vec<Slot>,
    best_cost: u64,
}

impl<'a> SqueakyWheel<'a> {
    /// How far blame moves an exam.
    pub const JUMP: Parameter = Parameter {
        name: "jump",
        about: "the places by which the costliest exam moves up the order",
        default: 2,
        min: 1,
        max: 1_000_000,
    };

    /// Starts from the job's ordering, and constructs by its value heuristic. `start` is the
    /// timetable to beat.
    pub fn new(job: &'a Job, start: &[Slot], stream: Stream) -> Self {
        Self {
            job,
            stream,
            order: job.static_order().to_vec(),
            moves: 0,
            best: start.to_vec(),
            best_cost: check(&job.problem, job.slots, start).cost,
        }
    }
}

impl LocalSearch for SqueakyWheel<'_> {
    fn step(&mut self, _: f64) {
        let problem = &self.job.problem;
        let layout = self.job.layout(Sequence::Static(self.order.as_slice().into()));
        let mut constructor = self.job.constructor(&layout);
        let outcome = constructor.run(&mut self.stream);
        self.moves += (problem.exam_count() + problem.edge_count() / 8) as u64 + outcome.unlabels;
        if let Some(better) =
            outcome.cost.filter(|&cost| cost < self.best_cost).zip(constructor.timetable())
        {
            (self.best_cost, self.best) = better;
        }
        let slots: Vec<Option<Slot>> = constructor.partial_timetable().collect();
        let blame = |exam: Exam| {
            let own = slots[exam.index()]?;
            let costs = problem.neighbours(exam).iter().filter_map(|n| {
                Some(
                    u64::from(n.weight)
                        * problem.proximity().at(own.distance(slots[n.exam.index()]?)),
                )
            });
            Some(costs.sum::<u64>() as f64)
        };
        let blames: Vec<Option<f64>> = self.order.iter().map(|&exam| blame(exam)).collect();
        let (worst, jump) = (
            blames.iter().flatten().fold(1.0, |worst, &blame| blame.max(worst)),
            self.job.method.settings().get(&Self::JUMP) as f64,
        );
        // An exam that got no slot is as much to blame as the costliest.
        let place = |(place, (&exam, blame)): (usize, (&Exam, &Option<f64>))| {
            (place as f64 - jump * blame.unwrap_or(worst) / worst, exam)
        };
        let mut placed: Vec<(f64, Exam)> =
            self.order.iter().zip(&blames).enumerate().map(place).collect();
        placed.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.order = placed.into_iter().map(|(_, exam)| exam).collect();
    }

    fn moves(&self) -> u64 {
        self.moves
    }

    fn best_cost(&self) -> u64 {
        self.best_cost
    }

    fn best(&self) -> Vec<Slot> {
        self.best.clone()
    }

    fn save(&self, state: &mut Writer) {
        state.numbers([self.stream.position(), self.moves]);
        state.numbers(self.order.iter().map(|exam| exam.0.into()));
        state.slots(&self.best);
    }

    fn load(&mut self, state: &mut Reader) -> Option<()> {
        let (Job { problem, slots, .. }, exams) = (self.job, self.order.len());
        self.stream.seek(state.count()?);
        self.moves = state.count()?;

        let order: Vec<Exam> = (0..exams)
            .map(|_| state.below(exams).map(|exam| Exam(exam as u32)))
            .collect::<Option<_>>()?;
        self.order = crate::orderings::starting_with(&order, &self.order);
        self.best = state.slots(exams, *slots)?;
        self.best_cost =
            Some(check(problem, *slots, &self.best)).filter(|verdict| verdict.feasible())?.cost;
        Some(())
    }
}
