//! Ranges of run numbers: what is still to do, and which shard does it.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use slotfarm_search::StreamKey;

/// The parts of `wanted` that `done` does not cover. `done` must ascend.
pub fn missing(wanted: Range<u64>, done: &[Range<u64>]) -> Vec<Range<u64>> {
    let mut gaps = Vec::new();
    let mut next = wanted.start;
    let relevant = &done[done.partition_point(|range| range.end <= wanted.start)..];
    for range in relevant.iter().take_while(|range| range.start < wanted.end) {
        gaps.extend(Some(next..range.start).filter(|gap| !gap.is_empty()));
        next = next.max(range.end);
    }
    gaps.extend(Some(next..wanted.end).filter(|gap| !gap.is_empty()));
    gaps
}

/// The number of runs in a range.
pub fn count(runs: &Range<u64>) -> u64 {
    runs.end - runs.start
}

/// One of several shares of a sweep, for machines with no network between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    /// The whole sweep.
    pub const WHOLE: Shard = Shard { index: 1, count: 1 };

    /// The shard's runs of a cell. Blocks of runs are dealt in turn, from a shard that the cell's
    /// key picks, so extending a sweep moves no run to another shard.
    pub fn share(self, key: StreamKey, runs: u64) -> Vec<Range<u64>> {
        if self.count == 1 {
            return std::iter::once(0..runs).collect();
        }
        let [a, b, c, d, ..] = key.0;
        let first_block = (self.index + u64::from(u32::from_le_bytes([a, b, c, d]))) % self.count;
        let mut blocks = Vec::new();
        let (mut start, mut round) = (0, 0);
        // Blocks start at one run and grow, so that few runs still spread and many make few ranges.
        while start < runs {
            let size = 1 + round * round / 16;
            let own = start + first_block * size;
            blocks.extend(Some(own..runs.min(own + size)).filter(|block| !block.is_empty()));
            (start, round) = (start + size * self.count, round + 1);
        }
        blocks
    }
}

/// Reads `I/N`. Shard 0 is shard N, so job arrays may count from 0 or from 1.
impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| {
            Some((index.parse::<u32>().ok()?, count.parse::<u32>().ok()?))
        });
        match numbers {
            Some((index, count)) if count > 0 && index <= count => {
                Ok(Self { index: index.into(), count: count.into() })
            }
            _ => Err("write I/N, with I from 1 to N (or from 0 to N-1)".to_owned()),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
