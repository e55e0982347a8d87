//! `slotfarm web`

use std::path::PathBuf;

use slotfarm_proto::access::random_token;
use slotfarm_store::Reader;

use crate::options::{DEFAULT_DB, Global, PageNames};
use crate::{signals, terminal};

/// Serve the live page of any store, and print its link
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm web --db demo.db")]
pub struct Args {
    /// The store
    #[arg(long, value_name = "FILE", default_value = DEFAULT_DB)]
    db: PathBuf,
    /// HOST:PORT, or a PORT on this machine alone. Port 0 takes a free one
    #[arg(long, visible_alias = "listen", value_name = "ADDR", default_value = "127.0.0.1:0")]
    web: String,
    #[command(flatten)]
    names: PageNames,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let reader = Reader::open(&args.db)?;
    signals::with_stop(async |stop| {
        let listener = args.names.listen(&args.web).await?;
        let page = PageNames::serve(listener, reader, &random_token().0, global.simd)?;
        terminal::print(&format!("{}\n", page.link))?;
        tracing::info!("serving {} until Ctrl-C", args.db.display());
        stop.cancelled().await;
        Ok(())
    })
}
