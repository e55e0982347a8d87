//! The results of sweeps in one SQLite file. A stored result is never lost, doubled or changed.
//!
//! There is one [`Writer`] at a time. Any number of [`Snapshot`]s read beside it without blocking
//! it.

#![warn(missing_docs)]

mod batches;
mod checkpoints;
mod codec;
mod compat;
mod disputes;
mod entries;
mod error;
mod forgetting;
mod integrity;
mod location;
mod logs;
mod merge;
mod migration;
mod salvage;
mod schema;
mod snapshot;
mod worker_table;
mod writer;

pub use checkpoints::Checkpoint;
pub use entries::{Dropped, Entry, Scope};
pub use error::{Fault, StoreError};
pub use merge::{Merged, Remains};
pub use schema::VERSION;
pub use snapshot::{Detail, Snapshot, SweepRow};
pub use worker_table::{WorkerIdentity, WorkerRow, WorkerState};
pub use writer::Writer;

/// A cell's row in one store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CellId(i64);

/// A worker process's row in one store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct WorkerKey(i64);
