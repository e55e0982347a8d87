//! Tuning a method's parameters by iterated racing, or for time with adaptive capping.
//!
//! There is no I/O, no clock and no thread here. Given the same costs, a tuning asks for the same
//! runs and names the same winner, which is how it resumes.

#![warn(missing_docs)]

mod capping;
mod expression;
mod field;
mod importance;
pub mod irace;
mod outcome;
mod race;
mod request;
mod sampler;
mod space;
mod tuner;

pub use expression::Expression;
pub use outcome::{Tried, Tuned};
pub use request::{Budget, Measured, REJECTED, Request, Timing, Trial, Trials};
pub use space::{Dimension, Domain, Interval, Space, Values};
pub use tuner::{MAX_BUDGET, MIN_BUDGET, search, tune};
