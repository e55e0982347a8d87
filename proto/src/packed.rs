//! A problem packed for a worker. This is the only use of bincode, and nothing durable depends on it.

use bincode::config::{self, Config};
use slotfarm_experiment::ProblemDigest;
use slotfarm_solver::Problem;
use slotfarm_solver::limits::MAX_CONSTRAINTS;

/// The bytes in one message of a transfer.
pub const CHUNK_BYTES: usize = 1 << 20;

/// More than the largest problem within the limits takes, packed or unpacked.
pub const MAX_PACKED_BYTES: usize = 16 * MAX_CONSTRAINTS;

fn format() -> impl Config {
    config::standard().with_limit::<MAX_PACKED_BYTES>()
}

/// Packs all but the exam codes, which a worker does not need.
pub fn pack(problem: &Problem) -> Vec<u8> {
    bincode::encode_to_vec(problem.to_words(), format()).expect("a list of numbers always encodes")
}

/// Unpacks a problem and checks that it is the one asked for.
pub fn unpack(bytes: &[u8], digest: ProblemDigest) -> Result<Problem, String> {
    let (words, _): (Vec<u32>, usize) =
        bincode::decode_from_slice(bytes, format()).map_err(|error| error.to_string())?;
    let problem = Problem::from_words(&words, None).map_err(|error| error.to_string())?;
    if ProblemDigest::of(&problem) == digest {
        Ok(problem)
    } else {
        Err("it does not match its digest".to_owned())
    }
}
