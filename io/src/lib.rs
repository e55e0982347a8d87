//! Files as every part of slotfarm needs them: read within a limit, written whole or not at all,
//! decoded, unpacked, matched and leased. Nothing here knows what a file means.

#![warn(missing_docs)]

pub mod compressed;
mod error;
pub mod files;
pub mod globbing;
pub mod lease;
mod private;
mod quoting;
pub mod text;

pub use error::FileError;
