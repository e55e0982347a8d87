//! Where a store lives, and how it is opened there.
//!
//! SQLite's write-ahead log needs shared memory and exact locks, which network file systems lack.
//! There every process works on a private copy, and the writer replaces the store with its own from
//! time to time. So the file on the network is only ever a whole, unchanging snapshot.

mod file_system;
mod lock;
mod log;
mod nameless;
mod private_copy;
mod publisher;
mod reading;
mod shared_copy;
mod writing;

pub(crate) use lock::WriteLock;
pub(crate) use private_copy::{PrivateCopy, Unreadable};
pub(crate) use reading::Reading;
pub(crate) use shared_copy::SharedCopy;
pub(crate) use writing::Writing;
