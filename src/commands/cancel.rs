//! `slotfarm cancel`

use slotfarm_proto::handshake::printable;
use slotfarm_proto::wire;
use slotfarm_search::UnknownName;
use tonic::Code;

use crate::exit::usage;
use crate::remote::{Remote, block_on, refusal};
use crate::terminal;

/// Stop a sweep of a standing farm. Its results stay, and submitting it again resumes it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm cancel demo --access farm.access")]
pub struct Args {
    /// Its name, as `slotfarm sweeps` lists it
    #[arg(value_name = "NAME", required_unless_present = "sweep")]
    name: Option<String>,
    /// The same, as the reading commands take it
    #[arg(long, value_name = "NAME", conflicts_with = "name")]
    sweep: Option<String>,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let name = args.name.clone().or_else(|| args.sweep.clone()).unwrap_or_default();
    let said = block_on(async {
        let request = wire::SweepName { name: name.clone() };
        match args.remote.queue().await?.cancel_sweep(request).await {
            Ok(answer) => {
                let wire::SweepProgress { done, total, .. } = answer.into_inner();
                Ok(format!("cancelled, with {done} of {total} runs stored"))
            }
            Err(status) if status.code() == Code::NotFound => {
                not_running(&args.remote, &name).await
            }
            Err(status) => Err(refusal(status)),
        }
    })?;
    terminal::print(&format!("sweep {}: {said}\n", printable(&name, 200)))
}

/// A sweep that has just ended is no mistake of the user's.
async fn not_running(remote: &Remote, name: &str) -> anyhow::Result<String> {
    let sweeps = remote.sweeps().await?;
    match sweeps.iter().find(|sweep| sweep.name == name) {
        Some(sweep) => Ok(format!("already {}", printable(&sweep.state, 20))),
        None if sweeps.is_empty() => Err(usage("the farm has no sweep yet")),
        None => Err(usage(UnknownName::new("sweep", name, sweeps.iter().map(|it| &*it.name)))),
    }
}
