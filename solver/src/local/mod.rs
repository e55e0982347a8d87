//! Local search: from a feasible timetable to a cheaper one.
//!
//! A search is driven in short steps and told how much of its budget is gone. In a sweep that share
//! is counted in moves, so the result is the same everywhere. `solve` takes it from the clock.

mod anneal;
mod board;
mod chains;
pub mod checkpoint;
mod feasibility;
mod parts;
mod penalties;
mod schedule;
mod squeaky_wheel;
mod tabu;
#[cfg(test)]
mod tests;
mod walk;

pub use anneal::Annealing;
use checkpoint::{Reader, Writer};
pub use feasibility::ClashRemoval;
pub use parts::Parts;
pub use squeaky_wheel::SqueakyWheel;
pub use tabu::Tabu;

use crate::Slot;

/// A search in progress.
pub trait LocalSearch {
    /// Makes a few thousand moves. `share` is the part of the budget that is spent, from 0 to 1.
    fn step(&mut self, share: f64);

    /// Whether more steps could gain nothing.
    fn is_over(&self) -> bool {
        self.best_cost() == 0
    }

    /// The moves so far. Weighing one exam is a move, and carrying it to another slot is one more
    /// for every 16 neighbours, so that a move takes much the same time at any stage.
    fn moves(&self) -> u64;

    /// The cost of the best timetable so far.
    fn best_cost(&self) -> u64;

    /// That timetable.
    fn best(&self) -> Vec<Slot>;

    /// Writes all that the next steps depend on.
    fn save(&self, state: &mut Writer);

    /// Takes a saved state up. After `None` the search must be discarded.
    fn load(&mut self, state: &mut Reader) -> Option<()>;
}
