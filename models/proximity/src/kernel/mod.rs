//! The vector instructions that the tuned searches run on, chosen at run time.
//!
//! A kernel is a `Job`, written once against `Vector` and compiled for each level. Every level
//! computes the same integers, so no result depends on the machine.

pub(crate) mod aligned;
pub(crate) mod in_turn;
pub(crate) mod look_ahead;
mod portable;
pub(crate) mod profiles;
pub(crate) mod rows;
pub(crate) mod wide;
#[cfg(target_arch = "x86_64")]
mod wide_x86;
#[cfg(target_arch = "x86_64")]
mod x86;

use slotfarm_search::{Level, Simd};

/// Slots in one vector.
pub(crate) const LANES: usize = 32;

/// An exam's costs in that many slots.
pub(crate) type Block = [u16; LANES];

/// The lane of a slot that clashes, or costs too much to tell.
pub(crate) const BLOCKED: u16 = u16::MAX;

/// The operations on 32 lanes of 16 bits that a level provides.
pub(crate) trait Vector: wide::Wide + in_turn::Narrow {
    type Lanes: Copy;

    fn load(self, lanes: &[u16; LANES]) -> Self::Lanes;
    fn store(self, lanes: Self::Lanes) -> [u16; LANES];
    fn splat(self, value: u16) -> Self::Lanes;
    fn saturating_add(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    fn add_wrapping(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    fn and_bits(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    fn min(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
    /// The least lane.
    fn least(self, lanes: Self::Lanes) -> u16;
    /// A bit for each lane that holds `value`.
    fn equal(self, lanes: Self::Lanes, value: u16) -> u32;
    /// The position of the set bit that has `n` set bits below it.
    fn nth_one(self, mask: u64, n: usize) -> usize;
}

/// Work that is compiled once for each level. `run` and all that it calls must be
/// `#[inline(always)]`, or they are compiled without the level's instructions.
pub(crate) trait Job {
    type Output;

    fn run<V: Vector>(self, vector: V) -> Self::Output;
}

/// Runs a kernel at a level.
pub(crate) trait RunJob {
    fn run<J: Job>(self, job: J) -> J::Output;
}

impl RunJob for Simd {
    #[inline]
    fn run<J: Job>(self, job: J) -> J::Output {
        match self.level() {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(level) => level.vectorize(
                #[inline(always)]
                || job.run(level),
            ),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(level) => level.vectorize(
                #[inline(always)]
                || job.run(level),
            ),
            Level::Portable => job.run(portable::Portable),
        }
    }
}
