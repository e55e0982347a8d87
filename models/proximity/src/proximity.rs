//! The proximity weight set (thesis, chapter 3).

use std::fmt;

use crate::limits::MAX_SLOTS;
use crate::problem::ProblemError;

/// What a student costs who sits two exams 1, 2, ... slots apart.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Proximity(Vec<u32>);

impl Proximity {
    /// The first weight is for adjacent slots.
    pub fn new(weights: Vec<u32>) -> Result<Self, ProblemError> {
        if weights.is_empty() || weights.len() > usize::from(MAX_SLOTS) {
            return Err(ProblemError::ProximityLength(weights.len()));
        }
        Ok(Self(weights))
    }

    /// The weights, adjacent slots first.
    pub fn weights(&self) -> &[u32] {
        &self.0
    }

    /// The weight at a distance. A clash is not a cost, so distance 0 weighs nothing.
    #[inline]
    pub fn at(&self, distance: usize) -> u64 {
        self.0.get(distance.wrapping_sub(1)).copied().map_or(0, u64::from)
    }

    /// The greatest distance that has a weight.
    pub fn reach(&self) -> usize {
        self.0.len()
    }

    /// The largest weight.
    pub fn heaviest(&self) -> u64 {
        self.0.iter().copied().max().map_or(0, u64::from)
    }
}

/// 16, 8, 4, 2, 1, as in Carter, Laporte and Lee (1996).
impl Default for Proximity {
    fn default() -> Self {
        Self(vec![16, 8, 4, 2, 1])
    }
}

impl fmt::Display for Proximity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let weights: Vec<String> = self.0.iter().map(u32::to_string).collect();
        f.write_str(&weights.join(" "))
    }
}
