//! Local search: from a feasible timetable to a cheaper one.
//!
//! A search is driven in short steps and told how much of its budget is gone. In a sweep that share
//! is counted in moves, so the result is the same everywhere. `solve` takes it from the clock.

mod anneal;
mod board;
mod chains;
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
pub use feasibility::ClashRemoval;
pub use parts::Parts;
pub use slotfarm_search::{LocalSearch, checkpoint};
pub use squeaky_wheel::SqueakyWheel;
pub use tabu::Tabu;
