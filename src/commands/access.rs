//! `slotfarm access`

use std::path::PathBuf;

use slotfarm_proto::access::Credentials;
use slotfarm_proto::admin;

/// Make an access file, its key and its admin secret ahead of the coordinator, as for a Kubernetes secret
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm access --access farm.access --advertise \
        slotfarm-coordinator:7878")]
pub struct Args {
    /// The file to write. One that is there keeps its token and certificate
    #[arg(long, value_name = "FILE", default_value = crate::options::DEFAULT_ACCESS)]
    access: PathBuf,
    /// Where the coordinator will be
    #[arg(long, required = true, value_name = "HOST:PORT", value_delimiter = ',')]
    advertise: Vec<String>,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let _lease = Credentials::reserve(&args.access)?;
    let mut credentials = Credentials::load_or_generate(&args.access)?;
    credentials.access.addresses.clone_from(&args.advertise);
    credentials.save(&args.access)?;
    admin::read_or_make(&args.access)?;
    let (key, admin) = (Credentials::key_path(&args.access), admin::path_for(&args.access));
    tracing::info!("wrote {}, {} and {}", args.access.display(), key.display(), admin.display());
    Ok(())
}
