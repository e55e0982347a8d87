//! Compound moves. One variable is forced to a value, and others give way or follow.
//!
//! The tables decide what that comes to: in an assignment problem a swap, in a warehouse problem
//! the opening or closing of a site with its stores, in a selection an exchange.

use std::collections::VecDeque;

use slotfarm_search::Stream;

use super::board::{Board, Score};
use super::kernel::Kernel;
use crate::network::{Cost, Value};

/// A move gives up after this many changes beyond one for each neighbour.
const LONGEST_CHAIN: usize = 40;
/// Or after this much work, so that a step stays short.
const MOST_MOVES: u64 = 1_000_000;

/// Who moves after a forced change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Followers {
    /// Those that it leaves in breach of a hard cost.
    InBreach,
    /// All that have a cheaper value now.
    All,
}

pub(super) struct Compound {
    /// Each change, with the value before it.
    changes: Vec<(usize, Value)>,
    waiting: VecDeque<u32>,
    is_waiting: Vec<bool>,
}

impl Compound {
    pub fn new(variables: usize) -> Self {
        Self { changes: Vec::new(), waiting: VecDeque::new(), is_waiting: vec![false; variables] }
    }

    /// Makes the forced changes and what follows. It is all taken back unless it costs at most
    /// `slack`.
    #[inline(always)]
    pub fn attempt<K: Kernel>(
        &mut self,
        board: &mut Board<K>,
        forced: &[(usize, Value)],
        followers: Followers,
        slack: Cost,
        stream: &mut Stream,
    ) {
        let (before, until) = (board.score, board.moves + MOST_MOVES);
        self.changes.clear();
        // A forced variable passes for one that is waiting, and so keeps its value at first.
        forced.iter().for_each(|&(variable, _)| self.is_waiting[variable] = true);
        let mut room = LONGEST_CHAIN;
        for &(variable, value) in forced {
            room += board.layout.neighbours[variable].len();
            self.change(board, variable, value, followers);
        }
        for is_released in [false, true] {
            while let Some(variable) = self.waiting.pop_front().map(|it| it as usize) {
                self.is_waiting[variable] = false;
                let (present, least) = (board.present(variable), board.least(variable));
                board.moves += 1;
                let may_move = followers == Followers::All || present >= board.layout.prices.hard;
                if least < present
                    && may_move
                    && self.changes.len() < room
                    && board.moves < until
                    && let Some(value) = board.other_within(variable, least, stream.word() >> 16)
                {
                    self.change(board, variable, value, followers);
                }
            }
            if !is_released {
                self.waiting.extend(forced.iter().map(|&(variable, _)| variable as u32));
            }
        }
        if board.score > (Score { cost: before.cost.saturating_add(slack), ..before }) {
            while let Some((variable, value)) = self.changes.pop() {
                board.set(variable, value);
            }
        }
    }

    #[inline(always)]
    fn change<K: Kernel>(
        &mut self,
        board: &mut Board<K>,
        variable: usize,
        value: Value,
        followers: Followers,
    ) {
        self.changes.push((variable, board.values[variable]));
        board.set(variable, value);
        let (neighbours, hard) = (&board.layout.neighbours[variable], board.layout.prices.hard);
        if followers == Followers::InBreach && board.present(variable) < hard {
            return;
        }
        board.moves += neighbours.len() as u64 / 6;
        for &other in neighbours {
            // No value costs less than nothing.
            let (present, is_waiting) =
                (board.present(other as usize), &mut self.is_waiting[other as usize]);
            if !*is_waiting && present >= if followers == Followers::All { 1 } else { hard } {
                *is_waiting = true;
                if present >= hard {
                    self.waiting.push_front(other)
                } else {
                    self.waiting.push_back(other)
                }
            }
        }
    }
}
