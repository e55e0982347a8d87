//! Blobs of numbers. SQLite does not notice a flipped bit inside a value, so each has a checksum.

use integer_encoding::VarInt;
use slotfarm_experiment::RunRecord;
use slotfarm_solver::{Outcome, Problem};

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

pub(crate) fn decode(blob: &[u8]) -> Result<Vec<u64>, Fault> {
    let mut bytes = unseal(blob)?;
    let mut numbers = Vec::with_capacity(bytes.len() / 2);
    while let Some((number, length)) = u64::decode_var(bytes) {
        numbers.push(number);
        bytes = &bytes[length..];
    }
    Ok(numbers)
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
    let numbers = decode(blob)?;
    if numbers.len() as i64 != runs.saturating_mul(4) {
        return Err(Fault::Damaged("a batch has the wrong number of runs".to_owned()));
    }
    let record = |&[cost, unlabels, checks, micros]: &[u64; 4]| RunRecord {
        outcome: Outcome { cost: cost.checked_sub(1), unlabels, checks },
        micros,
    };
    Ok(numbers.as_chunks().0.iter().map(record).collect())
}

pub(crate) fn encode_problem(problem: &Problem) -> Vec<u8> {
    encode(problem.to_words().into_iter().map(u64::from))
}

pub(crate) fn decode_problem(graph: &[u8], codes: Option<Vec<String>>) -> Result<Problem, Fault> {
    let words: Vec<u32> = decode(graph)?.into_iter().map(|word| word as u32).collect();
    Problem::from_words(&words, codes).map_err(|error| Fault::Damaged(error.to_string()))
}
