//! The vector instructions that searches run on, chosen at run time. No result depends on them.

use std::fmt;

use crate::UnknownName;

/// A level of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Simd(Level);

/// The proof that the processor has a level, for a model's own kernels.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Level {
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

    #[doc(hidden)]
    #[inline(always)]
    pub fn level(self) -> Level {
        self.0
    }

    /// Lets the compiler use this level's instructions in `work`, which must be
    /// `#[inline(always)]`.
    #[inline]
    pub fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(level) => level.vectorize(work),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(level) => level.vectorize(work),
            Level::Portable => work(),
        }
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
