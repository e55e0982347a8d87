//! `slotfarm coordinator`

use std::path::{Path, PathBuf};
use std::time::Duration;

use slotfarm_coordinator::{Config, Coordinator, Policy};
use slotfarm_formats::files::shell_word;

use crate::options::{Global, Output, duration};
use crate::signals;
use crate::sweeping::{self, SweepOptions};

/// Serve a sweep to workers until it is done. The same command resumes it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm coordinator demo --db farm.db --listen 0.0.0.0:7878 \
        --access farm.access")]
pub struct Args {
    #[command(flatten)]
    sweep: SweepOptions,
    /// Where to listen. Other machines need an address such as 0.0.0.0:7878. Port 0 takes a free
    /// one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:0")]
    listen: String,
    /// The file that workers need. It is made with a token and a certificate, or reused
    #[arg(long, value_name = "FILE", default_value = super::worker::DEFAULT_ACCESS)]
    access: PathBuf,
    /// Addresses for the access file, instead of those that are detected
    #[arg(long, value_name = "HOST[:PORT]", value_delimiter = ',')]
    advertise: Vec<String>,
    /// How long a worker may be silent before its tasks go to others
    #[arg(long, value_name = "TIME", default_value = "15s", value_parser = lease)]
    lease: Duration,
    /// How many workers one run may take down before it is set aside
    #[arg(long, value_name = "N", default_value_t = Policy::default().attempts, value_parser = clap::value_parser!(u32).range(1..))]
    attempts: u32,
    /// How long to stay after the end, telling late workers that the sweep is done
    #[arg(long, value_name = "TIME", default_value = "2s", value_parser = duration)]
    linger: Duration,
    #[command(flatten)]
    output: Output,
}

fn lease(text: &str) -> Result<Duration, String> {
    duration(text).and_then(|lease| {
        if lease < Duration::from_millis(500) {
            Err("a lease is at least 500ms".to_owned())
        } else {
            Ok(lease)
        }
    })
}

fn announce(coordinator: &Coordinator, access: &Path) {
    let listening = coordinator.listening;
    let mut place = listening.to_string();
    if listening.ip().is_loopback() {
        place += " (this machine only; see --listen)";
    }
    if coordinator.access.addresses != [listening.to_string()] {
        place += &format!(", and workers are sent to {}", coordinator.access.addresses.join(", "));
    }
    let access = shell_word(access);
    tracing::info!("listening at {place}; join with `slotfarm worker --access {access}`");
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let workload = args.sweep.workload(global)?;
    let local = args.sweep.config();
    let config = Config {
        listen: args.listen.clone(),
        advertise: args.advertise.clone(),
        access_file: Some(args.access.clone()),
        policy: Policy { lease: args.lease, attempts: args.attempts, ..local.policy },
        ..local
    };
    signals::with_stop(async |stop| {
        let coordinator = args.sweep.start(&workload, &config).await?;
        announce(&coordinator, &args.access);
        let ended = sweeping::serve(coordinator, &workload, &stop).await?;
        let conclusion =
            sweeping::conclude(&workload, &ended.report, &args.sweep.db, args.output.format());
        stop.run_until_cancelled(tokio::time::sleep(args.linger)).await;
        ended.close().await;
        conclusion
    })
}
