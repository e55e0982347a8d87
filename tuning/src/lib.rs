//! Tuning a method's parameters by iterated racing.
//!
//! There is no I/O, no clock and no thread here. Given the same costs, a tuning asks for the same
//! runs and names the same winner, which is how it resumes.

#![warn(missing_docs)]

mod expression;
pub mod irace;
mod race;
mod sampler;
mod space;
mod tuner;

pub use expression::Expression;
pub use race::{REJECTED, Trial, Trials};
pub use space::{Dimension, Domain, Interval, Space, Values};
pub use tuner::{MAX_BUDGET, MIN_BUDGET, Tuned, tune};
