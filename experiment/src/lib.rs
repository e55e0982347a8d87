//! From a sweep file to cells, from a cell to its random streams, and the running of one batch.

#![warn(missing_docs)]

pub mod batch;
pub mod identity;
pub mod labels;
mod moments;
pub mod plan;
pub mod runs;
pub mod self_test;
pub mod source;
pub mod sweep;

pub use batch::{BatchResult, RunRecord};
pub use identity::{Cell, ProblemDigest};
pub use moments::Moments;
pub use plan::Plan;
pub use sweep::Sweep;
