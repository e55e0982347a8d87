//! Blobs of numbers. SQLite does not notice a flipped bit inside a value, so each has a checksum.

use std::sync::Arc;

use integer_encoding::VarInt;
use slotfarm_experiment::{ProblemDigest, RunRecord, models};
use slotfarm_search::{AnyProblem, Outcome, Units};

use crate::Fault;

pub(crate) fn seal(mut bytes: Vec<u8>) -> Vec<u8> {
    let checksum = crc32fast::hash(&bytes);
    bytes.extend(checksum.to_le_bytes());
    bytes
}

pub(crate) fn unseal(blob: &[u8]) -> Result<&[u8], Fault> {
    match blob.split_last_chunk() {
        Some((bytes, checksum)) if crc32fast::hash(bytes) == u32::from_le_bytes(*checksum) => {
            Ok(bytes)
        }
        _ => Err(Fault::Damaged("a checksum does not match".to_owned())),
    }
}

pub(crate) fn encode(numbers: impl Iterator<Item = u64>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut buffer = [0; 10];
    for number in numbers {
        let length = number.encode_var(&mut buffer);
        bytes.extend_from_slice(&buffer[..length]);
    }
    seal(bytes)
}

/// Reading a large sweep is mostly this, so short numbers are read without a call.
#[inline(always)]
fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let (number, length) = match **bytes {
        [low @ ..0x80, ..] => (low.into(), 1),
        [low, high @ ..0x80, ..] => (u64::from(low & 0x7f) | u64::from(high) << 7, 2),
        _ => u64::decode_var(bytes)?,
    };
    *bytes = &bytes[length..];
    Some(number)
}

fn numbers(mut bytes: &[u8]) -> impl Iterator<Item = u64> {
    std::iter::from_fn(move || take_number(&mut bytes))
}

pub(crate) fn decode(blob: &[u8]) -> Result<Vec<u64>, Fault> {
    let mut decoded = Vec::with_capacity(blob.len() / 2);
    decoded.extend(numbers(unseal(blob)?));
    Ok(decoded)
}

pub(crate) fn encode_records(records: &[RunRecord]) -> Vec<u8> {
    let numbers = |&RunRecord { outcome, micros }: &RunRecord| {
        [
            outcome.cost.map_or(0, |cost| cost.saturating_add(1)),
            outcome.unlabels,
            outcome.checks,
            micros,
        ]
    };
    encode(records.iter().flat_map(numbers))
}

pub(crate) fn decode_records(blob: &[u8], runs: i64) -> Result<Vec<RunRecord>, Fault> {
    let miscounted = || Fault::Damaged("a batch has the wrong number of runs".to_owned());
    let runs = usize::try_from(runs).map_err(|_| miscounted())?;
    let (mut bytes, mut records) = (unseal(blob)?, Vec::with_capacity(runs.min(blob.len() / 4)));
    for _ in 0..runs {
        let mut next = || take_number(&mut bytes).ok_or_else(miscounted);
        let (cost, unlabels, checks, micros) = (next()?, next()?, next()?, next()?);
        let outcome = Outcome { cost: cost.checked_sub(1), unlabels, checks };
        records.push(RunRecord { outcome, micros });
    }
    if bytes.is_empty() { Ok(records) } else { Err(miscounted()) }
}

pub(crate) fn encode_problem(problem: &dyn AnyProblem) -> Vec<u8> {
    encode(problem.words().into_iter().map(u64::from))
}

pub(crate) fn decode_problem(
    graph: &[u8],
    names: Option<Vec<String>>,
    digest: ProblemDigest,
) -> Result<Arc<dyn AnyProblem>, Fault> {
    let words: Vec<u32> = numbers(unseal(graph)?).map(|word| word as u32).collect();
    models::unpack(&words, names, digest)
        .map_err(|cause| Fault::Damaged(format!("a problem is at fault: {cause}")))
}

/// The words from which a model tells a problem's units. A salvage's stand-in has none.
pub(crate) fn problem_head(graph: &[u8]) -> Result<Vec<u32>, Fault> {
    Ok(numbers(unseal(graph)?).take(Units::HEAD_WORDS).map(|word| word as u32).collect())
}
