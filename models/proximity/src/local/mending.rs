//! Getting rid of a replica's last clashes without losing sight of its cost.
//!
//! A search on the clashes alone may move hundreds of exams, and by then it is too cold to recover.

use super::board::{Board, ClashPrice};
use super::penalties::Penalties;
use crate::Slot;
use crate::kernel::wide::BLOCK;
use crate::kernel::{Job, Vector};

const MOST_ROUNDS: usize = 2000;
/// What a round charges an edge that still clashes, as a share of the whole annealing.
const CHARGE_A_ROUND: f64 = 0.001;

/// Makes the edges that clash dearer until one of their exams is better off elsewhere. It may fail.
pub(super) struct Mending<'a, 'b> {
    pub board: &'a mut Board<'b>,
    pub penalties: &'a mut Penalties,
    pub clash: ClashPrice,
    /// The most that it may take.
    pub moves: u64,
}

impl Job for Mending<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self, vector: V) {
        let Self { board, penalties, clash, moves } = self;
        let end = board.moves + moves;
        let mut prices = vec![[0.0; BLOCK]; board.slot_count.get().div_ceil(BLOCK)];
        for _ in 0..MOST_ROUNDS {
            if board.clashing == 0 || board.moves >= end {
                return;
            }
            penalties.charge(board, CHARGE_A_ROUND);
            board.moves += board.slots.len() as u64 / 8;
            for (a, b) in board.clashes().collect::<Vec<_>>() {
                if board.moves >= end {
                    return;
                }
                let mut best = (0.0, None);
                for exam in [a.index(), b.index()] {
                    board.price(vector, exam, clash, &mut prices);
                    let prices = &prices.as_flattened()[..board.slot_count.get()];
                    for (slot, price) in prices.iter().enumerate() {
                        let gain = prices[board.slots[exam].index()] - price;
                        if gain > best.0 {
                            best = (gain, Some((exam, Slot(slot as u16))));
                        }
                    }
                }
                board.moves += 2;
                if let Some((exam, slot)) = best.1 {
                    board.carry(exam, slot);
                }
            }
        }
    }
}
