//! Why a problem cannot be built.

use crate::limits::MAX_TOTAL_COST;

/// Why a problem cannot be built.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum WcspError {
    /// One of the [`limits`](crate::limits) is passed.
    #[error("more than {limit} {what}, which is the limit")]
    TooLarge {
        /// What there is too much of.
        what: &'static str,
        /// The most that is accepted.
        limit: u64,
    },
    /// The parts contradict each other.
    #[error("{0}")]
    Malformed(String),
}

pub(crate) fn within(count: u64, limit: u64, what: &'static str) -> Result<(), WcspError> {
    if count > limit { Err(WcspError::TooLarge { what, limit }) } else { Ok(()) }
}

pub(crate) fn malformed<T>(cause: impl Into<String>) -> Result<T, WcspError> {
    Err(WcspError::Malformed(cause.into()))
}

pub(crate) fn too_costly() -> WcspError {
    WcspError::TooLarge { what: "as the sum of the finite costs", limit: MAX_TOTAL_COST }
}
