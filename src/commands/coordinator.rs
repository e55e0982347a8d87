//! `slotfarm coordinator`

use std::path::PathBuf;

use crate::options::{Global, Network, Output, announce};
use crate::signals;
use crate::sweeping::{self, SweepOptions};

/// Serve a sweep to workers until it is done. The same command resumes it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm coordinator demo --db farm.db --listen 0.0.0.0:7878 \
        --access farm.access")]
pub struct Args {
    #[command(flatten)]
    sweep: SweepOptions,
    /// The file that workers need. It is made with a token and a certificate, or reused
    #[arg(long, value_name = "FILE", default_value = super::worker::DEFAULT_ACCESS)]
    access: PathBuf,
    #[command(flatten)]
    network: Network,
    #[command(flatten)]
    output: Output,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let workload = args.sweep.workload(global)?;
    let config = args.network.config(&args.access, args.sweep.config());
    signals::with_stop(async |stop| {
        let coordinator = args.sweep.start(&workload, &config).await?;
        announce(&coordinator, &workload, &args.access);
        let ended = sweeping::serve(coordinator, &workload, &stop).await?;
        let conclusion =
            sweeping::conclude(&workload, &ended.report, &args.sweep.db, args.output.format());
        args.network.linger(ended, &stop).await;
        conclusion
    })
}
