//! Which exams deserve the moves: those that cost something even in their cheapest slot.

use super::board::{Board, ClashPrice};
use super::checkpoint::{Reader, Writer};
use crate::kernel::wide::BLOCK;
use crate::kernel::{Job, Vector};

/// How much one look counts against all before it.
const NEWS: f32 = 0.1;
/// A look cannot be interrupted, so it is kept to this many vector sums: some milliseconds.
const MOST_SUMS: usize = 2_000_000;

pub(super) struct Focus {
    /// The share of its moves that an exam without trouble gives up.
    strength: f64,
    /// For each exam, from 0 where it always has a free slot to 1 where its cheapest always costs
    /// the temperature or more.
    trouble: Vec<f32>,
}

impl Focus {
    pub fn new(exams: usize, percent: u64) -> Self {
        let trouble = vec![1.0; if percent > 0 { exams } else { 0 }];
        Self { strength: percent as f64 / 100.0, trouble }
    }

    /// The share of its moves that an exam keeps.
    pub fn rate(&self, exam: usize) -> f64 {
        self.trouble.get(exam).map_or(1.0, |&it| 1.0 - self.strength * (1.0 - f64::from(it)))
    }

    pub fn save(&self, state: &mut Writer) {
        state.numbers(self.trouble.iter().map(|trouble| trouble.to_bits().into()));
    }

    pub fn load(&mut self, state: &mut Reader) -> Option<()> {
        for trouble in &mut self.trouble {
            *trouble = f32::from_bits(state.number()?.try_into().ok()?);
            (0.0..=1.0).contains(trouble).then_some(())?;
        }
        Some(())
    }
}

/// Looks at every exam's cheapest slot. In a very large problem the exams take turns, by stage.
pub(super) struct Look<'a, 'b> {
    pub focus: &'a mut Focus,
    pub board: &'a Board<'b>,
    pub temperature: f32,
    pub stage: usize,
}

impl Job for Look<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) {
        let Self { focus, board, temperature, stage } = self;
        let mut prices = vec![[0.0; BLOCK]; board.slot_count.get().div_ceil(BLOCK)];
        let sums = board.slots.len() * prices.len() * (1 + board.real_proximity.len());
        let turns = sums.div_ceil(MOST_SUMS);
        for (exam, trouble) in
            focus.trouble.iter_mut().enumerate().skip(stage % turns).step_by(turns)
        {
            board.price(vector, exam, ClashPrice::FORBIDDEN, &mut prices);
            let prices = &prices.as_flattened()[..board.slot_count.get()];
            let cheapest = prices.iter().fold(f32::MAX, |least, &price| least.min(price));
            *trouble += ((cheapest / temperature).min(1.0) - *trouble) * NEWS;
        }
    }
}
