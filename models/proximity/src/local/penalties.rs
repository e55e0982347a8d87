//! Penalty points for edges that keep clashing.
//!
//! While it is hot, the search may put two exams into one slot at a price, which lets a heavy exam
//! move without dragging half the timetable along. An edge that is often found clashing gets
//! dearer, so the timetable that freezes out does not lean on it.

use std::collections::BTreeMap;

use super::board::Board;
use super::checkpoint::{Reader, Writer};
use super::temperatures::relative_spreads;
use crate::{Exam, Problem};

/// The points of an edge between ordinary exams that has not clashed.
pub(super) const BASE_POINTS: u32 = 8;

/// The points that an edge would gather by clashing all the time, if none faded.
const CHARGE: f64 = 5000.0;
/// The rate at which debts fade, for a whole annealing.
const FADING: f64 = 6.0;
const MAX_POINTS: u32 = 4000;
/// Debts are kept in fractions of a point.
const FRACTIONS: u32 = 256;

/// For each exam, the most points that its edges start with. Empty where all start alike.
#[derive(Default)]
struct Bases(Vec<u32>);

impl Bases {
    fn of_edge(&self, a: Exam, b: Exam) -> u32 {
        let of = |exam: Exam| self.0.get(exam.index()).copied().unwrap_or(BASE_POINTS);
        of(a).min(of(b))
    }

    fn show(&self, board: &mut Board, (a, b): (Exam, Exam), debt: u32) {
        board.set_points(a, b, self.of_edge(a, b) + debt / FRACTIONS);
    }
}

#[derive(Default)]
pub(super) struct Penalties {
    bases: Bases,
    debts: BTreeMap<(Exam, Exam), u32>,
}

impl Penalties {
    /// Each edge starts with points in proportion to the spread of its lighter exam.
    pub fn by_exam(problem: &Problem) -> Self {
        let base =
            |spread: f64| ((f64::from(BASE_POINTS) * spread + 0.5) as u32).clamp(1, MAX_POINTS);
        let bases = Bases(relative_spreads(problem).into_iter().map(base).collect());
        Self { bases, debts: BTreeMap::new() }
    }

    /// The points of an edge that has not clashed.
    pub fn base(&self, a: Exam, b: Exam) -> u32 {
        self.bases.of_edge(a, b)
    }

    /// Charges the edges that clash now. `weight` is this look's share of the whole annealing.
    pub fn charge(&mut self, board: &mut Board, weight: f64) {
        let charge = (weight * CHARGE * f64::from(FRACTIONS)) as u32;
        for edge in board.clashes().collect::<Vec<_>>() {
            let debt = self.debts.entry(edge).or_default();
            *debt = debt.saturating_add(charge.max(1)).min(MAX_POINTS * FRACTIONS);
            self.bases.show(board, edge, *debt);
        }
    }

    /// Lets the debts fade. `weight` is the share of the annealing that has passed.
    pub fn decay(&mut self, board: &mut Board, weight: f64) {
        let kept = libm::exp(-FADING * weight);
        self.debts.retain(|&edge, debt| {
            let before = std::mem::replace(debt, (f64::from(*debt) * kept) as u32);
            if before / FRACTIONS != *debt / FRACTIONS {
                self.bases.show(board, edge, *debt);
            }
            *debt > 0
        });
    }

    pub fn save(&self, state: &mut Writer) {
        state.number(self.debts.len() as u64);
        state.numbers(
            self.debts.iter().map(|((a, b), &debt)| {
                u64::from(a.0) << 44 | u64::from(b.0) << 24 | u64::from(debt)
            }),
        );
    }

    /// Takes up saved debts. There must be none yet.
    pub fn load(&mut self, state: &mut Reader, board: &mut Board) -> Option<()> {
        for _ in 0..state.number()? {
            let packed = state.number()?;
            let (a, b, debt) = (
                Exam((packed >> 44) as u32),
                Exam((packed >> 24) as u32 & 0xf_ffff),
                packed as u32 & 0xff_ffff,
            );
            (a < b && b.index() < board.problem.exam_count()).then_some(())?;
            self.bases.show(board, (a, b), debt);
            self.debts.insert((a, b), debt);
        }
        Some(())
    }
}

const _: () = assert!(crate::limits::MAX_EXAMS <= 1 << 20 && MAX_POINTS * FRACTIONS < 1 << 24);
