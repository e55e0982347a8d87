//! A problem packed for a worker. This is the only use of bincode, and nothing durable depends on
//! it.

use std::sync::Arc;

use bincode::config::{self, Config};
use slotfarm_experiment::{ProblemDigest, models};
use slotfarm_search::AnyProblem;

#[allow(deprecated, reason = "they keep their old paths")]
pub use crate::compat::{pack, unpack};

/// The bytes in one message of a transfer.
pub const CHUNK_BYTES: usize = 1 << 20;

/// More than the largest problem within the limits takes, packed or unpacked.
pub const MAX_PACKED_BYTES: usize = 400_000_000;

fn format() -> impl Config {
    config::standard().with_limit::<MAX_PACKED_BYTES>()
}

/// Packs all but the names, which a worker does not need.
pub fn to_bytes(problem: &dyn AnyProblem) -> Vec<u8> {
    bincode::encode_to_vec(problem.words(), format()).expect("a list of numbers always encodes")
}

/// Unpacks a problem and checks that it is the one asked for.
pub fn from_bytes(bytes: &[u8], digest: ProblemDigest) -> Result<Arc<dyn AnyProblem>, String> {
    let (words, _): (Vec<u32>, usize) =
        bincode::decode_from_slice(bytes, format()).map_err(|error| error.to_string())?;
    models::unpack(&words, None, digest)
}
