//! The vector instructions that the tuned searches run on, chosen at run time.
//!
//! A kernel is a `Job`, written once against `Vector` and compiled for each level. Every level
//! computes the same integers, so no result depends on the machine.

pub(crate) mod look_ahead;
mod portable;
pub(crate) mod rows;
pub(crate) mod wide;
#[cfg(target_arch = "x86_64")]
mod wide_x86;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt;

use crate::names::UnknownName;

/// Slots in one vector.
pub(crate) const LANES: usize = 32;

/// The operations on 32 lanes of 16 bits that a level provides.
pub(crate) trait Vector: wide::Wide {
    type Lanes: Copy;

    fn load(self, lanes: &[u16; LANES]) -> Self::Lanes;
    fn store(self, lanes: Self::Lanes) -> [u16; LANES];
    fn splat(self, value: u16) -> Self::Lanes;
    fn saturating_add(self, a: Self::Lanes, b: Self::Lanes) -> Self::Lanes;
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

/// A level of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Simd(Level);

#[derive(Clone, Copy, Debug)]
enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable,
}

/// Why a level cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum SimdError {
    /// No level has that name.
    #[error(transparent)]
    Unknown(#[from] UnknownName),
    /// The processor lacks the instructions.
    #[error("this processor has no {0}; its best level is {best}", best = Simd::best())]
    Missing(String),
}

impl Simd {
    /// Every level that this processor has, best first.
    pub fn available() -> Vec<Simd> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Level::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Level::Avx2),
            Some(Level::Portable),
        ];
        levels.into_iter().flatten().map(Simd).collect()
    }

    /// The fastest level that this processor has.
    pub fn best() -> Simd {
        Self::available()[0]
    }

    /// A level by name: `auto`, `avx512`, `avx2`, `neon` or `portable`.
    pub fn named(name: &str) -> Result<Simd, SimdError> {
        let name = name.to_lowercase().replace('-', "");
        match name.as_str() {
            "auto" => Ok(Self::best()),
            "portable" | "scalar" => Ok(Simd(Level::Portable)),
            "avx512" | "avx2" | "neon" => Self::available()
                .into_iter()
                .find(|level| level.name() == name)
                .ok_or(SimdError::Missing(name)),
            _ => Err(UnknownName::new(
                "SIMD level",
                &name,
                ["auto", "avx512", "avx2", "neon", "portable"],
            )
            .into()),
        }
    }

    /// The level's name.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => "avx2",
            // Every 64-bit Arm processor has NEON, so the portable lanes are compiled to it.
            Level::Portable if cfg!(target_arch = "aarch64") => "neon",
            Level::Portable => "portable",
        }
    }

    /// Lets the compiler use this level's instructions in `work`, which must be `#[inline(always)]`.
    #[inline]
    pub(crate) fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        struct Scalar<F>(F);
        impl<T, F: FnOnce() -> T> Job for Scalar<F> {
            type Output = T;

            #[inline(always)]
            fn run<V: Vector>(self, _: V) -> T {
                self.0()
            }
        }
        self.run(Scalar(work))
    }

    #[inline]
    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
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

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
