//! `slotfarm archive`

use std::path::PathBuf;

use slotfarm_store::{Scope, Snapshot};

use crate::archive::Archive;
use crate::exit::usage;
use crate::options::{DEFAULT_DB, Global};
use crate::terminal;

/// Pack a sweep with its files as they were when it ran, its results, and a page on how to rerun it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm archive --db paper.db --out paper.tar.gz")]
pub struct Args {
    /// The store
    #[arg(long, value_name = "FILE", default_value = DEFAULT_DB)]
    db: PathBuf,
    /// The sweep, as `slotfarm sweeps` lists it [default: the one that was started last]
    #[arg(long, value_name = "NAME")]
    sweep: Option<String>,
    /// The archive to write: a .tar.gz or a .tgz
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Leave out the files that have since changed or gone, and name them on the archive's page
    #[arg(long)]
    without_changed: bool,
}

pub fn run(args: &Args, global: &Global) -> anyhow::Result<()> {
    let name = args.out.file_name().unwrap_or_default().to_string_lossy();
    let folder = name.strip_suffix(".tar.gz").or_else(|| name.strip_suffix(".tgz"));
    let folder = folder.filter(|folder| !folder.trim_matches('.').is_empty());
    let folder = folder.ok_or_else(|| usage("--out needs a name such as paper.tar.gz"))?;
    let mut snapshot = Snapshot::open(&args.db)?;
    if let Some(sweep) = &args.sweep {
        snapshot.choose_sweep(sweep)?;
    }
    let entries = snapshot.entries(Scope::Current)?;
    let archive = Archive::gather(&snapshot, &entries, &global.catalogue())?;
    for warning in &archive.warnings {
        tracing::warn!("{warning}");
    }
    if !archive.changed.is_empty() && !args.without_changed {
        return Err(usage(format!(
            "these files have changed or gone since the sweep ran, and the store has no copy: {}. \
             Put them back, or pass --without-changed",
            slotfarm_experiment::labels::some_of(&archive.changed)
        )));
    }
    slotfarm_formats::files::ensure_writable(&args.out)?;
    archive.write(&args.out, folder)?;
    terminal::print(&format!("{}\n", args.out.display()))
}
