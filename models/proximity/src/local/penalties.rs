//! Penalty points for edges that keep clashing.
//!
//! While it is hot, the search may put two exams into one slot at a price, which lets a heavy exam
//! move without dragging half the timetable along. An edge that is often found clashing gets
//! dearer, so the timetable that freezes out does not lean on it.

use std::collections::BTreeMap;

use super::board::Board;
use super::checkpoint::{Reader, Writer};

use crate::Exam;

/// The points of an edge that has not clashed.
pub(super) const BASE_POINTS: u32 = 8;

/// The points that an edge would gather by clashing all the time, if none faded.
const CHARGE: f64 = 5000.0;
/// The rate at which debts fade, for a whole annealing.
const FADING: f64 = 6.0;
const MAX_POINTS: u32 = 4000;
/// Debts are kept in fractions of a point.
const FRACTIONS: u32 = 256;

#[derive(Default)]
pub(super) struct Penalties {
    debts: BTreeMap<(Exam, Exam), u32>,
}

fn points(debt: u32) -> u32 {
    BASE_POINTS + debt / FRACTIONS
}

impl Penalties {
    /// Charges the edges that clash now. `weight` is this look's share of the whole annealing.
    pub fn charge(&mut self, board: &mut Board, weight: f64) {
        let charge = (weight * CHARGE * f64::from(FRACTIONS)) as u32;
        for (a, b) in board.clashes().collect::<Vec<_>>() {
            let debt = self.debts.entry((a, b)).or_default();
            *debt = debt.saturating_add(charge.max(1)).min(MAX_POINTS * FRACTIONS);
            board.set_points(a, b, points(*debt));
        }
    }

    /// Lets the debts fade. `weight` is the share of the annealing that has passed.
    pub fn decay(&mut self, board: &mut Board, weight: f64) {
        let kept = libm::exp(-FADING * weight);
        self.debts.retain(|&(a, b), debt| {
            let before = std::mem::replace(debt, (f64::from(*debt) * kept) as u32);
            if points(before) != points(*debt) {
                board.set_points(a, b, points(*debt));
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

    pub fn load(state: &mut Reader, board: &mut Board) -> Option<Self> {
        let mut debts = BTreeMap::new();
        for _ in 0..state.number()? {
            let packed = state.number()?;
            let (a, b, debt) = (
                Exam((packed >> 44) as u32),
                Exam((packed >> 24) as u32 & 0xf_ffff),
                packed as u32 & 0xff_ffff,
            );
            (a < b && b.index() < board.problem.exam_count()).then_some(())?;
            board.set_points(a, b, points(debt));
            debts.insert((a, b), debt);
        }
        Some(Self { debts })
    }
}

const _: () = assert!(crate::limits::MAX_EXAMS <= 1 << 20 && MAX_POINTS * FRACTIONS < 1 << 24);
