//! Several timetables that cool side by side. Now and then the worst give way to copies of the
//! best, and the population shrinks, so that the end of the cooling goes to the best few.

use std::collections::VecDeque;

use slotfarm_search::checkpoint::{Reader, Writer};

use super::board::Board;

/// How often in a run the worst give way.
const SELECTIONS: f64 = 60.0;
/// One in this many does so each time.
const ONE_IN: usize = 8;

/// A timetable that waits for its turn, with its costs at the ends of its turns since the last
/// selection.
struct Replica<'a> {
    board: Board<'a>,
    costs: Tally,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    sum: u64,
    turns: u64,
}

/// All timetables but the one in hand.
#[derive(Default)]
pub struct Population<'a> {
    waiting: VecDeque<Replica<'a>>,
    in_hand: Tally,
    selections: u64,
}

impl<'a> Population<'a> {
    pub fn add(&mut self, board: Board<'a>) {
        self.waiting.push_back(Replica { board, costs: Tally::default() });
    }

    pub fn boards(&self) -> impl Iterator<Item = &Board<'a>> {
        self.waiting.iter().map(|replica| &replica.board)
    }

    /// Ends the turn of the board in hand, and puts the next in its place. Tells whether there is
    /// another. `size` is the population's first size.
    pub fn next_turn(&mut self, board: &mut Board<'a>, share: f64, size: usize) -> bool {
        let Some(mut next) = self.waiting.pop_front() else { return false };
        self.in_hand.sum = self.in_hand.sum.saturating_add(board.cost() as u64);
        self.in_hand.turns += 1;
        std::mem::swap(board, &mut next.board);
        std::mem::swap(&mut self.in_hand, &mut next.costs);
        self.waiting.push_back(next);
        let due = (share * SELECTIONS) as u64;
        // All have had as many turns whenever the next has had as many as the last.
        let last = self.waiting.back().map_or(0, |replica| replica.costs.turns);
        if due > self.selections && self.in_hand.turns == last {
            self.selections = due;
            self.select(board, (size as f64 * (1.0 - share)).ceil() as usize);
        }
        true
    }

    fn select(&mut self, board: &mut Board<'a>, size: usize) {
        let own = Replica { board: board.clone(), costs: self.in_hand };
        let mut all: Vec<Replica> = self.waiting.drain(..).chain([own]).collect();
        all.sort_by_key(|replica| replica.costs.sum);
        all.truncate(size.max(1));
        let count = all.len();
        for at in 0..(count + ONE_IN / 2) / ONE_IN {
            all[count - 1 - at].board = all[at].board.clone();
        }
        self.in_hand = Tally::default();
        let mut boards = all.into_iter().map(|replica| replica.board);
        if let Some(first) = boards.next() {
            *board = first;
        }
        boards.for_each(|other| self.add(other));
    }

    /// All but the boards.
    pub fn save(&self, state: &mut Writer) {
        state.number(self.selections);
        for tally in self.waiting.iter().map(|replica| replica.costs).chain([self.in_hand]) {
            state.numbers([tally.sum, tally.turns]);
        }
    }

    /// Once the boards are added.
    pub fn load(&mut self, state: &mut Reader) -> Option<()> {
        self.selections = state.count()?;
        for tally in self.waiting.iter_mut().map(|it| &mut it.costs).chain([&mut self.in_hand]) {
            *tally = Tally { sum: state.number()?, turns: state.count()? };
        }
        Some(())
    }
}
