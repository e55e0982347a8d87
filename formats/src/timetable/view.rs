//! A timetable as one self-contained HTML page.

use std::cmp::Reverse;
use std::io::{self, Write};

use askama::Template;
use slotfarm_solver::{Problem, Slot, SlotCount, check};

const WORST_PAIRS: usize = 20;

#[derive(Default, Clone)]
struct SlotRow<'a> {
    exams: Vec<(&'a str, u32)>,
    students: u64,
}

struct Distance {
    apart: usize,
    students: u64,
    weight: u64,
}

struct Pair<'a> {
    exams: [(&'a str, u16); 2],
    students: u32,
    cost: u64,
}

#[derive(Template)]
#[template(path = "timetable.html")]
struct View<'a> {
    title: &'a str,
    problem: &'a Problem,
    cost: u64,
    cost_per_student: f64,
    slots: Vec<SlotRow<'a>>,
    fullest: u64,
    distances: Vec<Distance>,
    worst: Vec<Pair<'a>>,
}

pub(super) fn write(
    out: &mut dyn Write,
    title: &str,
    problem: &Problem,
    slots: SlotCount,
    timetable: &[Slot],
) -> io::Result<()> {
    let mut rows = vec![SlotRow::default(); slots.get()];
    for (exam, slot) in problem.exams().zip(timetable) {
        rows[slot.index()].exams.push((problem.code(exam), problem.size(exam)));
        rows[slot.index()].students += u64::from(problem.size(exam));
    }
    let proximity = problem.proximity();
    let shown = 0..=proximity.reach().min(slots.get() - 1);
    let mut distances: Vec<Distance> =
        shown.map(|apart| Distance { apart, students: 0, weight: proximity.at(apart) }).collect();
    let mut worst = Vec::new();
    for edge in problem.edges() {
        let [a, b] = [edge.a, edge.b].map(|exam| timetable[exam.index()]);
        if let Some(distance) = distances.get_mut(a.distance(b)) {
            distance.students += u64::from(edge.weight);
            let exams = [(problem.code(edge.a), a.0), (problem.code(edge.b), b.0)];
            worst.push(Pair {
                exams,
                students: edge.weight,
                cost: u64::from(edge.weight) * distance.weight,
            });
        }
    }
    worst.retain(|pair| pair.cost > 0);
    worst.sort_by_key(|pair| Reverse(pair.cost));
    worst.truncate(WORST_PAIRS);
    let cost = check(problem, slots, timetable).cost;
    let cost_per_student = cost as f64 / f64::from(problem.students().max(1));
    let fullest = rows.iter().map(|row| row.students).max().unwrap_or(0).max(1);
    View { title, problem, cost, cost_per_student, slots: rows, fullest, distances, worst }
        .write_into(out)
}
