//! Reading and writing problems and their solutions, and the catalogue of benchmarks.
//!
//! A reader never guesses in silence: it either says what it read or names the file, the line, the
//! cause and the setting that settles it.

#![warn(missing_docs)]

pub mod campus;
pub mod catalogue;
mod codes;
mod compressed;
pub mod enrolments;
mod error;
pub mod files;
pub mod globbing;
pub mod lease;
mod options;
pub mod problem_list;
mod table;
pub mod text;
pub mod timetable;
pub mod wcsp;

pub use error::FileError;
pub use options::{Format, ReadOptions, RowLayout};
pub use table::write::as_text;
