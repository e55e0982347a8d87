//! Flags of a command that serves workers on other machines.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use slotfarm_coordinator::{Config, Coordinator, Ended, Policy};
use slotfarm_experiment::Workload;
use slotfarm_formats::files::{shell_text, shell_word};
use tokio_util::sync::CancellationToken;

use super::duration;

const LOOPBACK: &str = "127.0.0.1:0";

#[derive(clap::Args)]
pub struct Network {
    /// Where to listen. Other machines need an address such as 0.0.0.0:7878. Port 0 takes a free
    /// one
    #[arg(long, value_name = "ADDR", default_value = LOOPBACK)]
    listen: String,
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
}

impl Network {
    /// Whether an address was given.
    pub fn is_open(&self) -> bool {
        self.listen != LOOPBACK
    }

    pub fn config(&self, access: &Path, local: Config) -> Config {
        Config {
            listen: self.listen.clone(),
            advertise: self.advertise.clone(),
            access_file: Some(access.to_owned()),
            policy: Policy { lease: self.lease, attempts: self.attempts, ..local.policy },
            ..local
        }
    }

    pub async fn linger(&self, ended: Ended, stop: &CancellationToken) {
        stop.run_until_cancelled(tokio::time::sleep(self.linger)).await;
        ended.close().await;
    }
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

/// Says how to join.
pub fn announce_address(coordinator: &Coordinator, access: &Path) {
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

/// Says how to join, and what a worker must allow.
pub fn announce(coordinator: &Coordinator, workload: &Workload, access: &Path) {
    announce_address(coordinator, access);
    let mut cells: BTreeMap<(&str, String), usize> = BTreeMap::new();
    for program in workload.cells.iter().filter_map(|cell| Some(&cell.call.as_ref()?.program)) {
        let needed = program.executables().into_iter();
        let flags =
            Vec::from_iter(needed.map(|(_, typed)| format!("--allow {}", shell_text(&typed))));
        *cells.entry((&program.name, flags.join(" "))).or_default() += 1;
    }
    for ((solver, flags), count) in cells {
        tracing::info!(
            "the cells of the solver {solver} ({count}) wait for a worker with `{flags}`"
        );
    }
}
