//! Accepting connections within the limit on open files.

use std::io;
use std::time::{Duration, Instant};

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

/// Kept for the store and the leases, without which the sweep could not go on.
const RESERVED_FILES: u64 = 16;
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(200);
const WARN_EVERY: Duration = Duration::from_secs(60);

/// The connections that there is room for. The listener closes when the stream is dropped.
pub(crate) fn connections(listener: TcpListener) -> ReceiverStream<io::Result<TcpStream>> {
    let limit = raise_file_limit();
    let (accepted, stream) = mpsc::channel(1);
    tokio::spawn(async move {
        let mut warned: Option<Instant> = None;
        loop {
            let connection = tokio::select! {
                () = accepted.closed() => return,
                connection = listener.accept() => connection,
            };
            let cause = match connection {
                Ok((connection, _)) if leaves_room(&connection, limit) => {
                    connection.set_nodelay(true).ok();
                    accepted.send(Ok(connection)).await.ok();
                    continue;
                }
                Ok(_) => format!("the limit of {limit} open files is reached; see `ulimit -Hn`"),
                // The peer gave up while it waited.
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
                Err(error) => {
                    tokio::time::sleep(PAUSE_AFTER_ERROR).await;
                    error.to_string()
                }
            };
            if warned.is_none_or(|last| last.elapsed() >= WARN_EVERY) {
                tracing::warn!("workers are being turned away: {cause}");
                warned = Some(Instant::now());
            }
        }
    });
    stream.into()
}

/// Raises the soft limit, which is often 1,024, as far as the system allows, and gives the limit in
/// force. On macOS that is less than the hard limit, which is infinite there.
#[cfg(unix)]
fn raise_file_limit() -> u64 {
    use rustix::process::{Resource, getrlimit};
    // Where this is refused, the old limit stays.
    rlimit::increase_nofile_limit(u64::MAX).ok();
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// A new file gets the lowest free number, so a high one means that few are left.
#[cfg(unix)]
fn leaves_room(connection: &TcpStream, limit: u64) -> bool {
    use std::os::fd::AsRawFd;
    (connection.as_raw_fd() as u64) < limit.saturating_sub(RESERVED_FILES)
}

#[cfg(not(unix))]
fn raise_file_limit() -> u64 {
    u64::MAX
}

#[cfg(not(unix))]
fn leaves_room(_: &TcpStream, limit: u64) -> bool {
    limit > RESERVED_FILES
}
