//! `slotfarm report`

use std::path::PathBuf;

use crate::options::{Global, StoreOptions};
use crate::terminal;

/// Write a self-contained HTML report, with its tables as CSV and LaTeX and its charts as SVG
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm report --db demo.db --out report")]
pub struct Args {
    #[command(flatten)]
    store: StoreOptions,
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "report")]
    out: PathBuf,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let (snapshot, _) = args.store.open()?;
    slotfarm_formats::files::ensure_writable(&args.out.join("index.html"))?;
    let page =
        slotfarm_analysis::report::write(&snapshot, args.store.scope(), &args.out, global.simd)?;
    terminal::print(&format!("{}\n", page.display()))
}
