//! Ejection chains. An exam takes a slot that it could afford but for one neighbour, in that slot
//! or near it. The neighbour is ejected and does the same, until one finds a slot outright.
//!
//! Where slots are many and edges few, most pairs of neighbours are out of each other's reach, and
//! at the temperatures that matter an exam can pass none of them. Single moves and Kempe chains
//! are then stuck. A chain is weighed on the rows of its own exams, and the board changes only
//! once it has closed.

use super::board::{Board, ClashPrice};
use super::slot_set::SlotSet;
use crate::kernel::Vector;
use crate::kernel::wide::BLOCK;
use crate::{Slot, Stream};

const MOST_HOPS: usize = 12;
/// A slot may fail to be relieved, where several neighbours share the one that is in the way.
const MOST_TRIES: usize = 8;

#[derive(Clone, Copy)]
struct Hop {
    exam: usize,
    from: Slot,
    to: Slot,
}

pub(super) struct Ejections {
    chain: Vec<Hop>,
    /// What was added to the row of the exam in hand, to show it the chain's hops.
    edits: Vec<(Slot, u32)>,
    prices: Vec<[f32; BLOCK]>,
    /// The prices if the slot that adds most to each were empty.
    relieved: Vec<[f32; BLOCK]>,
    slots: SlotSet,
}

/// What the exam in hand does.
enum Step {
    Settles(Slot),
    Ejects { to: Slot, price: f32, neighbour: usize },
    Stuck,
}

impl Ejections {
    pub fn new(board: &Board) -> Self {
        let prices = vec![[0.0; BLOCK]; board.slot_count.get().div_ceil(BLOCK)];
        Self {
            chain: Vec::new(),
            edits: Vec::new(),
            relieved: prices.clone(),
            prices,
            slots: SlotSet::new(board.slot_count),
        }
    }

    /// Grows a chain from an exam, and makes it if it adds no more than `slack` to the cost and
    /// the clash charges.
    #[inline(always)]
    pub fn attempt<V: Vector>(
        &mut self,
        vector: V,
        board: &mut Board,
        (mut exam, slack): (usize, f32),
        clash: ClashPrice,
        stream: &mut Stream,
    ) {
        self.chain.clear();
        let mut allowance = slack;
        loop {
            let from = board.slots[exam];
            allowance += self.take_up(board, exam, clash);
            let step = self.step(vector, board, (exam, allowance), clash, stream);
            for (slot, entry) in self.edits.drain(..) {
                board.add_to_entry(exam, slot, entry.wrapping_neg());
            }
            match step {
                Step::Settles(to) => {
                    self.chain.iter().for_each(|hop| board.carry(hop.exam, hop.to));
                    return board.carry(exam, to);
                }
                Step::Ejects { to, price, neighbour } => {
                    self.chain.push(Hop { exam, from, to });
                    (exam, allowance) = (neighbour, allowance - price);
                }
                Step::Stuck => return,
            }
        }
    }

    /// Shows an exam's row the hops so far, and gives what is saved by lifting the exam.
    #[inline(always)]
    fn take_up(&mut self, board: &mut Board, exam: usize, clash: ClashPrice) -> f32 {
        let mut edit = |board: &mut Board, slot: Slot, entry: u32| {
            board.add_to_entry(exam, slot, entry);
            self.edits.push((slot, entry));
        };
        let Some((ejector, earlier)) = self.chain.split_last() else {
            return board.price_in(exam, board.slots[exam], clash);
        };
        for hop in earlier {
            let entry = board.entry(exam, hop.exam);
            if entry != 0 {
                edit(board, hop.from, entry.wrapping_neg());
                edit(board, hop.to, entry);
            }
        }
        // The ejector paid as if this exam were gone, so their edge saves nothing.
        let entry = board.entry(exam, ejector.exam);
        edit(board, ejector.from, entry.wrapping_neg());
        let saved = board.price_in(exam, board.slots[exam], clash);
        edit(board, ejector.to, entry);
        saved
    }

    #[inline(always)]
    fn step<V: Vector>(
        &mut self,
        vector: V,
        board: &mut Board,
        (exam, allowance): (usize, f32),
        clash: ClashPrice,
        stream: &mut Stream,
    ) -> Step {
        board.survey(vector, exam, clash, &mut self.prices, &mut self.relieved);
        board.moves += 2;
        if !self.chain.is_empty() {
            self.slots.fill(vector, &self.prices, allowance);
            if let Some(slot) = self.slots.draw(vector, stream) {
                return Step::Settles(slot);
            }
        }
        if self.chain.len() >= MOST_HOPS {
            return Step::Stuck;
        }
        self.slots.fill(vector, &self.relieved, allowance);
        if self.chain.is_empty() {
            // Those are for single moves.
            self.slots.drop_within(vector, &self.prices, allowance);
        }
        for _ in 0..MOST_TRIES {
            let Some(to) = self.slots.draw(vector, stream) else { break };
            board.moves += 1;
            let slot = board.most_in_the_way(exam, to, clash);
            let is_free = |other: usize| self.chain.iter().all(|hop| hop.exam != other);
            let Some((neighbour, entry)) = board.heaviest_in(vector, exam, slot, is_free) else {
                continue;
            };
            board.add_to_entry(exam, slot, entry.wrapping_neg());
            let price = board.price_in(exam, to, clash);
            board.add_to_entry(exam, slot, entry);
            if price <= allowance {
                return Step::Ejects { to, price, neighbour };
            }
        }
        Step::Stuck
    }
}
