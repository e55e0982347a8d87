//! The gRPC protocol between a coordinator and its workers, and their credentials.

#![warn(missing_docs)]

pub mod access;
mod convert;
pub mod handshake;
pub mod packed;

/// The types generated from `farm.proto`, which documents them.
#[allow(missing_docs)]
pub mod wire {
    tonic::include_proto!("slotfarm.v1");
}

/// Raised whenever two programs could misunderstand each other.
pub const PROTOCOL_VERSION: u32 = 1;

/// The largest message that either side accepts.
pub const MAX_MESSAGE_BYTES: usize = 4 << 20;

/// The largest checkpoint. It goes out again inside a task, which must fit a message too.
pub const MAX_CHECKPOINT_BYTES: usize = MAX_MESSAGE_BYTES - 4096;
