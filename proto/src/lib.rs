//! The gRPC protocol between a coordinator and its workers, and their credentials.

#![warn(missing_docs)]

pub mod access;
pub mod admin;
mod compat;
mod convert;
pub mod handshake;
mod jobs;
pub mod packed;
pub mod runs;

/// The types generated from `farm.proto`, which documents them.
#[allow(missing_docs)]
pub mod wire {
    tonic::include_proto!("slotfarm.v1");
}

/// Raised whenever two programs could misunderstand each other.
pub const PROTOCOL_VERSION: u32 = 1;

/// The largest message that either side accepts.
pub const MAX_MESSAGE_BYTES: usize = 4 << 20;

/// The largest account of a program's run, which has its solution and the files to keep.
pub const MAX_ACCOUNT_BYTES: usize =
    slotfarm_external::MAX_SOLUTION_BYTES + slotfarm_external::MAX_KEPT_BYTES + MAX_MESSAGE_BYTES;

/// A sweep's priority lies between this and its negative.
pub const MAX_PRIORITY: i32 = 1000;

/// The largest checkpoint that travels inside one message, beside the rest of a task.
pub const MAX_CHECKPOINT_BYTES: usize = MAX_MESSAGE_BYTES - 4096;

/// The largest checkpoint of all. SQLite holds no blob much larger.
pub const MAX_STATE_BYTES: usize = 900 << 20;

/// What a task carries in place of a checkpoint that must be fetched. No search can resume from it,
/// so a worker that knows nothing of it starts afresh.
pub const FETCH_CHECKPOINT: &[u8] = b"fetch";
