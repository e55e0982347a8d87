//! One copy of a store on a network file system, for many snapshots.

use std::fs::File;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rusqlite::Connection;

use super::file_system::is_on_network;
use super::private_copy::Stamp;
use super::{PrivateCopy, Reading, Unreadable, log};
use crate::Fault;

/// A snapshot uses a connection up. Each holds a file descriptor while it waits.
const SPARES: usize = 24;

/// The connections that are left to the latest copy, and the state of the store that it shows.
#[derive(Debug, Default)]
pub(crate) struct SharedCopy(Mutex<Option<(Stamp, Vec<Connection>)>>);

impl SharedCopy {
    /// As [`Reading::connect`], but a store that has not changed is not copied again.
    pub fn connect(&self, store: &Path, uses_log: bool) -> Result<Reading, Fault> {
        let is_worth_sharing = is_on_network(store) && !log::has_content(store);
        // Opening it makes NFS ask the server, where a bare look might use its cache.
        let stamp = is_worth_sharing.then(|| Stamp::of(&File::open(store)?)).and_then(Result::ok);
        let Some(stamp) = stamp.filter(Stamp::is_settled) else {
            return Reading::connect(store, uses_log);
        };
        // It is held while the store is copied, so that views which come together share the copy.
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((copied, spares)) = &mut *latest
            && *copied == stamp
            && let Some(connection) = spares.pop()
        {
            return Reading::begin(connection);
        }
        *latest = None;
        match PrivateCopy::with_spares(store, Unreadable::Fail, SPARES) {
            Ok(copy) => {
                *latest = Some((stamp, copy.spares));
                Reading::begin(copy.connection)
            }
            Err(Fault::Temporary(_)) => Reading::connect(store, uses_log),
            Err(fault) => Err(fault),
        }
    }
}
