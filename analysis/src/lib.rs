//! From stored runs to statistics, tables, charts and a report.
//!
//! ```
//! use slotfarm_analysis::stats::{Distribution, mann_whitney, welch};
//!
//! let a: Distribution = [21, 23, 20, 22, 24].into_iter().collect();
//! let b: Distribution = [27, 25, 29, 26, 28].into_iter().collect();
//! let test = welch(a.moments(), b.moments()).unwrap();
//! assert_eq!(test.difference, -5.0);
//! assert!(test.p < 0.01);
//! // No run of A costs more than a run of B.
//! assert_eq!(mann_whitney(&a, &b).unwrap().a12, 0.0);
//! ```

#![warn(missing_docs)]

pub mod across;
mod aggregate;
pub mod answers;
mod charts;
pub mod compare;
mod compat;
pub mod critical;
pub mod fairness;
pub mod marks;
pub mod measure;
pub mod overview;
pub mod race;
pub mod ranking;
pub mod replay;
pub mod report;
mod results;
pub mod sample;
mod solved;
pub mod stats;
pub mod table;
mod terminal;
pub mod thesis;
pub mod verdict;

pub use results::{CellResults, Results, SUMMARY_COLUMNS, doubts, select_method, summary_table};

/// The level below which a p-value is called significant.
pub const SIGNIFICANCE: f64 = 0.05;

/// Why an analysis cannot be made.
#[derive(Debug, thiserror::Error)]
pub enum AnalysisError {
    /// The store cannot be read.
    #[error(transparent)]
    Store(#[from] slotfarm_store::StoreError),
    /// A file cannot be written.
    #[error(transparent)]
    File(#[from] slotfarm_formats::FileError),
    /// The store does not hold what was asked for.
    #[error("{0}")]
    NotFound(String),
    /// A run that was done again gave another result than is stored.
    #[error("{0}")]
    Mismatch(String),
}
