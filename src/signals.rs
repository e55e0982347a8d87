//! Ctrl-C and SIGTERM.

use std::io;
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};
use tokio_util::sync::CancellationToken;

/// `timeout` and others signal a process and then its group, so one request can arrive twice.
const ECHO: Duration = Duration::from_secs(1);

#[derive(PartialEq)]
enum Request {
    Interrupt,
    Terminate,
}

/// Runs an asynchronous command with a token that the first signal cancels. A later Ctrl-C ends the
/// process at once, which the store survives. SIGTERM never does: its senders follow with SIGKILL.
pub fn with_stop<T>(
    command: impl AsyncFnOnce(CancellationToken) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    // The searches have threads of their own. These only move messages.
    let network_threads = slotfarm_worker::available_threads().div_ceil(8).min(4);
    let runtime: Runtime =
        Builder::new_multi_thread().worker_threads(network_threads).enable_all().build()?;
    let result = runtime.block_on(async {
        let stop = CancellationToken::new();
        let (mut signals, first) = (Signals::listen()?, stop.clone());
        tokio::spawn(async move {
            signals.next().await;
            first.cancel();
            let asked = Instant::now();
            while signals.next().await == Request::Terminate || asked.elapsed() < ECHO {}
            std::process::exit(130);
        });
        command(stop).await
    });
    runtime.shutdown_background();
    result
}

/// Makes the loss of the terminal a request to stop, for a command that must tidy up elsewhere.
/// Under `nohup` it stays ignored.
#[cfg(target_os = "linux")]
pub fn stop_on_hangup(stop: &CancellationToken) -> io::Result<()> {
    use tokio::signal::unix::{SignalKind, signal};
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    // The mask's lowest bit is that of SIGHUP.
    let mask = ignored.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    if mask.is_some_and(|mask| mask & 1 == 0) {
        let mut hangups = signal(SignalKind::hangup())?;
        let stop = stop.clone();
        tokio::spawn(async move {
            hangups.recv().await;
            stop.cancel();
        });
    }
    Ok(())
}

#[cfg(not(target_os = "linux"))]
pub fn stop_on_hangup(_: &CancellationToken) -> io::Result<()> {
    Ok(())
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 3]);

#[cfg(unix)]
impl Signals {
    fn listen() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        // Catching the signal of a file size limit turns it into a write error with a message.
        let file_too_large = SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw());
        Ok(Self([
            signal(SignalKind::interrupt())?,
            signal(SignalKind::terminate())?,
            signal(file_too_large)?,
        ]))
    }

    async fn next(&mut self) -> Request {
        let [interrupt, terminate, _] = &mut self.0;
        tokio::select! {
            _ = interrupt.recv() => Request::Interrupt,
            _ = terminate.recv() => Request::Terminate,
        }
    }
}

#[cfg(not(unix))]
struct Signals;

#[cfg(not(unix))]
impl Signals {
    fn listen() -> io::Result<Self> {
        Ok(Self)
    }

    async fn next(&mut self) -> Request {
        if tokio::signal::ctrl_c().await.is_err() {
            std::future::pending::<()>().await;
        }
        Request::Interrupt
    }
}
