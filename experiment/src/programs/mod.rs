//! The coordinator's side of a program's run: what it is given, and what its answer is worth.

mod handover;
mod judge;
mod log;

pub(crate) use handover::Bundled;
pub use handover::{Handover, ProgramRun};
pub use log::{Log, Reason, mentions_machine_fault};
