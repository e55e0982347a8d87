//! `slotfarm health`

use std::path::PathBuf;

use slotfarm_proto::access::Access;

use crate::{signals, terminal};

/// Ask a coordinator's gRPC health check whether it is serving
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm health --access farm.access")]
pub struct Args {
    /// The coordinator's access file
    #[arg(long, value_name = "FILE", default_value = crate::options::DEFAULT_ACCESS)]
    access: PathBuf,
    /// Addresses to use instead of the access file's
    #[arg(long, value_name = "HOST:PORT", value_delimiter = ',')]
    connect: Vec<String>,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let mut access = Access::read(&args.access)?;
    if !args.connect.is_empty() {
        access.addresses.clone_from(&args.connect);
    }
    signals::with_stop(async |_| Ok(slotfarm_worker::check_health(&access).await?))?;
    terminal::print("serving\n")
}
