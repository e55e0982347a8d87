//! `slotfarm merge`

use std::path::{Path, PathBuf};

use slotfarm_store::{Remains, Scope, Snapshot, StoreError, Writer};

use crate::exit::usage;
use crate::options::DEFAULT_DB;
use crate::terminal;

/// Join the stores of several shards into one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  slotfarm merge --db all.db shard-1.db shard-2.db")]
pub struct Args {
    /// The stores to read. They are not changed
    #[arg(required = true, value_name = "STORE")]
    sources: Vec<PathBuf>,
    /// The store to add to. It is made if it is missing
    #[arg(long, visible_alias = "out", value_name = "FILE", default_value = DEFAULT_DB)]
    db: PathBuf,
    /// Copy what is intact of a damaged store. Resuming the sweep then does the rest again
    #[arg(long)]
    salvage: bool,
}

enum Source<'a> {
    Sound(Box<Snapshot>),
    Damaged(Remains<'a>),
}

impl<'a> Source<'a> {
    fn open(path: &'a Path, salvage: bool) -> Result<Self, StoreError> {
        let sound = Snapshot::open(path)
            .and_then(|snapshot| snapshot.entries(Scope::Current).map(|_| Box::new(snapshot)));
        match sound {
            Err(_) if salvage => Remains::of(path).map(Self::Damaged),
            sound => sound.map(Self::Sound),
        }
    }
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    let target = args.db.canonicalize().ok();
    if args.sources.iter().any(|source| target.is_some() && source.canonicalize().ok() == target) {
        return Err(usage(format!("{} cannot be merged into itself", args.db.display())));
    }
    // A mistyped name should not leave an empty store behind.
    args.sources.iter().try_for_each(|path| Source::open(path, args.salvage).map(drop))?;
    let mut writer = Writer::open(&args.db)?;
    for source in &args.sources {
        let merged = match Source::open(source, args.salvage)? {
            Source::Sound(snapshot) => writer.merge(&snapshot, false)?,
            Source::Damaged(remains) => writer.merge_remains(&remains)?,
        };
        tracing::info!("{}: {} new runs, {} known", source.display(), merged.added, merged.known);
        if merged.skipped > 0 {
            tracing::warn!("{}: damaged batches passed over: {}", source.display(), merged.skipped);
        }
    }
    writer.close()?;
    let merged = Snapshot::open(&args.db)?;
    let entries = merged.entries(Scope::Current)?;
    let (stored, wanted) =
        entries.iter().fold((0, 0), |sum, entry| (sum.0 + entry.stored, sum.1 + entry.wanted));
    if merged.is_sweep_incomplete()? {
        tracing::warn!("which runs the sweep asks for is in doubt: run it on this store");
        return terminal::print(&format!("{} holds {stored} runs\n", args.db.display()));
    }
    if stored < wanted {
        tracing::warn!("runs are missing: merge the other shards, or run the sweep on this store");
    }
    terminal::print(&format!("{} holds {stored} of {wanted} runs\n", args.db.display()))
}
