//! A problem taken apart: exams that can always be placed for nothing are set aside, and what is
//! left falls into components that do not affect each other.

use std::cmp::Reverse;
use std::sync::{Arc, OnceLock};

use super::ClashRemoval;
use crate::structure::components;
use crate::{Exam, Problem, Slot, SlotCount, StreamKey};

/// The smallest components beyond this many share one part.
const MAX_PARTS: usize = 12;

/// Some components as a problem of their own, with the exams of largest weighted degree first.
pub(super) struct Part {
    pub exams: Vec<Exam>,
    pub problem: Problem,
    pub slots: SlotCount,
    is_roomy: OnceLock<bool>,
}

impl Part {
    /// Whether clashes are easily removed even from a timetable that starts from nothing. If not, a
    /// search that lets them in may never be rid of them.
    pub fn is_roomy(&self) -> bool {
        *self.is_roomy.get_or_init(|| {
            ClashRemoval::new(&self.problem, self.slots, vec![None; self.exams.len()])
                .finish(&mut StreamKey::from_seed(0).stream(0))
                .is_some()
        })
    }
}

/// What all runs of a local search on one problem and slot count share.
pub struct Parts {
    pub(super) whole: Arc<Problem>,
    pub(super) slots: SlotCount,
    /// Smallest first, so that time which they do not need goes to the largest.
    pub(super) parts: Vec<Part>,
    /// In the order of their removal.
    set_aside: Vec<Exam>,
}

impl Parts {
    /// Takes a problem apart.
    pub fn new(whole: Arc<Problem>, slots: SlotCount) -> Self {
        let set_aside = always_free(&whole, slots);
        let mut is_kept = vec![true; whole.exam_count()];
        set_aside.iter().for_each(|exam| is_kept[exam.index()] = false);
        let kept: Vec<Exam> = whole.exams().filter(|exam| is_kept[exam.index()]).collect();
        let mut groups =
            if kept.is_empty() { Vec::new() } else { components(&whole.restricted_to(&kept)) };
        groups.sort_by_key(|group| Reverse(group.len()));
        if groups.len() > MAX_PARTS {
            let smallest = groups.split_off(MAX_PARTS - 1).concat();
            groups.push(smallest);
        }
        let part = |group: Vec<Exam>| {
            let mut exams: Vec<Exam> = group.iter().map(|exam| kept[exam.index()]).collect();
            exams.sort_by_key(|&exam| Reverse(whole.weighted_degree(exam)));
            Part { problem: whole.restricted_to(&exams), exams, slots, is_roomy: OnceLock::new() }
        };
        Self { parts: groups.into_iter().rev().map(part).collect(), whole, slots, set_aside }
    }

    /// Each part's share of a timetable.
    pub(super) fn split(&self, timetable: &[Slot]) -> Vec<Vec<Slot>> {
        self.parts
            .iter()
            .map(|part| part.exams.iter().map(|exam| timetable[exam.index()]).collect())
            .collect()
    }

    /// The whole timetable. It costs the sum of its parts.
    pub(super) fn join<'a>(&self, of_parts: impl Iterator<Item = &'a [Slot]>) -> Vec<Slot> {
        let mut timetable = vec![None; self.whole.exam_count()];
        for (part, slots) in self.parts.iter().zip(of_parts) {
            part.exams
                .iter()
                .zip(slots)
                .for_each(|(exam, &slot)| timetable[exam.index()] = Some(slot));
        }
        let reach = self.whole.proximity().reach();
        for &exam in self.set_aside.iter().rev() {
            let taken: Vec<Slot> = self
                .whole
                .neighbours(exam)
                .iter()
                .filter_map(|neighbour| timetable[neighbour.exam.index()])
                .collect();
            timetable[exam.index()] = self
                .slots
                .iter()
                .find(|slot| taken.iter().all(|&other| slot.distance(other) > reach));
        }
        timetable
            .into_iter()
            .map(|slot| {
                slot.expect("an exam is set aside only if a slot is out of its neighbours' reach")
            })
            .collect()
    }
}

/// An exam whose neighbours cannot reach every slot has a free one. Removing it may free others.
fn always_free(problem: &Problem, slots: SlotCount) -> Vec<Exam> {
    let most_neighbours = ((slots.get() - 1) / (2 * problem.proximity().reach() + 1)) as u64;
    let mut degrees: Vec<u64> = problem.exams().map(|exam| problem.degree(exam)).collect();
    let mut free: Vec<Exam> =
        problem.exams().filter(|exam| degrees[exam.index()] <= most_neighbours).collect();
    let mut removed = 0;
    while let Some(&exam) = free.get(removed) {
        removed += 1;
        for neighbour in problem.neighbours(exam) {
            degrees[neighbour.exam.index()] -= 1;
            if degrees[neighbour.exam.index()] == most_neighbours {
                free.push(neighbour.exam);
            }
        }
    }
    free
}
